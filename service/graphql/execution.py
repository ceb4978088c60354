"""Runs one GraphQL request, and words its errors."""

import logging
from typing import NamedTuple

from graphql import GraphQLError
from strawberry.exceptions import MissingQueryError
from strawberry.schema.exceptions import CannotGetOperationTypeError, InvalidOperationTypeError
from strawberry.types.graphql import OperationType

from graph.entity import Json
from graph.errors import WatergraphError
from service.application import Application
from service.graphql.schema import build_schema
from service.graphql.session import Session

_log = logging.getLogger("watergraph")


class Operation(NamedTuple):
    query: str
    variables: dict[str, Json] | None = None
    name: str | None = None


class WritingNotAllowedError(Exception):
    pass


def execute(app: Application, operation: Operation, *, may_write: bool) -> dict[str, Json]:
    """The response. It has no `data` where the request failed before anything was executed."""
    allowed = [OperationType.QUERY, *([OperationType.MUTATION] if may_write else [])]
    try:
        result = build_schema().execute_sync(
            operation.query, operation.variables, Session(app), None, operation.name, allowed
        )
    except InvalidOperationTypeError as refusal:
        if refusal.operation_type is OperationType.MUTATION:
            raise WritingNotAllowedError from None
        return {"errors": [{"message": "a subscription needs a WebSocket, with the graphql-transport-ws protocol"}]}
    except (CannotGetOperationTypeError, MissingQueryError):
        return {"errors": [{"message": "the query has no operation to run; check its text and operationName"}]}
    if not result.errors:
        return {"data": result.data}
    errors = {"errors": [formatted(error) for error in result.errors]}
    was_executed = result.data is not None or any(error.path for error in result.errors)
    return {"data": result.data, **errors} if was_executed else errors


def formatted(error: GraphQLError) -> dict[str, Json]:
    cause = error.original_error
    if isinstance(cause, WatergraphError):
        findings = {"findings": [finding.as_json() for finding in cause.findings]} if cause.findings else {}
        return {**error.formatted, "extensions": {"code": cause.code, **findings}}
    if cause is None or isinstance(cause, GraphQLError):
        return dict(error.formatted)
    _log.error("a GraphQL field failed", exc_info=cause)
    return {
        **error.formatted,
        "message": "an unexpected error; its cause is in the log",
        "extensions": {"code": "unexpected"},
    }
