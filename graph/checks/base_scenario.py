"""Holds a scenario against the base scenario, which came with its network's EPANET file and is never inherited."""

from collections.abc import Iterator
from dataclasses import replace

from contexts.model.scenarios import DEFAULTS, OPTIONS, SCENARIO
from graph import ids
from graph.entity import Entity, Lookup
from graph.errors import HistoryGoneError
from graph.findings import Finding, shown, warning
from graph.history.past import as_of
from graph.meanings import meaning_text

# The options that describe the network and its customers, and not the question that a scenario asks.
_OF_THE_NETWORK = (
    "emitterExponent", "bulkOrder", "wallOrder", "tankOrder", "concentrationLimit", "diffusivity", "specificGravity",
    "viscosity", "emitterBackflow", "demandModel", "demandMultiplier", "patternOffset", "startClockTime",
    "demandCharge",
)  # fmt: skip
_LOGIC = ("operationalControl", "rule")


def base_findings(scenario: Entity, lookup: Lookup) -> Iterator[Finding]:
    for base in bases_of(scenario, lookup):
        if base.id != scenario.id:
            yield from _left_out(scenario, base)
            yield from _left_behind(scenario, base, lookup)


def bases_of(scenario: Entity, lookup: Lookup) -> list[Entity]:
    """The base scenario of its network, and those of the networks inside that."""
    network_ids, base_ids = scenario.targets("hasInputNetwork")[:1], []
    for network_id in network_ids:
        if type_and_name := ids.split(network_id):
            base_ids.append(f"{ids.urn(SCENARIO.name)}:{type_and_name[1]}:base")
        for network in lookup([network_id]).values():
            network_ids += [inner for inner in network.targets("hasSubNetwork") if inner not in network_ids]
    return list(lookup(base_ids).values())


def _left_out(scenario: Entity, base: Entity) -> Iterator[Finding]:
    """What the network's EPANET file had, and this scenario leaves out."""
    for name in _OF_THE_NETWORK:
        default = DEFAULTS[name]
        has_its_own = name in scenario.attributes or (name == "patternOffset" and scenario.get("patternStart"))
        if not has_its_own and base.get(name, default) != default:
            called = "patternOffset, the file's pattern start," if name == "patternOffset" else name
            message = f"{called} is left at {shown(default)}, but {base.id} has {shown(base.get(name))}; set it"
            yield warning("other-default", message, scenario.id, name)
    if _has_logic(base) and not _has_logic(scenario):
        message = (
            f"the scenario has no controls or rules, and inherits none from {base.id}; derive it from that to keep them"
        )
        yield warning("no-controls", message, scenario.id, "operationalControl")


def _has_logic(scenario: Entity) -> bool:
    return any(name in scenario.attributes for name in _LOGIC)


def _left_behind(scenario: Entity, base: Entity, lookup: Lookup) -> Iterator[Finding]:
    """What has changed in the base since this scenario was copied from it, and is still the old way here."""
    copied_at = _copied_at(scenario, base, lookup)
    if not copied_at or (base.stamp.modified_at and base.stamp.modified_at <= copied_at):
        return
    then = _base_at(copied_at, base, scenario, lookup)
    stale = []
    for name in _LOGIC:
        old, new, own = (set(_meanings(entity, name)) for entity in (then, base, scenario))
        if (old - new) & own or (new - old) - own:
            stale.append(name)
    for option in OPTIONS:
        if _meanings(scenario, option.name) == _meanings(then, option.name) != _meanings(base, option.name):
            stale.append(option.name)
    if stale:
        message = (
            f"{base.id} has been imported again or edited since this scenario was derived from it, and the scenario "
            f"lacks the change to {', '.join(stale)}; derive it again, or make the same change here"
        )
        yield warning("base-changed", message, scenario.id, stale[0])


def _copied_at(scenario: Entity, base: Entity, lookup: Lookup) -> str | None:
    """When the scenario, or the ancestor that it has its options from, was derived from the base."""
    copy: Entity | None = scenario
    seen = set()
    while copy and copy.id not in seen and (parent_id := copy.get("wasDerivedFrom")):
        if parent_id == base.id:
            return copy.stamp.created_at
        seen.add(copy.id)
        copy = lookup([parent_id]).get(parent_id)
    return None


def _base_at(moment: str, base: Entity, scenario: Entity, lookup: Lookup) -> Entity:
    """Where history lacks it, each attribute that was written since is taken to have been as the scenario has it."""
    try:
        if then := as_of(moment, lookup)([base.id]).get(base.id):
            return then
    except HistoryGoneError:
        pass
    attributes = dict(base.attributes)
    for name in (*_LOGIC, *(option.name for option in OPTIONS)):
        written_at = base.stamp.changed[name][1] if name in base.stamp.changed else base.stamp.created_at
        if written_at > moment and name in base.attributes:
            is_all_there = set(_meanings(base, name)) <= set(_meanings(scenario, name))
            if not is_all_there:
                attributes[name] = scenario.attributes.get(name, ())
    return replace(base, attributes=attributes)


def _meanings(scenario: Entity, name: str) -> list[bytes]:
    return [meaning_text(SCENARIO, {name: (instance,)}, 1) for instance in scenario.attributes.get(name, ())]
