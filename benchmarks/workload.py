"""Clients that write, and remember enough to tell afterwards whether anything was lost."""

import io
import json
import random
import time
import zipfile
from pathlib import Path

import pyarrow.parquet as pq
import pyoxigraph as ox

from benchmarks import towns
from contexts.model.results import RESULT
from contexts.namespaces import HAS_DEFAULT_GEOMETRY
from graph.history.revisions import deleted_ids
from hydraulics.results.files import file_name
from tests.support import Client, entity, run_to_end, urn

_ERASE = "mutation($ids: [ID!]) { eraseHistory(ids: $ids) }"
_HISTORY = "query($id: ID!) { history(id: $id, first: 10000) { nodes { document } } }"
_DELETE = "mutation($ids: [ID!]!) { deleteEntities(ids: $ids) }"


class Versions:
    """One thing that is written again and again: it must be at the last version acknowledged, or the one in flight."""

    def __init__(self, name: str) -> None:
        self.name, self.acknowledged, self.sent, self.writes = name, 0, 0, 0
        self.oldest = 1  # the first version that history must still have

    def step(self, client: Client) -> None:
        self.sent += 1
        self.write(client, self.sent)
        self.acknowledged, self.writes = self.sent, self.writes + 1

    def check(self, client: Client) -> None:
        found = self.read(client)
        assert found in (self.acknowledged, self.sent), (
            f"{self.name} is at {found}, and {self.acknowledged} was acknowledged"
        )
        self.acknowledged = self.sent = found

    def check_history(self, client: Client) -> None:
        """After `check`: each version is one revision, with none lost and none too many."""
        revisions = client.graphql(_HISTORY, id=self.witness)["history"]["nodes"]
        versions = [self.version_in(revision["document"]) for revision in reversed(revisions)]
        oldest = min([self.oldest, *versions[:1]])
        assert versions == list(range(oldest, self.acknowledged + 1)), f"the history of {self.name} is {versions}"


class Batch(Versions):
    SIZE = 25

    @property
    def witness(self) -> str:
        """An entity that every version changes."""
        return urn("Junction", f"{self.name}-{self.SIZE - 1}")

    def version_in(self, document: dict) -> int:
        return int(document["elevation"])

    def write(self, client: Client, version: int) -> None:
        client.load(
            [entity("Junction", f"{self.name}-{n}", tag=self.name, elevation=version) for n in range(self.SIZE)]
        )

    def read(self, client: Client) -> int:
        query = "query($tag: String!) { junctions(where: {tag: {eq: $tag}}) { nodes { elevation } } }"
        found = [node["elevation"] for node in client.graphql(query, tag=self.name)["junctions"]["nodes"]]
        assert found == found[:1] * self.SIZE, f"{self.name} is not whole: {found}"
        return int(found[0]) if found else 0


class Network(Versions):
    """Each version has another number of elements, so that an import also deletes."""

    @property
    def witness(self) -> str:
        return urn("Pipe", f"{self.name}:P1")

    def version_in(self, document: dict) -> int:
        return int(document["roughness"]) - 100

    def _text(self, version: int) -> str:
        return towns.inp(30 + version % 4 * 10, roughness=100 + version)

    def write(self, client: Client, version: int) -> None:
        client.load(self._text(version), name=self.name)

    def read(self, client: Client) -> int:
        ours = f'FILTER(STRSTARTS(STR(?pipe), "{urn("Pipe", self.name)}:"))'
        found = [float(row["c"]) for row in client.sparql(f"SELECT ?c {{ ?pipe w:roughness ?c {ours} }}")]
        version = int(found[0]) - 100 if found else 0
        pipes = self._text(version).count("\nP") + 1 if found else 0
        assert found == found[:1] * pipes, f"{self.name} is not whole: {found}"
        return version


class Runs:
    """Solves one scenario again and again, deletes the older results, and erases the oldest."""

    def __init__(self, name: str) -> None:
        self.name, self.kept, self.deleted, self.writes = name, [], [], 0
        self._scenario = None

    def step(self, client: Client) -> None:
        self._scenario = self._scenario or client.load(towns.inp(100), name=self.name)["scenario"]
        run = run_to_end(client, self._scenario)
        assert run["status"] == "SUCCEEDED", run
        self.kept.append(run["result"]["id"])
        self.writes += 1
        if len(self.kept) > 3:
            oldest = self.kept.pop(0)
            client.graphql(_DELETE, ids=[oldest])
            self.deleted.append(oldest)
            if len(self.deleted) % 2:
                client.graphql(_ERASE, ids=[oldest])

    def check(self, client: Client) -> None:
        query = "query($id: ID!) { results(where: {refSimulationScenario: {id: {eq: $id}}}) { nodes { id times } } }"
        results = client.graphql(query, id=self._scenario or "urn:no:scenario")["results"]["nodes"]
        stored = [result["id"] for result in results]
        assert set(self.kept) <= set(stored), "an acknowledged result is gone"
        assert set(self.deleted).isdisjoint(stored), "a deleted result is back"
        assert all(len(result["times"]) == 7 for result in results)
        self.kept = stored


class Upkeep:
    writes = 0

    def __init__(self, chance: random.Random) -> None:
        self._chance = chance

    def step(self, client: Client) -> None:
        time.sleep(self._chance.uniform(0.2, 2))
        client.request(*self._chance.choice([("POST", "/compact"), ("GET", "/backup")])).raise_for_status()

    def check(self, client: Client) -> None:
        assert client.graphql("{ runs(status: [QUEUED, RUNNING]) { id } }")["runs"] == []


def check_agreement(client: Client, folder: Path) -> None:
    """The triples are those of the entities, and the result files those of the results that history can give."""
    stored = client.post(
        "/sparql", data={"query": "CONSTRUCT WHERE { ?s ?p ?o }"}, headers={"Accept": "application/n-triples"}
    )
    from_records = {quad for quad in _triples(stored.content) if not _is_of_a_links_line(quad)}
    assert from_records == _triples(client.export("ntriples").content), "triples and entities differ"
    results = [node["id"] for node in client.graphql("{ results(first: 10000) { nodes { id } } }")["results"]["nodes"]]
    files = {path.name for path in (folder / "results").glob("*")}
    assert files == set(map(file_name, [*results, *_deleted_results(client)])), "files and results differ"
    problems = client.post("/check?repair=false").raise_for_status().json()["problems"]
    assert problems == [], problems
    assert all(
        pq.read_table(io.BytesIO(client.get(f"/results/{result_id}.parquet").content)).num_rows for result_id in results
    )


def _is_of_a_links_line(quad: ox.Quad) -> bool:
    """The store draws those itself, and no export has them. `/check` looks at them."""
    return quad.predicate.value == HAS_DEFAULT_GEOMETRY or any(
        term.value.endswith("/ends/line") for term in quad.triple
    )


def _deleted_results(client: Client) -> list[str]:
    """Those whose past has not been erased. A backup is the one place that lists them."""
    with zipfile.ZipFile(io.BytesIO(client.get("/backup").raise_for_status().content)) as backup:
        record_ids = [json.loads(line)[0] for line in backup.read("history.jsonl").splitlines()]
    return [entity_id for entity_id in deleted_ids(record_ids) if entity_id.startswith(urn(RESULT.name, ""))]


def _triples(text: bytes) -> set[ox.Quad]:
    store = ox.Store()  # which writes each number in one way
    store.load(text, ox.RdfFormat.N_TRIPLES)
    return set(store)
