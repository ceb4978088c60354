"""The one family of refusals. Each edge maps them to its own protocol."""

from collections.abc import Iterable, Mapping
from typing import ClassVar

from graph.findings import Finding, errors_in, gravest_first

UNEXPECTED = "an unexpected error; its cause is in the log"


class WatergraphError(Exception):
    """A refusal whose message names the cause and, where there is one, the next step."""

    code: ClassVar[str] = "bad-request"
    title: ClassVar[str] = "The request cannot be used"
    status: ClassVar[int] = 400
    headers: ClassVar[Mapping[str, str]] = {}

    def __init__(self, message: str, findings: Iterable[Finding] = ()) -> None:
        super().__init__(message)
        self.findings = gravest_first(findings)


class InvalidDataError(WatergraphError):
    code, title, status = "invalid-data", "The data has errors", 422


class UnreadableError(WatergraphError):
    code, title = "unreadable", "The file cannot be read"


class JsonLdError(UnreadableError):
    """A JSON-LD operation has failed. `jsonld_code` is the standard's name for the cause, where it has one."""

    def __init__(self, message: str, jsonld_code: str | None = None, findings: Iterable[Finding] = ()) -> None:
        super().__init__(f"{message} ({jsonld_code})" if jsonld_code else message, findings)
        self.jsonld_code = jsonld_code


class NotFoundError(WatergraphError):
    code, title, status = "not-found", "There is no such thing", 404


class AmbiguousIdError(WatergraphError):
    code, title = "ambiguous-id", "A short id could mean several entities"


class AlreadyExistsError(WatergraphError):
    code, title, status = "already-exists", "It exists already", 409


class ConflictError(WatergraphError):
    code, title, status = "conflict", "It was changed meanwhile", 409


class RaceError(ConflictError):
    """Another replica wrote first. The write is worked out again, and refused only if this keeps happening."""


class PreconditionFailedError(ConflictError):
    """An entity is not at the revision that the writer expected."""

    status = 412


class HistoryGoneError(WatergraphError):
    code, title, status = "history-gone", "History does not reach that far", 410


class KeyReusedError(WatergraphError):
    code, title, status = "key-reused", "The idempotency key belongs to another request", 422


class NotAcceptableError(WatergraphError):
    code, title, status = "not-acceptable", "No acceptable format", 406


class UnsupportedMediaTypeError(WatergraphError):
    code, title, status = "unsupported-media-type", "The body's media type is not supported", 415


class LimitError(WatergraphError):
    """Its message names the setting that sets the limit."""

    code, title, status = "over-limit", "A limit was reached", 422


class TooLargeError(LimitError):
    status = 413


class BusyError(LimitError):
    """The same request may succeed later."""

    status, headers = 429, {"Retry-After": "1"}


class ClientLeftError(WatergraphError):
    """Only the log gets to see it."""

    code, title, status = "client-left", "The client has left", 499

    def __init__(self) -> None:
        super().__init__("the client left before the answer was ready")


class ShuttingDownError(WatergraphError):
    code, title, status = "shutting-down", "The service is stopping", 503
    headers: ClassVar = {"Retry-After": "5"}


class UnauthorizedError(WatergraphError):
    code, title, status = "unauthorized", "A token is needed", 401
    headers: ClassVar = {"WWW-Authenticate": 'Bearer realm="Watergraph"'}


class ForbiddenError(WatergraphError):
    code, title, status = "forbidden", "This is not allowed", 403


class StoreError(WatergraphError):
    code, title, status = "store-unavailable", "The store cannot be used", 503


class DamagedRecordError(WatergraphError):
    code, title, status = "damaged", "Stored data is damaged", 500


class InconsistentStoreError(WatergraphError):
    code, title, status = "inconsistent-store", "The store does not add up", 500


class DiskFullError(StoreError):
    code, title, status = "disk-full", "The disk is full", 507


class SeriesFileError(WatergraphError):
    """A result's series file is not as its run wrote it. Asking again will not help."""

    code, title, status = "unsound-series", "A series file is damaged or missing", 500


class DamagedFileError(SeriesFileError):
    code, title = "damaged-series", "A series file is damaged"


class MissingFileError(SeriesFileError):
    code, title = "missing-series", "A series file is missing"


def no_entity(entity_id: str, kind: str = "entity") -> NotFoundError:
    return NotFoundError(f"there is no {kind} with the id {entity_id}")


def refuse_errors(findings: Iterable[Finding]) -> None:
    findings = list(findings)
    if errors := errors_in(findings):
        more = f" (and {len(errors) - 1} more)" if errors[1:] else ""
        place = f"line {errors[0].line}: " if errors[0].line else ""
        raise InvalidDataError(place + errors[0].message + more, findings)
