"""Decides when a request's work must stop: its client has left or has more than its share, or its time is up.

A request is not known to be heavy before it runs. So it becomes heavy once it has worked for a while, and is refused
then if its client has enough heavy ones already. Light requests are always served.
"""

import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TypeVar

from starlette.requests import HTTPConnection, Request

from graph.errors import BusyError, ClientLeftError, ShuttingDownError, WatergraphError
from graph.stopping import stop_if_due, watching
from service.http.messages import application
from service.limits import import_took_too_long

T = TypeVar("T")
HEAVY_AFTER_S = 2.0
_PATIENCE_S = 0.4  # a short write still ends, and is stored, for a client that did not wait for the reply


class Shares:
    """The heavy requests that each client has under way. Only the event loop uses it."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._counts = Counter[str]()

    def count(self, client: str) -> int:
        return self._counts[client]

    @contextmanager
    def taking(self, client: str) -> Iterator[None]:
        """One place in the client's share, for the block. Raises BusyError where none is left."""
        if self._counts[client] >= self._most:
            raise BusyError(
                f"you have {self._most} heavy requests under way already (WATERGRAPH_MAX_HEAVY_REQUESTS); "
                "send this one again when one has ended"
            )
        self._counts[client] += 1
        try:
            yield
        finally:
            self._counts[client] -= 1
            if not self._counts[client]:
                del self._counts[client]


def client_of(connection: HTTPConnection) -> str:
    """Who signed in, or else their address."""
    rights, address = getattr(connection.state, "rights", None), connection.client
    if rights and rights.user:
        return str(rights.user.id)
    return address.host if address else ""


class Supervisor:
    """`run` is for the request's thread. `look` and `close` are for the event loop."""

    def __init__(self, connection: HTTPConnection, shares: Shares, *, has_import_limit: bool, is_scarce: bool) -> None:
        self._connection, self._shares = connection, shares
        self._has_import_limit, self._is_scarce = has_import_limit, is_scarce
        self._arrived_at = time.monotonic()
        self._began_at: float | None = None
        self._computed_s = 0.0
        self._wants_computed_time = False
        self._is_heavy = False
        self._held = ExitStack()
        self._reason: WatergraphError | None = None

    def run(self, work: Callable[[], T]) -> T:
        self._began_at, computed_before_s = time.monotonic(), time.thread_time()

        def reason_to_stop() -> WatergraphError | None:
            if self._wants_computed_time:  # only a thread itself can tell, and that is too slow to do each time
                self._wants_computed_time = False
                self._computed_s = time.thread_time() - computed_before_s
            return self._reason

        with watching(reason_to_stop):
            stop_if_due()
            return work()

    async def look(self) -> WatergraphError | None:
        """The reason to stop, if there is one by now."""
        self._wants_computed_time = True
        self._reason = self._reason or await self._client_left() or self._out_of_time() or self._over_its_share()
        return self._reason

    def close(self) -> None:
        """Also where the request's task was cancelled, and its thread goes on."""
        self._reason = self._reason or ClientLeftError()
        self._held.close()

    async def _client_left(self) -> WatergraphError | None:
        is_long = time.monotonic() - self._arrived_at > _PATIENCE_S
        has_left = is_long and isinstance(self._connection, Request) and await self._connection.is_disconnected()
        return ClientLeftError() if has_left else None

    def _out_of_time(self) -> WatergraphError | None:
        app = application(self._connection)
        if app.is_stopping.is_set():
            return ShuttingDownError("the service is stopping, and nothing was stored; try again")
        if self._has_import_limit and time.monotonic() - self._arrived_at > app.settings.import_timeout_s:
            return import_took_too_long(app.settings)
        return None

    def _over_its_share(self) -> WatergraphError | None:
        if self._is_heavy or self._burden_s() < HEAVY_AFTER_S:
            return None
        try:
            self._held.enter_context(self._shares.taking(client_of(self._connection)))
        except BusyError as refusal:
            return refusal
        self._is_heavy = True
        return None

    def _burden_s(self) -> float:
        """On a busy service a light request is slow too, so waiting counts only behind the client's own heavy ones."""
        if not self._is_scarce:
            return self._computed_s
        if self._began_at is not None:
            return time.monotonic() - self._began_at
        return time.monotonic() - self._arrived_at if self._shares.count(client_of(self._connection)) else 0
