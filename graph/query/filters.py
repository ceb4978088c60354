"""A filter is a condition on one node of the graph, or on one value. Every API builds these."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from graph.terms import Term

Operator = Literal["=", "!=", "<", "<=", ">", ">=", "contains", "startsWith", "matches"]


@dataclass(frozen=True, slots=True)
class Compare:
    """`contains` ignores letter case; `matches` takes a regular expression."""

    operator: Operator
    value: Term


@dataclass(frozen=True, slots=True)
class OneOf:
    values: Sequence[Term]


@dataclass(frozen=True, slots=True)
class Has:
    """Some value of the predicate meets `where`. Backward, the node is the object, and `where` is on the subject."""

    predicate: str
    where: "Filter | None" = None
    backward: bool = False


@dataclass(frozen=True, slots=True)
class Every:
    filters: "Sequence[Filter]"


@dataclass(frozen=True, slots=True)
class Some:
    filters: "Sequence[Filter]"


@dataclass(frozen=True, slots=True)
class Not:
    filter: "Filter"


@dataclass(frozen=True, slots=True)
class Computed:
    """A field that is worked out, and not stored, has this value. `computed.with_ids` makes it fit for a search."""

    name: str
    value: bool


Filter = Compare | OneOf | Has | Every | Some | Not | Computed
ANYTHING = Every(())
