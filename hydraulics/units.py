"""The units of an EPANET file, which depend on its options and on what each number belongs to."""

from dataclasses import dataclass
from enum import IntEnum, auto
from functools import cached_property

from contexts import units
from contexts.quantities import CURVE_AXES, ROUGHNESS, RULE_THRESHOLDS, VALVE_SETTINGS
from contexts.units import FLOW_UNITS_PER_CFS, METRES_PER_FOOT, SIZES, Measure
from graph.entity import Attribute, Entity, Instances, prop
from graph.quantities import Basis, ratio_of, specific_gravity_of

US_FLOW_UNITS = ("CFS", "GPM", "MGD", "IMGD", "AFD")
# In mg/L. Any other unit is taken to be no more than a label.
_CONCENTRATIONS = {"ug/l": 1e-3, "\u00b5g/l": 1e-3, "\u03bcg/l": 1e-3, "ppb": 1e-3, "ng/l": 1e-6, "g/l": 1e3}


class Quantity(IntEnum):
    PLAIN = auto()
    LENGTH = auto()
    HEAD = auto()  # a length that may be given as a pressure
    PRESSURE = auto()
    DIAMETER = auto()
    VOLUME = auto()
    FLOW = auto()
    EMITTER = auto()
    POWER = auto()
    ROUGHNESS = auto()
    BULK = auto()
    WALL = auto()
    LEAK = auto()
    CONCENTRATION = auto()
    PERCENT = auto()
    SPEED = auto()
    TIME = auto()


Q = Quantity
# The attributes whose quantity is the same wherever they stand.
QUANTITIES = {
    **dict.fromkeys(("elevation", "length", "initLevel", "minLevel", "maxLevel", "nominalDiameter"), Q.LENGTH),
    **dict.fromkeys(("reservoirHead", "headError"), Q.HEAD),
    **dict.fromkeys(("minimumPressure", "requiredPressure"), Q.PRESSURE),
    **dict.fromkeys(("baseDemand", "flowChange"), Q.FLOW),
    **dict.fromkeys(("bulkCoeff", "bulkReactionCoefficient", "globalBulkCoeff"), Q.BULK),
    **dict.fromkeys(("wallCoeff", "globalWallCoeff", "roughnessCorrelation"), Q.WALL),
    **dict.fromkeys(("leakArea", "leakExpansion"), Q.LEAK),
    **dict.fromkeys(("initialQuality", "sourceQuality", "concentrationLimit"), Q.CONCENTRATION),
    "diameter": Q.DIAMETER,
    "minVolume": Q.VOLUME,
    "emitterCoefficient": Q.EMITTER,
    "power": Q.POWER,
    "roughness": Q.ROUGHNESS,
    "globalEfficiency": Q.PERCENT,
    "speed": Q.SPEED,
}
# A file gives a measure in the unit of this quantity, unless it is a pressure and not a head.
_USUAL = {
    units.METRES: Q.LENGTH,
    units.PRESSURE: Q.HEAD,
    units.CUBIC_METRES: Q.VOLUME,
    units.FLOW: Q.FLOW,
    units.PERCENT: Q.PERCENT,
    units.SECONDS: Q.TIME,
    units.RATIO: Q.PLAIN,
}
RULE_VARIABLES = {name: _USUAL[measure] for name, measure in RULE_THRESHOLDS.items()} | {"PRESSURE": Q.PRESSURE}
_CURVE_WORDS = {
    "FLOW-HEAD": "PUMP",
    "FLOW-EFFICIENCY": "EFFICIENCY",
    "FLOW-HEADLOSS": "HEADLOSS",
    "LEVEL-VOLUME": "VOLUME",
}
# Each kind of curve: the word that EPANET has for it, and the quantities of its x and y.
CURVES = {kind: (_CURVE_WORDS.get(kind, kind), _USUAL[x], _USUAL[y]) for kind, (x, y) in CURVE_AXES.items()}
_MEASURES = {
    Q.LENGTH: units.METRES,
    Q.HEAD: units.PRESSURE,
    Q.PRESSURE: units.PRESSURE,
    Q.DIAMETER: units.MILLIMETRES,
    Q.VOLUME: units.CUBIC_METRES,
    Q.FLOW: units.FLOW,
    Q.EMITTER: units.EMITTER_FLOW,
    Q.POWER: units.KILOWATTS,
    Q.BULK: units.PER_DAY,
    Q.WALL: units.WALL_REACTION,
    Q.CONCENTRATION: units.CONCENTRATION,
    Q.PERCENT: units.PERCENT,
    Q.SPEED: units.SPEED,
    Q.TIME: units.SECONDS,
}


def setting_quantity(valve_type: str | None) -> Quantity:
    measure = VALVE_SETTINGS.get(valve_type or "", units.RATIO)
    return Q.PRESSURE if measure is units.PRESSURE else _USUAL[measure]


def level_quantity(node_type: str) -> Quantity:
    """A control watches a junction's pressure, and a tank's level."""
    return Q.PRESSURE if node_type == "Junction" else Q.HEAD


def curve_kind(attribute: str, valve_type: str | None = None) -> str:
    kinds = {"headCurve": "FLOW-HEAD", "efficCurve": "FLOW-EFFICIENCY", "volumeCurve": "LEVEL-VOLUME"}
    return kinds.get(attribute) or ("VALVE" if valve_type == "PCV" else "FLOW-HEADLOSS")


def digits(number: float) -> str:
    """Fifteen digits drop the noise of converting there and back, which would move some networks by metres."""
    return f"{number + 0:.15g}"


class UnitError(ValueError):
    pass


@dataclass(frozen=True)
class UnitSystem:
    flow_units: str = "LPS"
    pressure_units: str | None = None
    specific_gravity: float = 1
    headloss_formula: str = "H-W"
    emitter_exponent: float = 0.5
    wall_order: float = 1
    chemical_units: str | None = None  # None where no chemical is followed

    @classmethod
    def of(cls, scenario: Entity, networks_formula: str | None = None) -> "UnitSystem":
        return cls(
            scenario.get("flowUnits", "LPS"),
            scenario.get("pressureUnits"),
            specific_gravity_of(scenario),
            scenario.get("headlossFormula", networks_formula or "H-W"),
            ratio_of(scenario, "emitterExponent", 0.5),
            ratio_of(scenario, "wallOrder", 1),
            scenario.get("chemicalUnits", "mg/L") if scenario.get("qualityType") == "chem" else None,
        )

    @property
    def is_us(self) -> bool:
        return self.flow_units in US_FLOW_UNITS

    @property
    def usual_pressure_units(self) -> str:
        return "PSI" if self.is_us else "METERS"

    @cached_property
    def sizes(self) -> dict[Quantity, float]:
        """The file's unit of each quantity, in our metric one."""
        foot = METRES_PER_FOOT if self.is_us else 1
        weights = {"PSI": "PS", "KPA": "KPA", "BAR": "BAR"}
        pressures = {name: SIZES["pressure"][code] / self.specific_gravity for name, code in weights.items()}
        pressures |= {"METERS": 1, "FEET": METRES_PER_FOOT}
        flow = units.LITRES_PER_CUBIC_FOOT / FLOW_UNITS_PER_CFS[self.flow_units]
        return dict.fromkeys(Quantity, 1.0) | {
            Q.LENGTH: foot,
            Q.HEAD: foot,
            Q.PRESSURE: pressures[self.pressure_units or self.usual_pressure_units],
            Q.DIAMETER: 25.4 if self.is_us else 1,
            Q.VOLUME: foot**3,
            Q.FLOW: flow,
            Q.EMITTER: flow / _power(pressures[self.usual_pressure_units], self.emitter_exponent),
            Q.POWER: units.KW_PER_HP if self.is_us else 1,
            Q.ROUGHNESS: foot if self.headloss_formula == "D-W" else 1,  # thousandths of a foot, or mm
            Q.WALL: foot if self.wall_order else foot**-2,
            Q.LEAK: 1 / foot,
            Q.CONCENTRATION: _CONCENTRATIONS.get((self.chemical_units or "").lower(), 1),
        }

    def read(self, value: float, quantity: Quantity) -> Instances:
        """A number of the file, as a metric attribute."""
        return prop(self._metric(value, quantity), self._code(quantity))

    def read_all(self, values: list[float], quantity: Quantity) -> Instances:
        return prop([self._metric(value, quantity) for value in values], self._code(quantity))

    def _code(self, quantity: Quantity) -> str | None:
        return units.LITRES_PER_SECOND if quantity in (Q.FLOW, Q.EMITTER) else None

    def _metric(self, value: float, quantity: Quantity) -> float:
        size = self.sizes[quantity]
        if size == 1 or not value:
            return value
        short = float(digits(value * size))
        return short if digits(short * (1 / size)) == digits(value) else value * size  # as writing will convert it

    def to_metric(self, instance: Attribute, quantity: Quantity) -> float:
        """What an attribute's value is multiplied by to make it metric."""
        code, measure = instance.unit_code, self._measure(quantity)
        factor = Basis(self.flow_units, self.specific_gravity).factor(measure, code)
        if factor is None:
            raise UnitError(f'the unitCode "{code}" cannot be converted here; use {measure.code}, or none')
        return factor

    def to_file(self, instance: Attribute, quantity: Quantity) -> float:
        """What an attribute's value is multiplied by to put it in the file's unit."""
        return self.to_metric(instance, quantity) / self.sizes[quantity]

    def _measure(self, quantity: Quantity) -> Measure:
        return ROUGHNESS[self.headloss_formula] if quantity is Q.ROUGHNESS else _MEASURES.get(quantity, units.RATIO)


def _power(base: float, exponent: float) -> float:
    """An absurd exponent must not overflow; EPANET will not converge on it either way."""
    try:
        return min(max(float(base**exponent), 1e-100), 1e100)
    except OverflowError:
        return 1e100
