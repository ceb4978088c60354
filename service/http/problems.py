"""Refusals as RFC 9457 problem details."""

from http import HTTPStatus

from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection
from starlette.responses import Response

from graph.entity import Json
from graph.errors import UNEXPECTED, WatergraphError
from service.http.messages import json_response
from service.ngsi.errors import BASE, in_etsi_terms

PROBLEM = "urn:watergraph:problem:"


def problem_of(error: WatergraphError) -> dict[str, Json]:
    findings = {"findings": [finding.as_json() for finding in error.findings]} if error.findings else {}
    return {
        "type": PROBLEM + error.code,
        "title": error.title,
        "status": error.status,
        "detail": str(error),
        **findings,
    }


def problem_response(request: HTTPConnection, error: Exception) -> Response:
    path, status = request.scope["path"], error.status_code if isinstance(error, HTTPException) else 500
    if isinstance(error, WatergraphError):
        problem = problem_of(error)
    else:
        detail = f"{request.scope.get('method')} {path} is not served here" if status < 500 else UNEXPECTED
        problem = {"type": "about:blank", "title": HTTPStatus(status).phrase, "status": status, "detail": detail}
    is_ngsi = path.startswith(BASE)
    problem = in_etsi_terms(problem, error) if is_ngsi else problem
    media_type = "application/json" if is_ngsi else "application/problem+json"
    return json_response(problem, problem["status"], media_type, getattr(error, "headers", None))
