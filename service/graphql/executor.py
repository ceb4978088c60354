"""Executes a query a level at a time, so that store calls grow with its depth and not with its rows.

graphql-core's stock executor completes one value at a time. This one completes all the values at one place in the
query together, and calls each `batch_field` once for all of them. The stock executor takes over in two cases:

- If anything goes wrong, it does that part again, one level down, so errors and nulls are exactly its own.
- If a schema extension has a `resolve` hook, it does everything, so the hook sees every field of every row.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from itertools import chain
from typing import Any

from graphql import (
    GraphQLAbstractType,
    GraphQLField,
    GraphQLInterfaceType,
    GraphQLList,
    GraphQLNonNull,
    GraphQLObjectType,
    GraphQLResolveInfo,
    GraphQLUnionType,
    Undefined,
    get_argument_values,
    located_error,
)
from strawberry.schema.schema import StrawberryGraphQLCoreExecutionContext
from strawberry.schema.schema_converter import GraphQLCoreConverter

from graph.errors import LimitError, StoreError, WatergraphError
from graph.history.origin import current_origin, writing_as
from graph.stopping import stop_if_due, stoppable
from service.graphql.fields import IS_BATCHED, Level, regroup
from service.graphql.sizes import size_in_reply, size_of_keys

Info = GraphQLResolveInfo[Any]
Details = list[Any]  # graphql-core's record of each place where the query selects one field


class _NeedsStockExecutorError(Exception):
    """A value is wrong for its type, and the stock executor knows what to say about it."""


class LevelExecutor(StrawberryGraphQLCoreExecutionContext):
    def execute_field(self, parent_type: Any, source: Any, details: Any, path: Any, position: Any) -> Any:
        execute = partial(super().execute_field, parent_type, source, details, path, position)
        if path.prev:
            return execute()
        if parent_type.name == "Subscription":
            return self._answer_event(execute, details, path)
        if parent_type.name == "Mutation":
            with writing_as(current_origin().at_next_step(f"mutation {details[0].node.name.value}")):
                return self._in_time(execute, details, path)
        return self._in_time(execute, details, path)

    async def _answer_event(self, execute: Callable[[], Any], details: Details, path: Any) -> Any:
        """A subscription runs on the event loop, and must not block it."""
        try:
            return await self.context_value.on_thread(self._in_time, execute, details, path)
        except WatergraphError as refusal:
            raise located_error(refusal, [details[0].node], path.as_list()) from None

    def _in_time(self, execute: Callable[[], Any], details: Details, path: Any) -> Any:
        """Runs a field at the top of the operation. Running out of time ends the whole operation."""
        try:
            with self.context_value.in_time():
                stop_if_due()
                return execute()
        except LimitError as refusal:
            raise located_error(refusal, [details[0].node], path.as_list()) from None

    def complete_value(self, return_type: Any, details: Any, info: Any, path: Any, result: Any, position: Any) -> Any:
        complete = partial(super().complete_value, return_type, details, info, path, result, position)
        if path.prev or info.parent_type.name != "Mutation" or return_type is not info.return_type:
            return complete()
        self.context_value.stored[path.key] = getattr(result, "id", None)
        with self.context_value.answering_a_write():
            return complete()

    def handle_field_error(self, raw_error: Any, return_type: Any, details: Any, path: Any) -> None:
        """An error for each row takes room in the reply too."""
        super().handle_field_error(raw_error, return_type, details, path)
        if not isinstance(getattr(raw_error, "original_error", None) or raw_error, LimitError):
            self.context_value.spend(0, size_in_reply([str(getattr(raw_error, "message", raw_error)), *path.as_list()]))

    def complete_leaf_value(self, return_type: Any, result: Any) -> Any:  # type: ignore[override]
        completed = super().complete_leaf_value(return_type, result)
        self.context_value.spend(0, size_in_reply([completed]))
        return completed

    def complete_list_value(
        self, return_type: Any, details: Any, info: Any, path: Any, result: Any, position: Any
    ) -> Any:
        if self._has_resolve_hook:
            self.context_value.spend(len(result) if _is_list(result) else 0)
        elif (completed := self._try_by_level(return_type, details, info, result)) is not None:
            return completed
        return super().complete_list_value(return_type, details, info, path, result, position)

    def complete_object_value(
        self, return_type: Any, details: Any, info: Any, path: Any, result: Any, position: Any
    ) -> Any:
        if self._has_resolve_hook:
            selected = self._selected_fields(return_type, details)
            self.context_value.spend(len(selected), size_of_keys(selected))
        elif (completed := self._try_by_level(return_type, details, info, result)) is not None:
            return completed
        return super().complete_object_value(return_type, details, info, path, result, position)

    @property
    def _has_resolve_hook(self) -> bool:
        return bool(self.middleware_manager and self.middleware_manager.middlewares)

    def _selected_fields(self, object_type: GraphQLObjectType, details: Details) -> Mapping[str, Details]:
        return self.collect_subfields(object_type, details)[0]

    def _try_by_level(self, return_type: Any, details: Details, info: Info, value: Any) -> Any:
        """The completed value, or None if the stock executor has to do it."""
        session = self.context_value
        left = session.rows_left, session.bytes_left
        try:
            return self._complete(return_type, details, info, [value])[0]
        except (LimitError, StoreError):  # asking again for each row would only make these worse
            raise
        except Exception:
            session.rows_left, session.bytes_left = left
            return None

    def _complete(self, return_type: Any, details: Details, info: Info, values: Sequence[Any]) -> list[Any]:
        """Turns resolved values of one type into what the response holds for each."""
        present = [value for value in values if value is not None and value is not Undefined]
        has_nulls = len(present) < len(values)
        if isinstance(return_type, GraphQLNonNull):
            if has_nulls:
                raise _NeedsStockExecutorError
            return_type = return_type.of_type

        if isinstance(return_type, GraphQLList):
            completed = self._complete_lists(return_type, details, info, present)
        elif isinstance(return_type, GraphQLObjectType):
            completed = self._complete_objects(return_type, details, info, present)
        elif isinstance(return_type, GraphQLInterfaceType | GraphQLUnionType):
            completed = self._complete_abstract(return_type, details, info, present)
        else:
            completed = list(map(return_type.coerce_output_value, present))
            if None in completed:
                raise _NeedsStockExecutorError
            self.context_value.spend(0, size_in_reply(completed))

        if not has_nulls:
            return completed
        remaining = iter(completed)
        return [None if value is None or value is Undefined else next(remaining) for value in values]

    def _complete_lists(self, list_type: Any, details: Details, info: Info, lists: list[Any]) -> list[Any]:
        if not all(map(_is_list, lists)):
            raise _NeedsStockExecutorError
        self.context_value.spend(sum(map(len, lists)))
        items = list(chain.from_iterable(lists))
        return regroup(self._complete(list_type.of_type, details, info, items), lists)

    def _complete_abstract(
        self, abstract_type: GraphQLAbstractType, details: Details, info: Info, values: list[Any]
    ) -> list[Any]:
        """Completes the values of each concrete type together, and puts them back in their order."""
        resolve_type = abstract_type.resolve_type or self.type_resolver
        positions_by_type: dict[Any, list[int]] = {}
        for position, value in enumerate(stoppable(values)):
            positions_by_type.setdefault(resolve_type(value, info, abstract_type), []).append(position)

        completed: list[Any] = [None] * len(values)
        for type_name, positions in positions_by_type.items():
            parents = [values[position] for position in positions]
            object_type = self.ensure_valid_runtime_type(type_name, abstract_type, details, info, parents[0])
            objects = self._complete_objects(object_type, details, info, parents)
            for position, completed_object in zip(positions, objects, strict=True):
                completed[position] = completed_object
        return completed

    def _complete_objects(
        self, object_type: GraphQLObjectType, details: Details, info: Info, parents: list[Any]
    ) -> list[Any]:
        """Resolves each selected field for all the parents, as one column of a table whose rows are the objects."""
        if not parents:
            return []
        selected = self._selected_fields(object_type, details)
        self.context_value.spend(len(parents) * len(selected), len(parents) * size_of_keys(selected))
        distinct = {id(parent): parent for parent in parents}  # a hundred scenarios may share one network
        objects: list[dict[str, Any]] = [{} for _ in parents]
        for response_key, field_details in selected.items():
            field_nodes = [detail.node for detail in field_details]
            field = self.schema.get_field(object_type, field_nodes[0].name.value)
            assert field
            field_info = self.build_resolve_info(field, field_nodes, object_type, info.path)
            resolved = self._resolve(field, field_details, field_info, list(distinct.values()))
            if len(distinct) < len(parents):
                by_parent = dict(zip(distinct, resolved, strict=True))
                resolved = [by_parent[id(parent)] for parent in parents]
            column = self._complete(field.type, field_details, field_info, resolved)
            for row, value in zip(objects, column, strict=True):
                row[response_key] = value
        return objects

    def _resolve(self, field: GraphQLField, details: Details, info: Info, parents: list[Any]) -> Sequence[Any]:
        """The field's value for each parent."""
        definition = field.extensions.get(GraphQLCoreConverter.DEFINITION_BACKREF)  # None for introspection's fields
        if definition and definition.is_basic_field:
            name = definition.python_name
            return [getattr(parent, name) for parent in stoppable(parents)]

        arguments = get_argument_values(
            field, details[0].node, self.variable_values, details[0].fragment_variable_values
        )
        resolve = field.resolve or self.field_resolver
        # A field's own extensions, such as a permission, expect one parent at a time.
        if definition and definition.metadata.get(IS_BATCHED) and not definition.extensions:
            values: Sequence[Any] = resolve(Level(parents), info, **arguments)
            return values
        resolved = []
        for parent in parents:
            stop_if_due()
            resolved.append(resolve(parent, info, **arguments))
        return resolved


def _is_list(value: Any) -> bool:
    return type(value) is list or (isinstance(value, Collection) and not isinstance(value, str | bytes | Mapping))
