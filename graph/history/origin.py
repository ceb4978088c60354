"""Who is writing, and by which way. Each way in sets this for its request, and the write path reads it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from itertools import count

from graph.entity import Entity


@dataclass(frozen=True, slots=True)
class RepeatKey:
    """A request's idempotency key."""

    key: str
    request_digest: Callable[[], str]  # it can be asked for once the body has been read
    operation: int = 0  # tells the mutations of a GraphQL batch apart
    step: int = 0  # tells the writes of one operation apart
    steps: Iterator[int] = field(default_factory=count)

    def at_next_step(self) -> "RepeatKey":
        return replace(self, step=next(self.steps))


@dataclass(frozen=True, slots=True)
class Origin:
    route: str  # such as "POST /import" or "mutation patchScenario"
    user: Entity | None = None  # who is signed in
    repeat_key: RepeatKey | None = None

    def at_next_step(self, route: str) -> "Origin":
        """For one of the several writes of a request, such as one field of a mutation."""
        return Origin(route, self.user, self.repeat_key and self.repeat_key.at_next_step())

    def for_later(self, route: str) -> "Origin":
        """For work that outlasts its request. It keeps only the user's id, because their name may change meanwhile."""
        return Origin(route, self.user and replace(self.user, attributes={}))


_SERVICE = Origin("service")
_current: ContextVar[Origin] = ContextVar("origin", default=_SERVICE)


def current_origin() -> Origin:
    return _current.get()


@contextmanager
def writing_as(origin: Origin) -> Iterator[None]:
    token = _current.set(origin)
    try:
        yield
    finally:
        _current.reset(token)
