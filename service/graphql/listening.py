"""What subscriptions share, and what each has of its own."""

import asyncio
from collections import Counter
from collections.abc import AsyncIterator, Awaitable, Callable
from functools import cached_property
from typing import Any

from graph.clock import now
from graph.history.following import place_at, place_of, writes_after
from graph.history.log import Slot, Write
from service.application import Application
from service.graphql.session import Session

_POLL_S = 0.03
_SHARED_POLL_S = 0.2  # each look at a shared store is a request to it


class Feed:
    """Hands out the log's writes. Listeners at the same place share one poll, and all idle ones are at the end.

    Nothing is queued for a listener. It asks for more when it has sent what it got, so a slow one only falls behind.
    """

    def __init__(self, app: Application) -> None:
        self._log = app.graph.log
        self.poll_s = _SHARED_POLL_S if app.settings.store else _POLL_S
        self._polls: dict[Slot, asyncio.Task[list[Write]]] = {}
        self._waiting = Counter[Slot]()

    async def follow(self, place: Slot) -> AsyncIterator[Write]:
        while True:
            writes = await self._next_writes(place)
            for write in writes:
                yield write
            place = place_of(writes[-1])

    async def _next_writes(self, place: Slot) -> list[Write]:
        if place not in self._polls:
            self._polls[place] = asyncio.create_task(self._poll(place))
        self._waiting[place] += 1
        try:
            return await asyncio.shield(self._polls[place])
        finally:
            self._waiting[place] -= 1
            if not self._waiting[place]:
                del self._waiting[place]
                self._polls.pop(place).cancel()

    async def _poll(self, place: Slot) -> list[Write]:
        while True:
            if writes := await asyncio.to_thread(writes_after, place, self._log):
                return writes
            await asyncio.sleep(self.poll_s)


class ListenerSession(Session):
    """One operation's session. It is made as the message arrives, and knows where the log ended then."""

    def __init__(self, app: Application, base_url: str, feed: Feed, on_thread: Callable[..., Awaitable[Any]]) -> None:
        """`on_thread` runs a function with its arguments, supervised as the work of a request is."""
        super().__init__(app, base_url)
        self.feed, self.on_thread = feed, on_thread
        self._arrived_at = now()

    @cached_property
    def first_place(self) -> asyncio.Task[Slot]:
        return asyncio.create_task(asyncio.to_thread(place_at, self._arrived_at, self.graph.log))
