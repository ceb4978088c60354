"""How many bytes a part of an answer will take, worked out before the answer is written."""

from collections.abc import Iterable, Sequence

import orjson

from graph.entity import Json

_NUMBER_BYTES = 8  # a middling number or boolean. The limit on values bounds the error
_PUNCTUATION_BYTES = 3


def size_of_keys(keys: Iterable[str]) -> int:
    """Of one object."""
    return sum(len(key) + 2 * _PUNCTUATION_BYTES for key in keys)


def size_in_reply(values: Sequence[Json]) -> int:
    """Of the values of one field. A large value that many rows share is measured once."""
    kinds = set(map(type, values))
    if kinds <= {int, float, bool}:
        return _NUMBER_BYTES * len(values)
    if kinds == {str}:
        return sum(map(len, values)) + _PUNCTUATION_BYTES * len(values)
    sizes: dict[int, int] = {}
    for value in values:
        if id(value) not in sizes:
            sizes[id(value)] = len(orjson.dumps(value))
    return sum(sizes[id(value)] for value in values)
