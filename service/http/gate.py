"""The middleware that decides who gets in. A request counts as a write unless it is known to be a read."""

from collections.abc import Callable, Sequence
from fnmatch import fnmatchcase
from functools import partial

from starlette.requests import HTTPConnection
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from graph.errors import WatergraphError
from service.access import Authenticator, Rights, by_place
from service.http import discovery, graphql
from service.http.messages import application, route_path

_PUBLIC_PATHS = ("/health", "/health/live", "/")
_PUBLIC_FOLDERS = ("/graphiql/", "/explorer/")


class Gate:
    """`reading_posts` are the paths at which a POST changes nothing, with `*` for any text."""

    def __init__(
        self, app: ASGIApp, reading_posts: Sequence[str], refuse: Callable[[HTTPConnection, Exception], Response]
    ) -> None:
        self._app = app
        self._reading_posts = reading_posts
        self._refuse = refuse
        self._authenticator: Authenticator | None = None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        connection = HTTPConnection(scope)
        try:
            if scope["type"] == "websocket":
                self._admit_socket(connection)
            elif not _is_public(connection):
                await self._admit(connection)
        except WatergraphError as refusal:
            await self._refuse(connection, refusal)(scope, receive, send)
        else:
            await self._app(scope, receive, send)

    async def _admit(self, request: HTTPConnection) -> None:
        rights = await self._rights(request, request.headers.get("authorization", ""))
        request.state.rights = rights
        if not self._only_reads(request.scope):
            rights.require_writing()

    def _admit_socket(self, socket: HTTPConnection) -> None:
        """A browser cannot give a socket a header, so the route checks the token of its first message."""
        if not application(socket).settings.needs_token:
            _rights_by_place(socket).require_writing()  # no same-origin rule keeps a foreign page from reading a socket
        socket.state.rights_of = partial(self._rights, socket)

    async def _rights(self, connection: HTTPConnection, authorization: str) -> Rights:
        settings = application(connection).settings
        if settings.needs_token:
            self._authenticator = self._authenticator or Authenticator(settings)
            rights = await self._authenticator.rights_of(authorization, route_path(connection.scope))
        else:
            rights = _rights_by_place(connection)
        if settings.read_only:
            return rights._replace(why_not_write="this service is read-only")
        return rights

    def _only_reads(self, scope: Scope) -> bool:
        if scope["method"] == "POST":
            path = route_path(scope)
            return any(fnmatchcase(path, pattern) for pattern in self._reading_posts)
        return scope["method"] in ("GET", "HEAD")


def _is_public(request: HTTPConnection) -> bool:
    """Pages hold no data, and have to load before they can ask for a token."""
    if request.scope["method"] not in ("GET", "HEAD"):
        return False
    path = route_path(request.scope)
    if path == graphql.PATH:
        return graphql.wants_page(request)
    return path in _PUBLIC_PATHS or path.startswith(_PUBLIC_FOLDERS) or discovery.wants_entity_page(request)


def _rights_by_place(connection: HTTPConnection) -> Rights:
    settings, headers = application(connection).settings, connection.headers
    # A server that does not tell its own end of the connection is judged by the caller's end.
    address, _ = connection.scope.get("server") or connection.scope.get("client") or ("", None)
    return by_place(settings, address, headers.get("host", "localhost"), headers.get("origin"))
