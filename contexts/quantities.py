"""Which attributes are quantities, and what each one measures.

Most have one measure, which their declaration gives. For the others it depends on another attribute: a valve's
`setting` is a pressure on a PRV, and a flow on an FCV. Those have several cases, which are all in this file.
"""

from collections.abc import Iterable, Mapping
from functools import cache
from typing import NamedTuple

from contexts import units
from contexts.declaration import Field, Shape
from contexts.model import SETTABLE, value_field
from contexts.model.controls import CONTROL, PARAMETER, TARGET_CONDITION
from contexts.model.links import PIPE, VALVE
from contexts.model.networks import CURVE, NETWORK
from contexts.model.results import OUTPUT
from contexts.model.rules import ACTION, CONDITION
from contexts.model.scenarios import SCENARIO
from contexts.namespaces import METRIC
from contexts.units import Measure

Path = tuple[str, ...]
NETWORK_FORMULA: Path = ("networks", "headlossFormula")
# The steps of a path that follow a link backwards: from a pipe to its networks, and from a parameter to its scenario.
BACKWARD_STEPS = {"networks": NETWORK.fields["isComposedOf"], "scenario": SCENARIO.fields["inputParameter"]}


class Clue(NamedTuple):
    """Rules a case out where the attribute at the end of `path` has none of `values`.

    The path is one of the holder's own attributes, or a link and an attribute of its target. Where that attribute is
    absent, the case stays possible, unless the clue `is_needed`.
    """

    path: Path
    values: tuple[str, ...]
    is_needed: bool = False


class Case(NamedTuple):
    measure: Measure
    clues: tuple[Clue, ...] = ()


VALVE_SETTINGS = {
    **dict.fromkeys(("TCV", "GPV"), units.RATIO),
    **dict.fromkeys(("PRV", "PSV", "PBV"), units.PRESSURE),
    "FCV": units.FLOW,
    "PCV": units.PERCENT,
}
TRIGGERS = {
    **dict.fromkeys(("LOWLEVEL", "HILEVEL"), units.PRESSURE),
    **dict.fromkeys(("TIMER", "TIMEOFDAY"), units.SECONDS),
}
RULE_THRESHOLDS = {
    **dict.fromkeys(("HEAD", "LEVEL", "PRESSURE"), units.PRESSURE),
    **dict.fromkeys(("TIME", "CLOCKTIME", "FILLTIME", "DRAINTIME"), units.SECONDS),
    **dict.fromkeys(("DEMAND", "FLOW"), units.FLOW),
}
# The measures of x and y, by `curveType` or `curveUse`.
CURVE_AXES = {
    "FLOW-HEAD": (units.FLOW, units.PRESSURE),
    "FLOW-EFFICIENCY": (units.FLOW, units.PERCENT),
    "FLOW-HEADLOSS": (units.FLOW, units.PRESSURE),
    "LEVEL-VOLUME": (units.METRES, units.CUBIC_METRES),
    "VALVE": (units.PERCENT, units.PERCENT),
    "GENERIC": (units.RATIO, units.RATIO),
}
ROUGHNESS = {"H-W": units.RATIO, "C-M": units.RATIO, "D-W": units.MILLIMETRES}
_QUALITIES = (Case(units.CONCENTRATION), Case(units.HOURS), Case(units.PERCENT))
OUTPUTS = {
    **dict.fromkeys(("head", "pressure", "headloss"), units.PRESSURE),
    **dict.fromkeys(("level", "waterLevel"), units.METRES),
    **dict.fromkeys(("demand", "flow", "unmetDemand", "supply"), units.FLOW),
    "velocity": units.METRES_PER_SECOND,
    "energyUse": units.KILOWATTS,
    "sourceMassInflow": units.MASS_FLOW,
}


def _by(path: Path, measures: Mapping[str, Measure], *, is_needed: bool = False) -> list[Case]:
    """One case for each measure in a table."""
    cases = []
    for measure in dict.fromkeys(measures.values()):
        values = tuple(value for value in measures if measures[value] == measure)
        cases.append(Case(measure, (Clue(path, values, is_needed),)))
    return cases


def _where(clue: Clue, cases: Iterable[Case]) -> list[Case]:
    return [Case(case.measure, (clue, *case.clues)) for case in cases]


def _settings_of(link: str) -> list[Case]:
    """The setting of whatever `link` leads to. That of a pump or a pipe is a plain number."""
    plain = Case(units.RATIO, (Clue((link, "type"), ("Pump", "Pipe")),))
    return [plain, *_where(Clue((link, "type"), ("Valve",)), _by((link, "valveType"), VALVE_SETTINGS))]


def _axis(index: int, link: Path = ()) -> list[Case]:
    """A curve's `curveUse` counts only where it has no `curveType`."""
    typed = {kind: axes[index] for kind, axes in CURVE_AXES.items() if "-" in kind}
    others = {kind: axes[index] for kind, axes in CURVE_AXES.items() if kind not in typed}
    by_type, by_use = (*link, "curveType"), (*link, "curveUse")
    unstated = _where(Clue(by_use, ()), _by(by_type, typed))
    return [*_by(by_type, typed, is_needed=True), *_where(Clue(by_type, ()), _by(by_use, others)), *unstated]


def _named(naming: str, name: str, cases: Iterable[Case]) -> list[Case]:
    return _where(Clue((naming,), (name,), is_needed=True), cases)


def _set_values(naming: str) -> list[Case]:
    """The value of a parameter, or of a condition on its targets, measures what the attribute that it names does."""
    fixed = {}
    for name in SETTABLE:
        if measure := value_field(PARAMETER, name).measure:
            fixed[name] = measure
    return [
        *_by((naming,), fixed, is_needed=True),
        *_named(naming, "setting", _settings_of("targetURI")),
        *_named(naming, "roughness", _by(("scenario", "headlossFormula"), ROUGHNESS)),
        *_named(naming, "xData", _axis(0, ("targetURI",))),
        *_named(naming, "yData", _axis(1, ("targetURI",))),
    ]


_BY_PLACE = {
    (VALVE.name, "setting"): _by(("valveType",), VALVE_SETTINGS),
    (PIPE.name, "roughness"): _by(NETWORK_FORMULA, ROUGHNESS),
    (CURVE.name, "xData"): _axis(0),
    (CURVE.name, "yData"): _axis(1),
    (CONTROL.name, "setting"): _settings_of("controlledLink"),
    (CONTROL.name, "triggerLevel"): _by(("controlType",), TRIGGERS),
    (ACTION.name, "setting"): _settings_of("controlledLink"),
    (CONDITION.name, "threshold"): [
        *_by(("variable",), RULE_THRESHOLDS),
        *_named("variable", "SETTING", _settings_of("watchedElement")),
    ],
    (PARAMETER.name, "value"): _set_values(PARAMETER.naming),
    (TARGET_CONDITION.name, "value"): _set_values(TARGET_CONDITION.naming),
    (OUTPUT.name, "value"): [
        *_by(("parameter",), OUTPUTS, is_needed=True),
        *_named("parameter", "setting", _settings_of("targetURI")),
        *_named("parameter", "quality", _QUALITIES),
        *_named("parameter", "initialQuality", _QUALITIES),
    ],
}
_BY_NAME = {
    **dict.fromkeys(("quality", "minQuality", "maxQuality"), _QUALITIES),
    "supply": (Case(units.FLOW),),
    "sourceMassInflow": (Case(units.MASS_FLOW),),
}


@cache
def quantities_of(shape: Shape) -> Mapping[str, tuple[Case, ...]]:
    """The attributes of a type or a part that are quantities, each with its cases."""
    quantities: dict[str, tuple[Case, ...]] = {}
    for field in shape.members:
        if field.measure:
            quantities[field.name] = (Case(field.measure),)
        elif cases := _BY_PLACE.get((shape.name, field.name)) or _BY_NAME.get(field.name):
            quantities[field.name] = tuple(cases)
    return quantities


def metric_iri(field: Field) -> str:
    """The predicate of a quantity's value in its declared unit."""
    return METRIC + field.term


def water_column_iri(field: Field) -> str:
    """The predicate of a pressure in metres of water. A value has it only where `specificGravity` is not 1."""
    return f"{METRIC}{field.term}AsWater"


def compared_iri(shape: Shape, field: Field) -> str:
    """The predicate that an attribute is compared and ordered by."""
    return metric_iri(field) if field.name in quantities_of(shape) else field.iri
