"""Reads the attributes of one entity, in any NGSI form, as the model declares them."""

from collections.abc import Iterator

from contexts.declaration import Field, Kind, Shape
from contexts.model import UNDECLARED, value_field
from contexts.model.common import OBSERVED_BY
from contexts.names import DEFAULT_DATASET, TIME_MEMBERS
from contexts.namespaces import METRIC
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
from graph.geometry import is_geometry, is_number
from graph.reading.metric_values import contradicted
from graph.reading.quantities import unit_in_datatype
from graph.reading.stating import Statements, is_mistyped_number, separated, with_needed, without_statements
from graph.reading.structures import OWN_ID, structures
from graph.reading.values import UnfitError, read_references, read_value

_KINDS = {Kind.LINK: RELATIONSHIP, Kind.GEOMETRY: GEO_PROPERTY}
# What sub-attributes mean on an attribute that the model declares.
SUB_ATTRIBUTES = Shape("", "", "", (OBSERVED_BY,))


class AttributeReader:
    """Reads one entity's attributes, and adds to `findings` whatever it repairs, doubts or cannot read."""

    def __init__(self, terms: Terms, entity_id: str | None, findings: list[Finding]) -> None:
        self.terms = terms
        self._entity_id = entity_id
        self._findings = findings

    def read(self, members: dict[str, Json], shape: Shape, parent: str = "") -> dict[str, Instances]:
        """The attributes among `members`, by their declared names. `parent` is the path that findings begin with."""
        attributes: dict[str, Instances] = {}
        metric_values: dict[str, Json] = {}
        meaning_of, spellings = self.terms.meaning, shape.spellings
        for term, raw in members.items():
            meaning = meaning_of(term)
            name = meaning.name
            field = spellings.get(name)
            if field and name == field.name and name not in attributes and (simple := self._simple(raw, field)):
                attributes[name] = simple
                continue
            if name.startswith(METRIC):
                metric_values[name] = unwrap(raw, thoroughly=True).value
                continue
            if type(raw) is Statements:
                continue
            if field and name in field.misspellings:
                self.note(info, "renamed", f"{name} is read as {field.name}", parent, name)
            name = field.name if field else name
            if instances := self._instances(raw, name, field, parent, is_link=meaning.is_link):
                attributes[name] = self._joined(attributes.get(name, ()), instances, name, field, parent)
        for name in contradicted(metric_values, shape, attributes) if metric_values else ():
            message = f"metric:{name} is not read, and does not follow from what is; write the attribute itself"
            self.note(warning, "metric-ignored", message, parent, name)
        return attributes

    def _simple(self, raw: Json, field: Field) -> Instances | None:
        """A fast path for a bare value that needs no conversion, as most do. It returns None for any other."""
        if type(raw) in field.plain_types:
            return prop(raw)
        if type(raw) is not str or field.many:
            return None
        if field.choices:
            return prop(raw) if raw in field.choices.values else None
        if field.kind is Kind.LINK and (target := raw.strip()):
            return relation(self._reference(target))
        return None

    def note(self, make: Json, code: str, message: str, parent: str, name: str) -> None:
        """Records a finding about an attribute. `make` is `info`, `warning` or `error`."""
        self._findings.append(make(code, message, self._entity_id, path_to(parent, name)))

    def _instances(self, raw: Json, name: str, field: Field | None, parent: str, *, is_link: bool = False) -> Instances:
        """The instances of one attribute. A value that does not fit its field gives none, and an error finding."""
        if raw is None:
            return ()
        try:
            if field and field.shape:
                return () if _is_empty(raw) else tuple(self._structures(raw, field, field.shape, parent))
            if not isinstance(raw, dict | list):
                return (self._instance(Unwrapped(raw, None, {}), name, field, parent, is_link),)
            instances = []
            for unwrapped in _unwrapped_instances(raw, field):
                for position, (single, statements) in enumerate(separated(unwrapped, field)):
                    if single.value is not None:
                        instance = self._instance(single, name, field, parent, is_link)
                        instances.append(with_needed(instance, statements, field, is_first=position == 0))
            return tuple(instances)
        except UnfitError as problem:
            value = unwrap(raw, thoroughly=True).value
            self.note(error, "invalid-value", f"{field.name if field else name} {shown(value)} {problem}", parent, name)
            return ()

    def _instance(self, raw: Unwrapped, name: str, field: Field | None, parent: str, is_link: bool) -> Attribute:
        if field and field.kind is not Kind.JSON:
            kind, value = _KINDS.get(field.kind, PROPERTY), read_value(raw.value, field)
            if value is not raw.value and kind == PROPERTY and _is_repair(raw.value, value):
                self.note(info, "repaired", f"{field.name} {shown(raw.value)} is read as {shown(value)}", parent, name)
            if isinstance(raw.value, dict) and "@language" in raw.value:
                raw.members.setdefault("lang", raw.value["@language"])
            if field.kind in (Kind.NUMBER, Kind.NUMBERS):
                _take_unit_from_datatype(raw)
            raw.members.pop("valueType", None)
        else:
            kind, value = _untyped_kind_and_value(raw, is_link)
        if kind in LINK_KINDS:
            value = [self._reference(text) for text in value] if isinstance(value, list) else self._reference(value)
        if not raw.members:
            return Attribute(value, kind)
        meta, members = split_meta(raw.members)
        path = path_to(parent, name)
        sub_attributes = self.read(members, SUB_ATTRIBUTES if field else UNDECLARED, path)
        return Attribute(value, kind, self._meta(meta, path), sub_attributes or NOTHING)

    def _reference(self, text: str) -> str:
        return ids.reference(self.terms.reference(text))

    def _meta(self, members: dict[str, Json], path: str) -> dict[str, str]:
        """NGSI-LD's own members of an attribute, such as `unitCode` and `observedAt`, as text."""
        meta = {}
        for name, raw in members.items():
            value = plain(unwrap(raw, thoroughly=True).value)
            if value is None or (name, value) == ("datasetId", DEFAULT_DATASET):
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
        """An instance for every control, parameter, demand or source. Its parts are its sub-attributes."""
        for index, flat in enumerate(structures(raw, shape, self.terms.name)):
            yield self._structure(flat, shape, path_to(parent, field.name, field, index))

    def _structure(self, flat: dict[str, Json], shape: Shape, path: str) -> Attribute:
        meta, members = split_meta(flat)
        part_id = members.pop(OWN_ID, "")
        main = unwrap(members.pop(shape.main, None), thoroughly=True)
        main_meta, main_members = split_meta(main.members)
        meta = meta | main_meta
        parts = self.read(members | main_members, shape, path)
        if main.value not in (None, ""):
            unit = {"unitCode": meta.pop("unitCode")} if "unitCode" in meta else {}
            main_field = value_field(shape, value_of(parts, shape.naming))
            if instances := self._main_value(main, unit, shape.main, main_field, path):
                parts[shape.main] = instances
        return Attribute(None, PROPERTY, self._meta(meta, path), _in_declared_order(parts, shape), part_id)

    def _main_value(self, main: Unwrapped, unit: dict[str, Json], name: str, field: Field, path: str) -> Instances:
        """A structure's main value. A unit that is given on the structure belongs to this value."""
        if not unit and not main.kind and (simple := self._simple(main.value, field)):
            return simple
        value_member = "object" if main.kind in LINK_KINDS else "value"
        return self._instances({value_member: main.value, **unit}, name, field, path)

    def _joined(self, earlier: Instances, later: Instances, name: str, field: Field | None, parent: str) -> Instances:
        """All instances of an attribute, which a document may give under several spellings.

        Bare lists become one list. Of a single-valued attribute, the instance with no `datasetId` comes first.
        """
        instances = earlier + later
        if len(instances) == 1:
            return instances
        if field and field.many:
            return instances if field.shape else _merged_lists(instances)
        if field and not field.shape and not _are_told_apart(instances):
            message = f"{name} has several values that no datasetId tells apart; the first is the one used"
            self.note(warning, "several-values", message, parent, name)
        return tuple(sorted(instances, key=lambda instance: "datasetId" in instance.meta))


def _take_unit_from_datatype(raw: Unwrapped) -> None:
    units = {unit_in_datatype(item) for item in (raw.value if isinstance(raw.value, list) else [raw.value])}
    if units <= {None}:
        return
    if "unitCode" in raw.members:
        units.add(str(plain(unwrap(raw.members["unitCode"], thoroughly=True).value)))
    if len(units) > 1:
        raise UnfitError("is given in several units; give one, either as the datatype or as unitCode")
    raw.members["unitCode"] = units.pop()


def _is_empty(raw: Json) -> bool:
    """Whether a structure's wrapper has a null value, and no parts beside it."""
    value, _, members = unwrap(raw, thoroughly=True)
    return value is None and not split_meta(members)[1]


def _merged_lists(instances: Instances) -> Instances:
    """One instance with the items of all, unless that would lose a unit, a sub-attribute or the like."""
    items = []
    for instance in instances:
        if instance.meta or instance.attributes or instance.stated:
            return instances
        items.extend(instance.value)
    return (instances[0]._replace(value=items),)


def _are_told_apart(instances: Instances) -> bool:
    identities = {(instance.meta.get("datasetId"), instance.meta.get("lang")) for instance in instances}
    return len(identities) == len(instances)


def _unwrapped_instances(raw: Json, field: Field | None) -> list[Unwrapped]:
    items = raw if is_instance_list(raw) else [raw]
    if field is None or field.kind is Kind.JSON:
        return [unwrap(item, thoroughly=False) for item in items]
    instances = []
    for item in items:
        instances.extend(_by_language(unwrap(item, thoroughly=True)))
    return instances


def _untyped_kind_and_value(raw: Unwrapped, is_link: bool) -> tuple[str, Json]:
    """Reads an attribute that the model gives no type. Its kind comes from its wrapper, its context or its value."""
    kind = raw.kind or (RELATIONSHIP if is_link else kind_of(raw.value))
    if kind in LINK_KINDS:
        return kind, read_references(raw.value)
    if kind == GEO_PROPERTY and not is_geometry(raw.value):
        raise UnfitError("is not a GeoJSON geometry, as a GeoProperty must be")
    return kind, without_statements(raw.value)


def _by_language(raw: Unwrapped) -> list[Unwrapped]:
    """Splits a LanguageProperty into one Property for every language. Any other attribute stays whole."""
    if raw.kind != "LanguageProperty" or not isinstance(raw.value, dict):
        return [raw]
    return [Unwrapped(text, PROPERTY, raw.members | {"lang": language}) for language, text in raw.value.items()]


def _is_repair(given: Json, read: Json) -> bool:
    """Whether reading changed more than a value's wrapping or letter case."""
    if isinstance(given, str) and isinstance(read, str):
        return given.upper() != read.upper()
    if isinstance(given, list) and isinstance(read, list):
        return any(map(_is_repair, given, read))
    if is_mistyped_number(given):
        return is_number(read)
    return not isinstance(given, dict | list) and not isinstance(read, list) and type(given) is not type(read)


def _in_declared_order(parts: Attributes, shape: Shape) -> Attributes:
    """The parts in the order of the shape's fields, followed by those that it does not declare."""
    ordered = {name: parts[name] for name in shape.fields if name in parts}
    ordered.update(parts)
    return ordered
