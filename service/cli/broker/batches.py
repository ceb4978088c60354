"""Sends entities to a broker's `/entityOperations`, and finds out what became of each."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import httpx
import orjson

from graph.entity import Json
from graph.errors import WatergraphError
from service.cli.broker.connection import API, Broker, json_or_none, reason_in, what_it_answered

CREATE, REPLACE, UPDATE = "create", "upsert?options=replace", "upsert?options=update"
_MOST_BYTES = 900_000  # Orion takes 1 MB in a request
_ABOUT_THE_BODY = (400, 409, 413, 422)


class Answer(NamedTuple):
    document: Json
    problem: Json  # the broker's problem details; None if it took the entity

    @property
    def exists_already(self) -> bool:
        if not isinstance(self.problem, dict):
            return False
        return self.problem.get("status") == 409 or str(self.problem.get("type")).endswith("/AlreadyExists")

    @property
    def reason(self) -> str:
        return reason_in(self.problem) or "the broker gives no reason"


def send_in_batches(broker: Broker, operation: str, documents: Sequence[Json], batch_size: int) -> Iterator[Answer]:
    """An answer for each document. It raises where the broker fails as a whole, or does not let us in."""
    for start in range(0, len(documents), batch_size):
        yield from _send(broker, operation, documents[start : start + batch_size])


def _send(broker: Broker, operation: str, batch: Sequence[Json]) -> Iterator[Answer]:
    """A batch that is too large, or is refused as a whole, goes again in halves until the cause stands alone."""
    content = orjson.dumps(batch)
    if len(content) <= _MOST_BYTES or len(batch) == 1:
        headers = {"Content-Type": "application/ld+json", "Accept": "application/json"}
        reply = broker.send("POST", f"{API}/entityOperations/{operation}", headers, content=content)
        if reply.status_code not in _ABOUT_THE_BODY:
            yield from _answers(batch, reply)
            return
        if len(batch) == 1:
            yield Answer(batch[0], {"status": reply.status_code, "detail": what_it_answered(reply)})
            return
    middle = len(batch) // 2
    yield from _send(broker, operation, batch[:middle])
    yield from _send(broker, operation, batch[middle:])


def _answers(batch: Sequence[Json], reply: httpx.Response) -> list[Answer]:
    report = json_or_none(reply)
    if reply.is_success and isinstance(report, dict) and report.keys() & {"success", "errors"}:
        return _reported_answers(batch, report)
    if reply.status_code in (201, 204):
        return [Answer(document, None) for document in batch]
    if reply.is_success:
        raise WatergraphError(f"{reply.url.host} answered {reply.status_code}, but not as an NGSI-LD broker does")
    raise WatergraphError(what_it_answered(reply))


def _reported_answers(batch: Sequence[Json], report: dict[str, Json]) -> list[Answer]:
    """An entity counts as taken only if the report says so."""
    problems: dict[str, Json] = {}
    for entity_id in _list_in(report, "success"):
        problems[str(entity_id)] = None
    for failure in _list_in(report, "errors"):
        if isinstance(failure, dict):
            problems[str(failure.get("entityId"))] = failure.get("error") or {}
    unmentioned = {"detail": "the broker's reply does not say what became of it"}
    return [Answer(document, problems.get(document["id"], unmentioned)) for document in batch]


def _list_in(report: dict[str, Json], member: str) -> list[Json]:
    listed = report.get(member)
    return listed if isinstance(listed, list) else []
