"""Series, and the units that they are in."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np

from graph.entity import Entity
from hydraulics.results.served import ServiceRecord
from hydraulics.study import Study
from hydraulics.units import Quantity, UnitSystem, setting_quantity

Array = np.ndarray[Any, Any]
_FLOW_SYMBOLS = {"LPS": "L/s", "LPM": "L/min", "MLD": "ML/d", "CMH": "m³/h", "CMD": "m³/d", "CMS": "m³/s",
                 "CFS": "ft³/s", "GPM": "gpm", "MGD": "MGD", "IMGD": "IMGD", "AFD": "acre-ft/d"}  # fmt: skip
_PRESSURE_SYMBOLS = {"PSI": "psi", "KPA": "kPa", "METERS": "m", "BAR": "bar", "FEET": "ft"}


class Unit(NamedTuple):
    metric: str
    own: str  # the scenario's
    size: float = 1  # of the scenario's unit, in the metric one


class Series(NamedTuple):
    target: str
    name: str
    unit: Unit
    values: Array  # metric


class Table(Protocol):
    """The series of one result."""

    @property
    def times(self) -> Sequence[int] | None: ...

    @property
    def parameters(self) -> Sequence[str]: ...

    @property
    def served(self) -> ServiceRecord | None:
        """None for a result that was loaded, or stored in format 1."""

    def targets(self, parameter: str) -> list[str]: ...

    def series(self, parameter: str, targets: Sequence[str] | None = None) -> Iterator[Series]: ...


class Channels(NamedTuple):
    """The series of one quantity that a run is to record."""

    places: Sequence[int]  # among EPANET's nodes or links, from 0
    targets: Sequence[str]
    names: Sequence[str]
    units: Sequence[Unit]  # one for all of them, or one for each


def rounded(values: Array) -> Array:
    """Single-precision numbers as the doubles that print with their seven digits."""
    doubles = np.asarray(values, dtype=np.float64)
    with np.errstate(all="ignore"):
        scale = 10.0 ** (6 - np.floor(np.log10(np.abs(doubles))).clip(-16, 6))
        return np.where(np.isfinite(scale), np.round(doubles * scale) / scale, doubles) + 0.0


def listed(values: Array) -> list[Any]:
    """For JSON, which has no NaN."""
    found: list[float] = values.tolist()
    return found if np.isfinite(values).all() else [value if math.isfinite(value) else None for value in found]


def _unit(units: UnitSystem, quantity: Quantity) -> Unit:
    symbols = {
        Quantity.HEAD: ("m", "ft" if units.is_us else "m"),
        Quantity.PRESSURE: ("m", _PRESSURE_SYMBOLS[units.pressure_units or units.usual_pressure_units]),
        Quantity.FLOW: ("L/s", _FLOW_SYMBOLS[units.flow_units]),
        Quantity.PERCENT: ("%", "%"),
    }
    return Unit(*symbols.get(quantity, ("ratio", "ratio")), units.sizes[quantity])


def channels(study: Study) -> dict[str, Channels]:
    """What a run of the study records."""
    units, scenario = study.units, study.scenario
    length, pressure, flow = (_unit(units, quantity) for quantity in (Quantity.HEAD, Quantity.PRESSURE, Quantity.FLOW))
    quality = {"chem": units.chemical_units, "age": "h", "trace": "%"}.get(scenario.get("qualityType"))
    nodes, links = partial(Channels, *_among(study.nodes)), partial(Channels, *_among(study.links))
    driven = _among(study.links, "Pump", "Valve")
    settings = [_unit(units, setting_quantity(study.links[place].get("valveType"))) for place in driven[0]]
    found = {
        "head": nodes([length]),
        "pressure": nodes([pressure]),
        "demand": nodes([flow]),
        "unmetDemand": Channels(*_among(study.nodes, "Junction"), [flow]),
        "level": Channels(*_among(study.nodes, "Tank"), [length]),
        "quality": nodes([Unit(quality, quality)]) if quality else None,
        "flow": links([flow]),
        "velocity": links([Unit("m/s", f"{length.own}/s", length.size)]),
        "headloss": links([length]),
        "status": links([Unit("status", "status")]),
        "setting": Channels(*driven, settings),
        "energyUse": Channels(*_among(study.links, "Pump"), [Unit("kW", "kW")]),
    }
    return {parameter: some for parameter, some in found.items() if some and some.places}


def _among(elements: Sequence[Entity], *types: str) -> tuple[list[int], list[str], list[str]]:
    places = [
        place
        for place, element in enumerate(elements)
        if not types or (element.type in types and element.get("valveType") != "GPV")
    ]
    return places, [elements[place].id for place in places], [elements[place].get("name", "") for place in places]
