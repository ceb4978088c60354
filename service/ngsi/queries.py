"""`GET /entities` and `POST /entityOperations/query`."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from rdflib import URIRef
from starlette.responses import Response

from contexts.names import iri_of
from graph.batching import BATCH, batches
from graph.entity import Entity, Json
from graph.errors import WatergraphError
from graph.findings import shown
from graph.query.filters import Every, OneOf
from graph.query.search import Search
from graph.stopping import stop_if_due
from service.http.messages import refuse_others
from service.ngsi.errors import BASE, TooManyResultsError
from service.ngsi.exchange import Exchange, split_list, whole_number
from service.ngsi.ordering import Ordering
from service.ngsi.representation import as_collection, represented
from service.ngsi.selection import GEO_PARAMETERS, Selection, text_of, texts_of
from service.ngsi.view import OPTIONS, PARAMETERS, View, read_view

_PAGING = ("limit", "offset", "count")
_ORDERING = ("orderBy", "orderFrom", "orderGeometry")
_FILTERS = ("q", "scopeQ")
_OPTIONS = (*OPTIONS, "count")
_USUAL_LIMIT = 20


def by_parameters(exchange: Exchange) -> Response:
    names = ("type", "id", "idPattern", *_FILTERS, *GEO_PARAMETERS, *_ORDERING, *_PAGING, *PARAMETERS)
    options = exchange.takes(*names, options=_OPTIONS)
    given = exchange.given()
    selector = {"type": given.get("type"), "id": exchange.listed("id"), "idPattern": given.get("idPattern")}
    geo = {name: given[name] for name in GEO_PARAMETERS if name in given}
    return _answer(exchange, options, given, [selector] if any(selector.values()) else [], geo)


def by_body(exchange: Exchange) -> Response:
    options = exchange.takes(*_PAGING, *PARAMETERS, options=_OPTIONS)
    body = exchange.body()
    exchange.context = exchange.context_of(body)
    refuse_others(body, "@context", "type", "entities", "geoQ", "ordering", *_FILTERS, *PARAMETERS)
    selectors, geo = body.get("entities") or [], body.get("geoQ") or {}
    if body.get("type") != "Query" or not isinstance(geo, dict) or not isinstance(selectors, list):
        raise WatergraphError('send an object with "type": "Query", and any of entities (an array), attrs, q and geoQ')
    for selector in selectors:
        refuse_others(selector if isinstance(selector, dict) else [shown(selector)], "id", "idPattern", "type")
    in_url, in_body = exchange.given(), _as_parameters(body)
    for name in in_url.keys() & in_body.keys():
        if in_url[name] != in_body[name]:
            raise WatergraphError(f"give {name} in the body or in the URL, and not in both")
    return _answer(exchange, options, in_url | in_body, selectors, geo)


def _as_parameters(body: dict[str, Json]) -> dict[str, str]:
    """The members of a posted query that a URL could carry too, as it would write them."""
    given = {name: text_of(body.get(name), name) for name in _FILTERS}
    for name in PARAMETERS:
        value = body.get(name)
        given[name] = ",".join(texts_of(str(value) if name == "joinLevel" and value is not None else value, name))

    ordering = body.get("ordering") or {}
    if not isinstance(ordering, dict):
        raise WatergraphError('ordering is an object, such as {"orderBy": ["elevation;desc"]}')
    refuse_others(ordering, "orderBy", "coordinates", "geometry")
    given["orderBy"] = ",".join(texts_of(ordering.get("orderBy"), "orderBy"))
    given["orderGeometry"] = text_of(ordering.get("geometry"), "geometry")
    if coordinates := ordering.get("coordinates"):
        given["orderFrom"] = coordinates if isinstance(coordinates, str) else json.dumps(coordinates)
    return {name: text for name, text in given.items() if text}


@dataclass(frozen=True, slots=True)
class _Page:
    offset: int
    limit: int
    is_counted: bool

    @property
    def end(self) -> int:
        return self.offset + self.limit


def _page_asked_for(exchange: Exchange, options: set[str]) -> _Page:
    limit = whole_number(exchange.parameters, "limit", _USUAL_LIMIT)
    offset = whole_number(exchange.parameters, "offset", 0)
    is_counted = exchange.flag("count") or "count" in options
    most = exchange.app.settings.ngsi_max_limit
    if limit > most:
        raise TooManyResultsError(f"limit goes up to {most:,} (WATERGRAPH_NGSI_MAX_LIMIT); page with offset")
    if not limit and not is_counted:
        raise WatergraphError("limit can be 0 only with count=true")
    return _Page(offset, limit, is_counted)


def _selection(
    exchange: Exchange, view: View, given: Mapping[str, str], selectors: Sequence[Json], geo: dict[str, Json]
) -> Selection:
    attrs = [term for term in split_list(given.get("attrs", "")) if view.terms.name(term) not in ("@id", "@type")]
    if not (selectors or attrs or given.get("q") or "scopeQ" in given or geo or exchange.flag("local")):
        raise WatergraphError("give type, id, idPattern, q, scopeQ, a geo-query, or an attribute in attrs")
    selection = Selection(view.terms)
    if selectors:
        selection.select(selectors)
    if attrs:
        selection.with_any_of(attrs)
    if given.get("q"):
        selection.with_q(given["q"], exchange.app.settings.ngsi_max_terms, exchange.graph.store.get)
    if "scopeQ" in given:
        selection.with_scopes(given["scopeQ"])
    if geo:
        selection.with_geo(geo)
    if not view.projection.keeps("@id") and not view.projection.keeps("@type"):
        selection.tests.append(view.shows_any_of)
    return selection


def _ordering(view: View, given: Mapping[str, str]) -> Ordering | None:
    if "orderBy" not in given:
        if "orderFrom" in given or "orderGeometry" in given:
            raise WatergraphError("orderFrom and orderGeometry need orderBy, such as location;dist-asc")
        return None
    if "orderFrom" not in given:
        return Ordering(given["orderBy"], view, None)
    from service.ngsi.geo import distance_from  # slow to load, and seldom needed

    return Ordering(given["orderBy"], view, distance_from(given.get("orderGeometry", "Point"), given["orderFrom"]))


def _answer(
    exchange: Exchange, options: set[str], given: Mapping[str, str], selectors: Sequence[Json], geo: dict[str, Json]
) -> Response:
    view = read_view(exchange, options, given)
    selection = _selection(exchange, view, given, selectors, geo)
    page = _page_asked_for(exchange, options)

    found, count = _find(exchange, selection, _ordering(view, given), page)
    page_ids = found[page.offset : page.end]
    stored = exchange.graph.store.get(page_ids)
    documents = represented(exchange, view, [stored[entity_id] for entity_id in page_ids if entity_id in stored])

    headers = {"NGSILD-Results-Count": str(count)} if page.is_counted else None
    response = exchange.reply(as_collection(view, documents), view.media_type, headers)

    def link(relation: str, offset: int) -> None:
        url = exchange.request.url.include_query_params(limit=page.limit, offset=offset)
        target = f"{BASE}{url.path.partition(BASE)[2]}?{url.query}"
        response.headers.append("Link", f'<{target}>; rel="{relation}"; type="{view.media_type}"')

    if page.limit and len(found) > page.end:
        link("next", page.end)
    if page.limit and page.offset:
        link("prev", max(page.offset - page.limit, 0))
    return response


def _find(exchange: Exchange, selection: Selection, ordering: Ordering | None, page: _Page) -> tuple[list[str], int]:
    """The ids of the matches in order, to the first beyond the page at least; and, if asked, how many there are."""
    store, search = exchange.graph.store, Search([*map(iri_of, selection.types)], Every(selection.filters))
    if not selection.tests and not ordering:
        return store.find(search, None, page.end + 1), store.count(search) if page.is_counted else 0
    matches = _matches(exchange, selection, search)
    if ordering:
        found = ordering.sorted_ids([(entity.id, ordering.keys_of(entity)) for entity in matches])
    else:
        found = [entity.id for entity in islice(matches, None if page.is_counted else page.end + 1)]
    return found, len(found)


def _matches(exchange: Exchange, selection: Selection, search: Search) -> Iterator[Entity]:
    """In order of id."""
    store = exchange.graph.store
    if selection.ids:
        search = Search(search.types, Every([OneOf([*map(URIRef, selection.ids)]), search.where]))
    for batch in batches(store.find(search), BATCH):
        stored = store.get(batch)
        for entity in filter(None, map(stored.get, batch)):
            stop_if_due()
            if all(test(entity) for test in selection.tests):
                yield entity
