"""Which items of two lists a diff would mark. difflib would take a time that grows with their square."""

from bisect import bisect_left
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from graph.stopping import stop_if_due


class _Match(NamedTuple):
    """Two equal items, as the last of a chain of such pairs that is in order in both lists."""

    first: int
    second: int
    earlier: "_Match | None"


def unmatched_positions(first: Sequence[Hashable], second: Sequence[Hashable]) -> tuple[list[int], list[int]]:
    """The positions in each list that are outside a longest common subsequence."""
    only_in_first, only_in_second = set(range(len(first))), set(range(len(second)))
    match = _longest_chain(first, second)
    while match:
        only_in_first.remove(match.first)
        only_in_second.remove(match.second)
        match = match.earlier
    return sorted(only_in_first), sorted(only_in_second)


def _longest_chain(first: Sequence[Hashable], second: Sequence[Hashable]) -> _Match | None:
    """Hunt and Szymanski's method. For each length it keeps the chain that ends earliest in the second list."""
    positions: dict[Hashable, list[int]] = {}
    for position, item in enumerate(second):
        positions.setdefault(item, []).append(position)
    chains: list[_Match] = []
    ends: list[int] = []
    for in_first, item in enumerate(first):
        stop_if_due()
        for in_second in reversed(positions.get(item, ())):
            length = bisect_left(ends, in_second)
            if length == len(ends) or in_second < ends[length]:
                chains[length : length + 1] = [_Match(in_first, in_second, chains[length - 1] if length else None)]
                ends[length : length + 1] = [in_second]
    return chains[-1] if chains else None
