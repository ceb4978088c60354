"""`/metrics`, for Prometheus."""

import shutil
from collections.abc import Callable
from functools import partial

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector
from prometheus_client.exposition import choose_encoder
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from service.application import Application
from service.http.lanes import Lanes

_BUCKETS = (0.001, 0.005, 0.025, 0.1, 0.25, 1, 2.5, 10, 30, 120)
_METHODS = ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS")


class Metrics:
    def __init__(self, app: Application, lanes: Lanes) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self._requests = Counter(
            "watergraph_requests", "HTTP requests.", ["route", "method", "status"], registry=registry
        )
        self.broken_replies = Counter(
            "watergraph_broken_replies", "Replies that ended before they were whole.", registry=registry
        )
        self._seconds = Histogram(
            "watergraph_request_seconds", "The time to answer.", ["route"], registry=registry, buckets=_BUCKETS
        )
        at_work = Gauge("watergraph_requests_open", "Requests under way or waiting.", ["kind"], registry=registry)
        for kind in ("reading", "writing", "processing", "sparql"):
            at_work.labels(kind).set_function(partial(getattr, getattr(lanes, kind), "requests"))
        gauges: dict[str, tuple[str, Callable[[], float]]] = {
            "runs_open": ("Runs under way or waiting.", lambda: app.runner.unfinished),
            "store_writable": ("1 while the store takes writes, and else 0.", app.is_writable),
        }
        if folder := app.folder:
            gauges["store_bytes"] = ("The size of the graph and the result files.", folder.size)
            gauges["disk_free_bytes"] = (
                "The room on the data folder's disk.",
                lambda: shutil.disk_usage(folder.path).free,
            )
        for name, (about, value) in gauges.items():
            Gauge(f"watergraph_{name}", about, registry=registry).set_function(value)
        ended = Counter("watergraph_runs", "Runs that have ended.", ["status"], registry=registry)
        app.runner.after_run = lambda status: ended.labels(status).inc()

    def count(self, route: str, method: str, status: int, seconds: float) -> None:
        """A label never holds a caller's own text, for each new one takes memory for good."""
        self._requests.labels(route, method if method in _METHODS else "other", status).inc()
        self._seconds.labels(route).observe(seconds)


def metrics(request: Request) -> Response:
    encode, media_type = choose_encoder(request.headers.get("accept", ""))
    return Response(encode(request.app.state.metrics.registry), headers={"Content-Type": media_type})


ROUTES = [Route("/metrics", metrics)]
