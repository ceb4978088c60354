"""Each kind of work has threads of its own, so that a queue of one kind holds up no other."""

import asyncio
from collections.abc import Awaitable, Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from contextvars import copy_context
from typing import NamedTuple, TypeVar

from starlette.requests import HTTPConnection, Request
from starlette.responses import Response

from graph.errors import BusyError
from service.http.supervision import Shares, Supervisor
from service.settings import Settings

T = TypeVar("T")
_LOOK_EVERY_S = 0.1


class Lane:
    def __init__(
        self,
        threads: int,
        *,
        most_waiting: int | None = None,
        refusal: str = "",
        has_import_limit: bool = False,
        is_scarce: bool = False,
    ) -> None:
        """A lane `is_scarce` if it has so few threads that holding one is a burden, with or without computing."""
        self._threads, self._refusal = ThreadPoolExecutor(threads), refusal
        self._most = None if most_waiting is None else threads + most_waiting
        self._has_import_limit, self._is_scarce = has_import_limit, is_scarce
        self.requests = 0  # under way or waiting

    async def run(self, connection: HTTPConnection, shares: Shares, work: Callable[[], T]) -> T:
        if self.requests == self._most:
            raise BusyError(self._refusal)
        supervisor = Supervisor(connection, shares, has_import_limit=self._has_import_limit, is_scarce=self._is_scarce)
        self.requests += 1
        try:
            with closing(supervisor):
                return await _outcome(self._threads.submit(copy_context().run, supervisor.run, work), supervisor)
        finally:
            self.requests -= 1


async def _outcome(job: Future[T], supervisor: Supervisor) -> T:
    ending = asyncio.wrap_future(job)
    try:
        while True:
            await asyncio.wait([ending], timeout=_LOOK_EVERY_S)
            if ending.done():
                return ending.result()
            reason = await supervisor.look()
            if reason and job.cancel():  # it was still waiting for a thread
                raise reason
    finally:
        ending.cancel()


class Lanes:
    def __init__(self, settings: Settings) -> None:
        self.shares = Shares(settings.max_heavy_requests)
        self.reading = Lane(32)
        self.writing = Lane(16, has_import_limit=True)  # they take turns to commit, and share a flush
        self.processing = Lane(2, has_import_limit=True, is_scarce=True)  # whole files, which take memory
        self.sparql = Lane(
            settings.sparql_workers,
            most_waiting=settings.sparql_max_waiting,
            refusal=f"{settings.sparql_max_waiting} queries are waiting already (WATERGRAPH_SPARQL_MAX_WAITING); "
            "try again",
            is_scarce=True,
        )


class Entrance(NamedTuple):
    """One request's way into a lane."""

    lane: Lane
    connection: HTTPConnection
    shares: Shares

    async def run(self, work: Callable[..., T], *arguments: object) -> T:
        """Call it after the request's body has been read."""
        return await self.lane.run(self.connection, self.shares, lambda: work(*arguments))


class Entrances:
    def __init__(self, connection: HTTPConnection) -> None:
        every: Lanes = connection.app.state.lanes
        self.reading = Entrance(every.reading, connection, every.shares)
        self.writing = Entrance(every.writing, connection, every.shares)
        self.processing = Entrance(every.processing, connection, every.shares)
        self.sparql = Entrance(every.sparql, connection, every.shares)

    def for_body(self, data: bytes, usual: Entrance) -> Entrance:
        return self.processing if len(data) > 2**20 else usual


def lanes(connection: HTTPConnection) -> Entrances:
    return Entrances(connection)


def in_reading_lane(handler: Callable[[Request], Response]) -> Callable[[Request], Awaitable[Response]]:
    """The endpoint for a request with no body. Given the handler itself, Starlette would run it unsupervised."""

    async def endpoint(request: Request) -> Response:
        return await lanes(request).reading.run(handler, request)

    return endpoint
