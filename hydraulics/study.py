"""A scenario applied to its network: every component that a run needs, as the scenario leaves it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

from contexts.declaration import Field, Shape
from contexts.model import SHAPES, UNDECLARED
from contexts.model.common import LINKS, NODES
from graph import ids
from graph.entity import Attributes, Entity, Lookup, field_of, prop
from graph.findings import Finding, error
from hydraulics.alternatives import with_alternative
from hydraulics.events import NO_EVENTS, Events, events_of
from hydraulics.networks import Members, as_one, members_of
from hydraulics.parameters import apply_parameters
from hydraulics.units import UnitSystem

_TABLES = frozenset(("Pattern", "Curve"))


@dataclass(frozen=True)
class Study:
    scenario: Entity
    network: Entity  # with what it takes from the networks inside it
    components: Mapping[str, Entity]  # in the network's order
    findings: Sequence[Finding]  # the errors that keep it from being whole
    networks: Sequence[Entity] = ()  # the network and those inside it, each with only its own attributes
    selections: Sequence[Sequence[str]] = ()  # for each of the scenario's parameters, the ids of what it changes
    events: Events = NO_EVENTS

    def at_start(self, component_id: str) -> Entity:
        """A component, closed if a run begins with it out. `components` has that only for the whole run."""
        component, outage = self.components[component_id], self.events.outages.get(component_id)
        return _closed(component) if outage and outage.windows[0].holds(0) else component

    @cached_property
    def removed(self) -> frozenset[str]:
        return frozenset(self.scenario.targets("removedComponent"))

    def of_type(self, *types: str) -> list[Entity]:
        return [component for component in self.components.values() if component.type in types]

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
    return Assembler(lookup).study_of(scenario)


def plain_study(network: Entity, lookup: Lookup) -> Study:
    return Assembler(lookup).plain_study(network)


def tables_of(entities: Iterable[Entity]) -> list[str]:
    return sorted(_tables_used_by(entities))


class Assembler:
    """Makes the studies of many scenarios. It gathers each network once, and so does not see later writes."""

    def __init__(self, lookup: Lookup) -> None:
        self._lookup = lookup
        self._gathered: dict[str, Members] = {}

    def study_of(self, scenario: Entity) -> Study:
        network_id = scenario.get("hasInputNetwork")
        network = self._lookup([network_id]).get(network_id)
        if network is None or network.type != "WaterNetwork":
            message = f"the network {ids.as_written(network_id)} is not loaded; load it"
            missing = error("missing-reference", message, scenario.id, "hasInputNetwork")
            return Study(scenario, Entity(network_id, "WaterNetwork"), {}, [missing])
        return _assembled(scenario, self._members(network), self._lookup)

    def plain_study(self, network: Entity) -> Study:
        """The network as it stands, under a scenario that sets nothing."""
        return _assembled(Entity(network.id, "SimulationScenario"), self._members(network), self._lookup)

    def touched_ids(self, study: Study) -> list[str]:
        """The components that may differ from the network's own at the start of a study that was assembled here."""
        own = self._gathered[study.network.id].components
        named = {*study.scenario.targets("addedComponent"), *study.events.outages}
        touched = []
        for component_id, component in study.components.items():
            if component is not own.get(component_id) or component_id in named:
                touched.append(component_id)
        return touched

    def _members(self, network: Entity) -> Members:
        if network.id not in self._gathered:
            members = members_of(network, self._lookup)
            users = [as_one(members.networks), *members.components.values()]
            components = _with_tables(members.components, users, self._lookup)
            self._gathered[network.id] = members._replace(components=components)
        return self._gathered[network.id]


def _assembled(scenario: Entity, members: Members, lookup: Lookup) -> Study:
    networks, findings = members.networks, list(members.errors)
    components = _with_tables(members.components, [scenario], lookup)
    components = with_alternative(scenario, components, lookup, findings)
    added = [components[added_id] for added_id in scenario.targets("addedComponent") if added_id in components]
    components = _with_tables(components, added, lookup, but=scenario.targets("removedComponent"))

    targets = components | {inner.id: inner for inner in networks}
    changed, selections = apply_parameters(scenario, as_one(networks), targets, findings)
    networks = [changed.pop(inner.id, inner) for inner in networks]
    components |= changed
    events = events_of(scenario, components, findings)
    for link_id in filter(events.is_out_throughout, events.outages):
        components[link_id] = _closed(components[link_id])
    study = Study(scenario, as_one(networks), components, findings, networks, selections, events)
    return replace(study, findings=[*findings, *_unconverted_roughness(study)])


def _with_tables(
    components: dict[str, Entity], users: Iterable[Entity], lookup: Lookup, but: Sequence[str] = ()
) -> dict[str, Entity]:
    tables = lookup(sorted(_tables_used_by(users).difference(components).difference(but)))
    return components | {table_id: tables[table_id] for table_id in sorted(tables) if tables[table_id].type in _TABLES}


def _closed(link: Entity) -> Entity:
    """Without its speed pattern, which would start a pump again."""
    attributes = {**link.attributes, "initialStatus": prop("CLOSED")}
    attributes.pop("pumpPattern", None)
    return replace(link, attributes=attributes)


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
    return field is not None and not field.many and not _TABLES.isdisjoint(field.targets)


def _unconverted_roughness(study: Study) -> Iterator[Finding]:
    used = study.units.headloss_formula
    given = set[str]()
    for parameter, chosen in zip(study.scenario.attributes.get("inputParameter", ()), study.selections, strict=True):
        if parameter.get("parameterName") == "roughness" and "factor" not in parameter.attributes:
            given.update(chosen)
    for network in study.networks:
        meant = network.get("headlossFormula", study.network.get("headlossFormula"))
        if meant in (None, used):
            continue
        listed = set(network.targets("isComposedOf")) - given
        if network.id == study.network.id:  # a planned pipe is drawn for the network that it is to join
            listed |= set(study.scenario.targets("addedComponent")) - given
        if left := [pipe for pipe in study.of_type("Pipe") if pipe.id in listed]:
            message = (
                f"headlossFormula is {used}, but the roughness in {network.id} is for {meant}; "
                f"set the roughness of every pipe too ({len(left)} lack one, such as {left[0].id})"
            )
            yield error("roughness-not-converted", message, study.scenario.id, "headlossFormula")
