"""`/`: the explorer page. It is static, and gets its data as any other client does."""

import mimetypes
from importlib.resources import files
from pathlib import Path
from typing import Any

from starlette.requests import Request
from starlette.responses import FileResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

_FOLDER = Path(str(files("service") / "explorer"))
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'"
)
_HEADERS = {"Content-Security-Policy": _POLICY, "Cache-Control": "no-cache"}  # modules of two releases must not meet
mimetypes.add_type("text/javascript", ".js")  # some Windows registries say otherwise, and a module then does not load


class _Files(StaticFiles):
    def file_response(self, *arguments: Any, **more: Any) -> Response:
        response = super().file_response(*arguments, **more)
        response.headers.update(_HEADERS)
        return response


async def page(request: Request) -> Response:
    return FileResponse(_FOLDER / "index.html", headers=_HEADERS)


ROUTES = [Route("/", page), Mount("/explorer", _Files(directory=_FOLDER))]
