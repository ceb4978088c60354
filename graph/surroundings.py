"""What other entities say of the unit of a number that has no unitCode.

A control's `setting` is a pressure if its link is a PRV. A junction's demand is in the `flowUnits` of the scenarios
that use its network. An entity's triples cannot depend on these, so only the conversion of a field does.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from contexts.declaration import Shape
from contexts.model.networks import NETWORK
from contexts.model.results import RESULT
from contexts.model.scenarios import SCENARIO
from contexts.quantities import Path, quantities_of
from graph.entity import Attributes, Entity, Json, value_of
from graph.quantities import Basis, Facts, Quantity, quantity_of, specific_gravity_of
from graph.query.sparql import values_of
from graph.stopping import stoppable
from graph.store.base import Store

_IN_NETWORK = f"^<{NETWORK.fields['isComposedOf'].iri}>"
_NETWORK_FORMULAS = f"?s {_IN_NETWORK}/<{NETWORK.fields['headlossFormula'].iri}> ?found"
_USERS = (
    f"{{ ?s {_IN_NETWORK} ?network . ?user <{SCENARIO.fields['hasInputNetwork'].iri}> ?network }} UNION "
    f"{{ ?user <{SCENARIO.fields['addedComponent'].iri}> ?s }} ?user a <{SCENARIO.iri}>"
)


class Holder(NamedTuple):
    """An entity or one of its parts."""

    entity: Entity
    shape: Shape
    attributes: Attributes
    scenario: Entity | None = None  # for a component as one scenario has it
    headloss_formula: str | None = None  # of that scenario's run


def quantities_among_others(holders: Sequence[Holder], name: str, store: Store) -> list[Quantity | None]:
    """One attribute of each holder. None where it is absent, or is a flow that scenarios read in different units."""
    facts = _facts(holders, name, store)
    scenarios = _scenarios(holders, store)
    quantities = []
    for holder, known, scenario in zip(stoppable(holders), facts, scenarios, strict=True):
        basis = basis_of(holder.entity, scenario)
        quantities.append(quantity_of(holder.shape, holder.attributes, name, basis, known))

    undecided = {}
    for position, (holder, quantity) in enumerate(zip(holders, quantities, strict=True)):
        if quantity and quantity.follows_flow_units and scenarios[position] is None:
            undecided[position] = quantity, holder.entity.id
    flow_units = _flow_units_of_users([component_id for _, component_id in undecided.values()], store)
    for position, (quantity, component_id) in undecided.items():
        first, *others = flow_units.get(component_id, {"LPS"})
        quantities[position] = None if others else quantity._replace(basis=Basis(first))
    return quantities


def basis_of(entity: Entity, scenario: Entity | None) -> Basis:
    """A result of a run has its own specific gravity, for that of its scenario may have changed since."""
    if scenario is None:
        return Basis.of(entity)
    basis = Basis.of(scenario)
    if entity.type == RESULT.name and "specificGravity" in entity.attributes:
        return basis._replace(specific_gravity=specific_gravity_of(entity))
    return basis


def _scenarios(holders: Sequence[Holder], store: Store) -> list[Entity | None]:
    """The one scenario that each holder belongs to, if any."""
    results = [holder.entity for holder in holders if holder.entity.type == RESULT.name]
    stored = store.get([target for result in results for target in result.targets("refSimulationScenario")])
    scenarios = []
    for holder in holders:
        entity = holder.entity
        if entity.type == RESULT.name:
            entity = stored.get(entity.get("refSimulationScenario"), entity)
        scenarios.append(entity if entity.type == SCENARIO.name else holder.scenario)
    return scenarios


def _facts(holders: Sequence[Holder], name: str, store: Store) -> list[Facts]:
    facts: list[dict[Path, Json]] = [{} for _ in holders]
    for path in outward_paths({holder.shape for holder in holders}, name):
        for known, value in zip(facts, _values_at(path, holders, store), strict=True):
            known[path] = value
    return list(facts)


def outward_paths(shapes: Iterable[Shape], name: str) -> set[Path]:
    paths: set[Path] = set()
    for shape in shapes:
        for case in quantities_of(shape).get(name, ()):
            paths.update(clue.path for clue in case.clues if len(clue.path) > 1)
    return paths


def _values_at(path: Path, holders: Sequence[Holder], store: Store) -> list[Json]:
    link, name = path
    if link == "scenario":
        networks = store.get([target for holder in holders for target in holder.entity.targets("hasInputNetwork")])
        return [_option(holder.entity, name, networks) for holder in holders]
    if link == "networks":
        formulas = _found_for([holder.entity.id for holder in holders], _NETWORK_FORMULAS, store)
        return [holder.headloss_formula or _only(formulas.get(holder.entity.id, set())) for holder in holders]
    target_ids = [value_of(holder.attributes, link) for holder in holders]
    stored = store.get([target_id for target_id in target_ids if isinstance(target_id, str)])
    values = []
    for target_id in target_ids:
        target = stored.get(target_id) if isinstance(target_id, str) else None
        values.append(target and (target.type if name == "type" else target.get(name)))
    return values


def _option(scenario: Entity, name: str, networks: Mapping[str, Entity]) -> Json:
    network = networks.get(scenario.get("hasInputNetwork"))
    return scenario.get(name, network and network.get(name))


def _flow_units_of_users(component_ids: Sequence[str], store: Store) -> dict[str, set[str]]:
    """For each component that scenarios use, their `flowUnits`."""
    stated = f"{_USERS} OPTIONAL {{ ?user <{SCENARIO.fields['flowUnits'].iri}> ?found }}"
    found = _found_for(component_ids, stated, store)
    return {component_id: {units or "LPS" for units in all_units} for component_id, all_units in found.items()}


def _found_for(entity_ids: Sequence[str], pattern: str, store: Store) -> dict[str, set[Json]]:
    """The values of `?found` in a pattern, for each entity as `?s`."""
    found: dict[str, set[Json]] = {}
    for batch in store.in_batches(list(dict.fromkeys(entity_ids))) if entity_ids else ():
        for entity_id, value in store.select(f"SELECT DISTINCT ?s ?found {{ {values_of('?s', batch)} {pattern} }}"):
            found.setdefault(entity_id, set()).add(value)
    return found


def _only(values: set[Json]) -> Json:
    return next(iter(values)) if len(values) == 1 else None
