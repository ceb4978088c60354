"""Runs one query or mutation."""

from collections.abc import Sequence

from strawberry.exceptions import MissingQueryError
from strawberry.schema.exceptions import CannotGetOperationTypeError, InvalidOperationTypeError
from strawberry.types.graphql import OperationType

from graph.entity import Json
from service.graphql.errors import NeedsWebSocketError, UnknownOperationError, error_response
from service.graphql.operations import Operation
from service.graphql.schema import IS_UNNAMED, build_schema
from service.graphql.session import Session


class WritingNotAllowedError(Exception):
    pass


def execute(session: Session, operation: Operation, *, may_write: bool) -> dict[str, Json]:
    """The response. It has no `data` where the request failed before anything was executed."""
    allowed = [OperationType.QUERY, OperationType.MUTATION] if may_write else [OperationType.QUERY]
    try:
        with session.running_operation():
            return _response(session, operation, allowed)
    except InvalidOperationTypeError as refusal:
        if refusal.operation_type is OperationType.MUTATION:
            raise WritingNotAllowedError from None
        message = "a subscription needs a WebSocket, with the graphql-transport-ws protocol"
        return error_response(NeedsWebSocketError(message))


def type_of(session: Session, operation: Operation) -> OperationType | None:
    """Parses the operation, and runs nothing. None means that it cannot be run, and `execute` says why."""
    try:
        _response(session, operation, allowed=())
    except InvalidOperationTypeError as refusal:
        return refusal.operation_type
    return None


def _response(session: Session, operation: Operation, allowed: Sequence[OperationType]) -> dict[str, Json]:
    try:
        result = build_schema().execute_sync(
            operation.query,
            variable_values=operation.variables,
            context_value=session,
            operation_name=operation.name,
            allowed_operation_types=allowed,
            operation_extensions={IS_UNNAMED: operation.name is None},
        )
    except (CannotGetOperationTypeError, MissingQueryError):
        message = "the query has no operation to run; check its text and operationName"
        return error_response(UnknownOperationError(message))
    answer: dict[str, Json] = {}
    if not result.errors or result.data is not None or any(error.path for error in result.errors):
        answer["data"] = result.data
    if result.errors:
        answer["errors"] = [error.formatted for error in result.errors]
    if result.extensions:
        answer["extensions"] = result.extensions
    return answer
