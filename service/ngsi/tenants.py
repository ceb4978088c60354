"""The middleware that keeps out requests which are meant for another tenant."""

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from graph.errors import WatergraphError
from graph.findings import shown
from service.http.messages import application
from service.http.problems import problem_response
from service.ngsi.errors import NoTenantsError, UnknownTenantError, etsi_problem_response, is_ngsi

_LD_HEADER, _V2_HEADER = "NGSILD-Tenant", "Fiware-Service"


class Tenants:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = HTTPConnection(scope)
        tenant = request.headers.get(_LD_HEADER)

        async def send_with_tenant(message: Message) -> None:
            """NGSI-LD has a reply repeat the header."""
            if tenant and message["type"] == "http.response.start":
                MutableHeaders(scope=message)[_LD_HEADER] = tenant
            await send(message)

        if refusal := _refusal_of(request):
            respond = etsi_problem_response if is_ngsi(scope) else problem_response
            await respond(request, refusal)(scope, receive, send)
        else:
            await self._app(scope, receive, send_with_tenant)


def _refusal_of(request: HTTPConnection) -> WatergraphError | None:
    ours = application(request).settings.tenant
    if not ours:
        if request.headers.get(_LD_HEADER) and is_ngsi(request.scope):
            return NoTenantsError(f"this service has no tenant; leave out {_LD_HEADER}, or set WATERGRAPH_TENANT")
        return None
    others = [name for name in request.headers.getlist(_LD_HEADER) if name != ours]
    others += [name for name in request.headers.getlist(_V2_HEADER) if name.lower() != ours.lower()]  # as Orion does
    if other := next(filter(None, others), None):
        return UnknownTenantError(f"this service is not the tenant {shown(other)} (WATERGRAPH_TENANT)")
    return None
