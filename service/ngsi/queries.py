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
        is_named = (not self.ids or entity.id in self.ids) and (not self.pattern or bool(self.pattern(entity.id)))
        return is_named and set(self.types) <= set(entity.types)


@dataclass(slots=True)
class _Selection:
    terms: Terms
    types: list[str] = field(default_factory=list)
    ids: list[str] = field(default_factory=list)
    filters: list[Filter] = field(default_factory=list)  # for the store
    tests: list[Callable[[Entity], bool]] = field(default_factory=list)  # for what it finds

    def select(self, given: Sequence[dict[str, Json]]) -> None:
        selectors = [each for members in given for each in self._selectors(members)]
        if all(each.types for each in selectors):
            self.types = list(dict.fromkeys(each.types[0] for each in selectors))
        if all(each.ids for each in selectors):
            self.ids = sorted({entity_id for each in selectors for entity_id in each.ids})
        if not all(len(each.types) == bool(self.types) and not each.ids and not each.pattern for each in selectors):
            self.tests.append(lambda entity: any(each.holds(entity) for each in selectors))

    def _selectors(self, members: dict[str, Json]) -> list[_Selector]:
        wanted, expression = _texts(members.get("id"), "id"), _text(members.get("idPattern"), "idPattern")
        if bad := [each for each in wanted if not is_iri(each)]:
            raise WatergraphError(f"the id {shown(bad[0])} is not a URI")
        pattern = None if expression in ("", ".*") else language.pattern(expression).search
        alternatives = [
            each.strip("() ") for text in _texts(members.get("type"), "type") for each in re.split("[,|]", text)
        ]
        if any("(" in each or ")" in each for each in alternatives) or re.search(
            r"\([^)]*[,|]", str(members.get("type"))
        ):
            raise WatergraphError("type takes alternatives of types that ; joins, such as Pump,(Pipe;Asset)")
        groups = [[self.terms.name(name.strip()) for name in each.split(";")] for each in alternatives if each != "*"]
        return [
            _Selector(types, wanted, pattern) for types in (groups if len(groups) == len(alternatives) > 0 else [[]])
        ]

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
        coordinates, term = members["coordinates"], _text(members.get("geoproperty"), "geoproperty") or "location"
        test = geo_test(
            members["georel"],
            members["geometry"],
            parse_json(coordinates, 8) if isinstance(coordinates, str) else coordinates,
        )
        self.filters.append(matching.having(self.terms.name(term)))

        def is_there(entity: Entity) -> bool:
            instances = entity.attributes.get(attribute_name(entity, term, self.terms), ())
            return any(each.kind == GEO_PROPERTY and test(each.value) for each in instances)

        self.tests.append(is_there)


def _text(given: Json, name: str) -> str:
    if not isinstance(given, str | None):
        raise WatergraphError(f"{name} must be a string")
    return given or ""


def _texts(given: Json, name: str) -> list[str]:
    return [_text(each, name) for each in (given if isinstance(given, list) else [given]) if each not in (None, "")]


def by_parameters(exchange: Exchange) -> Response:
    options = exchange.takes(
        "type", "id", "idPattern", "q", *_GEO, *_PAGING, *representation.PARAMETERS, options=_OPTIONS
    )
    given = exchange.parameters
    selector = {"type": given.get("type"), "id": exchange.listed("id"), "idPattern": given.get("idPattern")}
    geo = {name: given[name] for name in _GEO if name in given}
    return _answer(
        exchange, options, [selector] * any(selector.values()), exchange.listed("attrs"), given.get("q"), geo
    )


def by_body(exchange: Exchange) -> Response:
    options, body = exchange.takes(*_PAGING, "format", "geometryProperty", options=_OPTIONS), exchange.body()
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
    limit, offset = _whole_number(exchange, "limit", _USUAL_LIMIT), _whole_number(exchange, "offset", 0)
    is_counted, most = exchange.flag("count") or "count" in options, exchange.app.settings.ngsi_max_limit
    if limit > most:
        raise TooManyResultsError(f"limit goes up to {most:,} (WATERGRAPH_NGSI_MAX_LIMIT); page with offset")
    if not limit and not is_counted:
        raise WatergraphError("limit can be 0 only with count=true")
    found, count = _find(exchange, selection, offset + limit + 1, is_counted)
    stored = exchange.graph.store.get(page := found[offset : offset + limit])
    documents = view.show([stored[each] for each in page if each in stored])
    content = {"type": "FeatureCollection", "features": documents} if view.media_type == GEOJSON else documents
    response = exchange.reply(content, view.media_type, {"NGSILD-Results-Count": str(count)} if is_counted else None)
    for relation, start, exists in (
        ("next", offset + limit, len(found) > offset + limit),
        ("prev", max(offset - limit, 0), offset),
    ):
        if exists and limit:
            url = exchange.request.url.include_query_params(limit=limit, offset=start)
            response.headers.append(
                "Link", f'<{BASE}{url.path.partition(BASE)[2]}?{url.query}>; rel="{relation}"; type="{view.media_type}"'
            )
    return response


def _find(exchange: Exchange, selection: _Selection, enough: int, is_counted: bool) -> tuple[list[str], int]:
    """At least `enough` ids of matches, if there are so many, in order; and, if asked, how many there are."""
    store, search = exchange.graph.store, Search([*map(iri_of, selection.types)], Every(selection.filters))
    if not selection.tests:
        return store.find(search, None, enough), store.count(search) if is_counted else 0
    timeout_s, found = exchange.app.settings.ngsi_timeout_s, list[str]()
    deadline = time.monotonic() + timeout_s
    if selection.ids:
        search = Search(search.types, Every([OneOf([*map(URIRef, selection.ids)]), search.where]))
    for some in batches(store.find(search), 500):
        stored = store.get(some)
        for entity in filter(None, map(stored.get, some)):
            if time.monotonic() > deadline:
                raise TooComplexError(
                    f"the query ran for more than {timeout_s:g} s (WATERGRAPH_NGSI_TIMEOUT_S); narrow it"
                )
            found += [entity.id] * all(test(entity) for test in selection.tests)
        if len(found) >= enough and not is_counted:
            break
    return found, len(found)
