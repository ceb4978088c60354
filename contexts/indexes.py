"""Two indexes that keep PyLD's time in step with its input.

Before PyLD adds a value to a property, it compares it with each one that is there. For each node that it frames
with `@reverse`, it looks through all other nodes. Both take minutes on a network of thousands of pipes.
"""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import Any

from pyld.jsonld import JsonLdProcessor

Node = dict[str, Any]
_SHORT = 16  # a list of values that needs no index


class _ValueIndex:
    """The identities of a list's values. PyLD only ever appends to a list that it searches."""

    def __init__(self, values: list[Any]) -> None:
        self._values = values
        self._identities: set[Hashable] = set()
        self._indexed = 0

    def has(self, identity: Hashable) -> bool:
        self._identities.update(map(_identity, self._values[self._indexed :]))
        self._indexed = len(self._values)
        return identity in self._identities


def _identity(value: Any) -> Hashable:
    """Equal for values that PyLD takes as equal. None for the kinds that are left to PyLD."""
    if not isinstance(value, dict):
        return None
    if "@value" not in value:
        return value["@id"] if isinstance(value.get("@id"), str) else None
    content = value["@value"]
    parts = (content, isinstance(content, bool), value.get("@type"), value.get("@language"), value.get("@index"))
    return parts if all(isinstance(part, Hashable) for part in parts) else None


@contextmanager
def indexed_values() -> Iterator[None]:
    """PyLD calls `has_value` on its class, where no subclass can reach it. So use this in a process of one thread."""
    searching = JsonLdProcessor.has_value
    indexes: dict[int, _ValueIndex] = {}

    def has_value(subject: Node, name: str, value: Any) -> bool:
        values = subject.get(name)
        if not isinstance(values, list) or len(values) < _SHORT or (identity := _identity(value)) is None:
            return bool(searching(subject, name, value))
        return indexes.setdefault(id(values), _ValueIndex(values)).has(identity)

    JsonLdProcessor.has_value = staticmethod(has_value)
    try:
        yield
    finally:
        JsonLdProcessor.has_value = staticmethod(searching)


class FramedNodes(dict[str, Node]):
    """All nodes by id. `items` gives only those that refer to the node being framed, which is all that PyLD seeks."""

    def __init__(self, nodes: dict[str, Node], being_framed: list[Node]) -> None:
        super().__init__(nodes)
        self._being_framed = being_framed
        self._referrers: dict[str, dict[str, Node]] = {}
        for node_id, node in nodes.items():
            for target in _targets_of(node):
                self._referrers.setdefault(target, {})[node_id] = node

    def items(self) -> Any:
        return self._referrers.get(self._being_framed[-1]["subject"]["@id"], {}).items()


def _targets_of(node: Node) -> Iterator[str]:
    for values in node.values():
        for value in values if isinstance(values, list) else ():
            if isinstance(value, dict) and "@id" in value:
                yield value["@id"]
