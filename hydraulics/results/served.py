"""Who was served in a run, and who was cut off. Its series file holds this, since it can name every junction."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from graph.entity import Json
from hydraulics.supply import Supply


@dataclass(frozen=True, slots=True)
class CutOffGroup:
    """Junctions that were cut off at the same times. A place is a junction's position among the PRESSURE series."""

    periods: Sequence[Sequence[int]]  # each is its first moment, and the first moment after it
    places: list[int]
    unmet_m3: list[float]


@dataclass(frozen=True, slots=True)
class ServiceRecord:
    report_period: Sequence[int]  # the first and the last report time, which a statistic's series no longer show
    customers: Sequence[int]  # the places of the junctions that have a demand
    cut_off: Sequence[CutOffGroup]

    @classmethod
    def of_run(cls, supply: Supply, times: Sequence[int], cubic_metres: float) -> "ServiceRecord":
        """`cubic_metres` is the size of the supply's unit of volume."""
        groups: dict[tuple[tuple[int, int], ...], CutOffGroup] = {}
        for place, spells in supply.cut_off.spells.items():
            periods = tuple((spell.start, spell.until) for spell in spells)
            group = groups.setdefault(periods, CutOffGroup(periods, [], []))
            group.places.append(place)
            group.unmet_m3.append(float(supply.unmet[place] * cubic_metres))
        return cls([*times[:1], *times[-1:]], np.flatnonzero(supply.is_customer).tolist(), list(groups.values()))

    @classmethod
    def from_json(cls, members: Json) -> "ServiceRecord":
        groups = [CutOffGroup(**group) for group in members["cut_off"]]
        return cls(members["report_period"], members["customers"], groups)
