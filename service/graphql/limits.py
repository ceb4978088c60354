"""The schema extensions that parse and validate a query, within the limits of the request's settings.

Strawberry counts tokens and aliases, and caches. Its `QueryDepthLimiter` is not used, because it counts fields only:
it does not see nested arguments or chains of fragments, and it runs after the parser has recursed through the text.
"""

from collections.abc import Callable, Iterator
from functools import lru_cache

from graphql import (
    DocumentNode,
    FragmentDefinitionNode,
    FragmentSpreadNode,
    GraphQLError,
    GraphQLSyntaxError,
    Lexer,
    SelectionSetNode,
    Source,
    TokenKind,
    ValidationContext,
    ValidationRule,
    get_operation_ast,
    parse,
    print_ast,
)
from strawberry.extensions import MaxTokensLimiter, ParserCache, SchemaExtension, ValidationCache
from strawberry.extensions.max_aliases import count_fields_with_alias
from strawberry.types import ExecutionContext
from strawberry.types.base import StrawberryObjectDefinition

from graph.entity import Json
from graph.errors import LimitError
from graph.stopping import stoppable
from service.graphql.errors import INVALID_QUERY
from service.graphql.session import Session
from service.settings import Settings

CACHED_QUERIES = 256
LONGEST_CACHED_QUERY = 10_000  # in characters; the caches count their entries, however large those are
MOST_VALIDATION_ERRORS = 20


def _settings(extension: SchemaExtension) -> Settings:
    settings: Settings = extension.execution_context.context.app.settings
    return settings


def _is_worth_caching(extension: SchemaExtension) -> bool:
    return len(extension.execution_context.query or "") <= LONGEST_CACHED_QUERY


class TokenLimiter(MaxTokensLimiter):
    """Takes its limit from the request, because one schema serves applications with different settings."""

    def __init__(self) -> None:
        super().__init__(max_token_count=0)

    def on_operation(self) -> Iterator[None]:
        self.max_token_count = _settings(self).graphql_max_tokens
        yield from super().on_operation()


class Parser(ParserCache):
    """Checks the text, and parses it."""

    def __init__(self) -> None:
        super().__init__(maxsize=CACHED_QUERIES)

    def on_parse(self) -> Iterator[None]:
        context, settings = self.execution_context, _settings(self)
        query = context.query or ""
        _check_brackets(query, settings)
        try:
            if _is_worth_caching(self):
                yield from super().on_parse()
            else:
                context.graphql_document = parse(query, **context.parse_options)
                yield
        except GraphQLSyntaxError as error:
            if error.description.startswith("Document contains more than"):
                raise _too_many_tokens(settings.graphql_max_tokens) from None
            raise


class Validator(SchemaExtension):
    """Validates the document, and counts it against what the operations before it have left of the limits."""

    def on_validate(self) -> Iterator[None]:
        context = self.execution_context
        session: Session = context.context
        assert context.graphql_document
        try:
            with session.in_time():
                session.spend(0)  # a batch that has used up its time or its rows starts nothing more
            _spend_tokens(session, context.graphql_document)
            errors = self._validation_errors()
            if not errors:
                _spend_aliases(session, context.graphql_document, context.operation_name)
                _spend_inputs(session, context)
        except LimitError as refusal:  # raised from here, it would end a subscription with no word to the client
            errors = [GraphQLError(str(refusal), original_error=refusal)]
        context.pre_execution_errors = errors
        yield

    def _validation_errors(self) -> list[GraphQLError]:
        """The limits on depth and aliases are one more rule."""
        context, settings = self.execution_context, _settings(self)
        is_cached = _is_worth_caching(self)
        make_rule = _cached_size_rule if is_cached else _size_rule
        size_rule = make_rule(settings.graphql_max_depth, settings.graphql_max_aliases, context.operation_name)
        context.validation_rules = (size_rule, *context.validation_rules)
        cache = ValidationCache(maxsize=CACHED_QUERIES if is_cached else 0)
        cache.execution_context = context
        next(cache.on_validate())

        errors = list(context.pre_execution_errors or ())
        if len(errors) > MOST_VALIDATION_ERRORS:
            errors[MOST_VALIDATION_ERRORS:] = [
                GraphQLError("Too many validation errors, error limit reached. Validation aborted.")
            ]
        for error in errors:
            error.extensions = {"code": INVALID_QUERY}
        return errors


EXTENSIONS: tuple[Callable[[], SchemaExtension], ...] = (TokenLimiter, Parser, Validator)


def _too_deep(max_depth: int) -> LimitError:
    return LimitError(f"the query nests more than {max_depth} levels deep (WATERGRAPH_GRAPHQL_MAX_DEPTH)")


def _too_many_tokens(max_tokens: int) -> LimitError:
    return LimitError(
        f"the request has more than {max_tokens:,} tokens (WATERGRAPH_GRAPHQL_MAX_TOKENS); pass data as variables"
    )


def _too_many_aliases(max_aliases: int) -> LimitError:
    return LimitError(f"the request has more than {max_aliases} aliases (WATERGRAPH_GRAPHQL_MAX_ALIASES)")


def _check_brackets(query: str, settings: Settings) -> None:
    """Refuses selections and arguments that nest too deeply, before the parser recurses into them."""
    if query.count("{") + query.count("[") <= settings.graphql_max_depth:
        return
    lexer = Lexer(Source(query))
    depth = 0
    for _ in range(settings.graphql_max_tokens):  # the parser stops there too
        kind = lexer.advance().kind
        if kind is TokenKind.EOF:
            return
        if kind in (TokenKind.BRACE_L, TokenKind.BRACKET_L):
            depth += 1
        elif kind in (TokenKind.BRACE_R, TokenKind.BRACKET_R):
            depth -= 1
        if depth > settings.graphql_max_depth:
            raise _too_deep(settings.graphql_max_depth)


def _size_rule(max_depth: int, max_aliases: int, operation_name: str | None) -> type[ValidationRule]:
    """The rule raises as soon as it is made, so that no other rule walks a document that is too large."""

    class SizeRule(ValidationRule):
        def __init__(self, context: ValidationContext) -> None:
            super().__init__(context)
            _check_depth(context.document, max_depth)
            if _alias_count(context.document, operation_name) > max_aliases:
                raise _too_many_aliases(max_aliases)

    return SizeRule


# A rule is part of the validation cache's key, so the same limits must give the same class.
_cached_size_rule = lru_cache(maxsize=CACHED_QUERIES)(_size_rule)


def _fragments(document: DocumentNode) -> dict[str, FragmentDefinitionNode]:
    return {node.name.value: node for node in document.definitions if isinstance(node, FragmentDefinitionNode)}


def _check_depth(document: DocumentNode, max_depth: int) -> None:
    """Measures selections with their fragments spread out. A fragment counts as a level."""
    fragments = _fragments(document)
    fragment_depths: dict[str, int] = {}

    def depth_of(selection_set: SelectionSetNode | None, levels_above: int) -> int:
        if levels_above > max_depth:
            raise _too_deep(max_depth)
        depth = 0
        for selection in selection_set.selections if selection_set else ():
            if isinstance(selection, FragmentSpreadNode):
                inner_depth = depth_of_fragment(selection.name.value, levels_above + 1)
            else:
                inner_depth = depth_of(getattr(selection, "selection_set", None), levels_above + 1)
            depth = max(depth, inner_depth + 1)
        if levels_above + depth > max_depth:
            raise _too_deep(max_depth)
        return depth

    def depth_of_fragment(name: str, levels_above: int) -> int:
        if name not in fragment_depths:
            fragment_depths[name] = 0  # other rules report a cycle or an unknown name
            if name in fragments:
                fragment_depths[name] = depth_of(fragments[name].selection_set, levels_above)
        return fragment_depths[name]

    for definition in document.definitions:
        depth_of(getattr(definition, "selection_set", None), 0)


def _alias_count(document: DocumentNode, operation_name: str | None) -> int:
    """Of the operation that will run. Strawberry's own rule would add up all of a document's operations."""
    operation = get_operation_ast(document, operation_name)
    return count_fields_with_alias(operation, _fragments(document)) if operation else 0


def _spend_tokens(session: Session, document: DocumentNode) -> None:
    session.tokens_left -= document.token_count
    if session.tokens_left < 0:
        raise _too_many_tokens(session.app.settings.graphql_max_tokens)


def _spend_aliases(session: Session, document: DocumentNode, operation_name: str | None) -> None:
    session.aliases_left -= _alias_count(document, operation_name)
    if session.aliases_left < 0:
        raise _too_many_aliases(session.app.settings.graphql_max_aliases)


def _spend_inputs(session: Session, context: ExecutionContext) -> None:
    """graphql-core cannot be stopped while it reads input objects. A `JSON` variable costs it nothing, and is free."""
    assert context.graphql_document
    operation, variables = get_operation_ast(context.graphql_document, context.operation_name), context.variables or {}
    for definition in (operation and operation.variable_definitions) or ():
        value = variables.get(definition.variable.name.value)
        type_name = print_ast(definition.type).strip("[]!") if isinstance(value, dict | list) else ""
        if isinstance(context.schema.get_type_by_name(type_name), StrawberryObjectDefinition):
            session.inputs_left -= _object_count(value)
    if session.inputs_left < 0:
        most = session.app.settings.graphql_max_inputs
        raise LimitError(f"the variables have more than {most:,} input objects (WATERGRAPH_GRAPHQL_MAX_INPUTS)")


def _object_count(value: Json) -> int:
    if isinstance(value, dict):
        return 1 + _object_count(list(value.values()))
    return sum(map(_object_count, stoppable(value))) if isinstance(value, list) else 0
