"""Cuts a long list into batches, for work that must stay small: a query, a commit, a reply's chunk."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

BATCH = 500  # entities that are read or written together, where there may be any number
T = TypeVar("T")


def batches(items: Sequence[T], size: int) -> Iterator[Sequence[T]]:
    return (items[start : start + size] for start in range(0, len(items), size))
