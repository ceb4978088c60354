"""`/`: the explorer page. It is static, and gets its data as any other client does."""

import mimetypes
from importlib.resources import files
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from starlette.requests import Request
from starlette.responses import FileResponse, JSONResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from service.http.messages import application

_FOLDER = Path(str(files("service") / "explorer"))
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'; "
    "connect-src 'self'"
)
_HEADERS = {"Content-Security-Policy": _POLICY, "Cache-Control": "no-cache"}  # modules of two releases must not meet
mimetypes.add_type("text/javascript", ".js")  # some Windows registries say otherwise, and a module then does not load


class _Files(StaticFiles):
    def file_response(self, *arguments: Any, **more: Any) -> Response:
        response = super().file_response(*arguments, **more)
        response.headers.update(_HEADERS)
        return response


async def page(request: Request) -> Response:
    """To sign someone in, the page has to call the issuer."""
    settings = application(request).settings
    policy = _POLICY
    if settings.oidc_issuer and settings.oidc_client_id:
        issuer = urlsplit(settings.oidc_issuer)
        policy += f" {issuer.scheme}://{issuer.netloc}"
    return FileResponse(_FOLDER / "index.html", headers=_HEADERS | {"Content-Security-Policy": policy})


async def sign_in_settings(request: Request) -> Response:
    """None of this is secret: a sign-in shows all three in the browser's address bar."""
    settings = application(request).settings
    client = {"issuer": settings.oidc_issuer, "clientId": settings.oidc_client_id, "scope": settings.oidc_scope}
    return JSONResponse(client if settings.oidc_client_id else None, headers=_HEADERS)


ROUTES = [
    Route("/", page),
    Route("/explorer/sign-in.json", sign_in_settings),
    Mount("/explorer", _Files(directory=_FOLDER)),
]
