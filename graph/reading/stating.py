"""Decides which statements an attribute keeps beside its value. See `graph/stated.py`."""

from contexts.declaration import Field, Kind
from contexts.namespaces import HAS_GEOMETRY, OWN, RDF, XSD
from graph.entity import LINK_KINDS, Attribute, Json
from graph.forms.wrappers import Unwrapped, unwrap
from graph.reading.values import takes_list
from graph.stated import Object, Stated
from graph.terms import NUMERIC_TYPES, TIME_TYPES, literal_of, object_of, term_of

# The member of an attribute's wrapper that holds its `Statements`, on their way from the RDF reader.
STATEMENTS = OWN + "statements"

_RARE_INTEGERS = ("unsignedLong", "unsignedShort", "unsignedByte", "negativeInteger", "nonPositiveInteger")
_FITTING_TYPES = {
    Kind.NUMBER: {*NUMERIC_TYPES, *(XSD + name for name in _RARE_INTEGERS)},
    Kind.TIME: {*TIME_TYPES.values(), XSD + "dateTimeStamp", XSD + "string"},
    Kind.FLAG: {XSD + "boolean"},
}
_NOT_TEXT = {*NUMERIC_TYPES, XSD + "boolean", RDF + "JSON"}


class Statements(tuple[Stated, ...]):
    """One for each object of a predicate. If there are several, the attribute's value is the list of their faces."""

    __slots__ = ()


def separated(raw: Unwrapped, field: Field | None) -> list[tuple[Unwrapped, tuple[Stated, ...]]]:
    """The instances in a wrapper, each with its statements. An attribute that takes one value has one for each."""
    statements = raw.members.get(STATEMENTS)
    if type(statements) is not Statements:
        return [(raw, ())]
    del raw.members[STATEMENTS]
    if field is None or takes_list(field) or len(statements) == 1:
        return [(raw, tuple(statements))]
    instances: list[tuple[Unwrapped, tuple[Stated, ...]]] = []
    for value, stated in zip(raw.value, statements, strict=True):
        inner = unwrap(value, thoroughly=True)
        instances.append((Unwrapped(inner.value, raw.kind, raw.members | inner.members), (stated,)))
    return sorted(instances, key=lambda instance: _has_language(instance[1][0].object))


def without_statements(value: Json) -> Json:
    """For a part that stands where the model has none, and so is read as one JSON value."""
    if isinstance(value, list):
        return [without_statements(item) for item in value]
    if isinstance(value, dict):
        return {key: without_statements(item) for key, item in value.items() if type(item) is not Statements}
    return value


def _has_language(item: Object) -> bool:
    return isinstance(item, tuple) and item[1].startswith("@")


def with_needed(
    instance: Attribute, statements: tuple[Stated, ...], field: Field | None, *, is_first: bool
) -> Attribute:
    """The instance with its statements, unless its value gives the same triples, or is a repair of them."""
    if not statements:
        return instance
    if field and statements[0].predicate != HAS_GEOMETRY:
        if not all(_fits(stated.object, field) for stated in statements):
            return instance
        statements = tuple(stated._replace(predicate="") for stated in statements)
    if is_first and _follow_from_value(statements, instance, field):
        return instance
    return instance._replace(stated=statements)


def is_mistyped_number(given: Json) -> bool:
    """Whether a value has one of XML Schema's datatypes that is not for numbers, as `"3"^^xsd:gYear` has."""
    datatype = str(given.get("@type")) if isinstance(given, dict) else ""
    return datatype.startswith(XSD) and datatype not in _FITTING_TYPES[Kind.NUMBER]


def _fits(item: Object, field: Field) -> bool:
    """Whether the model's attribute can have this object as it stands."""
    if field.kind is Kind.JSON:
        return True
    if field.kind in (Kind.TEXT, Kind.TEXTS):
        return isinstance(item, str) or (isinstance(item, tuple) and item[1] not in _NOT_TEXT)
    is_of_its_kind = isinstance(item, tuple) and item[1] in _FITTING_TYPES.get(field.kind, ())
    return is_of_its_kind and not getattr(term_of(item), "ill_typed", False)  # type: ignore[arg-type]


def _follow_from_value(statements: tuple[Stated, ...], instance: Attribute, field: Field | None) -> bool:
    if field and field.many:
        values = instance.value
    elif len(statements) == 1:
        values = [instance.value]
    else:
        return False
    if instance.kind in LINK_KINDS:
        return statements == tuple(map(Stated, values))
    return statements == tuple(Stated(object_of(literal_of(value, field))) for value in values)
