"""Runs uvicorn in this process, for `watergraph serve` and the commands."""

import gc
import os
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager

import uvicorn

from graph.errors import WatergraphError
from service.access import check_exposure
from service.app import asgi_app
from service.application import Application
from service.logs import log
from service.settings import Settings

_FOR_CLOSING_S = 3


def listen(settings: Settings) -> socket.socket:
    host, port = settings.host, settings.port
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        address = socket.getaddrinfo(host, port, family, socket.SOCK_STREAM)[0][4]
        check_exposure(settings, str(address[0]))
        listener = socket.create_server(address, family=family, backlog=2048)
    except (OSError, UnicodeError) as cause:
        reason = str(getattr(cause, "strerror", cause)).partition(" (while")[0]
        raise WatergraphError(
            f"cannot listen on {host} port {port} ({reason}); choose another with --host or --port"
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def server_for(application: Application) -> uvicorn.Server:
    config = uvicorn.Config(
        asgi_app(application),
        log_config=None,
        log_level="warning",
        access_log=False,
        server_header=False,
        lifespan="off",  # the caller opens and closes the application
        ws_max_size=application.settings.max_query_kb * 1024,
        timeout_graceful_shutdown=max(application.settings.shutdown_timeout_s - 1, 1),
    )
    return uvicorn.Server(config)


def _end_in_time(server: uvicorn.Server, application: Application) -> None:
    """Once the server is told to stop, open requests get all of the shutdown time but its end. Then they give up.

    If something still holds the process when the time is up, it ends anyway. The store is made to survive that.
    """
    while not server.should_exit:
        time.sleep(0.05)
    allowed_s = application.settings.shutdown_timeout_s - 0.1
    for_closing_s = min(_FOR_CLOSING_S, allowed_s / 2)
    time.sleep(allowed_s - for_closing_s)
    application.is_stopping.set()
    time.sleep(for_closing_s)
    log.warning("some work did not end within WATERGRAPH_SHUTDOWN_TIMEOUT_S, and is cut off")
    os._exit(0)


def serve(application: Application, listener: socket.socket) -> None:
    """Until SIGINT or SIGTERM."""
    # An import makes millions of objects and no cycles, and the collector would walk the cache over and over.
    gc.freeze()
    gc.set_threshold(100_000, 10, 10)
    # A small request takes the GIL many times, and each time waits this long for a big one.
    sys.setswitchinterval(0.0005)
    server = server_for(application)
    threading.Thread(target=_end_in_time, args=(server, application), daemon=True).start()
    server.run([listener])


@contextmanager
def serving(application: Application) -> Iterator[str]:
    """Serves on a free loopback port while the block runs, and gives the URL."""
    with closing(listen(application.settings.model_copy(update={"host": "127.0.0.1", "port": 0}))) as listener:
        server, url = server_for(application), f"http://127.0.0.1:{listener.getsockname()[1]}"
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        try:
            yield url
        finally:
            server.should_exit = True
            thread.join()
