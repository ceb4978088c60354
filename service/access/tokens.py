"""The rights of a caller who gives a bearer token: a fixed one, or one from the OpenID Connect issuer."""

import hmac

from pydantic import SecretStr

from graph.errors import ForbiddenError, UnauthorizedError, WatergraphError
from service.access.rights import Rights
from service.settings import Settings

NOTIFY_PATH = "/notify"


def check_tokens(settings: Settings) -> None:
    """Refuses settings that would let in other people than was meant."""
    if len(set(settings.tokens)) < len(settings.tokens):
        raise WatergraphError("WATERGRAPH_TOKEN and WATERGRAPH_READ_TOKEN are the same; give each its own value")
    if settings.notify_token and not settings.needs_token:
        raise WatergraphError("WATERGRAPH_NOTIFY_TOKEN guards nothing by itself; set WATERGRAPH_TOKEN too")
    if settings.notify_token and settings.notify_token.get_secret_value() in settings.tokens:
        raise WatergraphError("WATERGRAPH_NOTIFY_TOKEN is the same as another token; give it its own value")
    sign_in = {
        "WATERGRAPH_OIDC_ISSUER": settings.oidc_issuer,
        "WATERGRAPH_OIDC_AUDIENCE": settings.oidc_audience,
    }
    missing = [name for name, value in sign_in.items() if not value]
    if missing and (
        settings.oidc_issuer or settings.oidc_audience or settings.oidc_write_role or settings.oidc_client_id
    ):
        raise WatergraphError(f"sign-in is only partly set up; set {' and '.join(missing)} too")


class Authenticator:
    """Keeps the issuer's keys between requests, so a service has one."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._sign_in = None
        if settings.oidc_issuer:
            from service.access.sign_in import SignIn  # every command would wait for `cryptography` to load

            self._sign_in = SignIn(settings)

    async def rights_of(self, authorization: str, path: str = "") -> Rights:
        """`authorization` is the value of the header of that name, and `path` is where the request goes."""
        scheme, _, given = authorization.strip().partition(" ")
        token = given.strip().encode(errors="replace")
        if scheme.lower() != "bearer" or not token:
            raise UnauthorizedError("this service needs a token, as `Authorization: Bearer TOKEN`")
        if _is_same(token, self._settings.token):
            return Rights()
        if _is_same(token, self._settings.read_token):
            return Rights("this token may only read")
        if _is_same(token, self._settings.notify_token):
            if path.rstrip("/") != NOTIFY_PATH:
                raise ForbiddenError(f"this token may only post to {NOTIFY_PATH}")
            return Rights()
        if self._sign_in:
            return await self._sign_in.rights_of(token)
        raise UnauthorizedError("the token is not accepted")


def _is_same(token: bytes, fixed: SecretStr | None) -> bool:
    return fixed is not None and hmac.compare_digest(token, fixed.get_secret_value().encode())
