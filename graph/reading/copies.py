"""Reads our own key-values exports, which a user may have edited.

Key-values cannot say everything, such as a unit. So an export holds a normalized copy of such an attribute:

    {"length": 10, "normalizedAttributes": {"length": {"type": "Property", "value": 10, "unitCode": "FOT"}}}

If the two agree, the copy is read. If not, the edited value wins, and takes its details from the copy.
"""

from collections.abc import Callable

from contexts.declaration import Field, Shape
from contexts.terms import Terms
from graph.entity import Attribute, Attributes, Instances, Json, declared, inner_shape
from graph.findings import warning
from graph.forms.key_values import NORMALIZED, Document, key_value
from graph.forms.literals import same_json
from graph.reading.attributes import AttributeReader


def normalized_copies(members: Document, terms: Terms) -> dict[str, tuple[str, Json]] | None:
    """The term and the value of each copy, by the attribute's name; None if this is no such export."""
    holder = members.get(NORMALIZED)
    if not isinstance(holder, dict):
        return None
    copies = holder.get("value") if holder.get("type") == "StructuredValue" else holder
    if not isinstance(copies, dict):
        return {}
    return {terms.name(term): (term, value) for term, value in copies.items()}


def read_attributes(members: Document, shape: Shape, reader: AttributeReader) -> dict[str, Instances]:
    copies = normalized_copies(members, reader.terms)
    if copies is None:
        return reader.read(members, shape)

    attributes: dict[str, Instances] = {}
    for key, raw in members.items():
        if key == NORMALIZED:
            continue
        term, copy = copies.get(reader.terms.name(key), (key, None))
        exported = reader.read({term: copy}, shape)
        if _is_unedited(raw, exported, shape):
            attributes |= exported
            continue
        attributes |= _with_details(shape, reader.read({key: raw}, shape), exported)
        if exported:
            message = f"{term} differs from its copy in {NORMALIZED}, whose units go to the values that match"
            reader.note(warning, "edited-export", f"{message}; check them", "", term)
    return attributes


def _is_unedited(raw: Json, exported: Attributes, shape: Shape) -> bool:
    for _, field, instances in declared(shape, exported):
        value = key_value(instances, field)
        if same_json(raw, value) or (isinstance(raw, dict) and same_json(raw.get("value"), value)):
            return True
    return False


def _with_details(shape: Shape, edited: Attributes, exported: Attributes) -> dict[str, Instances]:
    """The edited attributes, with the units and the like of those that they replace."""
    attributes = {}
    for name, field, instances in declared(shape, edited):
        originals = _originals(instances, exported.get(name, ()), field)
        merged = []
        for new, old in zip(instances, originals, strict=True):
            merged.append(_merged(inner_shape(field), new, old) if old else new)
        attributes[name] = tuple(merged)
    return attributes


def _merged(shape: Shape, new: Attribute, old: Attribute) -> Attribute:
    undeclared = {name: instances for name, instances in old.attributes.items() if name not in shape.fields}
    parts = undeclared | _with_details(shape, new.attributes, old.attributes)
    return new._replace(meta={**old.meta, **new.meta}, attributes=parts)


def _originals(edited: Instances, exported: Instances, field: Field | None) -> list[Attribute | None]:
    """For each edited instance, the exported one that it was, if that can be told.

    Controls and the like may have been moved, added or removed. One is known by its id, or by all its values,
    or failing that by its texts and links alone.
    """
    originals: list[Attribute | None] = [None] * len(edited)
    if field and field.many and field.shape:
        exported_by_id = {old.part_id: old for old in exported if old.part_id}
        originals = [exported_by_id.get(new.part_id) for new in edited]
        _pair_up(originals, edited, exported, lambda item: key_value((item._replace(part_id=""),), field))
        _pair_up(originals, edited, exported, _texts_of)
    elif len(edited) == len(exported) == 1:
        originals[0] = exported[0]
    return originals


def _pair_up(
    originals: list[Attribute | None], edited: Instances, exported: Instances, identify: Callable[[Attribute], Json]
) -> None:
    """Fills the gaps in `originals` with the first unused instance that `identify` takes for the same."""
    used = {id(original) for original in originals}
    unused: dict[str, list[Attribute]] = {}
    for old in reversed(exported):
        if id(old) not in used:
            unused.setdefault(repr(identify(old)), []).append(old)
    for index, new in enumerate(edited):
        if originals[index] is None and (matches := unused.get(repr(identify(new)))):
            originals[index] = matches.pop()


def _texts_of(item: Attribute) -> dict[str, str]:
    return {name: item.get(name) for name in item.attributes if isinstance(item.get(name), str)}
