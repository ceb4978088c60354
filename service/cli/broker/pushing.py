"""`watergraph push`: sends a scenario or a result, with all that it refers to, to a broker."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

import httpx

from contexts.model.results import RESULT
from contexts.model.scenarios import SCENARIO
from contexts.names import is_iri
from graph.clock import read_moment
from graph.entity import Entity, Json
from graph.errors import WatergraphError, refuse_errors
from graph.findings import Finding, error, errors_in, warning
from graph.history.readings import has_reading
from graph.reading.reader import Reader
from graph.writing.ngsi import ngsi_ld, with_context
from service.cli.broker.batches import CREATE, REPLACE, UPDATE, Answer, send_in_batches
from service.cli.broker.connection import Broker, open_broker
from service.cli.broker.series import Readings, readings_of
from service.cli.client import connect, graphql, json_in
from service.cli.inputs import scenario_id
from service.cli.output import counted, print_findings, print_json, print_line, progress

_OURS = (SCENARIO.name, RESULT.name)  # nobody else writes these, so they replace the broker's copies
_OUTDATED = "query($id: ID!) { result(id: $id) { outdated } }"


@dataclass(frozen=True, slots=True)
class Push:
    entity_id: str
    broker_url: str
    tenant: str | None
    skip_network: bool
    series_start: str | None  # with none, no series are sent
    dataset: str | None
    batch_size: int


@dataclass
class Progress:
    """What the broker has taken, and what it has refused."""

    ids: list[str] = field(default_factory=list)
    reading_count: int = 0
    findings: list[Finding] = field(default_factory=list)

    def note_entities(self, answers: Iterable[Answer]) -> None:
        for answer in answers:
            if answer.problem is None:
                self.ids.append(answer.document["id"])
            else:
                self.findings.append(error("broker-refused", answer.reason, answer.document["id"]))


def push(order: Push, data: Path | None, url: str | None, *, as_json: bool) -> int:
    """Returns the exit status: 1 unless the broker took everything."""
    start = datetime.fromisoformat(read_moment(order.series_start)) if order.series_start else None
    if order.dataset and not is_iri(order.dataset):
        raise WatergraphError(f'"{order.dataset}" is not a URI; write one such as urn:ngsi-ld:Dataset:forecast')
    done = Progress()
    with open_broker(order.broker_url, order.tenant) as broker:
        with connect(data, url) as client:
            entities = _exported(scenario_id(order.entity_id), client)
            result = _result_among(entities)
            done.findings += _outdated_findings(result, client)
            if start and result is None:
                raise WatergraphError(f"{order.entity_id} has no result, and so no series; run it")
            readings = readings_of(result, entities, client) if start and result else None
        chosen = [entity for entity in entities.values() if entity.type in _OURS or not order.skip_network]
        try:
            _send_entities(broker, chosen, order.batch_size, done)
            if start and result and readings:
                _send_series(broker, readings, start, order.dataset or result.id, order.batch_size, done)
        except WatergraphError as failure:
            message = f"{failure}; the push stopped, and can be run again"
            done.findings.append(error("push-stopped", message))
    _print(done, broker.address, len(chosen), as_json=as_json)
    return 1 if errors_in(done.findings) else 0


def _exported(entity_id: str, client: httpx.Client) -> dict[str, Entity]:
    """By id: the entity first, and then all that it refers to, at one moment."""
    documents = json_in(client.get("/export", params={"format": "ngsi-ld", "id": entity_id}))
    reading = Reader(max_entities=len(documents)).read_json(documents)
    refuse_errors(reading.findings)
    root = reading.entities[0]
    if root.type not in _OURS:
        raise WatergraphError(f"{root.id} is a {root.type}; give a scenario or a result")
    return {entity.id: entity for entity in reading.entities}


def _result_among(entities: dict[str, Entity]) -> Entity | None:
    """The result that is pushed, or the latest one of the scenario that is."""
    root = next(iter(entities.values()))
    result = root if root.type == RESULT.name else entities.get(root.get("hasSimulationResult"))
    return result if result and result.type == RESULT.name else None


def _outdated_findings(result: Entity | None, client: httpx.Client) -> list[Finding]:
    if result is None or not graphql(client, _OUTDATED, id=result.id)["result"]["outdated"]:
        return []
    message = "its scenario or network has changed since its run, and is sent as it is now; run it again"
    return [warning("outdated-result", message, result.id)]


def _send_entities(broker: Broker, entities: Sequence[Entity], batch_size: int, done: Progress) -> None:
    """The network goes first, so that a reader who sees a scenario finds what it refers to.

    The broker's own readings are newer than our copies. So ours go only with an entity that it does not have yet.
    """
    ours, measured, others = [], {}, []
    for entity in entities:
        if entity.type in _OURS:
            ours.append(entity)
        elif any(has_reading(entity, name) for name in entity.attributes):
            measured[entity.id] = entity
        else:
            others.append(entity)

    with progress() as bar:
        bar.add_task(f"Sending {counted(len(entities), 'entity', 'entities')}", total=None)
        for answer in send_in_batches(broker, CREATE, _documents(measured.values()), batch_size):
            if answer.exists_already:
                others.append(_without_readings(measured[answer.document["id"]]))
            else:
                done.note_entities([answer])
        done.note_entities(send_in_batches(broker, UPDATE, _documents(others), batch_size))
        done.note_entities(send_in_batches(broker, REPLACE, _documents(ours), batch_size))


def _documents(entities: Iterable[Entity]) -> list[Json]:
    return [with_context(entity, ngsi_ld(entity)) for entity in entities]


def _without_readings(entity: Entity) -> Entity:
    kept = {name: instances for name, instances in entity.attributes.items() if not has_reading(entity, name)}
    return replace(entity, attributes=kept)


def _send_series(
    broker: Broker, readings: Readings, start: datetime, dataset: str, batch_size: int, done: Progress
) -> None:
    """An element that the broker refuses is reported once, and not offered again."""
    done.findings += readings.findings
    refused_ids = {finding.entity for finding in errors_in(done.findings)}
    with progress() as bar:
        task = bar.add_task("Sending the series", total=len(readings.times_s))
        for time_s, documents in zip(readings.times_s, readings.in_order_of_time(start, dataset), strict=True):
            wanted = [document for document in documents if document["id"] not in refused_ids]
            for answer in send_in_batches(broker, UPDATE, wanted, batch_size):
                if answer.problem is None:
                    done.reading_count += len(answer.document.keys() - {"id", "type", "@context"})
                else:
                    message = f"its readings from {time_s:,} s into the run on are not stored: {answer.reason}"
                    done.findings.append(error("broker-refused", message, answer.document["id"]))
                    refused_ids.add(answer.document["id"])
            bar.advance(task)


def _print(done: Progress, address: str, entity_count: int, *, as_json: bool) -> None:
    if as_json:
        findings = [finding.as_json() for finding in done.findings]
        is_ok = not errors_in(done.findings)
        print_json(
            {"broker": address, "ok": is_ok, "ids": done.ids, "readings": done.reading_count, "findings": findings}
        )
        return
    readings = f" and {counted(done.reading_count, 'reading')}" if done.reading_count else ""
    print_line(f"{address}: {len(done.ids):,} of {counted(entity_count, 'entity', 'entities')}{readings} pushed")
    print_findings(done.findings)
