"""Unit codes (UN/CEFACT and EPANET's flow units), and the measures that attributes are declared in."""

from collections.abc import Iterable
from typing import NamedTuple

METRES_PER_FOOT = 0.3048
# EPANET's own rounded constants: converting with exact ones would move its answers.
LITRES_PER_CUBIC_FOOT = 28.317
PSI_PER_FOOT = 0.4333
KPA_PER_PSI = 6.895
BAR_PER_PSI = 0.068948
KW_PER_HP = 0.7457
FLOW_UNITS_PER_CFS = {
    "CFS": 1.0,
    "GPM": 448.831,
    "MGD": 0.64632,
    "IMGD": 0.5382,
    "AFD": 1.9837,
    "LPS": LITRES_PER_CUBIC_FOOT,
    "LPM": 1699.0,
    "MLD": 2.4466,
    "CMH": 101.94,
    "CMD": 2446.6,
    "CMS": 0.028317,
}

NO_UNIT = "C62"
LITRES_PER_SECOND = "G51"

_LITRES = {name: LITRES_PER_CUBIC_FOOT / count for name, count in FLOW_UNITS_PER_CFS.items()}
_PSI = METRES_PER_FOOT / PSI_PER_FOOT
_KPA = _PSI / KPA_PER_PSI

# The size of each code, in the first code of its row. A pressure is in metres of water.
# fmt: off
SIZES: dict[str, dict[str, float]] = {
    "length": {"MTR": 1, "MMT": 1e-3, "CMT": 0.01, "KMT": 1e3, "FOT": METRES_PER_FOOT, "INH": 0.0254,
               "YRD": 0.9144, "SMI": 1609.344},
    "pressure": {"N23": 1, "PS": _PSI, "KPA": _KPA, "PAL": _KPA / 1e3, "MPA": _KPA * 1e3,
                 "BAR": _PSI / BAR_PER_PSI, "MBR": _PSI / BAR_PER_PSI / 1e3, "ATM": _KPA * 101.325},
    "time": {"SEC": 1, "C26": 1e-3, "MIN": 60, "HUR": 3600, "DAY": 86400, "WEE": 604800},
    "flow": {LITRES_PER_SECOND: 1, "MQS": 1e3, "G53": 1e3 / 60, "MQH": _LITRES["CMH"], "G52": _LITRES["CMD"],
             "L2": _LITRES["LPM"], "E32": 1 / 3600, "LD": 1 / 86400, "G2": _LITRES["GPM"], "G3": 4.54609 / 60,
             "2L": _LITRES["CFS"] / 60, "2K": _LITRES["CFS"] / 3600, **_LITRES},
    "volume": {"MTQ": 1, "LTR": 1e-3, "MAL": 1e3, "FTQ": METRES_PER_FOOT**3, "GLL": 3.785411784e-3,
               "GLI": 4.54609e-3},
    "power": {"KWT": 1, "WTT": 1e-3, "MAW": 1e3, "BHP": KW_PER_HP},
    "energy": {"KWH": 1, "WHR": 1e-3, "MWH": 1e3},
    "velocity": {"MTS": 1, "FS": METRES_PER_FOOT},
    "concentration": {"M1": 1, "H29": 1e-3, "GL": 1e3, "59": 1},
    "rate": {"E91": 1, "H10": 24, "C94": 1440, "C97": 86400},
    "ratio": {NO_UNIT: 1, "P1": 0.01},
    "mass flow": {"F27": 1},
    "wall reaction": {"RRC": 1},
    "area flow": {"S4": 1},
}
_SYMBOLS = {
    "MTR": "m", "MMT": "mm", "CMT": "cm", "KMT": "km", "FOT": "ft", "INH": "in", "YRD": "yd", "SMI": "mi",
    "N23": "m", "PS": "psi", "KPA": "kPa", "PAL": "Pa", "MPA": "MPa", "BAR": "bar", "MBR": "mbar", "ATM": "atm",
    "SEC": "s", "C26": "ms", "MIN": "min", "HUR": "h", "DAY": "d", "WEE": "wk",
    "G51": "L/s", "MQS": "m³/s", "G53": "m³/min", "MQH": "m³/h", "G52": "m³/d", "L2": "L/min", "E32": "L/h",
    "LD": "L/d", "G2": "gpm", "G3": "UK gpm", "2L": "ft³/min", "2K": "ft³/h",
    "MTQ": "m³", "LTR": "L", "MAL": "ML", "FTQ": "ft³", "GLL": "gal", "GLI": "UK gal",
    "KWT": "kW", "WTT": "W", "MAW": "MW", "BHP": "hp", "KWH": "kWh", "WHR": "Wh", "MWH": "MWh", "MTS": "m/s",
    "FS": "ft/s", "M1": "mg/L", "H29": "µg/L", "GL": "g/L", "59": "ppm",
    "E91": "1/day", "H10": "1/h", "C94": "1/min", "C97": "1/s", "P1": "%",
}
# fmt: on
DIMENSIONS = {code: dimension for dimension, sizes in SIZES.items() for code in sizes}


def _spellings() -> dict[str, str]:
    """The code for each way to name a unit. Letter case counts, because mW is not MW."""
    spellings = {code: code for code in DIMENSIONS}
    for code, symbol in _SYMBOLS.items():
        typed = symbol.replace("³", "3").replace("µ", "u")
        with_small_litre = typed.replace("L/", "l/").replace("/L", "/l")
        for spelling in (symbol, typed, with_small_litre, symbol.replace("µ", "\u03bc")):
            spellings.setdefault(spelling, code)
    for name in FLOW_UNITS_PER_CFS:
        spellings.setdefault(name.lower(), name)
    return spellings | {"1": NO_UNIT, "PSI": "PS", "day": "DAY", "1/d": "E91"}


_SPELLINGS = _spellings()


def code_of(unit: str) -> str | None:
    """The code of a unit that is given by its code or its symbol, such as INH or `in`."""
    return _SPELLINGS.get(unit)


class Measure(NamedTuple):
    """The unit that a value is in when it has no `unitCode`, and the codes that convert to it."""

    symbol: str
    code: str
    also: str = ""  # a second dimension that converts
    inert: str = ""  # a code that the published examples put here, and that converts nothing

    @property
    def follows_flow_units(self) -> bool:
        """A flow with no code is in the `flowUnits` of the scenario that uses it."""
        return self.code == LITRES_PER_SECOND and self.symbol != "L/s"

    def factor(self, code: str | None) -> float | None:
        """What takes a value in `code` to this measure, or None where nothing does."""
        if code is None or code in (NO_UNIT, self.code, self.inert):
            return 1
        own, given = DIMENSIONS[self.code], DIMENSIONS.get(code)
        if given is None or given not in (own, self.also):
            return None
        return SIZES[given][code] / SIZES[own][self.code]

    @property
    def codes(self) -> list[str]:
        """Every unit that a value can be asked for in."""
        return [*SIZES[DIMENSIONS[self.code]], *SIZES.get(self.also, ())]


def names_of(codes: Iterable[str]) -> str:
    """For a message: each unit's symbol, or its code where it has none."""
    return ", ".join(dict.fromkeys(_SYMBOLS.get(code, code) for code in codes))


def symbol_of(code: str | None, measure: Measure | None) -> str | None:
    """Of a value with this unitCode, in an attribute with this measure. A code that is not known stands for itself."""
    if code not in (None, NO_UNIT) and not (measure and code == measure.inert):
        return _SYMBOLS.get(str(code), code)
    return None if measure is None or measure.follows_flow_units else measure.symbol or None


METRES = Measure("m", "MTR")
MILLIMETRES = Measure("mm", "MMT")
PRESSURE = Measure("m", "MTR", also="pressure")
SECONDS = Measure("s", "SEC")
CUBIC_METRES = Measure("m³", "MTQ")
KILOWATTS = Measure("kW", "KWT")
KILOWATT_HOURS = Measure("kWh", "KWH")
METRES_PER_SECOND = Measure("m/s", "MTS")
CONCENTRATION = Measure("mg/L", "M1")
PER_DAY = Measure("1/day", "E91")
RATIO = Measure("", NO_UNIT)
PERCENT = Measure("%", "P1")
SPEED = Measure("", NO_UNIT, inert="MTS")
WALL_REACTION = Measure("", "RRC")
HOURS = Measure("h", "HUR")
MASS_FLOW = Measure("", "F27")
FIXED_FLOW = Measure("L/s", LITRES_PER_SECOND)
FLOW = Measure("the scenario's flowUnits", LITRES_PER_SECOND)
EMITTER_FLOW = Measure("the scenario's flowUnits", LITRES_PER_SECOND, inert="S4")
