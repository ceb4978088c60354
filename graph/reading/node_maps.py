"""The statements of an RDF or JSON-LD document, grouped by subject and then by predicate."""

from typing import NamedTuple

from contexts.declaration import Kind
from contexts.documents import VALUE_MEMBERS
from contexts.model import SHAPES
from contexts.names import name_of
from contexts.namespaces import ATTRIBUTE, NGSI, TYPE
from graph import ids
from graph.entity import Json

# Stands between the id of a part and a number, in the IRI of a further part that a file gives the same id.
COPY_MARK = "#copy"
KINDS = {NGSI + kind: kind for kind in VALUE_MEMBERS}
SHAPE_IRIS = {shape.iri for shape in SHAPES.values()}


class Iri(str):
    """A reference to a node, as opposed to a text. A blank node's starts with `_:`."""

    __slots__ = ()


class Typed(NamedTuple):
    """A literal that is more than a plain JSON value: it has a language, another datatype or another spelling."""

    value: Json
    text: str
    datatype: str  # or "@" and its language


# The objects of each predicate. An object is an Iri, a Typed or a plain value.
Node = dict[str, list[Json]]
NodeMap = dict[str, Node]


def names_of_fields(*kinds: Kind) -> set[str]:
    """Every spelling of the model's attributes of these kinds."""
    names: set[str] = set()
    for shape in SHAPES.values():
        names.update(spelling for spelling, field in shape.spellings.items() if field.kind in kinds)
    return names


_IN_MODEL_FORM = {ATTRIBUTE, "value", *names_of_fields(Kind.STRUCTURE, Kind.GEOMETRY, Kind.NUMBERS, Kind.NUMBER)}


def has_model_form(predicate: str) -> bool:
    """Whether the model says what a node is that this predicate leads to: a control, say, or a list of numbers."""
    return name_of(predicate) in _IN_MODEL_FORM


def is_blank(item: Json) -> bool:
    return type(item) is Iri and item.startswith("_:")


def is_class(item: Json) -> bool:
    """Whether an object of `rdf:type` can be an entity's type. A class with no name stays a statement."""
    return type(item) is Iri and not item.startswith(("_:", ids.BLANK))


def types_of(node: Node) -> list[str]:
    return [str(item) for item in node.get(TYPE, ()) if is_class(item)]


def attribute_kind(node: Node) -> str | None:
    """`Property`, `Relationship` or the like, if the node has such a type."""
    for item in node.get(TYPE, ()):
        if type(item) is Iri and item in KINDS:
            return KINDS[item]
    return None


def identity(item: Json) -> tuple[object, object]:
    """Tells objects apart. To Python, 1 equals true, and a link equals the text of its IRI."""
    return (item.text, item.datatype) if type(item) is Typed else (type(item), item)
