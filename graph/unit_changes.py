"""Warns where a number with no unit replaces one that had another unit than the declared one.

Saving `duration: 12` over 24 hours makes it 12 seconds, which its author may not have meant.
"""

from collections import defaultdict, deque
from collections.abc import Iterator
from itertools import chain

import orjson

from contexts.declaration import Field, Kind, Shape
from contexts.quantities import quantities_of
from contexts.units import names_of
from graph.entity import Attribute, Attributes, Entity, Instances, inner_shape, path_to
from graph.findings import Finding, shown, some_of, warning
from graph.geometry import is_number
from graph.meanings import meaning_text
from graph.parts import placed_parts
from graph.quantities import DEFAULT_BASIS, Basis, Quantity, quantity_of
from graph.stopping import stoppable

UNIT_CHANGED = "unit-changed"


def unit_changes(old: Entity, new: Entity) -> list[Finding]:
    """`old` is the stored entity, or the scenario that `new` is a changed copy of."""
    if old.type != new.type:
        return []
    return [*_changes(new, new.shape, old.attributes, new.attributes, ""), *_reread_flows(old, new)]


def _reread_flows(old: Entity, new: Entity) -> Iterator[Finding]:
    """A scenario's flows that name no unit change their meaning with its `flowUnits`."""
    before, after = Basis.of(old).flow_units, Basis.of(new).flow_units
    if before != after and (kept := sorted(_bare_flows(old) & _bare_flows(new))):
        flows = some_of([f"{name} {value}" for name, value in kept])
        message = (
            f"flowUnits was {before}, so the flows that name no unit ({flows}) are now in {after}; "
            "state their unit if that was not meant"
        )
        yield warning(UNIT_CHANGED, message, new.id, "flowUnits")


def _bare_flows(scenario: Entity) -> set[tuple[str, str]]:
    """The name and the value of each, in the scenario and in its parts."""
    holders = [(scenario.shape, scenario.attributes)]
    holders += [(placed.shape, placed.part.attributes) for placed in placed_parts(scenario.shape, scenario.attributes)]
    flows = set()
    for shape, attributes in holders:
        for name in attributes:
            quantity = quantity_of(shape, attributes, name, DEFAULT_BASIS)
            if quantity and quantity.follows_flow_units and quantity.value:
                flows.add((name, shown(quantity.value)))
    return flows


def _changes(entity: Entity, shape: Shape, old: Attributes, new: Attributes, parent: str) -> Iterator[Finding]:
    basis = Basis.of(entity)
    for name, instances in new.items():
        field = shape.fields.get(name)
        if field is None or name not in old or old[name] is instances:
            continue
        if field.shape:
            for position, earlier in _replaced_parts(old[name], instances, field):
                path = path_to(parent, name, field, position)
                yield from _changes(entity, field.shape, earlier.attributes, instances[position].attributes, path)
            continue
        before, after = quantity_of(shape, old, name, basis), quantity_of(shape, new, name, basis)
        if before and after and _loses_its_unit(before, after):
            message = (
                f"{name} was {shown(before.value)} {names_of([str(before.code)])}, and the new {shown(after.value)} "
                f"names no unit, so it is in {_declared_unit(after)}; state the unit if that was not meant"
            )
            yield warning(UNIT_CHANGED, message, entity.id, path_to(parent, name))


def _loses_its_unit(before: Quantity, after: Quantity) -> bool:
    if before.is_bare or not after.is_bare or not after.measures or after.metric is None:
        return False
    return before.metric_factor != after.metric_factor


def _declared_unit(quantity: Quantity) -> str:
    symbols = {measure.symbol for measure in quantity.measures}
    return (symbols.pop() if len(symbols) == 1 else "") or "the declared unit"


def _replaced_parts(old: Instances, new: Instances, field: Field) -> list[tuple[int, Attribute]]:
    """The position of each part that replaces another, with that other.

    That is the one with its id. A part with a new id replaces the first that is gone and meant the same, or else acted
    on the same thing, or else had the same numbers, as where a form has moved a control to another pump.
    """
    new_ids = {part.part_id for part in new}
    old_by_id = {part.part_id: part for part in old}
    replaced = {position: old_by_id[part.part_id] for position, part in enumerate(new) if part.part_id in old_by_id}
    gone = [part for part in old if part.part_id not in new_ids]
    shape = inner_shape(field)
    for likeness in (_meaning, _subject, _numbers):
        if not gone or len(replaced) == len(new):
            break
        candidates: dict[bytes, deque[Attribute]] = defaultdict(deque)
        for part in stoppable(gone):
            candidates[likeness(part, shape)].append(part)
        for position, part in enumerate(stoppable(new)):
            if position not in replaced and (alike := candidates.get(likeness(part, shape))):
                replaced[position] = alike.popleft()
        gone = list(chain.from_iterable(candidates.values()))
    return sorted(replaced.items())


def _meaning(part: Attribute, shape: Shape) -> bytes:
    return meaning_text(shape, part.attributes, 1)


def _subject(part: Attribute, shape: Shape) -> bytes:
    """What a part is about: its links, its choices, and the attribute that it names."""
    names = [field.name for field in shape.members if field.kind in (Kind.LINK, Kind.CHOICE)]
    return orjson.dumps([part.get(name) for name in (*names, shape.naming)])


def _numbers(part: Attribute, shape: Shape) -> bytes:
    """Its quantities as they were written, without their units, and the attribute that it names."""
    values = [part.get(name) for name in quantities_of(shape)]
    numbers = [float(value) if is_number(value) else value for value in values]
    return orjson.dumps([part.get(shape.naming), *numbers])
