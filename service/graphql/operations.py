"""Reads an operation from the JSON object that a client sent, over HTTP or a WebSocket."""

import re
from typing import NamedTuple

from graph.entity import Json
from graph.errors import WatergraphError
from service.graphql.persisted import PersistedQueries
from service.limits import check_query_length
from service.settings import Settings

_MEMBERS = {
    "query": (str, "a string"),
    "operationName": (str, "a string"),
    "variables": (dict, "an object"),
    "extensions": (dict, "an object"),
}
_SHA_256 = re.compile("[0-9a-fA-F]{64}")


class Operation(NamedTuple):
    query: str
    variables: dict[str, Json] | None = None
    name: str | None = None
    idempotency_key: str | None = None


def read_operation(members: Json, persisted: PersistedQueries, settings: Settings) -> Operation:
    if not isinstance(members, dict):
        raise WatergraphError('send an operation as an object, such as {"query": "{ scenarios { totalCount } }"}')
    for name, (kind, kind_in_words) in _MEMBERS.items():
        if not isinstance(members.get(name), kind | None):
            raise WatergraphError(f'"{name}" must be {kind_in_words}')
    extensions = members.get("extensions") or {}
    query = _query_text(members.get("query"), _query_hash(extensions), persisted, settings)
    return Operation(query, members.get("variables"), members.get("operationName") or None, _key(extensions))


def _query_text(query: str | None, query_hash: str | None, persisted: PersistedQueries, settings: Settings) -> str:
    if query_hash and not query:
        return persisted.find(query_hash)
    if query is None:
        raise WatergraphError('"query" must be a string')
    check_query_length(len(query), settings)
    if query_hash:
        persisted.keep(query_hash, query)
    return query


def _query_hash(extensions: dict[str, Json]) -> str | None:
    persisted_query = extensions.get("persistedQuery")
    if persisted_query is None:
        return None
    match persisted_query:
        case {"version": 1, "sha256Hash": str(query_hash)} if _SHA_256.fullmatch(query_hash):
            return query_hash.lower()
    raise WatergraphError('"persistedQuery" must have the "version" 1, and a "sha256Hash" of 64 hexadecimal digits')


def _key(extensions: dict[str, Json]) -> str | None:
    key = extensions.get("idempotencyKey")
    if key is None:
        return None
    if not isinstance(key, str) or not key.strip():
        raise WatergraphError('"idempotencyKey" must be a string that is not empty')
    return key.strip()
