"""Runs uvicorn in this process, for `watergraph serve` and the commands."""

import gc
import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager

import uvicorn

from graph.errors import WatergraphError
from service.access import check_exposure
from service.app import asgi_app
from service.application import Application
from service.settings import Settings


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
        timeout_graceful_shutdown=application.settings.shutdown_timeout_s,
    )
    return uvicorn.Server(config)


def serve(application: Application, listener: socket.socket) -> None:
    """Until SIGINT or SIGTERM."""
    # An import makes millions of objects and no cycles, and the collector would walk the cache over and over.
    gc.freeze()
    gc.set_threshold(100_000, 10, 10)
    # A small request takes the GIL many times, and each time waits this long for a big one.
    sys.setswitchinterval(0.0005)
    server_for(application).run([listener])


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
