"""`watergraph load --from-broker`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from urllib.parse import quote

import httpx
import orjson

from contexts.model import TYPES
from contexts.namespaces import WATER_CONTEXT_URL
from graph.entity import Json
from graph.errors import WatergraphError
from graph.findings import Finding, warning
from service.cli.broker.connection import API, Broker, context_link, json_or_none, open_broker, what_it_answered
from service.cli.client import connect, findings_in, json_in
from service.cli.loading import report_of
from service.cli.output import Report, print_reports, progress
from service.headers import WRITE_HEADER

_PAGE_SIZES = (1000, 100, 20)  # brokers differ in the largest that they allow


@dataclass(frozen=True, slots=True)
class Pull:
    broker_url: str
    tenant: str | None
    context: str | None
    types: Sequence[str]  # with none, the model's
    skip_invalid: bool
    remove_deleted: bool


def load(pull: Pull, data: Path | None, url: str | None, *, as_json: bool) -> int:
    with open_broker(pull.broker_url, pull.tenant) as broker:
        findings: list[Finding] = []
        content = orjson.dumps(_fetch(broker, pull, findings))
        parameters = {"source": f"{broker.address} {broker.tenant or ''}", "skipInvalid": str(pull.skip_invalid)}
        with connect(data, url, may_create=True) as client:
            reply = client.post("/mirror", content=content, params=parameters)
            report = report_of(broker.address, reply)
            report = replace(report, findings=[*report.findings, *findings])
            if report.is_ok:
                deleted_ids = [entity_id for entity_id in reply.json()["absent"] if _is_deleted(broker, entity_id)]
                report = _with_deletions(report, deleted_ids, client if pull.remove_deleted else None)
    return print_reports([report], "loaded", as_json=as_json)


def _fetch(broker: Broker, pull: Pull, findings: list[Finding]) -> list[Json]:
    """To a broker, a type under the core context alone is another type, so both are asked for."""
    types = pull.types or list(TYPES)
    found: dict[str, Json] = {}
    with progress() as bar:
        task = bar.add_task("", total=len(types))
        for name in types:
            is_found = False
            for context in (pull.context or WATER_CONTEXT_URL, None):
                for entity in _all_of(broker, name, context):
                    is_found = True
                    found.setdefault(entity["id"], entity)
                    bar.update(task, description=f"{name}: {len(found):,} entities so far")
            if pull.types and not is_found:
                message = f"the broker has no {name} under this context; if it was written in another, give --context"
                findings.append(warning("none-at-broker", message))
            bar.advance(task)
    return list(found.values())


def _all_of(broker: Broker, entity_type: str, context: str | None) -> Iterator[Json]:
    headers = {"Accept": "application/ld+json"} | (context_link(context) if context else {})
    sizes, seen = list(_PAGE_SIZES), set[str]()
    while True:
        parameters = {"type": entity_type, "limit": sizes[0], "offset": len(seen)}
        reply = broker.send("GET", f"{API}/entities", headers, params=parameters)
        if reply.status_code in (400, 403) and sizes[1:]:
            sizes.pop(0)
            continue
        page = _entities_in(reply)
        if not page:
            return
        page_ids = {entity["id"] for entity in page}
        if not seen.isdisjoint(page_ids):
            raise WatergraphError("the broker repeats entities from page to page; they may be changing, so try again")
        seen |= page_ids
        yield from page


def _entities_in(reply: httpx.Response) -> list[Json]:
    if not reply.is_success:
        raise WatergraphError(what_it_answered(reply))
    page = json_or_none(reply)
    if isinstance(page, list) and all(isinstance(item, dict) and isinstance(item.get("id"), str) for item in page):
        return page
    raise WatergraphError(f"the broker answered {reply.status_code}, and not with entities: {reply.text[:300]}")


def _is_deleted(broker: Broker, entity_id: str) -> bool:
    """The pages can lack an entity that is still there: its type was not asked for, or the pages shifted."""
    reply = broker.send("GET", f"{API}/entities/{quote(entity_id, safe=':')}")
    if not reply.is_success and reply.status_code != 404:
        raise WatergraphError(f"loaded, but cannot tell whether {entity_id} was deleted: {what_it_answered(reply)}")
    return reply.status_code == 404


def _with_deletions(report: Report, deleted_ids: Sequence[str], remover: httpx.Client | None) -> Report:
    """With a `remover`, the entities are deleted here too."""
    findings = list(report.findings)
    outcome = "it stays here; --remove-deleted removes it"
    if remover and deleted_ids:
        batch = {"actionType": "delete", "entities": [{"id": entity_id} for entity_id in deleted_ids]}
        reply = remover.post("/import", json=batch)
        findings += [finding for finding in findings_in(json_in(reply)) if finding.code != "deleted"]
        outcome = f"it is removed here; to take that back: watergraph undo {reply.headers[WRITE_HEADER]}"
    for entity_id in deleted_ids:
        findings.append(warning("deleted-at-broker", f"the broker has deleted it, and {outcome}", entity_id))
    return replace(report, findings=findings)
