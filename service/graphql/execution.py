"""Runs one GraphQL request."""

from typing import NamedTuple

from strawberry.exceptions import MissingQueryError
from strawberry.schema.exceptions import CannotGetOperationTypeError, InvalidOperationTypeError
from strawberry.types.graphql import OperationType

from graph.entity import Json
from service.graphql.schema import build_schema
from service.graphql.session import Session


class Operation(NamedTuple):
    query: str
    variables: dict[str, Json] | None = None
    name: str | None = None


class WritingNotAllowedError(Exception):
    pass


def execute(session: Session, operation: Operation, *, may_write: bool) -> dict[str, Json]:
    """The response. It has no `data` where the request failed before anything was executed."""
    allowed = [OperationType.QUERY, OperationType.MUTATION] if may_write else [OperationType.QUERY]
    try:
        result = build_schema().execute_sync(
            operation.query,
            variable_values=operation.variables,
            context_value=session,
            operation_name=operation.name,
            allowed_operation_types=allowed,
        )
    except InvalidOperationTypeError as refusal:
        if refusal.operation_type is OperationType.MUTATION:
            raise WritingNotAllowedError from None
        return {"errors": [{"message": "a subscription needs a WebSocket, with the graphql-transport-ws protocol"}]}
    except (CannotGetOperationTypeError, MissingQueryError):
        return {"errors": [{"message": "the query has no operation to run; check its text and operationName"}]}
    answer: dict[str, Json] = {}
    if not result.errors or result.data is not None or any(error.path for error in result.errors):
        answer["data"] = result.data
    if result.errors:
        answer["errors"] = [error.formatted for error in result.errors]
    if findings := [*session.write_findings, *session.omissions]:
        answer["extensions"] = {"findings": [finding.as_json() for finding in findings]}
    return answer
