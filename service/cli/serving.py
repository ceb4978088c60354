"""`watergraph serve`."""

import signal
import sys
from contextlib import ExitStack, closing
from typing import Any

from service import server
from service.app import open_application, serving_settings
from service.logs import log, start_logging
from service.settings import misspelled_variables

_ADDRESSES = {"Explorer": "/", "GraphQL": "/graphql", "SPARQL": "/sparql", "Contexts": "/contexts"}


def serve(**flags: Any) -> None:
    # uvicorn raises the signal again once it has stopped; as an exception, it lets the store close.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    with ExitStack() as stack:
        settings = stack.enter_context(serving_settings(**flags))
        start_logging(settings)
        for variable, meant in misspelled_variables().items():
            log.warning("%s is not a setting, and is ignored; did you mean %s?", variable, meant)
        listener = stack.enter_context(closing(server.listen(settings)))
        settings = settings.model_copy(update={"port": listener.getsockname()[1]})
        application = stack.enter_context(open_application(settings))
        what = "the demo" if settings.demo else "a shared store" if settings.store else settings.data
        print(f"Watergraph is serving {what}. Ctrl-C stops it.")
        for name, path in _ADDRESSES.items():
            print(f"  {name:9} {settings.base_url}{path}", flush=True)
        server.serve(application, listener)
