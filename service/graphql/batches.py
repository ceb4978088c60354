"""Runs the operations of one request in their order, within one set of limits. Most requests have just one."""

import hashlib
import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

from graph.entity import Json
from graph.errors import TooLargeError, WatergraphError
from graph.history.origin import RepeatKey, current_origin, writing_as
from service.graphql.errors import error_response
from service.graphql.execution import WritingNotAllowedError, execute
from service.graphql.operations import Operation, read_operation
from service.graphql.persisted import PersistedQueries, PersistedQueryNotFoundError
from service.graphql.session import Session
from service.limits import check_query_length
from service.settings import Settings

Entry = Operation | WatergraphError  # an operation, or why it cannot be read


class Answer(NamedTuple):
    response: dict[str, Json]
    refusal: WatergraphError | None = None  # what kept the operation from reaching the schema


def read_entry(members: Json, persisted: PersistedQueries, settings: Settings) -> Entry:
    try:
        return read_operation(members, persisted, settings)
    except WatergraphError as refusal:
        return refusal


def read_batch(objects: Sequence[Json], persisted: PersistedQueries, settings: Settings) -> list[Entry]:
    if not objects:
        raise WatergraphError("a batch needs at least one operation")
    if len(objects) > settings.graphql_max_batch:
        raise TooLargeError(
            f"the batch has more than {settings.graphql_max_batch:,} operations (WATERGRAPH_GRAPHQL_MAX_BATCH)"
        )
    entries = [read_entry(members, persisted, settings) for members in objects]
    for entry in entries:
        if isinstance(entry, TooLargeError):
            raise entry
    check_query_length(sum(len(entry.query) for entry in entries if isinstance(entry, Operation)), settings)
    # An Idempotency-Key stands for the whole batch, so the client has to send all of it again, and not just a part.
    if current_origin().repeat_key and any(isinstance(entry, PersistedQueryNotFoundError) for entry in entries):
        return [PersistedQueryNotFoundError() for _ in entries]
    return entries


class Batch:
    """`require_writing` raises where this request may not change anything."""

    def __init__(self, session: Session, entries: Sequence[Entry], require_writing: Callable[[], None]) -> None:
        self._session = session
        self._entries = entries
        self._require_writing = require_writing
        self._digest = cache(partial(_digest_of, entries))
        self.answers: list[Answer] = []

    @property
    def is_answered(self) -> bool:
        return len(self.answers) == len(self._entries)

    def answer_until_a_write(self) -> None:
        """For a reading thread. It stops before the first mutation that is allowed."""
        with suppress(WritingNotAllowedError):
            for entry in self._entries:
                self._answer(entry, self._read)

    def answer_the_rest(self) -> None:
        """For a writing thread, once the next operation is known to be a mutation."""
        for number, entry in enumerate(self._entries[len(self.answers) :]):
            self._answer(entry, partial(self._write, number))

    def _answer(self, entry: Entry, run: Callable[[Operation], dict[str, Json]]) -> None:
        try:
            if isinstance(entry, WatergraphError):
                raise entry
            self.answers.append(Answer(run(entry)))
        except WatergraphError as refusal:
            self.answers.append(Answer(error_response(refusal), refusal))

    def _read(self, operation: Operation) -> dict[str, Json]:
        try:
            return execute(self._session, operation, may_write=False)
        except WritingNotAllowedError:
            self._require_writing()
            raise

    def _write(self, number: int, operation: Operation) -> dict[str, Json]:
        """Each operation counts its writes from 0, so that one which fails half-way shifts no other's."""
        self._require_writing()
        origin = current_origin()
        if operation.idempotency_key:
            origin = replace(origin, repeat_key=RepeatKey(operation.idempotency_key, partial(_digest_of, [operation])))
        elif origin.repeat_key:
            origin = replace(origin, repeat_key=RepeatKey(origin.repeat_key.key, self._digest, operation=number))
        with writing_as(origin):
            return execute(self._session, operation, may_write=True)


def _digest_of(entries: Sequence[Entry]) -> str:
    """Of what is asked, and not of the bytes: a repeat may have a query's hash where the first try had its text."""
    asked = [[entry.query, entry.variables or {}, entry.name] for entry in entries if isinstance(entry, Operation)]
    return hashlib.sha256(json.dumps(asked, sort_keys=True).encode()).hexdigest()
