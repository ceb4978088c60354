"""The Strawberry schema: its root types, its extensions, and what it tells a client of an error."""

import threading
from collections.abc import Callable
from functools import cache
from typing import Any

import strawberry
from graphql import GraphQLError
from strawberry.extensions import SchemaExtension

from graph.errors import UNEXPECTED, WatergraphError
from service.graphql import limits
from service.graphql.executor import LevelExecutor
from service.graphql.types import ENTITY_CLASSES, Mutation, Query, Subscription
from service.logs import log

_UNEXPECTED = {"code": "unexpected"}
_building = threading.Lock()


class _Schema(strawberry.Schema):
    def get_fields(self, type_definition: Any) -> list[Any]:
        """An argument whose default in Python is None has no default in the schema, in place of `= null`."""
        fields = super().get_fields(type_definition)
        for field in fields:
            for argument in field.arguments:
                if argument.default is None:
                    argument.default = strawberry.UNSET
        return fields

    def process_errors(self, errors: list[GraphQLError], execution_context: Any = None) -> None:
        """Gives each refusal its code and findings. An unexpected error is logged, and masked."""
        for error in errors:
            cause = error.original_error
            if isinstance(cause, WatergraphError):
                error.extensions = {"code": cause.code}
                if cause.findings:
                    error.extensions["findings"] = [finding.as_json() for finding in cause.findings]
            elif cause and not isinstance(cause, GraphQLError) and error.extensions != _UNEXPECTED:
                log.error("a GraphQL field failed", exc_info=cause)
                error.message, error.extensions = UNEXPECTED, _UNEXPECTED


def build_schema(*extensions: Callable[[], SchemaExtension], executor: Any = LevelExecutor) -> strawberry.Schema:
    """The schema, with any further extensions. It is built once, also when several threads ask at the same time."""
    with _building:
        return _build_schema(extensions, executor)


@cache
def _build_schema(extensions: tuple[Callable[[], SchemaExtension], ...], executor: Any) -> strawberry.Schema:
    return _Schema(
        query=Query,
        mutation=Mutation,
        subscription=Subscription,
        types=ENTITY_CLASSES,
        extensions=[*limits.EXTENSIONS, *extensions],
        execution_context_class=executor,
    )
