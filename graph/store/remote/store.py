"""The store itself. It remembers no entity, so a replica reads what another has just written."""

import re
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property
from itertools import chain

import orjson

from contexts.names import is_iri
from contexts.namespaces import OWN
from graph import ids
from graph.entity import Entity, Json
from graph.errors import ConflictError, StoreError
from graph.store import records
from graph.store.base import Revision, Row, Snapshot, Store, records_query, row_value
from graph.store.folder import check_version
from graph.store.remote import updates
from graph.store.remote.endpoint import CappedError, Endpoint
from graph.store.remote.servers import Server, server_named
from graph.store.remote.updates import Graphs, Operation

_FORMAT = f"<{ids.RESERVED}store> <{OWN}formatVersion>"
_READS, _READY_S = 5, 4
Solution = dict[str, dict[str, str]]


class RemoteStore(Store):
    def __init__(self, endpoint: Endpoint, graph: str) -> None:
        self.endpoint, self.graphs = endpoint, Graphs.named(graph)
        self._left_to_do = {self._format_mark(self.graphs)}  # these go with the next write

    @cached_property
    def server(self) -> Server:
        """Found at the first contact, which also refuses data of a newer format."""
        reply = self.endpoint.query(f"SELECT ?version {{ {_FORMAT} ?version }}", self.graphs.private)
        for solution in _parsed(reply.content)[1]:
            check_version(int(solution["version"]["value"]), f"the graph {self.graphs.public}")
        return server_named(reply.headers.get("server", ""))

    @property
    def most_values(self) -> int:
        return self.server.most_values

    def check_ready(self) -> None:
        """A store that is frozen is found out sooner than a long query would be given up."""
        replace(self.endpoint, timeout_s=min(_READY_S, self.endpoint.timeout_s)).query("ASK {}", self.graphs.private)
        super().check_ready()

    def get(self, entity_ids: Sequence[str]) -> Mapping[str, Entity]:
        wanted = [each for each in dict.fromkeys(entity_ids) if each and is_iri(each)]
        found = {entity.id: entity for some in self.in_batches(wanted) for entity in self._read(some)}
        return {each: found[each] for each in wanted if each in found}

    def _read(self, entity_ids: Sequence[str]) -> list[Entity]:
        """Virtuoso gives a row with no value for a record that is replaced while it is read."""
        query = records_query(entity_ids)
        for _ in range(_READS):
            texts = [row[0] for row in self.select(query, private=True)]
            if all(texts):
                return [*map(records.decode, texts)]
        raise StoreError("the data keeps changing while it is read from the store; try again")

    def select(self, query: str, *, private: bool = False) -> list[Row]:
        graph = self.graphs.private if private else self.graphs.public
        try:
            return self._rows(query, graph)
        except CappedError as cap:
            return self._in_pages(query, graph, cap.rows - 1)

    def _rows(self, query: str, graph: str) -> list[Row]:
        assert self.server
        names, solutions = _parsed(self.endpoint.query(query, graph).content)
        self.endpoint.check_whole(len(solutions))
        return [[_value(solution.get(name)) for name in names] for solution in solutions]

    def _in_pages(self, query: str, graph: str, size: int) -> list[Row]:
        """Sorted inside and cut outside, as Virtuoso's manual advises. Each page repeats the last row of the one
        before, which shows where a write has moved the rows meanwhile."""
        projection = re.sub(r"\(.*? AS (\?\w+)\)", r"\1", query.partition("{")[0])
        names = " ".join(re.findall(r"\?\w+", projection))
        ordered = query if "ORDER BY" in query.rpartition("}")[2] else f"{query} ORDER BY {names}"
        rows: list[Row] = []
        while True:
            page = self._rows(f"SELECT {names} {{ {{ {ordered} }} }} OFFSET {len(rows[1:])} LIMIT {size}", graph)
            if rows and page[:1] != rows[-1:]:
                raise StoreError("the data changed while a long answer was read from the store in pages; try again")
            rows += page[bool(rows) :]
            if len(page) < size:
                return rows

    def commit(self, revisions: Sequence[Revision]) -> None:
        receipt = f"{ids.RESERVED}write:{uuid.uuid4().hex}"
        earlier = self._left_to_do.copy()
        self._send(chain(earlier, updates.guarded(revisions, receipt, self.graphs, self.server)))
        if not self.select(f"SELECT ?o {{ <{receipt}> <{updates.RECEIPT}> ?o }}", private=True):
            raise ConflictError("another replica keeps changing the same entities; try again")
        self._left_to_do -= earlier
        self._left_to_do.add(updates.withdrawal(receipt, self.graphs))

    def _send(self, operations: Iterable[Operation]) -> None:
        for request in updates.requests(iter(operations), self.server):
            self.endpoint.update(request)

    def sync(self) -> None:
        """What an acknowledged update is worth is the server's to say."""

    @contextmanager
    def snapshot(self) -> Iterator[Snapshot]:
        """SPARQL has no transaction that outlasts a request, so this shows each batch as it is when it is read."""

        def all_ids() -> list[str]:
            return sorted(row[0] for row in self.select(f"SELECT ?s {{ ?s <{updates.REVISION}> ?r }}", private=True))

        yield Snapshot(all_ids, self.get)

    def rebuilt(self, entities: Iterable[Sequence[Entity]]) -> "RemoteStore":
        """Into graphs of its own, which then take the place of ours in one request."""
        draft = Graphs.named(f"{self.graphs.public}:restoring")
        dropping = [Operation(f"DROP SILENT GRAPH <{each}>", 1) for each in draft]
        try:
            self._send([*dropping, self._format_mark(draft)])
            for some in entities:
                self._send(updates.unguarded(some, draft, self.server))
            self._send(
                Operation(f"CLEAR SILENT GRAPH <{ours}> ; ADD SILENT GRAPH <{new}> TO GRAPH <{ours}>", 1)
                for ours, new in zip(self.graphs, draft, strict=True)
            )
        finally:
            with suppress(StoreError):
                self._send(dropping)
        return self

    @staticmethod
    def _format_mark(graphs: Graphs) -> Operation:
        return Operation(f"INSERT DATA {{ GRAPH <{graphs.private}> {{ {_FORMAT} {records.FORMAT_VERSION} }} }}", 1)

    def close(self) -> None:
        """The last receipt stays behind: one triple, for which a store that is down should not hold us up."""


def _parsed(content: bytes) -> tuple[list[str], list[Solution]]:
    """A reply that was cut short is no JSON."""
    try:
        answer = orjson.loads(content)
        return answer["head"]["vars"], answer["results"]["bindings"]
    except (ValueError, KeyError, TypeError):
        raise StoreError("the store's answer is not a whole SPARQL result; is --store its query URL?") from None


def _value(term: dict[str, str] | None) -> Json:
    return term and row_value(term["value"], term.get("datatype"))
