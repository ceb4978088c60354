"""The arguments and the `pageInfo` that every connection has, whatever it lists."""

from collections.abc import Sequence
from typing import Annotated

import strawberry

from graph.errors import WatergraphError
from graph.query.spans import Span, cursor_of_number

DEFAULT_PAGE, LARGEST_PAGE = 100, 10_000

First = Annotated[
    int | None,
    strawberry.argument(
        f"How many to give from the start, up to {LARGEST_PAGE:,}. Without it or `last`, a page has {DEFAULT_PAGE}."
    ),
]
ListSize = Annotated[int, strawberry.argument(f"How many to give at most, up to {LARGEST_PAGE:,}.")]
After = Annotated[str | None, strawberry.argument("Only what follows this cursor, such as a page's `endCursor`.")]
Last = Annotated[
    int | None, strawberry.argument(f"How many to give from the end, up to {LARGEST_PAGE:,}. They keep their order.")
]
Before = Annotated[str | None, strawberry.argument("Only what precedes this cursor, such as a page's `startCursor`.")]


@strawberry.type(description="Where a page lies in its list.")
class PageInfo:
    has_next_page: bool = strawberry.field(description="Whether more follow. With `first`, only up to `before`.")
    has_previous_page: bool = strawberry.field(description="Whether more precede. With `last`, only back to `after`.")
    start_cursor: str | None = strawberry.field(description="Pass it as `before` for the previous page.")
    end_cursor: str | None = strawberry.field(description="Pass it as `after` for the next page.")


def check_not_negative(count: int, argument: str) -> None:
    if count < 0:
        raise WatergraphError(f"{argument} is {count:,}; give 0 or more")


def check_page_size(size: int, argument: str = "first", pages_with: str | None = None) -> None:
    """`pages_with` is the argument that leads to further pages, if the field has one."""
    if not 0 <= size <= LARGEST_PAGE:
        advice = f"; page through more with {pages_with}" if pages_with and size > 0 else ""
        raise WatergraphError(f"{argument} goes from 0 to {LARGEST_PAGE:,}, and is {size:,}{advice}")


def check_offset_page(size: int, offset: int, argument: str = "first") -> None:
    check_page_size(size, argument, "offset")
    check_not_negative(offset, "offset")


def span_of(first: int | None, after: str | None, last: int | None, before: str | None) -> Span:
    """What a connection's arguments ask for. `before` alone gives the page that ends there."""
    if first is not None:
        check_page_size(first, "first", "after")
    if last is not None:
        check_page_size(last, "last", "before")
    if first is None and last is None:
        first, last = (None, DEFAULT_PAGE) if before and not after else (DEFAULT_PAGE, None)
    return Span(first, after or None, last, before or None)


def numbered_page(numbers: range, span: Span) -> tuple[Sequence[int], PageInfo]:
    """The numbers on one page of a list whose items are numbered, as revisions are."""
    cut = span.cut_numbers(numbers)
    shown = numbers[cut.start : cut.stop]
    page_info = PageInfo(
        has_next_page=cut.has_next,
        has_previous_page=cut.has_previous,
        start_cursor=cursor_of_number(shown[0]) if shown else None,
        end_cursor=cursor_of_number(shown[-1]) if shown else None,
    )
    return shown, page_info
