"""A network with the networks inside it, as the one network that EPANET solves."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from contexts.model.common import COMPONENTS
from contexts.model.networks import NETWORK
from graph import ids
from graph.entity import Entity, Lookup, prop
from graph.findings import Finding, error, shown, warning
from graph.meanings import meaning_text


class _Shared(NamedTuple):
    """An attribute that EPANET has once for a whole file."""

    default: float | str | None
    acts_on: tuple[str, ...]


_SHARED = {
    "headlossFormula": _Shared("H-W", ("Pipe",)),
    "defaultPattern": _Shared(None, ("Junction",)),
    "globalBulkCoeff": _Shared(0, ("Pipe", "Tank")),
    "globalWallCoeff": _Shared(0, ("Pipe",)),
    "roughnessCorrelation": _Shared(0, ("Pipe",)),
    "globalEfficiency": _Shared(75, ("Pump",)),
    "globalEnergyPrice": _Shared(0, ("Pump",)),
    "globalEnergyPattern": _Shared(None, ("Pump",)),
}


class Members(NamedTuple):
    networks: list[Entity]  # the outermost first
    components: dict[str, Entity]  # in the networks' order
    errors: list[Finding]  # of what is listed but not loaded, or of the wrong type


def members_of(network: Entity, lookup: Lookup) -> Members:
    """The components of a network, and of the networks inside it."""
    members, seen = Members([network], {}, []), {network.id}
    for current in members.networks:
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
                    members.errors.append(error("missing-reference", message, current.id, name))
                elif name == "isComposedOf":
                    members.components[target] = member
                elif target not in seen:
                    seen.add(target)
                    members.networks.append(member)
    return members


def as_one(networks: Sequence[Entity]) -> Entity:
    """The outermost network. Each shared attribute that it lacks comes from the first inner network that has it."""
    outer, inherited = networks[0], {}
    for name in _SHARED:
        giver = _giver(networks, name)
        if giver is not outer and _meaning(giver, name) != _meaning(outer, name):
            inherited[name] = giver.attributes[name]
    if not inherited:
        return outer
    # Digests are cached by version, so it has to change when an inner network does.
    stamp = outer.stamp._replace(version=" ".join(network.stamp.version for network in networks))
    return replace(outer, attributes={**outer.attributes, **inherited}, stamp=stamp)


def _giver(networks: Sequence[Entity], name: str) -> Entity:
    return next((network for network in networks if name in network.attributes), networks[0])


def _meaning(network: Entity, name: str) -> bytes:
    """Equal for equal values in any unit, and for a value that is left out and EPANET's default."""
    return meaning_text(NETWORK, {name: network.attributes.get(name) or prop(_SHARED[name].default)}, 1)


def disagreements(networks: Sequence[Entity], components: Mapping[str, Entity], entity_id: str) -> Iterator[Finding]:
    """A warning on `entity_id` for each inner network whose components get another value than they have alone."""
    for name, shared in _SHARED.items():
        giver = _giver(networks, name)
        for inner in networks[1:]:
            if _meaning(inner, name) == _meaning(giver, name):
                continue
            if name not in inner.attributes and _is_inside(inner, giver, networks):
                continue  # a district takes what it leaves out from the network around it
            own = (components.get(target) for target in inner.targets("isComposedOf"))
            if any(component and component.type in shared.acts_on for component in own):
                has = f"has {shown(inner.get(name))}" if name in inner.attributes else "has none"
                message = (
                    f"a run has one {name}, and takes {shown(giver.get(name))} from {giver.id}, but {inner.id} {has}; "
                    "make them agree, or give the components values of their own"
                )
                path = "hasSubNetwork" if entity_id == networks[0].id else "hasInputNetwork"
                yield warning("sub-networks-disagree", message, entity_id, path)


def _is_inside(inner: Entity, outer: Entity, networks: Sequence[Entity]) -> bool:
    by_id = {network.id: network for network in networks}
    reached = [outer.id]
    for network_id in reached:
        for target in by_id[network_id].targets("hasSubNetwork"):
            if target in by_id and target not in reached:
                reached.append(target)
    return inner.id in reached


def sub_network_findings(entities: Sequence[Entity], lookup: Lookup) -> Iterator[Finding]:
    for network in entities:
        if network.type == NETWORK.name and "hasSubNetwork" in network.attributes:
            members = members_of(network, lookup)
            yield from disagreements(members.networks, members.components, network.id)
