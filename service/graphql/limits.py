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
    TypeInfo,
    ValidationContext,
    ValidationRule,
    get_operation_ast,
    parse,
)
from strawberry.extensions import MaxAliasesLimiter, MaxTokensLimiter, ParserCache, SchemaExtension, ValidationCache
from strawberry.types.graphql import OperationType

from graph.errors import LimitError
from service.limits import check_query_length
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
        check_query_length(query, settings)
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
    """Validates the document, with the limits on its depth and aliases as one more rule."""

    def on_validate(self) -> Iterator[None]:
        context, settings = self.execution_context, _settings(self)
        is_cached = _is_worth_caching(self)
        make_rule = _cached_size_rule if is_cached else _size_rule
        size_rule = make_rule(settings.graphql_max_depth, settings.graphql_max_aliases, context.operation_name)
        context.validation_rules = (size_rule, *context.validation_rules)
        cache = ValidationCache(maxsize=CACHED_QUERIES if is_cached else 0)
        cache.execution_context = context
        yield from cache.on_validate()


class ValidationReport(SchemaExtension):
    """Settles what a client is told once its document has been validated."""

    def on_validate(self) -> Iterator[None]:
        context = self.execution_context
        errors = list(context.pre_execution_errors or ())
        if context.context.is_socket and context.operation_type is not OperationType.SUBSCRIPTION:
            errors = [GraphQLError("a WebSocket takes subscriptions only; send a query or a mutation with POST")]
        elif len(errors) > MOST_VALIDATION_ERRORS:
            errors[MOST_VALIDATION_ERRORS:] = [
                GraphQLError("Too many validation errors, error limit reached. Validation aborted.")
            ]
        context.pre_execution_errors = errors
        yield


EXTENSIONS: tuple[Callable[[], SchemaExtension], ...] = (TokenLimiter, Parser, Validator, ValidationReport)


def _too_deep(max_depth: int) -> LimitError:
    return LimitError(f"the query nests more than {max_depth} levels deep (WATERGRAPH_GRAPHQL_MAX_DEPTH)")


def _too_many_tokens(max_tokens: int) -> LimitError:
    return LimitError(
        f"the query has more than {max_tokens:,} tokens (WATERGRAPH_GRAPHQL_MAX_TOKENS); pass data as variables"
    )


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
            _check_aliases(context, max_aliases, operation_name)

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


def _check_aliases(context: ValidationContext, max_aliases: int, operation_name: str | None) -> None:
    """Strawberry's rule adds up all of a document's operations, so it is shown only the one that will run."""

    def refuse(_: GraphQLError) -> None:
        raise LimitError(f"the query has more than {max_aliases} aliases (WATERGRAPH_GRAPHQL_MAX_ALIASES)")

    operation = get_operation_ast(context.document, operation_name)
    if operation is None:
        return
    document = DocumentNode(definitions=(operation, *_fragments(context.document).values()))
    (alias_rule,) = MaxAliasesLimiter(max_aliases).validation_rules
    alias_rule(ValidationContext(context.schema, document, TypeInfo(context.schema), refuse))
