"""`watergraph export` and `watergraph query`."""

import json
import os
import re
from pathlib import Path

import httpx

from graph.errors import WatergraphError
from graph.reading.text import decode
from service.cli.client import checked, connect, json_in
from service.cli.inputs import read_bytes, scenario_id
from service.cli.output import print_json, print_table, write_chunks

_GRAPHQL = re.compile(r"(\s|#.*)*+(\{|(query|mutation|subscription|fragment)\b)")


def export(
    entity_id: str | None, to: str, as_of: str | None, output: Path | None, data: Path | None, url: str | None
) -> None:
    parameters = {"format": to} | ({"id": scenario_id(entity_id)} if entity_id else {})
    if as_of is not None:
        parameters["asOf"] = as_of
    with connect(data, url) as client, client.stream("GET", "/export", params=parameters) as reply:
        write_chunks(checked(reply).iter_bytes(), output)


def query(text: str, variables: str | None, data: Path | None, url: str | None, *, as_json: bool) -> int:
    if text == "-" or os.path.isfile(text) or re.fullmatch(r"\S+\.(rq|sparql|graphql|gql)", text):  # noqa: PTH113
        text = decode(read_bytes(Path(text)))
    with connect(data, url) as client:
        if _GRAPHQL.match(text):
            return _graphql(client, text, variables)
        if variables:
            raise WatergraphError("--variables is for GraphQL, and this query is read as SPARQL")
        _sparql(client, text, as_json)
    return 0


def _graphql(client: httpx.Client, text: str, variables: str | None) -> int:
    try:
        given = json.loads(variables or "null")
    except ValueError as cause:
        raise WatergraphError(f"--variables is not JSON: {cause}") from None
    answer = json_in(client.post("/graphql", json={"query": text, "variables": given}))
    print_json(answer)
    return int("errors" in answer)


def _sparql(client: httpx.Client, text: str, as_json: bool) -> None:
    accept = f"application/sparql-results+json, {'application/ld+json' if as_json else 'text/turtle'}"
    reply = checked(client.post("/sparql", data={"query": text}, headers={"Accept": accept}))
    if reply.headers.get("content-type", "").startswith("text/turtle"):
        write_chunks([reply.content], None)
    elif as_json:
        print_json(json_in(reply))
    elif "boolean" in (answer := json_in(reply)):
        print_json(answer["boolean"])
    else:
        names = answer["head"]["vars"]
        print_table(
            names, ([row.get(name, {}).get("value", "") for name in names] for row in answer["results"]["bindings"])
        )
