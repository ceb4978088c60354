"""Reads one entity from its JSON object."""

from collections.abc import Iterable

from contexts.declaration import Field, Shape
from contexts.model import TYPES, shape_of
from contexts.terms import Terms
from graph import ids
from graph.entity import Attribute, Attributes, Entity, Instances, Json, declared, inner_shape
from graph.findings import Finding, error, info, shown, warning
from graph.forms.key_values import NORMALIZED, key_value
from graph.reading.attributes import AttributeReader

_EDITED = "{} differs from its copy in " + NORMALIZED + ", whose units go to the values that match; check them"


def read_entity(raw: Json, terms: Terms, findings: list[Finding], place: str = "") -> Entity | None:
    """The entity, with whatever could be read of it; None where it has no identity. `place` is for findings."""
    if not isinstance(raw, dict):
        findings.append(
            error("not-an-entity", f"{shown(raw)} is not an entity; give an object with id and type", path=place)
        )
        return None
    keywords, members = split_keywords(raw, terms)
    given_id, types = _given_id(keywords.get("@id")), read_types(keywords.get("@type"), terms)
    if given_id is None:
        findings.append(error("missing-id", "an entity has no id; give it a URI or a name as id", path=place))
    if not types:
        message = "an entity has no type; give it one, such as SimulationScenario, as type"
        findings.append(error("missing-type", message, given_id, place))
        return None
    entity_id = given_id and _entity_id(given_id, types[0], terms, findings)
    attributes = read_attributes(members, shape_of(types[0]), AttributeReader(terms, entity_id, findings))
    return Entity(entity_id, types[0], attributes, {"types": types[1:]} if types[1:] else {}) if entity_id else None


def split_keywords(raw: dict[str, Json], terms: Terms) -> tuple[dict[str, Json], dict[str, Json]]:
    keywords, members, meaning_of = {}, {}, terms.meaning
    for term, value in raw.items():
        name = meaning_of(term).name
        if name in ("@id", "@type", "@context"):
            keywords[name] = value
        else:
            members[term] = value
    return keywords, members


def read_types(raw: Json, terms: Terms) -> list[str]:
    if isinstance(raw, str) and raw.strip():
        return [terms.name(raw.strip())]
    written = [item.strip() for item in (raw if isinstance(raw, list) else [raw]) if isinstance(item, str)]
    return in_type_order(terms.name(item) for item in written if item)


def in_type_order(types: Iterable[str]) -> list[str]:
    """One of the model's comes first, and is the entity's own type."""
    return sorted(set(types), key=lambda name: (name not in TYPES, name))


def _given_id(raw: Json) -> str | None:
    text = str(raw).strip() if isinstance(raw, str) or type(raw) is int else ""
    return text if text and not text.startswith("_:") else None


def _entity_id(given: str, entity_type: str, terms: Terms, findings: list[Finding]) -> str:
    entity_id = ids.entity_id(meant := terms.reference(given), entity_type)
    if entity_id.startswith(ids.RESERVED):
        findings.append(
            error("reserved-id", f"ids under {ids.RESERVED} are Watergraph's own; choose another", entity_id, "id")
        )
    elif entity_id != meant:
        findings.append(info("id-made", f"the id {shown(given)} is no URI, and becomes {entity_id}", entity_id, "id"))
    return entity_id


def read_attributes(members: dict[str, Json], shape: Shape, reader: AttributeReader) -> dict[str, Instances]:
    """Key-values that we wrote carry what that form cannot say, such as units, in one further member."""
    side = members.get(NORMALIZED)
    if not isinstance(side, dict):
        return reader.read(members, shape)
    full = side["value"] if side.get("type") == "StructuredValue" else side
    attributes: dict[str, Instances] = {}
    for term, raw in members.items():
        if term == NORMALIZED:
            continue
        written = reader.read({term: full[term]}, shape) if isinstance(full, dict) and term in full else {}
        values = [key_value(instances, field) for _, field, instances in declared(shape, written)]
        if values and (raw == values[0] or (isinstance(raw, dict) and raw.get("value") == values[0])):
            attributes |= written
        else:
            attributes |= _with_details(shape, reader.read({term: raw}, shape), written)
            if written:
                reader.note(warning, "edited-export", _EDITED.format(term), "", term)
    return attributes


def _with_details(shape: Shape, edited: Attributes, written: Attributes) -> dict[str, Instances]:
    """Values that were edited after an export keep the units and the like of those that they replace."""
    return {
        name: tuple(
            _merged(inner_shape(field), new, old) if old else new
            for new, old in zip(instances, _counterparts(instances, written.get(name, ()), field), strict=True)
        )
        for name, field, instances in declared(shape, edited)
    }


def _merged(shape: Shape, new: Attribute, old: Attribute) -> Attribute:
    undeclared = {name: instances for name, instances in old.attributes.items() if name not in shape.fields}
    parts = undeclared | _with_details(shape, new.attributes, old.attributes)
    return new._replace(meta={**old.meta, **new.meta}, attributes=parts)


def _counterparts(edited: Instances, written: Instances, field: Field | None) -> list[Attribute | None]:
    """Items may have been moved, added or removed. One is known by all its values, or else by those not numbers."""
    if not (field and field.many and field.shape):
        return [written[0] if len(written) == len(edited) == 1 else None for _ in edited]

    def words(item: Attribute) -> dict[str, Json]:
        return {name: found[0].value for name, found in item.attributes.items() if isinstance(found[0].value, str)}

    found: list[Attribute | None] = [None] * len(edited)
    for identify in (lambda item: key_value((item,), field), words):
        taken, waiting = set(map(id, found)), dict[str, list[Attribute]]()
        for old in reversed(written):
            if id(old) not in taken:
                waiting.setdefault(repr(identify(old)), []).append(old)
        for index, new in enumerate(edited):
            if found[index] is None and (olds := waiting.get(repr(identify(new)))):
                found[index] = olds.pop()
    return found
