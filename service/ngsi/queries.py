"""`GET /entities` and `POST /entityOperations/query`."""

import re
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from rdflib import URIRef
from starlette.responses import Response

from contexts.names import iri_of, is_iri
from contexts.terms import Terms
from graph.editing import attribute_name
from graph.entity import GEO_PROPERTY, Entity, Json
from graph.errors import WatergraphError
from graph.findings import shown
from graph.query.filters import Every, Filter, OneOf, Some
from graph.query.search import Search
from graph.reading.json_text import parse_json
from graph.store.base import batches
from service.http.messages import refuse_others
from service.ngsi import language, matching, representation
from service.ngsi.errors import BASE, TooComplexError, TooManyResultsError
from service.ngsi.exchange import GEOJSON, Exchange

_PAGING = ("limit", "offset", "count")
_GEO = ("georel", "geometry", "coordinates", "geoproperty")
_OPTIONS = (*representation.OPTIONS, "count")
_USUAL_LIMIT = 20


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
class _Selection:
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
        ids = _texts(members.get("id"), "id")
        expression = _text(members.get("idPattern"), "idPattern")
        for entity_id in ids:
            if not is_iri(entity_id):
                raise WatergraphError(f"the id {shown(entity_id)} is not a URI")
        pattern = None if expression in ("", ".*") else language.pattern(expression).search
        return [_Selector(types, ids, pattern) for types in self._type_alternatives(members.get("type"))]

    def _type_alternatives(self, given: Json) -> list[list[str]]:
        """`Pump,(Pipe;Asset)` gives [["Pump"], ["Pipe", "Asset"]]. No type, or `*`, gives [[]], which all match."""
        alternatives = []
        for text in _texts(given, "type"):
            for part in re.split("[,|]", text):
                alternatives.append(part.strip("() "))
        has_inner_brackets = any("(" in part or ")" in part for part in alternatives)
        has_bracketed_alternatives = re.search(r"\([^)]*[,|]", str(given))
        if has_inner_brackets or has_bracketed_alternatives:
            raise WatergraphError("type takes alternatives of types that ; joins, such as Pump,(Pipe;Asset)")
        if not alternatives or "*" in alternatives:
            return [[]]
        groups = []
        for alternative in alternatives:
            groups.append([self.terms.name(name.strip()) for name in alternative.split(";")])
        return groups

    def with_any_of(self, attrs: Sequence[str]) -> None:
        self.filters.append(Some([matching.having(self.terms.name(term)) for term in attrs]))

    def with_q(self, text: str, most_terms: int) -> None:
        query = language.parse(text, most_terms)
        self.filters.append(matching.narrowing(query, self.terms, self.types))
        self.tests.append(lambda entity: matching.matches(query, entity, self.terms))

    def with_geo(self, members: dict[str, Json]) -> None:
        from service.ngsi.geo import geo_test  # slow to load, and seldom needed

        refuse_others(members, *_GEO)
        if not set(_GEO[:3]) <= members.keys():
            raise WatergraphError("a geo-query needs georel, geometry and coordinates")
        term = _text(members.get("geoproperty"), "geoproperty") or "location"
        coordinates = members["coordinates"]
        if isinstance(coordinates, str):
            coordinates = parse_json(coordinates, max_depth=8)
        test = geo_test(members["georel"], members["geometry"], coordinates)
        self.filters.append(matching.having(self.terms.name(term)))

        def is_there(entity: Entity) -> bool:
            instances = entity.attributes.get(attribute_name(entity, term, self.terms), ())
            return any(instance.kind == GEO_PROPERTY and test(instance.value) for instance in instances)

        self.tests.append(is_there)


def _text(given: Json, name: str) -> str:
    if not isinstance(given, str | None):
        raise WatergraphError(f"{name} must be a string")
    return given or ""


def _texts(given: Json, name: str) -> list[str]:
    items = given if isinstance(given, list) else [given]
    return [_text(item, name) for item in items if item not in (None, "")]


def by_parameters(exchange: Exchange) -> Response:
    options = exchange.takes(
        "type", "id", "idPattern", "q", *_GEO, *_PAGING, *representation.PARAMETERS, options=_OPTIONS
    )
    given = exchange.parameters
    selector = {"type": given.get("type"), "id": exchange.listed("id"), "idPattern": given.get("idPattern")}
    geo = {name: given[name] for name in _GEO if name in given}
    selectors = [selector] if any(selector.values()) else []
    return _answer(exchange, options, selectors, exchange.listed("attrs"), given.get("q"), geo)


def by_body(exchange: Exchange) -> Response:
    options = exchange.takes(*_PAGING, "format", "geometryProperty", options=_OPTIONS)
    body = exchange.body()
    exchange.context = exchange.context_of(body)
    refuse_others(body, "@context", "type", "entities", "attrs", "q", "geoQ")
    selectors, geo = body.get("entities") or [], body.get("geoQ") or {}
    if body.get("type") != "Query" or not isinstance(geo, dict) or not isinstance(selectors, list):
        raise WatergraphError('send an object with "type": "Query", and any of entities (an array), attrs, q and geoQ')
    for selector in selectors:
        refuse_others(selector if isinstance(selector, dict) else [shown(selector)], "id", "idPattern", "type")
    return _answer(exchange, options, selectors, _texts(body.get("attrs"), "attrs"), body.get("q"), geo)


def _whole_number(exchange: Exchange, name: str, default: int) -> int:
    text = exchange.parameters.get(name, str(default))
    if not re.fullmatch(r"[0-9]{1,9}", text):
        raise WatergraphError(f"{name} must be a whole number, 0 or more")
    return int(text)


@dataclass(frozen=True, slots=True)
class _Page:
    offset: int
    limit: int
    is_counted: bool

    @property
    def end(self) -> int:
        return self.offset + self.limit


def _page_asked_for(exchange: Exchange, options: set[str]) -> _Page:
    limit = _whole_number(exchange, "limit", _USUAL_LIMIT)
    offset = _whole_number(exchange, "offset", 0)
    is_counted = exchange.flag("count") or "count" in options
    most = exchange.app.settings.ngsi_max_limit
    if limit > most:
        raise TooManyResultsError(f"limit goes up to {most:,} (WATERGRAPH_NGSI_MAX_LIMIT); page with offset")
    if not limit and not is_counted:
        raise WatergraphError("limit can be 0 only with count=true")
    return _Page(offset, limit, is_counted)


def _answer(
    exchange: Exchange,
    options: set[str],
    selectors: Sequence[Json],
    attrs: Sequence[str],
    q: Json,
    geo: dict[str, Json],
) -> Response:
    if not (selectors or attrs or q or geo or exchange.flag("local")):
        raise WatergraphError("give at least one of type, id, idPattern, attrs, q and a geo-query")
    view, selection = representation.View(exchange, options, attrs), _Selection(exchange.terms)
    if selectors:
        selection.select(selectors)
    if attrs:
        selection.with_any_of(attrs)
    if _text(q, "q"):
        selection.with_q(q, exchange.app.settings.ngsi_max_terms)
    if geo:
        selection.with_geo(geo)
    page = _page_asked_for(exchange, options)

    found, count = _find(exchange, selection, page.end + 1, page.is_counted)  # one more shows that a page follows
    page_ids = found[page.offset : page.end]
    stored = exchange.graph.store.get(page_ids)
    documents = view.show([stored[entity_id] for entity_id in page_ids if entity_id in stored])

    content = {"type": "FeatureCollection", "features": documents} if view.media_type == GEOJSON else documents
    headers = {"NGSILD-Results-Count": str(count)} if page.is_counted else None
    response = exchange.reply(content, view.media_type, headers)

    def link(relation: str, offset: int) -> None:
        url = exchange.request.url.include_query_params(limit=page.limit, offset=offset)
        target = f"{BASE}{url.path.partition(BASE)[2]}?{url.query}"
        response.headers.append("Link", f'<{target}>; rel="{relation}"; type="{view.media_type}"')

    if page.limit and len(found) > page.end:
        link("next", page.end)
    if page.limit and page.offset:
        link("prev", max(page.offset - page.limit, 0))
    return response


def _find(exchange: Exchange, selection: _Selection, enough: int, is_counted: bool) -> tuple[list[str], int]:
    """At least `enough` ids of matches, if there are so many, in order; and, if asked, how many there are."""
    store, search = exchange.graph.store, Search([*map(iri_of, selection.types)], Every(selection.filters))
    if not selection.tests:
        return store.find(search, None, enough), store.count(search) if is_counted else 0
    found: list[str] = []
    timeout_s = exchange.app.settings.ngsi_timeout_s
    deadline = time.monotonic() + timeout_s
    if selection.ids:
        search = Search(search.types, Every([OneOf([*map(URIRef, selection.ids)]), search.where]))
    for batch in batches(store.find(search), 500):
        stored = store.get(batch)
        for entity in filter(None, map(stored.get, batch)):
            if time.monotonic() > deadline:
                raise TooComplexError(
                    f"the query ran for more than {timeout_s:g} s (WATERGRAPH_NGSI_TIMEOUT_S); narrow it"
                )
            if all(test(entity) for test in selection.tests):
                found.append(entity.id)
        if len(found) >= enough and not is_counted:
            break
    return found, len(found)
