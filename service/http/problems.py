"""Refusals as RFC 9457 problem details."""

from collections.abc import Mapping
from http import HTTPStatus

from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection
from starlette.responses import Response

from graph.entity import NOTHING, Json
from graph.errors import UNEXPECTED, JsonLdError, WatergraphError
from service.http.messages import json_response

PROBLEM = "urn:watergraph:problem:"


def problem_of(request: HTTPConnection, error: Exception) -> dict[str, Json]:
    """The caller learns the cause of a refusal, but never that of an unexpected error."""
    if isinstance(error, WatergraphError):
        return _problem_of_refusal(error)
    status = error.status_code if isinstance(error, HTTPException) else 500
    detail = f"{request.scope.get('method')} {request.scope['path']} is not served here" if status < 500 else UNEXPECTED
    return {"type": "about:blank", "title": HTTPStatus(status).phrase, "status": status, "detail": detail}


def _problem_of_refusal(error: WatergraphError) -> dict[str, Json]:
    problem: dict[str, Json] = {
        "type": PROBLEM + error.code,
        "title": error.title,
        "status": error.status,
        "detail": str(error),
    }
    if isinstance(error, JsonLdError) and error.jsonld_code:
        problem["code"] = error.jsonld_code
    if error.findings:
        problem["findings"] = [finding.as_json() for finding in error.findings]
    return problem


def problem_response(request: HTTPConnection, error: Exception, more: Mapping[str, Json] = NOTHING) -> Response:
    problem = {**problem_of(request, error), **more}
    return json_response(problem, problem["status"], "application/problem+json", getattr(error, "headers", None))
