"""The store itself. It remembers no entity, so a replica reads what another has just written."""

import re
import tempfile
import threading
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from itertools import chain

import orjson
from rdflib import Literal, URIRef

from contexts.names import is_iri
from contexts.namespaces import OWN
from graph import ids
from graph.entity import Entity, Stamp
from graph.errors import InconsistentStoreError, RaceError, StoreError
from graph.history.first_write import Upgrade
from graph.history.log import Log
from graph.query.matching import Matcher
from graph.query.search import Search
from graph.query.sparql import values_of
from graph.stopping import stop_if_due, uninterrupted
from graph.store import records, vocabulary
from graph.store.auditing import ReadableRecords, holdings
from graph.store.base import (
    ALL_IDS_QUERY,
    PUBLIC_IDS_QUERY,
    RECORD,
    Replacement,
    Snapshot,
    Solution,
    Store,
    records_query,
)
from graph.store.faults import WriteFault
from graph.store.link_lines import as_first_writes, with_lines
from graph.store.remote import updates
from graph.store.remote.endpoint import CappedError, Endpoint
from graph.store.remote.servers import Server, server_named
from graph.store.remote.updates import Graphs, Operation
from graph.store.upgrading import triples_fingerprint
from graph.terms import Term, quoted, typed_literal

# The store says of itself which format it is in, and which model its triples were made with.
_STORE, _FORMAT, _FINGERPRINT = f"{ids.RESERVED}store", f"{OWN}formatVersion", f"{OWN}triplesFingerprint"
_UNFINISHED = f"{OWN}unfinished"
_READS, _READY_S = 5, 4
Binding = dict[str, dict[str, str]]


class RemoteStore(Store):
    is_shared = True

    def __init__(self, endpoint: Endpoint, graph: str, *, read_only: bool = False) -> None:
        self.endpoint, self.graphs, self._is_read_only = endpoint, Graphs.named(graph), read_only
        self._left_to_do = {self._marks(self.graphs)}  # these go with the next write
        self._fault = WriteFault()
        self._server: Server | None = None
        self._contacting = threading.RLock()  # an upgrade asks for the server again, and other threads wait for it

    @property
    def server(self) -> Server:
        """Found at the first contact, which also upgrades older data and refuses newer."""
        with self._contacting:
            return self._server or self._first_contact()

    def _first_contact(self) -> Server:
        reply = self.endpoint.query(f"SELECT ?p ?o {{ <{_STORE}> ?p ?o }}", self.graphs.private)
        marks = {(binding["p"]["value"], binding["o"]["value"]) for binding in _parsed(reply.content)[1]}
        for predicate, value in marks:
            if predicate == _FORMAT:
                records.check_version(int(value), f"the graph {self.graphs.public}")
        server = self._server = server_named(reply.headers.get("server", ""))
        try:
            if marks and marks != {(_FORMAT, str(records.FORMAT_VERSION)), (_FINGERPRINT, triples_fingerprint())}:
                self._upgrade()
        except BaseException:
            self._server = None
            raise
        return server

    def _upgrade(self) -> None:
        """Writes every entity again, in place. The old marks go last, so one that breaks off is begun again."""
        if self._is_read_only:
            raise StoreError("the store was written by another release; start a replica that may write, to upgrade it")
        in_private = f"GRAPH <{self.graphs.private}>"
        # An old release refuses the store from here on. The version 1 beside it keeps it due for an upgrade.
        versions = f"<{_STORE}> <{_FORMAT}> 1, {records.FORMAT_VERSION}"
        self.endpoint.update(f"INSERT DATA {{ {in_private} {{ {versions} }} }}")
        self.mend_revisions(sorted(self.unpaired_ids()[0]))  # a restore by format 1 could cost Virtuoso some
        upgrade = Upgrade(has_log=Log(self.get).end().position > 0)
        for batch in holdings(self):
            replacements = []
            for holding in batch:
                if not holding.has_lost_record:  # that is for `watergraph check` to report
                    new = holding.entity and upgrade.entity(holding.entity)
                    replacements.append(Replacement(holding.id, holding.entity, new, holding.subjects))
            self.commit(replacements)
        self.commit([Replacement(record.id, None, record) for record in upgrade.log_records()])
        old_marks = f"{in_private} {{ <{_STORE}> ?p ?o }}"
        self._send([Operation(f"DELETE {{ {old_marks} }} WHERE {{ {old_marks} }}", 1), self._marks(self.graphs)])

    @property
    def most_values(self) -> int:
        return self.server.most_values

    def matcher(self, search: Search) -> Matcher:
        return Matcher(self.select, search, nests_conditions=self.server.nests_conditions)

    @property
    def keeps_literals(self) -> bool:
        return self.server.keeps_literals

    def check_ready(self) -> None:
        """A store that is frozen is found out sooner than a long query would be given up."""
        replace(self.endpoint, timeout_s=min(_READY_S, self.endpoint.timeout_s)).query("ASK {}", self.graphs.private)
        super().check_ready()

    def vocabulary_graph(self) -> str:
        """The name of the graph that holds the vocabulary. It is stored first, if need be."""
        wanted = vocabulary.beside_the_data(self.get)
        for choice in (wanted, vocabulary.whole()) if self._is_read_only else (wanted,):
            graph = choice.graph_name(self.graphs.public)
            if self._rows(choice.last_statement_query(), graph):
                return graph
        if self._is_read_only:
            raise StoreError("the store lacks this release's vocabulary; start a replica that may write")
        for insertion in wanted.insertions(graph, self.server.most_triples):
            self.endpoint.update(insertion)
        return graph

    def get(self, entity_ids: Sequence[str]) -> Mapping[str, Entity]:
        wanted = [entity_id for entity_id in dict.fromkeys(entity_ids) if entity_id and is_iri(entity_id)]
        found = {}
        for batch in self.in_batches(wanted):
            for entity in self._read(batch):
                found[entity.id] = entity
        return {entity_id: found[entity_id] for entity_id in wanted if entity_id in found}

    def _read(self, entity_ids: Sequence[str]) -> list[Entity]:
        """Virtuoso gives a row with no value for a record that is replaced while it is read."""
        query = records_query(entity_ids)
        for _ in range(_READS):
            rows = self.select(query, private=True)
            if all(record for _, record in rows):
                return [records.decode_stored(entity_id, record) for entity_id, record in rows]
        raise StoreError("the data keeps changing while it is read from the store; try again")

    def solutions(self, query: str, *, private: bool = False) -> list[Solution]:
        stop_if_due()
        graph = self.graphs.private if private else self.graphs.public
        try:
            return self._rows(query, graph)
        except CappedError as cap:
            return self._in_pages(query, graph, cap.rows - 1)

    def _rows(self, query: str, graph: str) -> list[Solution]:
        assert self.server
        names, bindings = _parsed(self.endpoint.query(query, graph, named=self.graphs.private).content)
        self.endpoint.check_whole(len(bindings))
        return [tuple(_term(binding.get(name)) for name in names) for binding in bindings]

    def _in_pages(self, query: str, graph: str, size: int) -> list[Solution]:
        """Sorted inside and cut outside, as Virtuoso's manual advises. Each page repeats the last row of the one
        before, which shows where a write has moved the rows meanwhile."""
        projection = re.sub(r"\(.*? AS (\?\w+)\)", r"\1", query.partition("{")[0])
        names = " ".join(re.findall(r"\?\w+", projection))
        ordered = query if "ORDER BY" in query.rpartition("}")[2] else f"{query} ORDER BY {names}"
        rows: list[Solution] = []
        while True:
            page = self._rows(f"SELECT {names} {{ {{ {ordered} }} }} OFFSET {len(rows[1:])} LIMIT {size}", graph)
            if rows and page[:1] != rows[-1:]:
                raise StoreError("the data changed while a long answer was read from the store in pages; try again")
            rows += page[bool(rows) :]
            if len(page) < size:
                return rows

    def commit(self, replacements: Sequence[Replacement]) -> None:
        replacements = with_lines(replacements, self, ReadableRecords(self.get).get)
        receipt = f"{ids.RESERVED}receipt:{uuid.uuid4().hex}"
        write = updates.GuardedWrite(receipt, self.graphs, self.server)
        earlier = self._left_to_do.copy()
        operations = write.operations(self._with_lost_records(replacements), self.subjects_to_clear(replacements))
        with uninterrupted():
            self._send(chain(earlier, operations))
            if not self.select(f"SELECT ?o {{ <{receipt}> <{updates.RECEIPT}> ?o }}", private=True):
                raise RaceError("another replica keeps changing the same entities; try again")
        self._left_to_do -= earlier
        self._left_to_do.add(updates.withdrawal(receipt, self.graphs))
        self._send(write.afterwards)

    def _with_lost_records(self, replacements: Sequence[Replacement]) -> list[Replacement]:
        """A repair replaces a record that cannot be read. It expects the revision triple which that one has left."""
        repaired = [replacement.id for replacement in replacements if replacement.strays and not replacement.old]
        lost: dict[str, Entity] = {}
        for batch in self.in_batches(repaired):
            query = f"SELECT ?s ?o {{ {values_of('?s', batch)} ?s <{updates.REVISION}> ?o }}"
            for entity_id, version in self.select(query, private=True):
                lost[entity_id] = Entity(entity_id, "", stamp=Stamp(version))
        if lost and ReadableRecords(self.get).get(list(lost)):
            raise RaceError("another replica has written one of these entities meanwhile")
        return [replacement._replace(old=lost.get(replacement.id, replacement.old)) for replacement in replacements]

    def _send(self, operations: Iterable[Operation]) -> None:
        for request in updates.requests(operations, self.server):
            with self._fault.noticing():
                self.endpoint.update(request)
        self._fault.clear()

    def check_writable(self) -> None:
        if self._fault.cause:
            self._send(updates.trial(f"{ids.RESERVED}receipt:{uuid.uuid4().hex}", self.graphs))

    def sync(self) -> None:
        """What an acknowledged update is worth is the server's to say."""

    @contextmanager
    def snapshot(self) -> Iterator[Snapshot]:
        """SPARQL has no transaction that outlasts a request, so this shows each batch as it is when it is read."""
        yield Snapshot(
            partial(self._ids_found_by, PUBLIC_IDS_QUERY), partial(self._ids_found_by, ALL_IDS_QUERY), self.get
        )

    def _ids_found_by(self, query: str) -> list[str]:
        return sorted({row[0] for row in self.select(query, private=True)})

    def _subjects_with(self, predicate: str) -> set[str]:
        """In the private graph."""
        return {row[0] for row in self.select(f"SELECT ?s {{ ?s <{predicate}> ?o }}", private=True)}

    def check_restore_finished(self) -> None:
        if self._subjects_with(_UNFINISHED):
            raise InconsistentStoreError("a restore of this store has not finished; restore again, with --overwrite")

    def unpaired_ids(self) -> tuple[set[str], set[str]]:
        with_record, with_revision = self._subjects_with(RECORD), self._subjects_with(updates.REVISION)
        return with_record - with_revision, with_revision - with_record

    def mend_revisions(self, entity_ids: Sequence[str]) -> None:
        for batch in self.in_batches(entity_ids):
            entities = ReadableRecords(self.get).get(batch).values()
            self._send(updates.lost_revision(entity, self.graphs) for entity in entities)

    def replace_all(self, entities: Iterable[Sequence[Entity]]) -> None:
        """Our graphs do not change until the last of the entities has been read."""
        if self.server.copies_graphs_durably:
            self._replace_by_copying(entities)
        else:
            self._replace_by_inserting(entities)

    def _replace_by_copying(self, entities: Iterable[Sequence[Entity]]) -> None:
        """Into graphs of its own, which then take the place of ours in one request."""
        draft = Graphs.named(f"{self.graphs.public}:restoring")
        dropping = [Operation(f"DROP SILENT GRAPH <{graph}>", 1) for graph in draft]
        try:
            self._send([*dropping, self._marks(draft)])
            for batch in as_first_writes(entities):
                self._send(updates.unguarded(batch, draft, self.server))
            self._send(
                Operation(f"CLEAR SILENT GRAPH <{ours}> ; ADD SILENT GRAPH <{new}> TO GRAPH <{ours}>", 1)
                for ours, new in zip(self.graphs, draft, strict=True)
            )
        finally:
            with suppress(StoreError):
                self._send(dropping)

    def _replace_by_inserting(self, entities: Iterable[Sequence[Entity]]) -> None:
        """The requests wait in a local file. Sending them is not atomic, so a mark shows if it has broken off."""
        mark = f"GRAPH <{self.graphs.private}> {{ <{ids.RESERVED}restore> <{_UNFINISHED}> 1 }}"
        with tempfile.TemporaryFile() as waiting:
            for batch in as_first_writes(entities):
                for request in updates.requests(updates.unguarded(batch, self.graphs, self.server), self.server):
                    waiting.write(orjson.dumps(request) + b"\n")
            waiting.seek(0)
            self.endpoint.update(f"CLEAR SILENT GRAPH <{self.graphs.private}> ; INSERT DATA {{ {mark} }}")
            self.endpoint.update(f"CLEAR SILENT GRAPH <{self.graphs.public}>")
            self._send([self._marks(self.graphs)])
            for line in waiting:
                self.endpoint.update(orjson.loads(line))
        self.endpoint.update(f"DELETE DATA {{ {mark} }}")

    @staticmethod
    def _marks(graphs: Graphs) -> Operation:
        marks = f"<{_STORE}> <{_FORMAT}> {records.FORMAT_VERSION} ; <{_FINGERPRINT}> {quoted(triples_fingerprint())}"
        return Operation(f"INSERT DATA {{ GRAPH <{graphs.private}> {{ {marks} }} }}", 2)

    def close(self) -> None:
        """The last receipt stays behind: one triple, for which a store that is down should not hold us up."""


def _parsed(content: bytes) -> tuple[list[str], list[Binding]]:
    """A reply that was cut short is no JSON."""
    try:
        answer = orjson.loads(content)
        return answer["head"]["vars"], answer["results"]["bindings"]
    except (ValueError, KeyError, TypeError):
        raise StoreError("the store's answer is not a whole SPARQL result; is --store its query URL?") from None


def _term(term: dict[str, str] | None) -> Term | None:
    if not term:
        return None
    if "literal" not in term["type"]:
        return URIRef(term["value"])
    if "datatype" in term:
        return typed_literal(term["value"], term["datatype"])
    return Literal(term["value"], lang=term.get("xml:lang"))
