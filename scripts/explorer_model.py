"""Writes what the explorer needs of the declaration, so that units and options are each stated once."""

import json

from contexts import units
from contexts.declaration import Field
from contexts.model import SETTABLE, value_field
from contexts.model.controls import PARAMETER
from contexts.model.scenarios import DEFAULTS, HYDRAULICS, TIMES, WATER_QUALITY

_GROUPS = {"Times": TIMES, "Hydraulics": HYDRAULICS, "Water quality": WATER_QUALITY}


def _units() -> list[dict[str, object]]:
    rows: list[dict[str, object]] = []
    for dimension, sizes in units.SIZES.items():
        for code, size in sizes.items():
            rows.append({"code": code, "symbol": units.names_of([code]), "dimension": dimension, "size": size})
    return rows


def _option(group: str, field: Field) -> dict[str, object]:
    measure = field.measure
    option = {
        "name": field.name,
        "group": group,
        "kind": field.kind.name,
        "unit": measure.code if measure and measure.symbol else None,
        "choices": field.choices.values if field.choices else None,
        "usual": DEFAULTS.get(field.name),
        "about": field.about,
    }
    return {name: value for name, value in option.items() if value is not None}


def _fixed_units() -> list[dict[str, object]]:
    """Of the components' attributes whose declared unit depends on nothing else."""
    rows: list[dict[str, object]] = []
    for name in SETTABLE:
        if symbol := units.symbol_of(None, value_field(PARAMETER, name).measure):
            rows.append({"name": name, "unit": symbol})
    return rows


def _constant(name: str, rows: list[dict[str, object]]) -> str:
    lines = "".join(f"  {json.dumps(row, ensure_ascii=False)},\n" for row in rows)
    return f"export const {name} = [\n{lines}];\n"


def explorer_model() -> str:
    options: list[dict[str, object]] = []
    for group, fields in _GROUPS.items():
        options.extend(_option(group, field) for field in fields)
    heading = "// Written by `make generate`, from contexts/. Do not edit it.\n"
    tables = {"UNITS": _units(), "OPTIONS": options, "SETTABLE": _fixed_units()}
    return heading + "\n".join(_constant(name, rows) for name, rows in tables.items())
