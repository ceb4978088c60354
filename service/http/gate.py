"""The middleware that decides who gets in. A request counts as a write unless it is known to be a read."""

from collections.abc import Callable, Sequence
from fnmatch import fnmatchcase

from starlette.requests import HTTPConnection
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from graph.errors import WatergraphError
from service.access import Rights, by_place, by_token
from service.http import graphql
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

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        connection = HTTPConnection(scope)
        try:
            if scope["type"] == "websocket":
                _admit_socket(connection)
            elif not _is_public(connection):
                self._admit(connection)
        except WatergraphError as refusal:
            await self._refuse(connection, refusal)(scope, receive, send)
        else:
            await self._app(scope, receive, send)

    def _admit(self, request: HTTPConnection) -> None:
        rights = _rights(request)
        if application(request).settings.read_only:
            rights = Rights("this service is read-only")
        request.state.rights = rights
        if not self._only_reads(request.scope):
            rights.require_writing()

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
    return path in _PUBLIC_PATHS or path.startswith(_PUBLIC_FOLDERS)


def _rights(connection: HTTPConnection) -> Rights:
    settings, headers = application(connection).settings, connection.headers
    if settings.tokens:
        return by_token(settings, headers.get("authorization", ""))
    # A server that does not tell its own end of the connection is judged by the caller's end.
    address, _ = connection.scope.get("server") or connection.scope.get("client") or ("", None)
    return by_place(settings, address, headers.get("host", "localhost"), headers.get("origin"))


def _admit_socket(socket: HTTPConnection) -> None:
    """A browser cannot give a socket a header, so its token is checked in its first message."""
    if not application(socket).settings.tokens:
        _rights(socket).require_writing()  # no same-origin rule keeps a foreign page from reading a socket
