"""The Strawberry schema: its root types, its extensions, and what it tells a client of an error."""

import threading
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import strawberry
from graphql import GraphQLError, get_operation_ast
from strawberry.extensions import SchemaExtension

from service.graphql import limits
from service.graphql.errors import UnknownOperationError, add_code
from service.graphql.executor import LevelExecutor
from service.graphql.federation import Subgraph
from service.graphql.session import Session
from service.graphql.types import ENTITY_CLASSES, Mutation, Query, Subscription

IS_UNNAMED = "is_unnamed"  # a key of an operation's extensions: the client gave no operationName
_building = threading.Lock()


class _Schema(Subgraph):
    def get_fields(self, type_definition: Any) -> list[Any]:
        """An argument whose default in Python is None has no default in the schema, in place of `= null`."""
        fields = super().get_fields(type_definition)
        for field in fields:
            for argument in field.arguments:
                if argument.default is None:
                    argument.default = strawberry.UNSET
        return fields

    def process_errors(self, errors: list[GraphQLError], execution_context: Any = None) -> None:
        for error in errors:
            add_code(error)


class _OneOperation(SchemaExtension):
    """Of several operations and no name, Strawberry would run the first and ignore the others."""

    def on_parse(self) -> Iterator[None]:
        yield
        document, extensions = self.execution_context.graphql_document, self.execution_context.operation_extensions
        if document and extensions and extensions.get(IS_UNNAMED) and get_operation_ast(document) is None:
            raise UnknownOperationError("the query must have just one operation, or operationName must name one")


class _Findings(SchemaExtension):
    """Puts into a reply's `extensions` what its writes took away, and what its answers leave out."""

    def get_results(self) -> dict[str, Any]:
        session: Session = self.execution_context.context
        findings = [*session.write_findings, *session.omissions]
        return {"findings": [finding.as_json() for finding in findings]} if findings else {}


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
        extensions=[*limits.EXTENSIONS, _OneOperation, _Findings, *extensions],
        execution_context_class=executor,
    )
