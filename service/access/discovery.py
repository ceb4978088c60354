"""Fetches an OpenID Connect issuer's signing keys, from the address that its discovery document gives."""

import asyncio
from contextlib import suppress

import httpx
import jwt
import orjson

from graph.entity import Json
from service.access.rights import IssuerError

TIMEOUT_S = 5
_MAX_BYTES = 1024 * 1024

# Each algorithm with the kinds of key that it takes: a curve, or RSA. All are asymmetric. With a symmetric one, anyone
# could sign a token, using a published key as the secret.
ALGORITHMS = {
    "RS256": ("RSA",),
    "RS384": ("RSA",),
    "RS512": ("RSA",),
    "PS256": ("RSA",),
    "PS384": ("RSA",),
    "PS512": ("RSA",),
    "ES256": ("P-256",),
    "ES384": ("P-384",),
    "ES512": ("P-521",),
    "EdDSA": ("Ed25519", "Ed448"),
}


def is_same_issuer(given: Json, issuer: str) -> bool:
    """Some issuers end their name with a slash and some do not, so the setting may be written either way."""
    return isinstance(given, str) and given.removesuffix("/") == issuer.removesuffix("/")


async def fetch_keys(issuer: str) -> list[jwt.PyJWK]:
    """A key that may be used with several algorithms is listed once for each."""
    try:
        async with asyncio.timeout(TIMEOUT_S), httpx.AsyncClient(timeout=None) as client:
            keys_url = await _discover_keys_url(client, issuer)
            key_set = await _get_object(client, keys_url)
    except TimeoutError:
        raise IssuerError(f"{issuer} did not answer within {TIMEOUT_S} s") from None
    except (httpx.HTTPError, httpx.InvalidURL) as cause:
        raise IssuerError(f"no answer from {issuer} ({cause})") from None
    if not isinstance(key_set.get("keys"), list):
        raise IssuerError(f"{keys_url} has no list of keys")
    keys: list[jwt.PyJWK] = []
    for published in key_set["keys"]:
        if _is_for_verifying(published):
            keys.extend(_read_key(published))
    return keys


async def _discover_keys_url(client: httpx.AsyncClient, issuer: str) -> str:
    url = issuer.removesuffix("/") + "/.well-known/openid-configuration"
    document = await _get_object(client, url)
    if not is_same_issuer(document.get("issuer"), issuer):
        raise IssuerError(f"{url} names the issuer {document.get('issuer')!r}, and WATERGRAPH_OIDC_ISSUER must match")
    keys_url = document.get("jwks_uri")
    if not isinstance(keys_url, str):
        raise IssuerError(f"{url} has no jwks_uri")
    if issuer.startswith("https:") and not keys_url.startswith("https:"):
        raise IssuerError(f"{url} has a jwks_uri that is not HTTPS")
    return keys_url


async def _get_object(client: httpx.AsyncClient, url: str) -> dict[str, Json]:
    body = bytearray()
    async with client.stream("GET", url, headers={"Accept": "application/json"}) as reply:
        if reply.status_code != 200:
            raise IssuerError(f"{url} answered {reply.status_code}")
        async for chunk in reply.aiter_bytes():
            body += chunk
            if len(body) > _MAX_BYTES:
                raise IssuerError(f"{url} answered with more than {_MAX_BYTES:,} bytes")
    with suppress(orjson.JSONDecodeError):
        document = orjson.loads(body)
        if isinstance(document, dict):
            return document
    raise IssuerError(f"{url} did not answer with a JSON object")


def _is_for_verifying(published: Json) -> bool:
    """Keycloak lists encryption keys in the same set. A key whose private part, `d`, is published proves nothing."""
    if not isinstance(published, dict) or "d" in published:
        return False
    operations = published.get("key_ops", ["verify"])
    return published.get("use", "sig") == "sig" and isinstance(operations, list) and "verify" in operations


def _read_key(published: dict[str, Json]) -> list[jwt.PyJWK]:
    """A key that cannot be read is left out, so that the issuer's other keys still work."""
    kind = published.get("crv") or published.get("kty")
    keys: list[jwt.PyJWK] = []
    for algorithm, kinds in ALGORITHMS.items():
        if kind in kinds and published.get("alg") in (None, algorithm):
            with suppress(jwt.PyJWTError):
                keys.append(jwt.PyJWK(published, algorithm))
    return keys
