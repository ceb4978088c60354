"""Checks an entity's references against what is stored. These findings change as other entities come and go."""

from collections.abc import Iterator, Mapping, Sequence

from contexts.model import SETTABLE, TYPES
from contexts.model.common import LINKS, NODES
from contexts.model.events import EVENT, TARGET_TYPES
from graph import ids
from graph.checks.base_scenario import base_findings
from graph.entity import Attribute, Entity, Link, Lookup, links
from graph.findings import Finding, warning
from graph.linking import candidates
from graph.lookups import remembering
from graph.stopping import stoppable


def reference_findings(entities: Sequence[Entity], lookup: Lookup) -> Iterator[Finding]:
    linked = [(entity, links(entity)) for entity in stoppable(entities)]
    stored, once = lookup(_ids_to_look_up(linked)), remembering(lookup)
    for entity, its_links in stoppable(linked):
        for link in its_links:
            if problem := _link_problem(entity, link, stored):
                code, message = problem
                yield warning(code, message, entity.id, link.path)
        if entity.type == "SimulationScenario":
            yield from _swapped_controls(entity, stored)
            yield from _wrong_parameters(entity, stored)
            yield from _wrong_event_targets(entity, stored)
            yield from base_findings(entity, once)


def _ids_to_look_up(linked: Sequence[tuple[Entity, Sequence[Link]]]) -> list[str]:
    """Every id that the checks will ask about, so that the store is read once."""
    wanted = []
    for entity, its_links in linked:
        for link in its_links:
            wanted.append(link.target)
            if entity.stamp.guessed or link.target.startswith(ids.UNRESOLVED):
                wanted.extend(_possible_targets(entity, link))
    return wanted


def _possible_targets(entity: Entity, link: Link) -> Sequence[str]:
    """The ids that a bare reference such as "J1" could mean. A reference that was written in full has none."""
    if link.target.startswith(ids.UNRESOLVED):
        return candidates(None, link.target)
    if link.target not in entity.stamp.guessed:
        return ()
    bare = ids.bare_reference_to(link.target)
    return candidates(link.field, bare) if bare else ()


def _link_problem(entity: Entity, link: Link, stored: Mapping[str, Entity]) -> tuple[str, str] | None:
    """The code and message for a reference that is ambiguous, missing or of the wrong type."""
    allowed = link.field.targets if link.field else ()
    target = stored.get(link.target)
    if target and target.type in allowed and not entity.stamp.guessed:
        return None
    namesakes = [candidate for candidate in _possible_targets(entity, link) if candidate in stored]
    fitting = [namesake for namesake in namesakes if not allowed or stored[namesake].type in allowed]
    if len(fitting) > 1:
        return "ambiguous-reference", f"{link.path} could mean {' or '.join(fitting)}; write the full id"
    if target is None and namesakes and not fitting:
        target = stored[namesakes[0]]  # the name is known, but only under a type that is not allowed
    if target is None and allowed:
        return "missing-reference", f"{link.path} refers to {ids.as_written(link.target)}, which is not loaded; load it"
    if target and allowed and target.type not in allowed:
        return "wrong-type", f"{link.path} refers to {target.id}, a {target.type}; it takes a {' or '.join(allowed)}"
    return None


def _type_of(target: str | None, stored: Mapping[str, Entity]) -> str | None:
    """The type of the stored entity or, if it is not loaded, the type that its id names."""
    if not target:
        return None
    if target in stored:
        return stored[target].type
    type_and_name = ids.split(target)
    return type_and_name[0] if type_and_name else None


def looks_swapped(control: Attribute, stored: Mapping[str, Entity]) -> bool:
    """Whether a control names a node as its link, and a link as its node."""
    controlled_type = _type_of(control.get("controlledLink"), stored)
    monitored_type = _type_of(control.get("monitoredNode"), stored)
    return controlled_type in NODES and monitored_type in LINKS


def _swapped_controls(scenario: Entity, stored: Mapping[str, Entity]) -> Iterator[Finding]:
    for index, control in enumerate(scenario.attributes.get("operationalControl", ())):
        if looks_swapped(control, stored):
            message = (
                f"controlledLink is a node ({control.get('controlledLink')}) and monitoredNode is a link "
                f"({control.get('monitoredNode')}): they look swapped; exchange them"
            )
            yield warning("swapped-control", message, scenario.id, f"operationalControl[{index}]")


def _wrong_parameters(scenario: Entity, stored: Mapping[str, Entity]) -> Iterator[Finding]:
    """Parameters that set an attribute which their target lacks, such as the diameter of a junction."""
    for index, parameter in enumerate(scenario.attributes.get("inputParameter", ())):
        name = parameter.get("parameterName")
        target = parameter.get("targetURI")
        shape = TYPES.get(_type_of(target, stored) or "")
        if shape and name in SETTABLE and not can_set(shape.name, name):
            message = f"{target} is a {shape.name}, which has no {name}; choose another attribute or target"
            yield warning("wrong-parameter", message, scenario.id, f"inputParameter[{index}].parameterName")


def _wrong_event_targets(scenario: Entity, stored: Mapping[str, Entity]) -> Iterator[Finding]:
    """An outage of a junction, or a draw from a link."""
    for index, event in enumerate(scenario.attributes.get("operationalEvent", ())):
        found, allowed = _type_of(event.get("target"), stored), TARGET_TYPES.get(event.get("kind"), ())
        if allowed and found in EVENT.fields["target"].targets and found not in allowed:
            message = f"{event.get('target')} is a {found}, and {event.get('kind')} takes a {' or '.join(allowed)}"
            yield warning("wrong-type", message, scenario.id, f"operationalEvent[{index}].target")


def can_set(entity_type: str, name: str) -> bool:
    """Whether the type has the attribute, either itself or in one of its parts, such as a demand category."""
    fields = TYPES[entity_type].fields
    return name in fields or any(name in field.shape.fields for field in fields.values() if field.shape)
