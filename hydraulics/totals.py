"""A network in figures, as each of many scenarios leaves it."""

from collections import Counter
from typing import NamedTuple

from graph.entity import Entity
from hydraulics.layout import Layout
from hydraulics.memo import ComponentMemo
from hydraulics.study import Study
from hydraulics.topology import extent, metric, node_demand
from hydraulics.units import UnitSystem

Corners = tuple[float, float, float, float]


class Outline(NamedTuple):
    """What no parameter can change."""

    counts: Counter[str]  # by type
    extent: Corners | None
    geographic_extent: Corners | None


class Totals(NamedTuple):
    outline: Outline
    length_m: float
    demand_lps: float  # before patterns


class _Share(NamedTuple):
    """What one component adds to the totals."""

    length_m: float
    demand_lps: float


class Totaller:
    """Use one for many scenarios, which then share the work."""

    def __init__(self) -> None:
        self._outlines: dict[tuple[object, ...], Outline] = {}
        self._shares = ComponentMemo(_share_of)

    def totals(self, study: Study) -> Totals:
        length_m = demand_lps = 0.0
        for share in self._shares.of(study.components.values(), study.units):
            length_m += share.length_m
            demand_lps += share.demand_lps
        return Totals(self._outline(study), length_m, demand_lps * study.scenario.get("demandMultiplier", 1))

    def _outline(self, study: Study) -> Outline:
        key = (study.network.id, frozenset(study.scenario.targets("addedComponent")), study.removed)
        if key not in self._outlines:
            counts = Counter(component.type for component in study.components.values())
            extents = extent(study, Layout.of(study.nodes)), extent(study, Layout(is_geographic=True))
            self._outlines[key] = Outline(counts, *extents)
        return self._outlines[key]


def _share_of(component: Entity, units: UnitSystem) -> _Share:
    length_m = metric(component.attributes, "length", units) if component.type == "Pipe" else 0
    return _Share(length_m, node_demand(component, units))
