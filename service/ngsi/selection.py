"""Which entities a query asks for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from cachetools import LRUCache

from contexts.names import is_iri
from contexts.terms import Terms
from graph.editing import attribute_name
from graph.entity import GEO_PROPERTY, Entity, Json, Lookup
from graph.errors import WatergraphError
from graph.findings import shown
from graph.query.filters import Filter, Some
from service.http.messages import refuse_others
from service.ngsi import language, matching
from service.ngsi.scopes import SCOPE, scope_test

_VERDICTS_KEPT = 1000
GEO_PARAMETERS = ("georel", "geometry", "coordinates", "geoproperty")


@dataclass(frozen=True, slots=True)
class _Selector:
    """Entities that have all of `types`, one of `ids` if there are any, and an id that matches `pattern`."""

    types: Sequence[str]
    ids: Sequence[str]
    pattern: Callable[[str], object] | None

    def holds(self, entity: Entity) -> bool:
        if self.ids and entity.id not in self.ids:
            return False
        if self.pattern and not self.pattern(entity.id):
            return False
        return set(self.types) <= set(entity.types)


@dataclass(slots=True)
class Selection:
    """What a query asks for. The store narrows by `types`, `ids` and `filters`; what it finds must pass `tests`."""

    terms: Terms
    types: list[str] = field(default_factory=list)
    ids: list[str] = field(default_factory=list)
    filters: list[Filter] = field(default_factory=list)
    tests: list[Callable[[Entity], bool]] = field(default_factory=list)

    def select(self, given: Sequence[dict[str, Json]]) -> None:
        """An entity is wanted if any one of the selectors holds."""
        selectors: list[_Selector] = []
        for members in given:
            selectors.extend(self._selectors(members))
        if all(selector.types for selector in selectors):
            self.types = list(dict.fromkeys(selector.types[0] for selector in selectors))
        if all(selector.ids for selector in selectors):
            self.ids = sorted(set().union(*(selector.ids for selector in selectors)))
        if not all(map(self._store_decides, selectors)):
            self.tests.append(lambda entity: any(selector.holds(entity) for selector in selectors))

    def _store_decides(self, selector: _Selector) -> bool:
        """Whether the selector asks for no more than the search by `self.types` gives."""
        types_searched_for = 1 if self.types else 0
        return len(selector.types) == types_searched_for and not selector.ids and not selector.pattern

    def _selectors(self, members: dict[str, Json]) -> list[_Selector]:
        ids = texts_of(members.get("id"), "id")
        expression = text_of(members.get("idPattern"), "idPattern")
        for entity_id in ids:
            if not is_iri(entity_id):
                raise WatergraphError(f"the id {shown(entity_id)} is not a URI")
        pattern = None if expression in ("", ".*") else language.pattern(expression).search
        return [_Selector(types, ids, pattern) for types in self._type_alternatives(members.get("type"))]

    def _type_alternatives(self, given: Json) -> list[list[str]]:
        """No type, or `*`, gives [[]], which all match."""
        groups = []
        for text in texts_of(given, "type"):
            for group in language.alternatives_in(text, "type", "Pump,(Pipe;Asset)"):
                groups.append([self.terms.name(name.strip()) for name in group])
        return [[]] if not groups or ["*"] in groups else groups

    def with_any_of(self, attrs: Sequence[str]) -> None:
        self.filters.append(Some([matching.having(self.terms.name(term)) for term in attrs]))

    def with_q(self, text: str, most_terms: int, lookup: Lookup) -> None:
        query = language.parse(text, most_terms)
        self.filters.append(matching.narrowing(query, self.terms, self.types))
        verdicts: matching.Verdicts = LRUCache(_VERDICTS_KEPT)
        self.tests.append(lambda entity: matching.matches(query, entity, self.terms, lookup, verdicts))

    def with_scopes(self, text: str) -> None:
        self.filters.append(matching.having(SCOPE))
        self.tests.append(scope_test(text))

    def with_geo(self, members: dict[str, Json]) -> None:
        from service.ngsi.geo import geo_test  # slow to load, and seldom needed

        refuse_others(members, *GEO_PARAMETERS)
        if not set(GEO_PARAMETERS[:3]) <= members.keys():
            raise WatergraphError("a geo-query needs georel, geometry and coordinates")
        term = text_of(members.get("geoproperty"), "geoproperty") or "location"
        test = geo_test(members["georel"], members["geometry"], members["coordinates"])
        self.filters.append(matching.having(self.terms.name(term)))

        def is_there(entity: Entity) -> bool:
            instances = entity.attributes.get(attribute_name(entity, term, self.terms), ())
            return any(instance.kind == GEO_PROPERTY and test(instance.value) for instance in instances)

        self.tests.append(is_there)


def text_of(given: Json, name: str) -> str:
    if not isinstance(given, str | None):
        raise WatergraphError(f"{name} must be a string")
    return given or ""


def texts_of(given: Json, name: str) -> list[str]:
    items = given if isinstance(given, list) else [given]
    return [text_of(item, name) for item in items if item not in (None, "")]
