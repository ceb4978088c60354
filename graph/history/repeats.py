"""Idempotency keys. A write's outcome is stored under its request's key, and answers a repeat of the request."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace

import orjson

from contexts.names import iri_of
from contexts.namespaces import OWN, TYPE
from graph import ids
from graph.batching import BATCH, batches
from graph.changes import Outcome
from graph.clock import days_ago, now
from graph.entity import Entity, Lookup, prop
from graph.errors import HistoryGoneError, KeyReusedError
from graph.findings import Finding
from graph.history.origin import Origin, RepeatKey
from graph.store.base import Store
from graph.terms import quoted

KEPT_FOR_DAYS = 7
_TYPE = OWN + "Outcome"


def _record_id(origin: Origin, key: RepeatKey) -> str:
    """Each user has keys of their own."""
    parts = [origin.user.id if origin.user else None, key.key, key.operation, key.step]
    return f"{ids.RESERVED}outcome:{hashlib.sha256(orjson.dumps(parts)).hexdigest()}"


def outcome_record(origin: Origin, key: RepeatKey, outcome: Outcome) -> Entity:
    members = {
        "request": key.request_digest(),
        "entities": [[entity.id, entity.type] for entity in outcome.entities],
        "created": sorted(outcome.created),
        "deleted": list(outcome.deleted),
        "findings": [finding.as_json() for finding in outcome.findings],
        "write": outcome.write_id,
        "report": outcome.report,
    }
    return Entity(_record_id(origin, key), _TYPE, {"storedAt": prop(now())}, members)


def earlier_outcome(origin: Origin, lookup: Lookup) -> Outcome | None:
    """What an earlier request with this key did, if it was stored. Its entities are given as they are now."""
    key = origin.repeat_key
    if key is None:
        return None
    record = next(iter(lookup([_record_id(origin, key)]).values()), None)
    if record is None:
        return None
    members = record.meta
    if members["request"] != key.request_digest():
        raise KeyReusedError("this Idempotency-Key came with another request before; use a new key for each request")
    if "entities" not in members:
        raise HistoryGoneError("a request with this Idempotency-Key was stored before, and its outcome has been erased")

    stored = lookup([entity_id for entity_id, _ in members["entities"]])
    entities = []
    for entity_id, entity_type in members["entities"]:
        entities.append(stored.get(entity_id) or Entity(entity_id, entity_type, exists=False))
    findings = [Finding.from_json(finding) for finding in members["findings"]]
    created = frozenset(members["created"])
    return Outcome(entities, created, members["deleted"], findings, members["write"], members["report"], is_repeat=True)


def erased_outcomes(entity_ids: Sequence[str], store: Store) -> dict[str, Entity]:
    """The outcomes that tell of these entities, by id, with only enough left to keep a repeat from writing again."""
    erased_ids, emptied = set(entity_ids), {}
    record_ids = [row[0] for row in store.select(f"SELECT ?s {{ ?s <{TYPE}> <{_TYPE}> }}", private=True)]
    for batch in batches(record_ids, BATCH):
        for record in store.get(batch).values():
            written_ids = [entity_id for entity_id, _ in record.meta.get("entities", ())]
            if erased_ids.intersection([*written_ids, *record.meta.get("deleted", ())]):
                emptied[record.id] = replace(record, meta={"request": record.meta["request"]})
    return emptied


def expired_record_ids(store: Store) -> list[str]:
    is_old = f"FILTER(STR(?at) < {quoted(days_ago(KEPT_FOR_DAYS))})"
    query = f"SELECT ?s {{ ?s <{TYPE}> <{_TYPE}> ; <{iri_of('storedAt')}> ?at {is_old} }}"
    return [row[0] for row in store.select(query, private=True)]
