"""Requests to a broker. They go to the address that the command was given, and follow no redirect."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from time import sleep

import httpx

from graph.entity import Json
from graph.errors import WatergraphError
from service.cli.broker.oauth import BrokerAuth
from service.settings import load_settings

API = "/ngsi-ld/v1"
_PASSING_STATUSES = (408, 429, 502, 503, 504)
_WAITS_S = (0.5, 1, 2, 4)  # before each further attempt
_LONGEST_WAIT_S = 120


class Broker:
    def __init__(self, client: httpx.Client, address: str, tenant: str | None) -> None:
        self._client = client
        self.address, self.tenant = address, tenant

    def send(self, method: str, path: str, headers: Mapping[str, str] | None = None, **options: Json) -> httpx.Response:
        """For a request that does no harm if it arrives twice. It is sent again while the broker is down or busy."""
        for usual_wait_s in _WAITS_S:
            try:
                reply = self._request(method, path, headers, options)
            except httpx.TransportError:
                sleep(usual_wait_s)
                continue
            wait_s = max(usual_wait_s, _retry_after_s(reply))
            if reply.status_code not in _PASSING_STATUSES or wait_s > _LONGEST_WAIT_S:
                return reply
            sleep(wait_s)
        return self.send_once(method, path, headers, **options)

    def send_once(
        self, method: str, path: str, headers: Mapping[str, str] | None = None, **options: Json
    ) -> httpx.Response:
        try:
            return self._request(method, path, headers, options)
        except httpx.TransportError as cause:
            raise WatergraphError(f"no answer from the broker at {self.address} ({cause})") from None

    def _request(self, method: str, path: str, headers: Mapping[str, str] | None, options: Json) -> httpx.Response:
        tenant_header = "NGSILD-Tenant" if path.startswith(API) else "Fiware-Service"
        tenant = {tenant_header: self.tenant} if self.tenant else {}
        try:
            return self._client.request(method, path, headers={**tenant, **(headers or {})}, **options)
        except (httpx.DecodingError, httpx.InvalidURL, UnicodeError) as cause:
            raise WatergraphError(f"the exchange with the broker at {self.address} failed: {cause}") from None


@contextmanager
def open_broker(url: str, tenant: str | None) -> Iterator[Broker]:
    """With no `tenant`, it is that of the settings. An empty one is the broker's default tenant."""
    settings = load_settings()
    base = checked_url(url).rstrip("/").removesuffix("/entities").removesuffix(API).removesuffix("/v2")
    parsed = httpx.URL(base)
    auth = BrokerAuth(settings) if not parsed.userinfo else None  # httpx sends a URL's own user and password
    with httpx.Client(base_url=base, auth=auth, timeout=httpx.Timeout(120, connect=10)) as client:
        yield Broker(client, str(parsed.copy_with(userinfo=b"")), settings.tenant if tenant is None else tenant)


def checked_url(url: str) -> str:
    with suppress(httpx.InvalidURL, UnicodeError):
        parsed = httpx.URL(url)
        if parsed.scheme in ("http", "https") and parsed.host:
            return url
    raise WatergraphError(f'"{url}" is not a URL; write one such as http://broker.example:1026')


def _retry_after_s(reply: httpx.Response) -> float:
    """The header holds seconds or a date."""
    asked = reply.headers.get("retry-after", "")
    with suppress(ValueError):
        return int(asked)
    with suppress(ValueError, TypeError):
        return (parsedate_to_datetime(asked) - datetime.now(UTC)).total_seconds()
    return 0


def context_link(context: str) -> dict[str, str]:
    return {"Link": f'<{context}>; rel="http://www.w3.org/ns/json-ld#context"; type="application/ld+json"'}


def json_or_none(reply: httpx.Response) -> Json:
    try:
        return reply.json()
    except ValueError:
        return None


def reason_in(problem: Json) -> str:
    """NGSI-LD's problem details, or NGSI-v2's error, as text."""
    if not isinstance(problem, dict):
        return ""
    reasons = (problem.get(member) for member in ("detail", "description", "title", "error", "type"))
    return str(next(filter(None, reasons), ""))


def what_it_answered(reply: httpx.Response) -> str:
    if reply.has_redirect_location:
        return f"the broker redirects to {reply.headers['location']}; give that address if you trust it"
    reason = reason_in(json_or_none(reply)) or reply.text[:300].strip() or reply.reason_phrase
    hint = "; set WATERGRAPH_BROKER_TOKEN, or the client's credentials" if reply.status_code == 401 else ""
    return f"the broker answered {reply.status_code}: {reason}{hint}"
