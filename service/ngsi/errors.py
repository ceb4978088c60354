"""Refusals in ETSI's terms. Some clients crash on any other `type`."""

from graph import errors
from graph.entity import Json
from graph.errors import WatergraphError

BASE = "/ngsi-ld/v1"
_ETSI = "https://uri.etsi.org/ngsi-ld/errors/"


class InvalidRequestError(WatergraphError):
    pass


class NotSupportedError(WatergraphError):
    title = "The operation is not supported"


class NoTenantsError(WatergraphError):
    title = "Tenants are not supported"


class TooManyResultsError(WatergraphError):
    title = "Too many results were asked for"


class TooComplexError(WatergraphError):
    title = "The query is too complex"


_TYPES: dict[type, tuple[str, int]] = {
    InvalidRequestError: ("InvalidRequest", 400),
    NotSupportedError: ("OperationNotSupported", 422),
    NoTenantsError: ("NoMultiTenantSupport", 501),
    TooManyResultsError: ("TooManyResults", 403),
    TooComplexError: ("TooComplexQuery", 403),
    errors.UnreadableError: ("InvalidRequest", 400),
    errors.InvalidDataError: ("BadRequestData", 400),
    errors.ConflictError: ("Conflict", 409),
    errors.LimitError: ("BadRequestData", 400),
}
_BY_STATUS = {400: "BadRequestData", 404: "ResourceNotFound", 405: "OperationNotSupported", 409: "AlreadyExists"}


def in_etsi_terms(problem: dict[str, Json], error: Exception) -> dict[str, Json]:
    status = problem["status"]
    name, status = _TYPES.get(
        type(error), (_BY_STATUS.get(status, "InternalError" if status >= 500 else "InvalidRequest"), status)
    )
    if any(each["code"] == "unknown-context" for each in problem.get("findings", ())):
        name, status = "LdContextNotAvailable", 503
    return problem | {"type": _ETSI + name, "status": status}
