"""Opens the application when an ASGI server starts, and closes it when the server stops."""

import atexit
import threading
import traceback
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack

from starlette.types import ASGIApp, Receive, Scope, Send

from graph.errors import WatergraphError
from service.application import Application

Opener = Callable[[], AbstractContextManager[tuple[Application, ASGIApp]]]


class Lifespan:
    """Some callers send no lifespan events, such as a `TestClient` outside a `with`, or an app that mounts this one.

    For them the first request opens the application, and the end of the process closes it.
    """

    def __init__(self, opener: Opener) -> None:
        self._opener = opener
        self._lock = threading.Lock()
        self._resources = ExitStack()
        self._opened: tuple[Application, ASGIApp] | None = None
        self._knows_address = False

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self._live(receive, send)
            return
        application, app = self._open()
        if not self._knows_address:
            self._learn_address(application, scope)
        await app(scope, receive, send)

    async def _live(self, receive: Receive, send: Send) -> None:
        await receive()  # lifespan.startup
        try:
            self._open()
        except Exception as error:
            # A server that got only the exception would take it that we have no lifespan, and would go on serving.
            message = str(error) if isinstance(error, WatergraphError) else traceback.format_exc()
            await send({"type": "lifespan.startup.failed", "message": message})
            raise
        try:
            await send({"type": "lifespan.startup.complete"})
            await receive()  # lifespan.shutdown
        finally:
            self._close()
        await send({"type": "lifespan.shutdown.complete"})

    def _open(self) -> tuple[Application, ASGIApp]:
        with self._lock:
            if self._opened is None:
                self._opened = self._resources.enter_context(self._opener())
                atexit.register(self._close)
            return self._opened

    def _close(self) -> None:
        with self._lock:
            atexit.unregister(self._close)
            self._opened = None
            self._knows_address = False
            self._resources.close()

    def _learn_address(self, application: Application, scope: Scope) -> None:
        """A result's `outputFile` needs our address. The server chose it, and tells it only with a request."""
        host, port = scope.get("server") or (None, None)
        if port is not None:
            listening = application.settings.model_copy(update={"host": host, "port": port})
            application.runner.base_url = listening.base_url
        self._knows_address = True
