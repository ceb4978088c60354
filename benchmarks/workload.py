"""Clients that write, and remember enough to tell afterwards whether anything was lost."""

import io
import random
import time
from pathlib import Path

import pyarrow.parquet as pq
import pyoxigraph as ox

from benchmarks import towns
from hydraulics.results.files import file_name
from tests.support import Client, entity, run_to_end, urn

_DELETE = "mutation($ids: [ID!]!) { deleteEntities(ids: $ids) }"


class Versions:
    """One thing that is written again and again: it must be at the last version acknowledged, or the one in flight."""

    def __init__(self, name: str) -> None:
        self.name, self.acknowledged, self.sent, self.writes = name, 0, 0, 0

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


class Batch(Versions):
    SIZE = 25

    def write(self, client: Client, version: int) -> None:
        client.load(
            [entity("Junction", f"{self.name}-{n}", tag=self.name, elevation=version) for n in range(self.SIZE)]
        )

    def read(self, client: Client) -> int:
        query = "query($tag: String!) { junctions(where: {tag: {eq: $tag}}) { nodes { elevation } } }"
        found = [each["elevation"] for each in client.graphql(query, tag=self.name)["junctions"]["nodes"]]
        assert found == found[:1] * self.SIZE, f"{self.name} is not whole: {found}"
        return int(found[0]) if found else 0


class Network(Versions):
    """Each version has another number of elements, so that an import also deletes."""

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
    """Solves one scenario again and again, and deletes the older results."""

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

    def check(self, client: Client) -> None:
        query = "query($id: ID!) { results(where: {refSimulationScenario: {id: {eq: $id}}}) { nodes { id times } } }"
        results = client.graphql(query, id=self._scenario or "urn:no:scenario")["results"]["nodes"]
        stored = [each["id"] for each in results]
        assert set(self.kept) <= set(stored), "an acknowledged result is gone"
        assert set(self.deleted).isdisjoint(stored), "a deleted result is back"
        assert all(len(each["times"]) == 7 for each in results)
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
    """The triples are those of the entities, and the result files those of the results."""
    stored = client.post(
        "/sparql", data={"query": "CONSTRUCT WHERE { ?s ?p ?o }"}, headers={"Accept": "application/n-triples"}
    )
    assert _triples(stored.content) == _triples(client.export("ntriples").content), "triples and entities differ"
    results = [each["id"] for each in client.graphql("{ results(first: 10000) { nodes { id } } }")["results"]["nodes"]]
    assert {path.name for path in (folder / "results").glob("*")} == set(map(file_name, results)), (
        "files and results differ"
    )
    assert all(pq.read_table(io.BytesIO(client.get(f"/results/{each}.parquet").content)).num_rows for each in results)


def _triples(text: bytes) -> set[ox.Quad]:
    store = ox.Store()  # which writes each number in one way
    store.load(text, ox.RdfFormat.N_TRIPLES)
    return set(store)
