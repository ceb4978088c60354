"""Refusals as RFC 9457 problem details."""

from http import HTTPStatus

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from graph.errors import UNEXPECTED, WatergraphError
from service.http.messages import json_response

PROBLEM = "urn:watergraph:problem:"
_MEDIA_TYPE = "application/problem+json"


def problem_response(request: Request, error: Exception) -> Response:
    if isinstance(error, WatergraphError):
        findings = {"findings": [finding.as_json() for finding in error.findings]} if error.findings else {}
        body = {"type": PROBLEM + error.code, "title": error.title, "status": error.status, "detail": str(error)}
        return json_response(body | findings, error.status, _MEDIA_TYPE)
    status, headers = (error.status_code, error.headers) if isinstance(error, HTTPException) else (500, None)
    title = HTTPStatus(status).phrase
    detail = f"{request.method} {request.url.path} is not served here" if status < 500 else UNEXPECTED
    return json_response(
        {"type": "about:blank", "title": title, "status": status, "detail": detail}, status, _MEDIA_TYPE, headers
    )
