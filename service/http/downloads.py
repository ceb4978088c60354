"""A reply that is sent while it is made: an export, a backup, a result's series."""

import asyncio
from collections.abc import Awaitable, Callable, Generator, Iterator, Mapping
from contextlib import ExitStack, suppress
from itertools import chain

from starlette.concurrency import iterate_in_threadpool
from starlette.requests import Request
from starlette.responses import Response, StreamingResponse
from starlette.types import Message, Receive, Scope, Send

from graph.errors import BusyError, ClientLeftError
from service.http.lanes import lanes
from service.http.messages import application
from service.http.supervision import client_of

HEAVY_ABOVE_BYTES = 4 * 2**20


class Stream(StreamingResponse):
    """Closes its source as soon as the reply ends, also where the client has left: it may hold a snapshot."""

    def __init__(self, chunks: Iterator[bytes], headers: Mapping[str, str], media_type: str) -> None:
        super().__init__(chunks, headers=headers, media_type=media_type)
        self._chunks = chunks
        self.is_heavy = False
        self.held = ExitStack()
        if isinstance(chunks, Generator):
            self.held.callback(chunks.close)

    def make_beginning(self) -> None:
        """A small reply is made whole here, so a fault in it still gets its own status."""
        made, size = [], 0
        for chunk in self._chunks:
            made.append(chunk)
            size += len(chunk)
            if size > HEAVY_ABOVE_BYTES:
                self.is_heavy = True
                break
        self.body_iterator = iterate_in_threadpool(chain([b"".join(made)], self._chunks))

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        timeout_s = application(Request(scope)).settings.download_timeout_s

        async def send_in_time(message: Message) -> None:
            try:
                async with asyncio.timeout(timeout_s):
                    await send(message)
            except TimeoutError:
                raise ClientLeftError from None

        if scope["method"] == "HEAD":  # the server would drop each chunk, once it was made
            self.body_iterator = iterate_in_threadpool(iter(()))
        with self.held, suppress(ClientLeftError):  # the reply stays unfinished, so no client takes it for whole
            await super().__call__(scope, receive, send_in_time)


def as_download(handler: Callable[[Request], Response]) -> Callable[[Request], Awaitable[Response]]:
    """A reply cannot be refused once it has begun. So a large one takes a place in its client's share beforehand."""

    def begin(request: Request) -> Response:
        reply = handler(request)
        if isinstance(reply, Stream) and request.method != "HEAD":
            reply.make_beginning()
        return reply

    async def endpoint(request: Request) -> Response:
        reading = lanes(request).reading
        reply = await reading.run(begin, request)
        if isinstance(reply, Stream) and reply.is_heavy:
            try:
                reply.held.enter_context(reading.shares.taking(client_of(request)))
            except BusyError:
                reply.held.close()
                raise
        return reply

    return endpoint
