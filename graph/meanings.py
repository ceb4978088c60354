"""What attributes mean to a run, as text that is equal where the meaning is.

12 inches and 304.8 mm mean the same. `1` and `true` do not, nor do a curve's heads in metres and in feet. Labels and
the times of readings do not count.
"""

import orjson

from contexts.declaration import Field, Shape
from contexts.units import NO_UNIT
from graph.entity import Attribute, Attributes, Json, declared
from graph.geometry import is_number
from graph.quantities import Basis


def meaning_text(shape: Shape, attributes: Attributes, specific_gravity: float) -> bytes:
    return orjson.dumps(_meanings(shape, attributes, specific_gravity), option=orjson.OPT_SORT_KEYS)


def _meanings(shape: Shape, attributes: Attributes, specific_gravity: float) -> dict[str, Json]:
    meanings = {}
    for name, field, instances in declared(shape, attributes):
        if name != "label":
            meanings[name] = [_meaning(instance, field, specific_gravity) for instance in instances]
    return meanings


def _meaning(instance: Attribute, field: Field | None, specific_gravity: float) -> Json:
    if field and field.shape:
        return _meanings(field.shape, instance.attributes, specific_gravity)
    code = None if instance.unit_code == NO_UNIT else instance.unit_code
    factor = _conversion_factor(code, field, specific_gravity)
    if factor is None:
        return [_scaled(instance.value, 1), code]
    return [_scaled(instance.value, factor), None]


def _conversion_factor(code: str | None, field: Field | None, specific_gravity: float) -> float | None:
    """To the unit that the field is declared in. None where that takes more than the field to know.

    Stored results have digests of this text, so converting more here would make them all look outdated.
    """
    if field is None or field.measure is None or field.measure.follows_flow_units:
        return None
    return Basis(specific_gravity=specific_gravity).factor(field.measure, code)


def _scaled(value: Json, factor: float) -> Json:
    """Numbers keep the fifteen digits that the engine is given."""
    if isinstance(value, list):
        return [_scaled(item, factor) for item in value]
    return float(f"{value * factor + 0.0:.15g}") if is_number(value) else value
