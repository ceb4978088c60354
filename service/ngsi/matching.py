"""Which entities a parsed `q` selects.

It can look inside JSON values, which triples cannot. So the store narrows the search, and each entity that is left
is then tested whole.
"""

import operator
from collections.abc import Iterator, Sequence
from datetime import UTC

from contexts.declaration import Field, Kind, Shape
from contexts.model import TYPES
from contexts.names import OWN_TERMS, iri_of
from contexts.terms import Terms
from graph.entity import Attribute, Attributes, Entity, Json, inner_shape
from graph.forms.literals import is_date_time, parse_time, plain
from graph.geometry import is_number
from graph.query.filters import ANYTHING, Compare, Every, Filter, Has, Some
from graph.terms import literal_of
from service.ngsi.language import Junction, Query, Term
from service.ngsi.representation import SYSTEM_TIMES, system_times

_ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_OPPOSITES = {"!=": "==", "!..": "..", "!~=": "~="}


def having(name: str, where: Filter | None = None) -> Filter:
    ways = [Has(iri, where) for iri in {iri_of(name), OWN_TERMS.get(name, iri_of(name))}]
    return ways[0] if len(ways) == 1 else Some(ways)


def narrowing(query: Query, terms: Terms, types: Sequence[str]) -> Filter:
    """A filter that every match passes."""
    if isinstance(query, Junction):
        parts = [narrowing(each, terms, types) for each in query.parts]
        return parts[0] if len(parts) == 1 else Every(parts) if query.is_and else Some(parts)
    name = terms.name(query.path[0])
    if query.operator == "!" or name in SYSTEM_TIMES or name.startswith("@"):
        return ANYTHING
    fields = [TYPES[each].fields.get(name) if each in TYPES else None for each in types]
    is_numeric = fields and all(field and field.kind is Kind.NUMBER for field in fields) and len(query.path) == 1
    if is_numeric and len(query.values) == 1 and is_number(query.values[0]) and query.operator in ("==", *_ORDERINGS):
        return having(name, Compare(query.operator.replace("==", "="), literal_of(query.values[0])))  # type: ignore[arg-type]
    return having(name)


def matches(query: Query, entity: Entity, terms: Terms) -> bool:
    if isinstance(query, Junction):
        return (all if query.is_and else any)(matches(each, entity, terms) for each in query.parts)
    path = [*map(terms.name, query.path)]
    if len(path) == 2 and path[0] in entity.attributes and path[1] in SYSTEM_TIMES:
        owner, path = Attribute(None, meta=system_times(entity.stamp, path[0])), path[1:]
    else:
        owner = Attribute(None, meta=system_times(entity.stamp), attributes=entity.attributes)
    found = list(_values(owner, entity.shape, path, query.keys))
    if query.operator in ("", "!"):
        return bool(found) != (query.operator == "!")
    return any(_holds(query, value, field) for value, field in found)


def _values(
    owner: Attribute, shape: Shape, path: Sequence[str], keys: Sequence[str]
) -> Iterator[tuple[Json, Field | None]]:
    name, rest = shape.spellings[path[0]].name if path[0] in shape.spellings else path[0], path[1:]
    attributes: Attributes = owner.attributes
    if name in owner.meta and not rest and not keys:
        yield owner.meta[name], None
        return
    field = shape.fields.get(name)
    for instance in attributes.get(name, ()):
        inner = inner_shape(field)
        if rest or (inner.main and keys):
            yield from _values(instance, inner, rest or keys, keys if rest else ())
        elif inner.main:
            yield instance.get(inner.main, ""), None
        else:
            yield from ((value, field) for value in _inside(instance.value, keys))


def _inside(value: Json, keys: Sequence[str]) -> Iterator[Json]:
    if not keys:
        yield value
    for item in (value if isinstance(value, list) else [value]) if keys else ():
        if isinstance(item, dict):
            for key in item if keys[0] == "*" else [keys[0]] * (keys[0] in item):
                yield from _inside(item[key], keys[1:])


def _holds(term: Term, value: Json, field: Field | None) -> bool:
    """A list matches where one of its items does, and differs where none does."""
    test, items = _OPPOSITES.get(term.operator, term.operator), value if isinstance(value, list) else [value]
    spelled = [
        field.choices.find(each) or each if field and field.choices and isinstance(each, str) else each
        for each in term.values
    ]
    return any(_passes(test, plain(item), spelled) for item in items) != (term.operator in _OPPOSITES)


def _passes(test: str, value: Json, given: Sequence[Json]) -> bool:
    if test == "~=":
        return isinstance(value, str) and given[0].search(value) is not None
    kind, own = _comparable(value)
    others = [other for its_kind, other in map(_comparable, given) if its_kind == kind]
    if test == "==":
        return own in others
    if len(others) < len(given):
        return False
    return bool(others[0] <= own <= others[1] if test == ".." else _ORDERINGS[test](own, others[0]))


def _comparable(value: Json) -> tuple[str, Json]:
    if isinstance(value, str) and is_date_time(value) and (moment := parse_time(value)):
        return "time", moment if moment.tzinfo else moment.replace(tzinfo=UTC)
    return "number" if is_number(value) else type(value).__name__, value
