"""Each kind of work has threads of its own, so that a queue of one kind holds up no other."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

from starlette.requests import HTTPConnection

from graph.errors import BusyError
from service.settings import Settings

T = TypeVar("T")


class Lane:
    def __init__(self, threads: int, most_waiting: int | None = None, refusal: str = "") -> None:
        self._threads, self._refusal = ThreadPoolExecutor(threads), refusal
        self._most = None if most_waiting is None else threads + most_waiting
        self.requests = 0  # under way or waiting

    async def run(self, work: Callable[..., T], *arguments: object) -> T:
        if self.requests == self._most:
            raise BusyError(self._refusal)
        self.requests += 1
        try:
            return await asyncio.get_running_loop().run_in_executor(self._threads, copy_context().run, work, *arguments)
        finally:
            self.requests -= 1


class Lanes:
    def __init__(self, settings: Settings) -> None:
        self.reading = Lane(32)
        self.writing = Lane(16)  # they take turns to commit, and share a flush
        self.processing = Lane(2)  # whole files, which take memory
        self.sparql = Lane(
            settings.sparql_workers,
            settings.sparql_max_waiting,
            f"{settings.sparql_max_waiting} queries are waiting already (WATERGRAPH_SPARQL_MAX_WAITING); try again",
        )

    def for_body(self, data: bytes, usual: Lane) -> Lane:
        return self.processing if len(data) > 2**20 else usual


def lanes(connection: HTTPConnection) -> Lanes:
    found: Lanes = connection.app.state.lanes
    return found
