"""`python -m benchmarks.soak [KILLS]`: `kill -9` at random moments, and a check of everything after each."""

import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import httpx
import psutil

from benchmarks.workload import Batch, Network, Runs, Upkeep, Versions, check_agreement
from tests.support import Client, eventually, has_ended, spawned

_KILLS_IN_HISTORY = 10


def _until_killed(url: str, writer) -> None:
    with Client(url) as client, suppress(httpx.TransportError):
        while True:
            writer.step(client)


def _await_a_write_of_each(writers: list[Versions | Runs], working: list[Future]) -> None:
    """On a busy machine every kill could come before the first reply, and then nothing would have been tried."""
    counts = {writer: writer.writes for writer in writers}

    def has_written_or_failed() -> bool:
        return all(writer.writes > counts[writer] for writer in writers) or any(work.done() for work in working)

    eventually(has_written_or_failed)


def _erase_history(service: Client, versioned: list[Versions]) -> None:
    """Or every check would read more than the last, and no compaction would end before its kill. The log stays."""
    stored_ids = [entity["id"] for entity in service.export("ngsi-ld").json()]
    service.graphql("mutation($ids: [ID!]) { eraseHistory(ids: $ids, allDeleted: true) }", ids=stored_ids)
    for writer in versioned:
        writer.oldest = max(writer.acknowledged, 1)


def soak(folder: Path, kills: int, seed: int = 1, after_kill: Callable[[], None] = lambda: None) -> Counter[str]:
    """Gives the number of acknowledged writes of each kind."""
    chance = random.Random(seed)
    versioned = [Batch("a"), Batch("b"), Batch("c"), Network("n")]
    runs = Runs("r")
    writers = [*versioned, runs, Upkeep(chance)]
    for life in range(kills + 1):
        with spawned("--data", folder, env={"WATERGRAPH_LOG_LEVEL": "warning"}, stdin=subprocess.DEVNULL) as service:
            for writer in writers:
                writer.check(service)
            for writer in versioned:
                writer.check_history(service)
            check_agreement(service, folder)
            if life == kills:
                break
            if life and life % _KILLS_IN_HISTORY == 0:
                _erase_history(service, versioned)
            with ThreadPoolExecutor(len(writers)) as pool:
                working = [pool.submit(_until_killed, service.url, writer) for writer in writers]
                try:
                    if life % _KILLS_IN_HISTORY == 0:
                        _await_a_write_of_each([*versioned, runs], working)
                    time.sleep(chance.uniform(0.02, 2))
                    workers = psutil.Process(service.process.pid).children()
                finally:
                    service.process.kill()
            for task in working:
                task.result()
            eventually(lambda workers=workers: all(map(has_ended, workers)), within_s=10)
        after_kill()
    return sum((Counter({type(writer).__name__: writer.writes}) for writer in writers), Counter())


def report(folder: Path, kills: int, called: str, after_kill: Callable[[], None] = lambda: None) -> None:
    began = time.monotonic()
    writes = soak(folder, kills, after_kill=after_kill)
    print(
        f"{kills} {called} in {time.monotonic() - began:.0f} s. Acknowledged: {writes['Batch']:,} batches, "
        f"{writes['Network']:,} imports and {writes['Runs']:,} runs. Nothing was lost, and no worker was left."
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        report(Path(scratch) / "data", int(sys.argv[1]) if sys.argv[1:] else 200, "kills")
