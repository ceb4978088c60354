"""Fetches the water entities of another NGSI-LD broker, for `watergraph load --from-broker`."""

from collections.abc import Iterator

import httpx
import orjson

from contexts.model import TYPES
from contexts.namespaces import WATER_CONTEXT_URL
from graph.entity import Json
from graph.errors import WatergraphError
from service.cli.output import progress

_PAGE_SIZES = (1000, 100, 20)  # brokers differ in the largest that they allow


def fetch_entities(url: str, token: str | None, tenant: str | None, context: str | None) -> bytes:
    """As one JSON file. To a broker, a type under the core context alone is another type, so both are asked for."""
    base = url.rstrip("/").removesuffix("/entities").removesuffix("/ngsi-ld/v1")
    headers = {"Accept": "application/ld+json", "Authorization": token and f"Bearer {token}", "NGSILD-Tenant": tenant}
    found: dict[str, Json] = {}
    try:
        with (
            httpx.Client(
                base_url=base, headers={name: text for name, text in headers.items() if text}, timeout=120
            ) as client,
            progress() as bar,
        ):
            task = bar.add_task("", total=len(TYPES))
            for name in TYPES:
                for linked in (context or WATER_CONTEXT_URL, None):
                    for entity in _all_of(client, name, linked):
                        found.setdefault(entity["id"], entity)
                        bar.update(task, description=f"{name}: {len(found):,} entities so far")
                bar.advance(task)
    except (httpx.TransportError, httpx.InvalidURL) as cause:
        raise WatergraphError(f"no answer from the broker at {base} ({cause})") from None
    return orjson.dumps(list(found.values()))


def _all_of(client: httpx.Client, entity_type: str, context: str | None) -> Iterator[Json]:
    link = (
        {"Link": f'<{context}>; rel="http://www.w3.org/ns/json-ld#context"; type="application/ld+json"'}
        if context
        else {}
    )
    sizes, seen = list(_PAGE_SIZES), set[str]()
    while True:
        reply = client.get(
            "/ngsi-ld/v1/entities", params={"type": entity_type, "limit": sizes[0], "offset": len(seen)}, headers=link
        )
        if reply.status_code in (400, 403) and sizes[1:]:
            sizes.pop(0)
            continue
        page = _entities_in(reply)
        if not page:
            return
        if not seen.isdisjoint(each["id"] for each in page):
            raise WatergraphError("the broker repeats entities from page to page; they may be changing, so try again")
        seen.update(each["id"] for each in page)
        yield from page


def _entities_in(reply: httpx.Response) -> list[Json]:
    try:
        page = reply.json() if reply.is_success else None
    except ValueError:
        page = None
    if not isinstance(page, list) or not all(
        isinstance(each, dict) and isinstance(each.get("id"), str) for each in page
    ):
        raise WatergraphError(f"the broker answered {reply.status_code}, and not with entities: {reply.text[:300]}")
    return page
