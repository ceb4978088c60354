"""The statements of an RDF or JSON-LD document, grouped by subject and then by predicate."""

from typing import NamedTuple

from graph.entity import Json

# Stands between the id of a part and a number, in the IRI of a further part that a file gives the same id.
COPY_MARK = "#copy"


class Iri(str):
    """A reference to a node, as opposed to a text. A blank node's starts with `_:`."""

    __slots__ = ()


class JsonLiteral(NamedTuple):
    value: Json


# The objects of each predicate. An object is an Iri, a JsonLiteral, a plain value, or a list of these.
Node = dict[str, list[Json]]
NodeMap = dict[str, Node]
