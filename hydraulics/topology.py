"""A network's demand and extent, and the parts of it that hang loose. None of this needs a run."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

import networkx as nx

from graph.entity import Attributes, Entity, Lookup
from graph.findings import Finding, warning
from hydraulics.layout import Layout
from hydraulics.parameters import demands_of
from hydraulics.study import Study, plain_study
from hydraulics.units import QUANTITIES, UnitError, UnitSystem

_NAMED_IN_A_MESSAGE = 5


def metric(attributes: Attributes, name: str, units: UnitSystem) -> float:
    """0 where the value is absent, or is in a unit that has a finding of its own."""
    with suppress(KeyError, UnitError):
        instance = attributes[name][0]
        return float(instance.value * units.to_metric(instance, QUANTITIES[name]))
    return 0.0


def node_demand(node: Entity, units: UnitSystem) -> float:
    """In L/s, before patterns and the scenario's multiplier."""
    return sum(metric(demand.attributes, "baseDemand", units) for demand in demands_of(node))


def base_demand(study: Study, nodes: Iterable[Entity]) -> float:
    """In L/s, before patterns."""
    return float(sum(node_demand(node, study.units) for node in nodes) * study.scenario.get("demandMultiplier", 1))


def extent(study: Study, layout: Layout) -> tuple[float, float, float, float] | None:
    points = [point for node in study.nodes if (point := layout.point(node))]
    points += [point for link in study.links for point in layout.bends(link)]
    xs, ys = [x for x, _ in points], [y for _, y in points]
    return (min(xs), min(ys), max(xs), max(ys)) if points else None


def topology_findings(entities: Sequence[Entity], lookup: Lookup) -> Iterator[Finding]:
    """Of each network that is loaded whole."""
    for network in entities:
        if network.type == "WaterNetwork" and not (study := plain_study(network, lookup)).findings:
            yield from loose_parts(study, network.id, "isComposedOf")


def loose_parts(study: Study, entity_id: str, path: str) -> Iterator[Finding]:
    """A warning on `entity_id` for each part of the network that no link joins to a tank or a reservoir."""
    parts = nx.utils.UnionFind(node.id for node in study.nodes)
    for link in study.links:
        parts.union(*link.targets("startsAt"), *link.targets("endsAt"))
    for members in sorted(map(sorted, parts.to_sets())):
        if not all(node_id in study.components for node_id in members):
            continue  # it goes on in another network
        if len(members) == 1:
            message = f"no link reaches {members[0]}, and EPANET cannot solve that; connect it or remove it"
            yield warning("unconnected-node", message, entity_id, path)
        elif not any(study.components[node_id].type != "Junction" for node_id in members):
            named = ", ".join(members[:_NAMED_IN_A_MESSAGE]) + (" and more" if members[_NAMED_IN_A_MESSAGE:] else "")
            message = f"a part with {len(members):,} nodes has no tank or reservoir: {named}; connect it to one"
            yield warning("no-source", message, entity_id, path)
