"""The token that commands give a broker: a fixed one, or one got with OAuth's client credentials (RFC 6749, 4.4)."""

from collections.abc import Generator
from urllib.parse import quote_plus

import httpx

from graph.errors import WatergraphError
from service.settings import Settings

_TIMEOUT_S = 30


class BrokerAuth(httpx.Auth):
    def __init__(self, settings: Settings) -> None:
        _check(settings)
        self._settings = settings
        self._token = settings.broker_token.get_secret_value() if settings.broker_token else None

    def auth_flow(self, request: httpx.Request) -> Generator[httpx.Request, httpx.Response, None]:
        """A token can expire during a long command, so a 401 is answered once with a new one."""
        if self._settings.broker_token_url and self._token is None:
            self._token = _new_token(self._settings)
        reply = yield self._signed(request)
        if self._settings.broker_token_url and reply.status_code == 401:
            self._token = _new_token(self._settings)
            yield self._signed(request)

    def _signed(self, request: httpx.Request) -> httpx.Request:
        if self._token:
            request.headers["Authorization"] = f"Bearer {self._token}"
        return request


def _check(settings: Settings) -> None:
    needed = {
        "WATERGRAPH_BROKER_TOKEN_URL": settings.broker_token_url,
        "WATERGRAPH_BROKER_CLIENT_ID": settings.broker_client_id,
        "WATERGRAPH_BROKER_CLIENT_SECRET": settings.broker_client_secret,
    }
    if not any(needed.values()) and not settings.broker_scope:
        return
    if missing := [name for name, value in needed.items() if not value]:
        raise WatergraphError(f"the broker's sign-in is only partly set up; set {' and '.join(missing)} too")
    if settings.broker_token:
        raise WatergraphError("set WATERGRAPH_BROKER_TOKEN or WATERGRAPH_BROKER_TOKEN_URL, not both")


def _new_token(settings: Settings) -> str:
    assert settings.broker_token_url and settings.broker_client_id and settings.broker_client_secret
    url = settings.broker_token_url
    credentials = (quote_plus(settings.broker_client_id), quote_plus(settings.broker_client_secret.get_secret_value()))
    form = {"grant_type": "client_credentials"} | ({"scope": settings.broker_scope} if settings.broker_scope else {})
    try:
        reply = httpx.post(url, data=form, auth=credentials, timeout=_TIMEOUT_S)
    except (httpx.RequestError, httpx.InvalidURL) as cause:
        raise WatergraphError(f"no answer from WATERGRAPH_BROKER_TOKEN_URL, {url} ({cause})") from None
    try:
        answer = dict(reply.json())
    except (ValueError, TypeError):
        answer = {}
    token = answer.get("access_token")
    if not reply.is_success or not isinstance(token, str) or not (token and token.isascii() and token.isprintable()):
        reason = answer.get("error_description") or answer.get("error") or "no access_token"
        raise WatergraphError(
            f"{url} answered {reply.status_code} ({reason}); "
            "check WATERGRAPH_BROKER_CLIENT_ID and WATERGRAPH_BROKER_CLIENT_SECRET"
        )
    return token
