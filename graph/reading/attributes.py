"""Reads the attributes of one entity, in any NGSI form, as the model declares them."""

from collections.abc import Iterator

from contexts.declaration import Field, Kind, Shape
from contexts.model import UNDECLARED, value_field
from contexts.model.common import OBSERVED_BY
from contexts.names import TIME_MEMBERS
from contexts.terms import Terms
from graph import ids
from graph.entity import (
    GEO_PROPERTY,
    LINK_KINDS,
    NOTHING,
    PROPERTY,
    RELATIONSHIP,
    Attribute,
    Attributes,
    Instances,
    Json,
    path_to,
    prop,
    relation,
    value_of,
)
from graph.findings import Finding, error, info, shown, warning
from graph.forms.literals import is_date_time, plain
from graph.forms.wrappers import Unwrapped, is_instance_list, kind_of, split_meta, unwrap
from graph.geometry import is_geometry
from graph.reading.structures import structures
from graph.reading.values import UnfitError, read_references, read_value

_KINDS = {Kind.LINK: RELATIONSHIP, Kind.GEOMETRY: GEO_PROPERTY}
# What sub-attributes mean on an attribute that the model declares.
SUB_ATTRIBUTES = Shape("", "", "", (OBSERVED_BY,))


class AttributeReader:
    def __init__(self, terms: Terms, entity_id: str | None, findings: list[Finding]) -> None:
        self.terms = terms
        self._entity_id = entity_id
        self._findings = findings

    def read(self, members: dict[str, Json], shape: Shape, parent: str = "") -> dict[str, Instances]:
        attributes: dict[str, Instances] = {}
        meaning_of, spellings = self.terms.meaning, shape.spellings
        for term, raw in members.items():
            meaning = meaning_of(term)
            field = spellings.get(name := meaning.name)
            if field and name == field.name and name not in attributes and (simple := self._simple(raw, field)):
                attributes[name] = simple
                continue
            if field and name in field.misspellings:
                self.note(info, "renamed", f"{name} is read as {field.name}", parent, name)
            name = field.name if field else name
            if instances := self._instances(raw, name, field, parent, is_link=meaning.is_link):
                attributes[name] = self._joined(attributes.get(name, ()), instances, name, field, parent)
        return attributes

    def _simple(self, raw: Json, field: Field) -> Instances | None:
        """A short way for most values, which are already as their field has them."""
        if type(raw) in field.plain_types:
            return prop(raw)
        if type(raw) is not str or field.many:
            return None
        if field.choices:
            return prop(raw) if raw in field.choices.values else None
        return relation(self._reference(text)) if field.kind is Kind.LINK and (text := raw.strip()) else None

    def note(self, make: Json, code: str, message: str, parent: str, name: str) -> None:
        self._findings.append(make(code, message, self._entity_id, path_to(parent, name)))

    def _instances(self, raw: Json, name: str, field: Field | None, parent: str, *, is_link: bool = False) -> Instances:
        if raw is None:
            return ()
        try:
            if field and field.shape:
                return tuple(self._structures(raw, field, field.shape, parent))
            typed = field is not None and field.kind is not Kind.JSON
            if not isinstance(raw, dict | list):
                return (self._instance(Unwrapped(raw, None, {}), name, field, parent, is_link),)
            unwrapped = [unwrap(item, thoroughly=typed) for item in (raw if is_instance_list(raw) else [raw])]
            if field and typed:
                unwrapped = [each for item in unwrapped for each in _by_language(item)]
            return tuple(
                self._instance(item, name, field, parent, is_link) for item in unwrapped if item.value is not None
            )
        except UnfitError as problem:
            value = unwrap(raw, thoroughly=True).value
            self.note(error, "invalid-value", f"{field.name if field else name} {shown(value)} {problem}", parent, name)
            return ()

    def _instance(self, raw: Unwrapped, name: str, field: Field | None, parent: str, is_link: bool) -> Attribute:
        value = raw.value
        if field and field.kind is not Kind.JSON:
            kind, value = _KINDS.get(field.kind, PROPERTY), read_value(value, field)
            if value is not raw.value and kind == PROPERTY and _is_repair(raw.value, value):
                self.note(info, "repaired", f"{field.name} {shown(raw.value)} is read as {shown(value)}", parent, name)
            if isinstance(raw.value, dict) and "@language" in raw.value:
                raw.members.setdefault("lang", raw.value["@language"])
            raw.members.pop("valueType", None)
        else:
            kind = raw.kind or (RELATIONSHIP if is_link else kind_of(value))
            value = read_references(value) if kind in LINK_KINDS else value
            if kind == GEO_PROPERTY and not is_geometry(value):
                raise UnfitError("is not a GeoJSON geometry, as a GeoProperty must be")
        if kind in LINK_KINDS:
            value = [*map(self._reference, value)] if isinstance(value, list) else self._reference(value)
        if not raw.members:
            return Attribute(value, kind)
        meta, members = split_meta(raw.members)
        path = path_to(parent, name)
        inner = self.read(members, SUB_ATTRIBUTES if field else UNDECLARED, path)
        return Attribute(value, kind, self._meta(meta, path), inner or NOTHING)

    def _reference(self, text: str) -> str:
        return ids.reference(self.terms.reference(text))

    def _meta(self, members: dict[str, Json], path: str) -> dict[str, str]:
        meta = {}
        for name, raw in members.items():
            value = plain(unwrap(raw, thoroughly=True).value)
            if value is None:
                continue
            if not isinstance(value, str) and type(value) is not int:
                self.note(error, "invalid-value", f"{name} {shown(value)} is not text; give one string", path, name)
                continue
            meta[name] = str(value)
            if name in TIME_MEMBERS and not is_date_time(meta[name]):
                message = f"{name} {shown(value)} is not a date and time, such as 2024-05-01T06:00:00Z"
                self.note(warning, "not-a-date-time", message, path, name)
        return meta

    def _structures(self, raw: Json, field: Field, shape: Shape, parent: str) -> Iterator[Attribute]:
        for index, flat in enumerate(structures(raw, shape, self.terms.name)):
            path = path_to(parent, field.name, field, index)
            meta, members = split_meta(flat)
            main = unwrap(members.pop(shape.main, None), thoroughly=True)
            more_meta, more_members = split_meta(main.members)
            meta, parts = meta | more_meta, self.read(members | more_members, shape, path)
            if main.value not in (None, ""):
                unit = {"unitCode": meta.pop("unitCode")} if "unitCode" in meta else {}
                wrapped = {"object" if main.kind in LINK_KINDS else "value": main.value, **unit}
                typed = value_field(shape, value_of(parts, shape.naming))
                simple = None if unit or main.kind else self._simple(main.value, typed)
                if instances := simple or self._instances(wrapped, shape.main, typed, path):
                    parts[shape.main] = instances
            yield Attribute(None, PROPERTY, self._meta(meta, path), _in_declared_order(parts, shape))

    def _joined(self, earlier: Instances, later: Instances, name: str, field: Field | None, parent: str) -> Instances:
        instances = earlier + later
        if len(instances) == 1 or (field and field.many and field.shape):
            return instances
        if field and field.many and not any(each.meta or each.attributes for each in instances):
            return (instances[0]._replace(value=[item for each in instances for item in each.value]),)
        if field and not field.many and not field.shape:
            datasets = [(each.meta.get("datasetId"), each.meta.get("lang")) for each in instances]
            if len(set(datasets)) < len(datasets):
                message = f"{name} has several values that no datasetId tells apart; the first is the one used"
                self.note(warning, "several-values", message, parent, name)
        if field and not field.many:
            return tuple(sorted(instances, key=lambda each: "datasetId" in each.meta))
        return instances


def _by_language(raw: Unwrapped) -> list[Unwrapped]:
    if raw.kind != "LanguageProperty" or not isinstance(raw.value, dict):
        return [raw]
    return [Unwrapped(text, PROPERTY, raw.members | {"lang": language}) for language, text in raw.value.items()]


def _is_repair(given: Json, read: Json) -> bool:
    """Whether reading changed more than a value's wrapping or letter case."""
    if isinstance(given, str) and isinstance(read, str):
        return given.upper() != read.upper()
    if isinstance(given, list) and isinstance(read, list):
        return any(map(_is_repair, given, read))
    return not isinstance(given, dict | list) and not isinstance(read, list) and type(given) is not type(read)


def _in_declared_order(parts: Attributes, shape: Shape) -> Attributes:
    return {**{name: parts[name] for name in shape.fields if name in parts}, **parts}
