"""Holds an entity's references against what is stored. These findings come and go with the other entities."""

from collections.abc import Iterator, Mapping, Sequence

from contexts.model import SETTABLE, TYPES
from contexts.model.common import LINKS, NODES
from graph import ids
from graph.entity import Attribute, Entity, Link, Lookup, links
from graph.findings import Finding, warning
from graph.linking import candidates

_LOGIC = ("operationalControl", "rule")
_DEFINE_UNITS = {"emitterExponent": 0.5, "bulkOrder": 1, "wallOrder": 1, "tankOrder": 1}  # with EPANET's defaults


def reference_findings(entities: Sequence[Entity], lookup: Lookup) -> Iterator[Finding]:
    made = [(entity, links(entity)) for entity in entities]
    wanted = [link.target for _, found in made for link in found]
    if any(entity.stamp.guessed for entity in entities) or any(each.startswith(ids.UNRESOLVED) for each in wanted):
        wanted += [name for entity, found in made for link in found for name in _rivals(entity, link)]
    wanted += [base for entity in entities if (base := _base_scenario(entity))]
    stored = lookup(wanted)
    for entity, found in made:
        for link in found:
            if problem := _link_problem(entity, link, stored):
                yield warning(*problem, entity.id, link.path)
        if entity.type == "SimulationScenario":
            yield from _scenario_findings(entity, stored)


def _rivals(entity: Entity, link: Link) -> Sequence[str]:
    """The entities that a reference could mean, where it was written bare."""
    if link.target.startswith(ids.UNRESOLVED):
        return candidates(None, link.target)
    bare = link.target in entity.stamp.guessed and ids.bare_reference_to(link.target)
    return candidates(link.field, bare) if bare else ()


def _link_problem(entity: Entity, link: Link, stored: Mapping[str, Entity]) -> tuple[str, str] | None:
    allowed = link.field.targets if link.field else ()
    if not entity.stamp.guessed and (target := stored.get(link.target)) and target.type in allowed:
        return None
    namesakes = [name for name in _rivals(entity, link) if name in stored]
    rivals = [name for name in namesakes if not allowed or stored[name].type in allowed]
    if len(rivals) > 1:
        return "ambiguous-reference", f"{link.path} could mean {' or '.join(rivals)}; write the full id"
    target = stored.get(link.target) or (stored[namesakes[0]] if namesakes and not rivals else None)
    if target is None and allowed:
        return "missing-reference", f"{link.path} refers to {ids.as_written(link.target)}, which is not loaded; load it"
    if target and allowed and target.type not in allowed:
        return "wrong-type", f"{link.path} refers to {target.id}, a {target.type}; it takes a {' or '.join(allowed)}"
    return None


def _type_of(target: str | None, stored: Mapping[str, Entity]) -> str | None:
    if target in stored:
        return stored[str(target)].type
    named = ids.split(target) if target else None
    return named and named[0]


def looks_swapped(control: Attribute, stored: Mapping[str, Entity]) -> bool:
    link, node = (_type_of(control.get(name), stored) for name in ("controlledLink", "monitoredNode"))
    return link in NODES and node in LINKS


def _scenario_findings(scenario: Entity, stored: Mapping[str, Entity]) -> Iterator[Finding]:
    for index, control in enumerate(scenario.attributes.get("operationalControl", ())):
        if looks_swapped(control, stored):
            message = (
                f"controlledLink is a node ({control.get('controlledLink')}) and monitoredNode is a link "
                f"({control.get('monitoredNode')}): they look swapped; exchange them"
            )
            yield warning("swapped-control", message, scenario.id, f"operationalControl[{index}]")
    for index, change in enumerate(scenario.attributes.get("inputParameter", ())):
        name, shape = change.get("parameterName"), TYPES.get(_type_of(change.get("targetURI"), stored) or "")
        if shape and name in SETTABLE and not can_set(shape.name, name):
            message = (
                f"{change.get('targetURI')} is a {shape.name}, which has no {name}; choose another attribute or target"
            )
            yield warning("wrong-parameter", message, scenario.id, f"inputParameter[{index}].parameterName")
    base = stored.get(_base_scenario(scenario) or "")
    for name, default in _DEFINE_UNITS.items() if base else ():
        if base and name not in scenario.attributes and base.get(name, default) != default:
            message = f"{name} is left at {default}, but the network's coefficients came with {base.get(name)}; set it"
            yield warning("other-default", message, scenario.id, name)
    if base and not base.attributes.keys().isdisjoint(_LOGIC) and scenario.attributes.keys().isdisjoint(_LOGIC):
        message = (
            f"the scenario has no controls or rules, and inherits none from {base.id}; derive it from that to keep them"
        )
        yield warning("no-controls", message, scenario.id, "operationalControl")


def can_set(entity_type: str, name: str) -> bool:
    fields = TYPES[entity_type].fields
    return name in fields or any(name in field.shape.fields for field in fields.values() if field.shape)


def _base_scenario(entity: Entity) -> str | None:
    """For a scenario, the one that its network's EPANET file came with."""
    if entity.type != "SimulationScenario":
        return None
    network = ids.split(entity.get("hasInputNetwork", ""))
    return network and f"{ids.urn(entity.type)}:{network[1]}:base"
