"""What is known of a caller who was let in."""

from collections.abc import Mapping
from typing import ClassVar, NamedTuple

from graph.entity import Entity
from graph.errors import ForbiddenError, WatergraphError


class Rights(NamedTuple):
    """Of a caller who may read."""

    why_not_write: str | None = None
    user: Entity | None = None  # who signed in, as their token describes them; the store may not have this `User`
    expires_at: float | None = None  # in seconds since 1970

    def require_writing(self) -> None:
        if self.why_not_write:
            raise ForbiddenError(self.why_not_write)


class IssuerError(WatergraphError):
    """A token can be neither accepted nor refused, because its issuer's keys cannot be fetched."""

    code, title, status = "issuer-unavailable", "The token cannot be checked now", 503
    headers: ClassVar[Mapping[str, str]] = {"Retry-After": "10"}
