"""Checks a JWT from the OpenID Connect issuer, and reads from it who signed in and whether they may write."""

import hashlib
import json
import time
from contextlib import suppress

import jwt

from graph.authorship import SIGNER_PREFIX
from graph.entity import Entity, Json, prop
from graph.errors import UnauthorizedError
from service.access.discovery import ALGORITHMS, is_same_issuer
from service.access.keys import KeyCache
from service.access.rights import IssuerError, Rights
from service.settings import Settings

Claims = dict[str, Json]

_CLOCK_SKEW_S = 30  # how far the issuer's clock may be ahead of ours
_NAME_CLAIMS = ("name", "preferred_username", "email")
_EXPIRED = "it has expired"
# PyJWT's own messages can quote parts of the token.
_REASONS: dict[type[jwt.PyJWTError], str] = {
    jwt.ExpiredSignatureError: _EXPIRED,
    jwt.ImmatureSignatureError: "it is not valid yet",
    jwt.InvalidAudienceError: "it is meant for another audience than WATERGRAPH_OIDC_AUDIENCE",
    jwt.InvalidKeyError: "the issuer's key is too weak",
}


class SignIn:
    def __init__(self, settings: Settings) -> None:
        self._issuer = settings.oidc_issuer or ""
        self._audience = settings.oidc_audience or ""
        self._write_role = settings.oidc_write_role
        self._keys = KeyCache(self._issuer, settings.oidc_keys_max_age_s)

    async def rights_of(self, token: bytes) -> Rights:
        try:
            claims = await self._verified_claims(token)
        except jwt.MissingRequiredClaimError as error:
            raise _refusal(f"it has no `{error.claim}` claim") from None
        except jwt.PyJWTError as error:
            raise _refusal(_REASONS.get(type(error), "it is not a well-formed JWT")) from None
        expires_at = float(claims["exp"])
        if expires_at <= time.time():  # PyJWT allows the clock skew here too
            raise _refusal(_EXPIRED)
        if not claims["sub"]:
            raise _refusal("its `sub` claim is empty")
        return Rights(self._why_not_write(claims), _user(self._issuer, claims), expires_at)

    async def _verified_claims(self, token: bytes) -> Claims:
        key_id, algorithm = self._key_named_in(token)
        await self._keys.renew_if_old()
        claims = self._decode(token, self._keys.matching(key_id, algorithm))
        if claims is not None:
            return claims

        failure = await self._keys.renew()  # the issuer may have a new key
        keys = self._keys.matching(key_id, algorithm)
        if failure and not keys:
            raise IssuerError(f"the key for this token is not known, and cannot be fetched: {failure}")
        claims = self._decode(token, keys)
        if claims is None:
            raise _refusal("it is not signed with any of the issuer's keys")
        return claims

    def _key_named_in(self, token: bytes) -> tuple[str | None, str]:
        """The key's id and algorithm. A token that no key could make valid is refused without asking the issuer."""
        header = jwt.get_unverified_header(token)
        algorithm = header.get("alg")
        if not isinstance(algorithm, str) or algorithm not in ALGORITHMS:
            raise _refusal(f"it must be signed with one of {', '.join(ALGORITHMS)}")
        unverified = jwt.decode(token, options={"verify_signature": False})
        if not is_same_issuer(unverified.get("iss"), self._issuer):
            raise _refusal("it is from another issuer than WATERGRAPH_OIDC_ISSUER")
        return header.get("kid"), algorithm

    def _decode(self, token: bytes, keys: list[jwt.PyJWK]) -> Claims | None:
        """None if none of the keys signed the token."""
        for key in keys:
            with suppress(jwt.InvalidSignatureError):
                return jwt.decode(
                    token,
                    key,
                    algorithms=[key.algorithm_name],
                    audience=self._audience,
                    leeway=_CLOCK_SKEW_S,
                    options={"require": ["exp", "sub", "aud"], "enforce_minimum_key_length": True},
                )
        return None

    def _why_not_write(self, claims: Claims) -> str | None:
        if not self._write_role:
            return "those who sign in may only read, because WATERGRAPH_OIDC_WRITE_ROLE is not set"
        if self._write_role not in _roles(claims, self._audience):
            return f'this token may only read; writing needs the role "{self._write_role}"'
        return None


def _refusal(reason: str) -> UnauthorizedError:
    return UnauthorizedError(f"the token is not accepted: {reason}")


def _roles(claims: Claims, audience: str) -> list[Json]:
    """Keycloak lists each client's roles under `resource_access`. Another client's roles say nothing about us."""
    scope = claims.get("scope")
    places = (
        claims.get("roles"),
        claims.get("groups"),
        scope.split(" ") if isinstance(scope, str) else scope,
        _nested(claims, "realm_access", "roles"),
        _nested(claims, "resource_access", audience, "roles"),
    )
    roles: list[Json] = []
    for place in places:
        roles.extend(place if isinstance(place, list) else [place])
    return roles


def _nested(value: Json, *names: str) -> Json:
    for name in names:
        value = value.get(name) if isinstance(value, dict) else None
    return value


def _user(issuer: str, claims: Claims) -> Entity:
    """The id follows from the issuer and the subject alone, so it outlasts a change of name or e-mail address."""
    identity = json.dumps([issuer.removesuffix("/"), claims["sub"]])
    digest = hashlib.sha256(identity.encode()).hexdigest()[:32]
    storable_name = _name(claims).encode(errors="replace").decode()  # JSON can hold half of a surrogate pair
    return Entity(SIGNER_PREFIX + digest, "User", {"name": prop(storable_name)})


def _name(claims: Claims) -> str:
    for claim in _NAME_CLAIMS:
        name = claims.get(claim)
        if isinstance(name, str) and name.strip():
            return name.strip()
    return str(claims["sub"])
