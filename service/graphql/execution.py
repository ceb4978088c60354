"""Runs one query or mutation."""

from collections.abc import Mapping, Sequence

from strawberry.exceptions import MissingQueryError
from strawberry.schema.exceptions import CannotGetOperationTypeError, InvalidOperationTypeError
from strawberry.types.graphql import OperationType

from graph.entity import Json
from service.graphql.errors import STORED_UNANSWERED, NeedsWebSocketError, UnknownOperationError, error_response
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
    if result.errors and session.stored:
        _tell_what_was_stored(answer, session.stored)
    return answer


def _tell_what_was_stored(answer: dict[str, Json], stored: Mapping[str, str | None]) -> None:
    """An error can take all of `data` with it, and the client must not take that for a write that failed."""
    listed = [{"field": key, "id": entity_id} for key, entity_id in stored.items()]
    answer["extensions"] = {**answer.get("extensions", {}), "stored": listed}
    for error in answer["errors"]:
        key = error.get("path", [None])[0]
        if key in stored and (answer.get("data") or {}).get(key) is None:
            error["message"] = f"{key} was stored, but what you asked of it cannot be answered: {error['message']}"
            error["extensions"] = {"code": STORED_UNANSWERED, "cause": error["extensions"]["code"], "id": stored[key]}
