"""Tries a filter on a set of nodes, in small steps whose cost adds up and never multiplies.

Given a whole filter, a store joins its conditions: `pipes: {some: …}, junctions: {some: …}` costs pipes times
junctions, in one query that nothing can stop. Here each query tries a few conditions on a batch of nodes. Where a
condition lies behind a list, it is tried once on each distinct member, however many nodes share that member.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace

from contexts.declaration import Kind
from contexts.model import SHAPES, STRUCTURES
from contexts.namespaces import TYPE
from graph.batching import batches
from graph.entity import Json
from graph.query.filters import ANYTHING, Compare, Every, Filter, Has, Not, OneOf, Some
from graph.query.search import Search
from graph.query.sparql import Compiler, only_value, values_of

Select = Callable[[str], Sequence[Sequence[Json]]]
_NODES_IN_A_QUERY = 250
_CONDITIONS_IN_A_QUERY = 8
_VALUES_AS_ONE_CONDITION = 50

_FIELDS = [field for shape in SHAPES.values() for field in shape.members]
_LINKS = {field.iri for field in _FIELDS if field.kind in (Kind.LINK, Kind.STRUCTURE)}
_LISTS = {field.iri for field in _FIELDS if field.many} & _LINKS
_TO_PARTS = {field.iri for field in _FIELDS if field.kind is Kind.STRUCTURE}
_PARTS = {shape.iri for shape in STRUCTURES.values()}


class Matcher:
    """One search in two stages: `direct`, which the store does in one query, and any conditions to try `later`.

    It remembers its answers. Unless the store `nests_conditions`, each query has one link or attribute, and no EXISTS.
    """

    def __init__(self, select: Select, search: Search, *, nests_conditions: bool) -> None:
        self._select, self._nests_conditions = select, nests_conditions
        self._answers: dict[int, dict[str, bool]] = {}  # for each filter, by its identity
        self._whole_answers: dict[int, set[str]] = {}
        direct: list[Filter] = []
        later: list[Filter] = []
        for condition in _conjuncts(search.where):
            has_room = _size(Every([*direct, condition])) <= _CONDITIONS_IN_A_QUERY
            (direct if has_room and self._is_direct(condition, search) else later).append(condition)
        self.direct = replace(search, where=Every(direct))
        self.later = Every(later) if later else None

    def _is_direct(self, condition: Filter, search: Search) -> bool:
        """Each scenario has its own parts, so there can be too many of them for one query to look through."""
        if not _PARTS.isdisjoint(search.types) and not _names_its_end(condition):
            return False
        return self._is_one_query(condition) and not _goes_through_a_list(condition)

    def first_matches(self, nodes: Sequence[str], limit: int | None = None) -> list[str]:
        """Those that meet the later conditions, in their order. No more of them are tried than the limit needs."""
        if self.later is None:
            return list(nodes[:limit])
        found: list[str] = []
        for batch in batches(nodes, _NODES_IN_A_QUERY):
            matching = self._matches(self.later, batch)
            found += [node for node in batch if node in matching]
            if limit is not None and len(found) >= limit:
                break
        return found[:limit]

    def _matches(self, where: Filter, nodes: Collection[str]) -> set[str]:
        answers = self._answers.setdefault(id(where), {})
        untried = {node for node in nodes if node not in answers}
        found = self._try(where, untried) if untried else set()
        answers.update({node: node in found for node in untried})
        return {node for node in nodes if answers[node]}

    def _try(self, where: Filter, nodes: set[str]) -> set[str]:
        match where:
            case Every(filters) if not self._is_one_query(where):
                for part in filters:
                    nodes = self._matches(part, nodes)
                return nodes
            case Some(filters) if not self._is_one_query(where):
                found: set[str] = set()
                for part in filters:
                    found |= self._matches(part, nodes - found)
                return found
            case Not(inner) if not self._is_one_query(where):
                return nodes - self._matches(inner, nodes)
            case Has() if _is_list(where) and self._is_one_query(where) and _names_its_end(where):
                return nodes & self._all_matches(where)
            case Has(_, inner) if inner and _leads_to_nodes(where) and not self._is_one_query(where):
                return self._through(where, inner, nodes)
            case Compare("=", value):
                return nodes & {str(value)}
            case OneOf(values):
                return nodes & set(map(str, values))
            case Has() if not self._nests_conditions:
                return {row[0] for row in self._rows("?s", nodes, Compiler().pattern(where, "?s"))}
            case _ if _goes_through_a_list(where):
                return self._one_by_one(where, nodes)
            case _:
                return {row[0] for row in self._rows("?s", nodes, f"FILTER({Compiler().test(where, '?s')})")}

    def _one_by_one(self, where: Filter, nodes: set[str]) -> set[str]:
        """A query can be stopped only between its rows. Lists can be long, so each node gets a row, match or not."""
        rows = self._rows("?s ?matches", nodes, f"BIND(IF({Compiler().test(where, '?s')}, 1, 0) AS ?matches)")
        return {node for node, matches in rows if matches}

    def _is_one_query(self, where: Filter) -> bool:
        """Whether it is small, and goes through no list but the node's own. Then it follows no link twice."""
        if _size(where) > _CONDITIONS_IN_A_QUERY:
            return False
        if not self._nests_conditions:
            return isinstance(where, Compare) or (isinstance(where, Has) and not any(_steps(where.where or ANYTHING)))
        return not any(_goes_through_a_list(step.where or ANYTHING) for step in _steps(where))

    def _all_matches(self, where: Has) -> set[str]:
        """The store finds the named end in an index, and walks back from it."""
        if id(where) not in self._whole_answers:
            rows = self._select(f"SELECT DISTINCT ?s {{ {Compiler().pattern(where, '?s')} }}")
            self._whole_answers[id(where)] = {row[0] for row in rows}
        return self._whole_answers[id(where)]

    def _through(self, step: Has, inner: Filter, nodes: set[str]) -> set[str]:
        link = f"?linked <{step.predicate}> ?s" if step.backward else f"?s <{step.predicate}> ?linked"
        links = list(self._rows("?s ?linked", nodes, f"{link} FILTER(isIRI(?linked))"))
        matching = self._matches(inner, {linked for _, linked in links})
        return {node for node, linked in links if linked in matching}

    def _rows(self, variables: str, nodes: set[str], pattern: str) -> Iterator[Sequence[Json]]:
        for batch in batches(list(nodes), _NODES_IN_A_QUERY):
            yield from self._select(f"SELECT {variables} {{ {values_of('?s', batch)} {pattern} }}")


def _conjuncts(where: Filter) -> Iterator[Filter]:
    if isinstance(where, Every):
        for part in where.filters:
            yield from _conjuncts(part)
    else:
        yield where


def _steps(where: Filter) -> Iterator[Has]:
    """The links and attributes of the node itself that the filter looks at."""
    match where:
        case Every(filters) | Some(filters):
            for part in filters:
                yield from _steps(part)
        case Not(inner):
            yield from _steps(inner)
        case Has():
            yield where


def _leads_to_nodes(step: Has) -> bool:
    return step.backward or step.predicate in _LINKS or any(_steps(step.where or ANYTHING))


def _size(where: Filter) -> int:
    match where:
        case Every(filters) | Some(filters):
            return sum(map(_size, filters))
        case Not(inner):
            return _size(inner)
        case Has(_, inner):
            inner = inner or ANYTHING
            is_a_chain = any(map(_leads_to_nodes, _steps(inner)))  # a store is slow to plan a long one
            return max(_size(inner), 1) + is_a_chain
        case OneOf(values):
            return 1 + len(values) // _VALUES_AS_ONE_CONDITION
        case _:
            return 1


def _is_list(step: Has) -> bool:
    """A part has one holder. A step to one named node finds it in an index, however long the list."""
    leads_to_many = step.predicate not in _TO_PARTS if step.backward else step.predicate in _LISTS
    return leads_to_many and not only_value(step.where)


def _names_its_end(where: Filter) -> bool:
    """Whether it is a plain chain of steps that leads to one id or text, such as a link's name."""
    match [part for part in _conjuncts(where) if not (isinstance(part, Has) and part.predicate == TYPE)]:
        case [Has(_, inner)] if inner:
            return _names_its_end(inner)
        case [only]:
            return bool(only_value(only))
        case _:
            return False


def _goes_through_a_list(where: Filter) -> bool:
    return any(_is_list(step) or _goes_through_a_list(step.where or ANYTHING) for step in _steps(where))
