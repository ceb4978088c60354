"""Scopes, such as `/North/Hilltop`, and the language that selects by them (clauses 4.18 and 4.19)."""

from collections.abc import Callable

from graph.entity import Entity, Json
from graph.errors import WatergraphError
from graph.findings import shown
from service.ngsi.language import alternatives_in

SCOPE = "scope"
_ONE_LEVEL, _ALL_BELOW = "+", "#"


def scopes_in(value: Json) -> list[str]:
    """The scopes in a value of `scope`. There are none in a value that is not text or a list of texts."""
    items = value if isinstance(value, list) else [value]
    return items if all(isinstance(item, str) for item in items) else []


def scope_test(text: str) -> Callable[[Entity], bool]:
    alternatives = []
    for group in alternatives_in(text, "scopeQ", "/North/#,(/South;/Trunk)"):
        alternatives.append([_pattern(part, text) for part in group])

    def test(entity: Entity) -> bool:
        scopes = [_levels(scope) for scope in scopes_in(entity.get(SCOPE))]
        return any(all(_is_among(pattern, scopes) for pattern in group) for group in alternatives)

    return test


def _levels(scope: str) -> list[str]:
    return scope.removeprefix("/").split("/")


def _pattern(part: str, whole: str) -> list[str]:
    """A `+` that was not percent-encoded arrives as a space."""
    levels = [_ONE_LEVEL if level == " " else level.strip() for level in _levels(part.lstrip())]
    has_stray_wildcard = any(len(level) > 1 and (_ONE_LEVEL in level or _ALL_BELOW in level) for level in levels)
    if "" in levels or _ALL_BELOW in levels[:-1] or has_stray_wildcard:
        raise WatergraphError(
            f"scopeQ {shown(whole)} cannot be read; a level is a name, or + for any one, or at the end # (%23) for all"
        )
    return levels


def _is_among(pattern: list[str], scopes: list[list[str]]) -> bool:
    return any(_matches(pattern, scope) for scope in scopes)


def _matches(pattern: list[str], scope: list[str]) -> bool:
    if pattern[-1] == _ALL_BELOW:
        pattern = pattern[:-1]
        scope = scope[: len(pattern)]
    if len(pattern) != len(scope):
        return False
    return all(wanted in (_ONE_LEVEL, level) for wanted, level in zip(pattern, scope, strict=True))
