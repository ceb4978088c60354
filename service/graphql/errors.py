"""Gives every GraphQL error its code. The codes of other refusals are in `graph/errors.py`."""

from collections.abc import Mapping
from typing import ClassVar

from graphql import FieldNode, GraphQLError, GraphQLSyntaxError, VariableDefinitionNode

from graph.entity import Json
from graph.errors import UNEXPECTED, WatergraphError
from service.logs import log

# The codes of what graphql-core itself reports.
INVALID_SYNTAX = "invalid-syntax"
INVALID_QUERY = "invalid-query"
INVALID_VARIABLES = "invalid-variables"
UNREPRESENTABLE = "unrepresentable"
UNEXPECTED_CODE = "unexpected"
# A mutation succeeded, and then its selection failed.
STORED_UNANSWERED = "stored-unanswered"


class UnknownOperationError(WatergraphError):
    code, title = "unknown-operation", "There is no operation to run"


class NeedsWebSocketError(WatergraphError):
    code, title = "needs-websocket", "A subscription needs a WebSocket"


class MethodNotAllowedError(WatergraphError):
    code, title, status = "method-not-allowed", "The method is not allowed", 405
    headers: ClassVar[Mapping[str, str]] = {"Allow": "POST"}


def add_code(error: GraphQLError) -> None:
    """A refusal also gets its findings. An unexpected error is logged, and masked."""
    cause = error.original_error
    if isinstance(cause, WatergraphError):
        error.extensions = _extensions_of(cause)
    elif "code" not in (error.extensions or {}):
        code = _code_of(error)
        error.extensions = {"code": code}
        if code == UNEXPECTED_CODE:
            log.error("a GraphQL field failed", exc_info=cause)
            error.message = UNEXPECTED


def _code_of(error: GraphQLError) -> str:
    """Of an error that is neither a refusal nor one of validation."""
    if isinstance(error, GraphQLSyntaxError):
        return INVALID_SYNTAX
    node = error.nodes[0] if error.nodes else None
    if isinstance(node, VariableDefinitionNode):
        return INVALID_VARIABLES
    if error.original_error and not isinstance(error.original_error, GraphQLError):
        return UNEXPECTED_CODE
    if node is None or isinstance(node, FieldNode):
        return UNREPRESENTABLE
    return INVALID_VARIABLES  # the query is valid, so it is a variable that made this argument null


def error_response(error: Exception) -> dict[str, Json]:
    """The response to an operation that did not start."""
    if isinstance(error, WatergraphError):
        return {"errors": [{"message": str(error), "extensions": _extensions_of(error)}]}
    return {"errors": [{"message": UNEXPECTED, "extensions": {"code": UNEXPECTED_CODE}}]}


def _extensions_of(refusal: WatergraphError) -> dict[str, Json]:
    extensions: dict[str, Json] = {"code": refusal.code}
    if refusal.findings:
        extensions["findings"] = [finding.as_json() for finding in refusal.findings]
    return extensions
