"""Refusals in ETSI's terms. Some clients crash on any other `type`."""

from starlette.requests import HTTPConnection
from starlette.responses import Response
from starlette.types import Scope

from graph import errors
from graph.entity import Json
from graph.errors import WatergraphError
from service.http.messages import json_response, route_path
from service.http.problems import problem_of

BASE = "/ngsi-ld/v1"
_ETSI = "https://uri.etsi.org/ngsi-ld/errors/"


class InvalidRequestError(WatergraphError):
    pass


class NotSupportedError(WatergraphError):
    title = "The operation is not supported"


class NoTenantsError(WatergraphError):
    title = "Tenants are not supported"


class UnknownTenantError(WatergraphError):
    code, title, status = "unknown-tenant", "There is no such tenant", 404


class TooManyResultsError(WatergraphError):
    title = "Too many results were asked for"


class TooComplexError(WatergraphError):
    title = "The query is too complex"


_TYPES: dict[type, tuple[str, int]] = {
    InvalidRequestError: ("InvalidRequest", 400),
    NotSupportedError: ("OperationNotSupported", 422),
    NoTenantsError: ("NoMultiTenantSupport", 501),
    UnknownTenantError: ("NonexistentTenant", 404),
    TooManyResultsError: ("TooManyResults", 403),
    TooComplexError: ("TooComplexQuery", 403),
    errors.UnreadableError: ("InvalidRequest", 400),
    errors.InvalidDataError: ("BadRequestData", 400),
    errors.ConflictError: ("Conflict", 409),
    errors.RaceError: ("Conflict", 409),
    errors.PreconditionFailedError: ("Conflict", 412),
    errors.LimitError: ("BadRequestData", 400),
}
_BY_STATUS = {400: "BadRequestData", 404: "ResourceNotFound", 405: "OperationNotSupported", 409: "AlreadyExists"}


def is_ngsi(scope: Scope) -> bool:
    return route_path(scope).startswith(BASE)


def etsi_problem(request: HTTPConnection, error: Exception) -> dict[str, Json]:
    """Our problem details, with ETSI's type and status in place of ours."""
    problem = problem_of(request, error)
    name, status = _etsi_type(error, problem["status"])
    return problem | {"type": _ETSI + name, "status": status}


def _etsi_type(error: Exception, status: int) -> tuple[str, int]:
    if isinstance(error, WatergraphError) and any(finding.code == "unknown-context" for finding in error.findings):
        return "LdContextNotAvailable", 503
    if type(error) in _TYPES:
        return _TYPES[type(error)]
    if status >= 500:
        return "InternalError", status
    return _BY_STATUS.get(status, "InvalidRequest"), status


def etsi_problem_response(request: HTTPConnection, error: Exception) -> Response:
    problem = etsi_problem(request, error)
    return json_response(problem, problem["status"], headers=getattr(error, "headers", None))
