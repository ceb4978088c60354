"""A scenario applied to its network: every component that a run needs, as the scenario leaves it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

from contexts.declaration import Field, Shape
from contexts.model import SHAPES, UNDECLARED
from contexts.model.common import COMPONENTS, LINKS, NODES
from graph import ids
from graph.entity import Attributes, Entity, Lookup, field_of
from graph.findings import Finding, error
from hydraulics.parameters import apply_parameters
from hydraulics.units import UnitSystem

_TABLES = frozenset(("Pattern", "Curve"))


@dataclass(frozen=True)
class Study:
    scenario: Entity
    network: Entity
    components: Mapping[str, Entity]  # in the network's order
    findings: Sequence[Finding]  # the errors that keep it from being whole

    def of_type(self, *types: str) -> list[Entity]:
        return [each for each in self.components.values() if each.type in types]

    @cached_property
    def nodes(self) -> list[Entity]:
        """In EPANET's order: the junctions first."""
        return sorted(self.of_type(*NODES), key=lambda node: node.type != "Junction")

    @cached_property
    def links(self) -> list[Entity]:
        return self.of_type(*LINKS)

    @cached_property
    def units(self) -> UnitSystem:
        return UnitSystem.of(self.scenario, self.network.get("headlossFormula"))


def study_of(scenario: Entity, lookup: Lookup) -> Study:
    network_id = scenario.get("hasInputNetwork")
    network = lookup([network_id]).get(network_id)
    if network is None or network.type != "WaterNetwork":
        message = f"the network {ids.as_written(network_id)} is not loaded; load it"
        missing = error("missing-reference", message, scenario.id, "hasInputNetwork")
        return Study(scenario, Entity(network_id, "WaterNetwork"), {}, [missing])
    return _assembled(scenario, network, lookup)


def tables_of(scenario: Entity) -> list[str]:
    return sorted(_tables_used_by([scenario]))


def plain_study(network: Entity, lookup: Lookup) -> Study:
    """The network as it stands, under a scenario that sets nothing."""
    return _assembled(Entity(network.id, "SimulationScenario"), network, lookup)


def _assembled(scenario: Entity, network: Entity, lookup: Lookup) -> Study:
    findings: list[Finding] = []
    components = dict(_members(network, lookup, findings))
    tables = lookup(
        [each for each in _tables_used_by([scenario, network, *components.values()]) if each not in components]
    )
    components |= {each: tables[each] for each in sorted(tables) if tables[each].type in _TABLES}
    changed = apply_parameters(scenario, {**components, network.id: network}, findings)
    study = Study(scenario, changed.pop(network.id, network), components | changed, findings)
    return replace(study, findings=[*findings, *_unconverted_roughness(study)])


def _members(network: Entity, lookup: Lookup, findings: list[Finding]) -> Iterator[tuple[str, Entity]]:
    """The components of a network, and of the networks inside it."""
    networks, seen = [network], {network.id}
    for current in networks:
        listed = {name: current.targets(name) for name in ("isComposedOf", "hasSubNetwork")}
        stored = lookup([*listed["isComposedOf"], *listed["hasSubNetwork"]])
        for name, allowed in (("isComposedOf", COMPONENTS), ("hasSubNetwork", ("WaterNetwork",))):
            for target in listed[name]:
                member = stored.get(target)
                if member is None or member.type not in allowed:
                    problem = f"is a {member.type}" if member else "is not loaded"
                    message = (
                        f"{name} lists {ids.as_written(target)}, which {problem}; load it, or take it off the list"
                    )
                    findings.append(error("missing-reference", message, current.id, name))
                elif name == "isComposedOf":
                    yield target, member
                elif target not in seen:
                    seen.add(target)
                    networks.append(member)


def _tables_used_by(entities: Iterable[Entity]) -> set[str]:
    """Patterns and curves count even where the network does not list them."""
    found: set[str] = set()
    for entity in entities:
        _add_tables(found, entity.shape, entity.attributes)
    return found


def _add_tables(found: set[str], shape: Shape, attributes: Attributes) -> None:
    for name in _leading_to_tables(shape.name).intersection(attributes):
        field = field_of(shape, attributes, name)
        for instance in attributes[name]:
            if field and field.shape:
                _add_tables(found, field.shape, instance.attributes)
            elif _names_tables(field):
                found.update(instance.targets)


@cache
def _leading_to_tables(shape_name: str) -> frozenset[str]:
    shape = SHAPES.get(shape_name, UNDECLARED)
    own = (name for name, field in shape.fields.items() if field.shape or _names_tables(field))
    return frozenset([*own, shape.main] if shape.naming else own)


def _names_tables(field: Field | None) -> bool:
    return field is not None and field.name != "isComposedOf" and not _TABLES.isdisjoint(field.targets)


def _unconverted_roughness(study: Study) -> Iterator[Finding]:
    meant, used = study.network.get("headlossFormula"), study.units.headloss_formula
    if meant not in (None, used):
        changes = study.scenario.attributes.get("inputParameter", ())
        given = {change.get("targetURI") for change in changes if change.get("parameterName") == "roughness"}
        if left := [pipe for pipe in study.of_type("Pipe") if pipe.id not in given]:
            message = (
                f"headlossFormula is {used}, but the network's roughness is for {meant}; "
                f"set the roughness of every pipe too ({len(left)} lack one, such as {left[0].id})"
            )
            yield error("roughness-not-converted", message, study.scenario.id, "headlossFormula")
