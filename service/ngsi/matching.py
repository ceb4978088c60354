"""Which entities a parsed `q` selects.

A `q` can look inside JSON values, which a search of the triples cannot. So there are two steps: `narrowing` gives
the store a filter that finds the candidates, and `matches` then tests each candidate in full.
"""

import operator
from collections.abc import Iterator, MutableMapping, Sequence

from contexts.declaration import Field, Kind, Shape
from contexts.model import TYPES
from contexts.names import OWN_TERMS, iri_of
from contexts.terms import Terms
from graph.editing import attribute_name
from graph.entity import Attribute, Entity, Json, Lookup, inner_shape
from graph.forms.literals import is_date_time, moment_of, plain
from graph.geometry import is_number
from graph.ids import is_private
from graph.query.filters import ANYTHING, Compare, Every, Filter, Has, Some
from graph.stopping import stop_if_due
from graph.terms import literal_of
from graph.value_keys import spelled_value
from service.ngsi.instances import SYSTEM_TIMES
from service.ngsi.language import Junction, Link, Query, Term
from service.ngsi.representation import system_times

_ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_OPPOSITES = {"!=": "==", "!..": "..", "!~=": "~="}
# Whether a term holds, by the term's identity and the targets of its first link. Many entities have the same targets.
Verdicts = MutableMapping[tuple[int, tuple[str, ...]], bool]


def having(name: str, where: Filter | None = None) -> Filter:
    """A filter for the entities that have the attribute, under either of the IRIs that its name can stand for."""
    iris = {iri_of(name), OWN_TERMS.get(name, iri_of(name))}
    filters = [Has(iri, where) for iri in iris]
    return filters[0] if len(filters) == 1 else Some(filters)


def narrowing(query: Query, terms: Terms, types: Sequence[str]) -> Filter:
    """A filter that every match passes. Some entities that do not match may pass it too."""
    if isinstance(query, Junction):
        parts = [narrowing(part, terms, types) for part in query.parts]
        if len(parts) == 1:
            return parts[0]
        return Every(parts) if query.is_and else Some(parts)
    name = terms.name(query.links[0].relationship if query.links else query.path[0])
    if query.operator == "!" or name in SYSTEM_TIMES or name.startswith("@"):
        return ANYTHING
    if _is_declared_number(name, types) and _compares_with_number(query):
        comparison = Compare(query.operator.replace("==", "="), literal_of(query.values[0]))  # type: ignore[arg-type]
        return having(name, comparison)
    return having(name)


def _is_declared_number(name: str, types: Sequence[str]) -> bool:
    """Whether types are given, and every one of them declares the attribute as a number."""
    for type_name in types:
        field = TYPES[type_name].fields.get(name) if type_name in TYPES else None
        if field is None or field.kind is not Kind.NUMBER:
            return False
    return bool(types)


def _compares_with_number(term: Term) -> bool:
    """Whether the term is as simple as `diameter>100`."""
    if term.links or len(term.path) != 1 or len(term.values) != 1:
        return False
    return is_number(term.values[0]) and term.operator in ("==", *_ORDERINGS)


def matches(query: Query, entity: Entity, terms: Terms, lookup: Lookup, verdicts: Verdicts) -> bool:
    if isinstance(query, Junction):
        outcomes = (matches(part, entity, terms, lookup, verdicts) for part in query.parts)
        return all(outcomes) if query.is_and else any(outcomes)
    if not query.links:
        return _holds_for_any(query, [entity], terms)
    key = (id(query), tuple(entity.targets(attribute_name(entity, query.links[0].relationship, terms))))
    if key not in verdicts:
        verdicts[key] = _holds_for_any(query, _reached(entity, query.links, terms, lookup), terms)
    return verdicts[key]


def _holds_for_any(term: Term, entities: Sequence[Entity], terms: Terms) -> bool:
    found: list[tuple[Json, Field | None]] = []
    for entity in entities:
        stop_if_due()
        found += values_at(term, entity, terms)
    if term.operator == "":  # a name by itself asks whether the attribute is there
        return bool(found)
    if term.operator == "!":
        return not found
    return any(_holds(term, value, field) for value, field in found)


def _reached(start: Entity, links: Sequence[Link], terms: Terms, lookup: Lookup) -> list[Entity]:
    """The stored entities that the links lead to, one after another."""
    entities = [start]
    for link in links:
        targets = set()
        for entity in entities:
            targets.update(entity.targets(attribute_name(entity, link.relationship, terms)))
        types = {terms.name(term) for term in link.types}
        stored = lookup([target for target in targets if not is_private(target)])
        entities = [entity for entity in stored.values() if not types or not types.isdisjoint(entity.types)]
    return entities


def values_at(term: Term, entity: Entity, terms: Terms) -> Iterator[tuple[Json, Field | None]]:
    """The values that a term's path refers to, each with its declaration if it has one."""
    path = [terms.name(step) for step in term.path]
    if path == ["@id"]:
        yield entity.id, None
    elif path == ["@type"]:
        yield from ((terms.spell(name), None) for name in entity.types)
    elif len(path) == 2 and path[0] in entity.attributes and path[1] in SYSTEM_TIMES:  # such as diameter.modifiedAt
        owner = Attribute(None, meta=system_times(entity.stamp, path[0]))
        yield from _values(owner, entity.shape, path[1:], term.keys, terms)
    else:
        owner = Attribute(None, meta=system_times(entity.stamp), attributes=entity.attributes)
        yield from _values(owner, entity.shape, path, term.keys, terms)


def _values(
    owner: Attribute, shape: Shape, path: Sequence[str], keys: Sequence[str], terms: Terms
) -> Iterator[tuple[Json, Field | None]]:
    """In `a.b[c.d]`, the `path` a, b leads through attributes, and the `keys` c, d lead on into the JSON value."""
    name, rest = path[0], path[1:]
    if name in shape.spellings:
        name = shape.spellings[name].name
    if name in owner.meta and not rest and not keys:
        yield owner.meta[name], None
        return
    field = shape.fields.get(name)
    for instance in owner.attributes.get(name, ()):
        inner = inner_shape(field)
        if rest:
            yield from _values(instance, inner, rest, keys, terms)
        elif inner.main and keys:  # the members of a part, such as a control, are stored as its attributes
            yield from _values(instance, inner, keys, (), terms)
        elif inner.main:
            yield instance.get(inner.main, ""), None
        else:
            for value in _within(instance, field, keys, terms):
                yield value, field


def _within(instance: Attribute, field: Field | None, keys: Sequence[str], terms: Terms) -> Iterator[Json]:
    """A text in several languages has the languages as keys. With no key, it stands for the text in each."""
    value = spelled_value(instance.value, instance.kind, field, terms)
    if instance.kind == "LanguageProperty" and isinstance(value, dict):
        return _inside(value, keys or ["*"])
    if keys and isinstance(value, str) and "lang" in instance.meta:
        return _inside({instance.meta["lang"]: value}, keys)
    return _inside(value, keys)


def _inside(value: Json, keys: Sequence[str]) -> Iterator[Json]:
    """Follows the keys into a JSON value, and into every item of a list. The key `*` stands for any member."""
    if not keys:
        yield value
        return
    key, rest = keys[0], keys[1:]
    for item in _as_list(value):
        if not isinstance(item, dict):
            continue
        if key == "*":
            for member in item.values():
                yield from _inside(member, rest)
        elif key in item:
            yield from _inside(item[key], rest)


def _as_list(value: Json) -> list[Json]:
    return value if isinstance(value, list) else [value]


def _holds(term: Term, value: Json, field: Field | None) -> bool:
    """Whether a value satisfies the term. A list passes `==` if one of its items does, and `!=` if none is equal."""
    test = _OPPOSITES.get(term.operator, term.operator)
    given = [_as_declared(operand, field) for operand in term.values]
    any_passes = any(_passes(test, plain(item), given) for item in _as_list(value))
    return not any_passes if term.operator in _OPPOSITES else any_passes


def _as_declared(operand: Json, field: Field | None) -> Json:
    """A word that names one of the field's choices gets the spelling that the model has for it."""
    if field and field.choices and isinstance(operand, str):
        return field.choices.find(operand) or operand
    return operand


def _passes(test: str, value: Json, given: Sequence[Json]) -> bool:
    """Compares one value with the term's operands. Values of different kinds are neither equal nor ordered."""
    stop_if_due()
    if test == "~=":
        return isinstance(value, str) and given[0].search(value) is not None
    kind, actual = _comparable(value)
    operands = []
    for operand in given:
        operand_kind, comparable = _comparable(operand)
        if operand_kind == kind:
            operands.append(comparable)
    if test == "==":
        return actual in operands
    if len(operands) < len(given):
        return False
    if test == "..":
        return bool(operands[0] <= actual <= operands[1])
    return bool(_ORDERINGS[test](actual, operands[0]))


def _comparable(value: Json) -> tuple[str, Json]:
    """The kind of a value, and the value in a form that Python can compare. A time without a zone is in UTC."""
    if isinstance(value, str) and is_date_time(value) and (moment := moment_of(value)):
        return "time", moment
    if is_number(value):
        return "number", value
    return type(value).__name__, value
