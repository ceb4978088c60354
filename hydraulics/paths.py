"""Where water can go in a network, by the way that it is joined up, with no run."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import networkx as nx

from graph.entity import Entity
from hydraulics.memo import ComponentMemo
from hydraulics.study import Study
from hydraulics.topology import metric, node_demand
from hydraulics.units import UnitSystem

_MOST_KEPT = 16  # searches; each holds a whole network


@dataclass(frozen=True, slots=True)
class Path:
    nodes: Sequence[Entity]
    links: Sequence[Entity]
    length: float


class _Way(NamedTuple):
    """All that matters of a link here."""

    link_id: str
    start: str
    end: str
    length_m: float
    is_shut: bool
    is_one_way: bool


class _Map(NamedTuple):
    node_ids: tuple[str, ...]
    ways: tuple[_Way, ...]


class _Route(NamedTuple):
    node_ids: list[str]
    link_ids: list[str]
    length_m: float


class PathFinder:
    """Use one for many scenarios. Most change nothing that matters here, and those share one search."""

    def __init__(self) -> None:
        self._ways, self._demands = ComponentMemo(_way_of), ComponentMemo(node_demand)
        self._route, self._supplied_ids = lru_cache(_MOST_KEPT)(_route), lru_cache(_MOST_KEPT)(_supplied_ids)

    def shortest_path(self, study: Study, start: str, end: str, *, as_water_flows: bool) -> Path | None:
        route = self._route(self._map_of(study), start, end, frozenset() if as_water_flows else None)
        if route is None:
            return None
        nodes = [study.components[node_id] for node_id in route.node_ids]
        links = [study.components[link_id] for link_id in route.link_ids]
        return Path(nodes, links, route.length_m)

    def without_source(self, study: Study, closed: Collection[str], *, with_tanks: bool) -> list[Entity]:
        source_ids = self._source_ids(study, with_tanks=with_tanks)
        supplied_ids = self._supplied_ids(self._map_of(study), source_ids, frozenset(closed))
        return [node for node in study.nodes if node.id not in supplied_ids]

    def _map_of(self, study: Study) -> _Map:
        return _Map(tuple(node.id for node in study.nodes), tuple(self._ways.of(study.links, study.units)))

    def _source_ids(self, study: Study, *, with_tanks: bool) -> tuple[str, ...]:
        """As for EPANET, a junction with a negative demand is a source too."""
        multiplier, source_ids = study.scenario.get("demandMultiplier", 1), []
        for node, demand in zip(study.nodes, self._demands.of(study.nodes, study.units), strict=True):
            if node.type == "Reservoir" or (with_tanks if node.type == "Tank" else demand * multiplier < 0):
                source_ids.append(node.id)
        return tuple(source_ids)


def _way_of(link: Entity, units: UnitSystem) -> _Way:
    regulates = link.get("valveType") in ("PRV", "PSV") and "initialStatus" not in link.attributes
    return _Way(
        link.id,
        link.get("startsAt"),
        link.get("endsAt"),
        metric(link.attributes, "length", units),
        is_shut=link.get("initialStatus") == "CLOSED" or link.get("speed") == 0,
        is_one_way=link.type == "Pump" or link.get("initialStatus") == "CV" or regulates,
    )


def _graph(network: _Map, closed: frozenset[str] | None) -> "nx.DiGraph[str]":
    """Where water can go with `closed` shut, as well as what starts shut. With None, every link leads both ways."""
    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_nodes_from(network.node_ids)
    for way in sorted(network.ways, key=lambda way: -way.length_m):  # of two parallel links, the shorter stays
        is_shut = closed is not None and (way.is_shut or way.link_id in closed)
        if way.start in graph and way.end in graph and not is_shut:
            graph.add_edge(way.start, way.end, link_id=way.link_id, length=way.length_m)
            if closed is None or not way.is_one_way:
                graph.add_edge(way.end, way.start, link_id=way.link_id, length=way.length_m)
    return graph


def _route(network: _Map, start: str, end: str, closed: frozenset[str] | None) -> _Route | None:
    graph = _graph(network, closed)
    try:
        length_m, node_ids = nx.bidirectional_dijkstra(graph, start, end, weight="length")
    except nx.NetworkXNoPath:
        return None
    return _Route(node_ids, [graph.edges[step]["link_id"] for step in nx.utils.pairwise(node_ids)], length_m)


def _supplied_ids(network: _Map, source_ids: tuple[str, ...], closed: frozenset[str]) -> set[str]:
    supplied_ids = set()
    for layer in nx.bfs_layers(_graph(network, closed), list(source_ids)):
        supplied_ids.update(layer)
    return supplied_ids
