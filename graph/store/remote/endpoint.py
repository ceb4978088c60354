"""The SPARQL 1.1 Protocol, as a client. It can be sent to a worker process."""

import re
from collections.abc import Generator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache

import httpx

from graph.entity import Json
from graph.errors import RaceError, StoreError

SOLUTIONS = "application/sparql-results+json"
_NO_GRAPH = "urn:watergraph:no-graph"
_BAD_QUERY_STATE = re.compile(r"Virtuoso (37|22|42001 Error SR185)")  # as a 500; SR185 is an unknown function


class CappedError(StoreError):
    """The server stopped at its greatest number of rows."""

    def __init__(self, rows: int) -> None:
        super().__init__(f"the store cuts its answers at {rows:,} rows; add a LIMIT, or raise the store's own limit")
        self.rows = rows


class BadQueryError(StoreError):
    """The server is well, and finds fault with the query."""


@dataclass(frozen=True, slots=True)
class Endpoint:
    query_url: str
    update_url: str
    timeout_s: float
    user: str | None = None
    password: str | None = field(default=None, repr=False)  # with no user, a bearer token
    max_rows: int | None = None  # where the server cuts answers without saying so

    def query(
        self, text: str, graph: str | Sequence[str], accept: str = SOLUTIONS, *, named: str = _NO_GRAPH
    ) -> httpx.Response:
        """Over that graph or those, with `named` for GRAPH patterns. A reply that is marked as partial is refused."""
        dataset = {"default-graph-uri": [graph] if isinstance(graph, str) else list(graph), "named-graph-uri": named}
        reply = self._post(self.query_url, data={"query": text, **dataset}, headers={"Accept": accept})
        if "x-sparql-maxrows" in reply.headers:
            raise CappedError(int(reply.headers["x-sparql-maxrows"]))
        return reply

    def check_whole(self, rows: int) -> None:
        if self.max_rows and rows >= self.max_rows:
            raise CappedError(self.max_rows)

    def check_uncut(self, triples: int) -> None:
        """For a server that cuts a graph, unannounced, one triple past its greatest number of rows."""
        digits = " ".join(f"VALUES ?d{place} {{ 0 1 2 3 4 5 6 7 8 9 }}" for place in range(len(str(triples))))
        try:
            self.query(f"SELECT ?d0 {{ {digits} }} LIMIT {triples}", _NO_GRAPH)
        except CappedError as cap:
            if triples == cap.rows + 1:
                raise

    def update(self, text: str) -> None:
        self._post(self.update_url, content=text.encode(), headers={"Content-Type": "application/sparql-update"})

    def _post(self, url: str, **parts: Json) -> httpx.Response:
        client = _client(self)
        try:
            reply = client.post(url, **parts)
        except httpx.TimeoutException:
            raise StoreError(f"the store gave no answer in {self.timeout_s:g} s (WATERGRAPH_STORE_TIMEOUT_S)") from None
        except (httpx.HTTPError, httpx.InvalidURL) as cause:
            raise StoreError(f"the store cannot be reached: {cause}") from None
        if reply.status_code in (401, 403):
            raise StoreError("the store did not let us in; check WATERGRAPH_STORE_USER and WATERGRAPH_STORE_PASSWORD")
        if reply.status_code >= 500 and reply.text.startswith("Virtuoso 40001") and "content" in parts:
            raise RaceError("the store rolled the update back, as it met another; try again")
        if reply.status_code in (404, 405, 415) and "content" in parts:
            raise StoreError(f"the store takes no update there ({reply.status_code}); set WATERGRAPH_STORE_UPDATE_URL")
        if not reply.is_success:
            kind = BadQueryError if reply.status_code == 400 or _BAD_QUERY_STATE.match(reply.text) else StoreError
            raise kind(f"the store answered {reply.status_code}: {reply.text.strip().partition(chr(10))[0][:300]}")
        # Virtuoso's "anytime" time-out gives what it has found so far, as a success.
        if reply.status_code == 206 or reply.headers.get("x-sql-state") == "S1TAT":
            raise StoreError("the store ran out of time, and gave only part of the answer; raise its own time limit")
        return reply


class _Credentials(httpx.DigestAuth):
    """Basic or Digest, whichever the server asks for. The password is not sent in the clear unasked."""

    def __init__(self, user: str, password: str) -> None:
        super().__init__(user, password)
        self._basic, self._is_basic = httpx.BasicAuth(user, password), False

    def auth_flow(self, request: httpx.Request) -> Generator[httpx.Request, httpx.Response, None]:
        if not self._is_basic:
            flow = super().auth_flow(request)
            reply = yield next(flow)
            self._is_basic = (
                reply.status_code == 401 and "digest" not in reply.headers.get("www-authenticate", "").lower()
            )
            with suppress(StopIteration):
                yield flow.send(reply)
        if self._is_basic:
            yield from self._basic.auth_flow(request)


@cache
def _client(endpoint: Endpoint) -> httpx.Client:
    user, password = endpoint.user, endpoint.password
    return httpx.Client(
        auth=_Credentials(user, password or "") if user else None,
        headers={"Authorization": f"Bearer {password}"} if password and not user else None,
        timeout=httpx.Timeout(endpoint.timeout_s, connect=min(5, endpoint.timeout_s)),
        limits=httpx.Limits(max_keepalive_connections=0),  # servers give each open connection a thread of their few
        trust_env=False,
    )
