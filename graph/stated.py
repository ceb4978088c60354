"""A statement of somebody else's RDF, exactly as it was made.

An attribute's JSON value cannot tell `"A", "B"` from one array, or `4.50` from `4.5e0`. Where that matters, the
attribute keeps its statements beside the value. The statements are its triples, and the value is their face in JSON.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from contexts.namespaces import NIL, TYPE

# A triple's object. It is an IRI, the number of a blank node, or a literal's text with its datatype or "@language".
Object = str | int | tuple[str, str]


class Stated(NamedTuple):
    """For example, `ex:check [ ex:score 4 ]` has the object 0, and the description `(0, ex:score, ("4", integer))`."""

    object: Object
    description: tuple[tuple[int, str, Object], ...] = ()  # the triples of a blank node, and of those that it leads to
    predicate: str = ""  # only where it is not the attribute's own

    def targets(self) -> Iterator[str]:
        """The IRIs that it refers to, also from inside its blank nodes."""
        if isinstance(self.object, str) and self.object != NIL:
            yield self.object
        for _, predicate, item in self.description:
            if isinstance(item, str) and item != NIL and predicate != TYPE:
                yield item

    def retargeted(self, retarget: Callable[[str], str]) -> "Stated":
        def changed(item: Object) -> Object:
            return retarget(item) if isinstance(item, str) else item

        description = tuple((node, predicate, changed(item)) for node, predicate, item in self.description)
        return Stated(changed(self.object), description, self.predicate)

    def as_json(self) -> list[Any]:
        return list(self) if self.description or self.predicate else [self.object]

    @classmethod
    def from_json(cls, members: list[Any]) -> "Stated":
        item, triples, predicate = members if len(members) > 1 else (members[0], (), "")
        description = tuple((node, its_predicate, _object(inner)) for node, its_predicate, inner in triples)
        return cls(_object(item), description, predicate)


def _object(item: Any) -> Object:
    return (item[0], item[1]) if isinstance(item, list) else item
