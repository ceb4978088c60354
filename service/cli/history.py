"""`watergraph history`, `undo`, `revert` and `erase`."""

import json
from collections.abc import Iterator, Sequence
from itertools import islice
from os.path import commonprefix
from pathlib import Path

import httpx

from graph.entity import Json
from graph.errors import WatergraphError, no_entity
from graph.history.log import WRITE
from service.cli.client import connect, findings_in, graphql
from service.cli.inputs import scenario_id
from service.cli.output import counted, print_findings, print_json, print_line

_PAGE = 100
_LONGEST_VALUE = 100  # in characters; --json has all of a value
_WRITE = "id at route by { id name }"
_WHOLE_WRITE = f"{_WRITE} findings {{ severity code message entity path }} revisions(first: 1) {{ totalCount }}"
_REVISION = f"""id number kind entity {{ id }} write {{ {_WRITE} }}
    changes {{ name before after beforeNormalized afterNormalized }}"""
_PAGING = "first: $first, after: $after"
_NEXT = "pageInfo { hasNextPage endCursor }"


def history(subject: str | None, limit: int, data: Path | None, url: str | None, *, as_json: bool) -> None:
    with connect(data, url) as client:
        page_size = min(limit + 1, _PAGE)
        if subject is None:
            items = _writes(client, page_size)
        else:
            items = _revisions(client, scenario_id(subject), _REVISION, page_size)
        found = list(islice(items, limit + 1))
    shown = found[:limit]
    if as_json:
        print_json(shown)
    elif not shown:
        print_line("nothing has been written yet")
    elif subject is None:
        for write in shown:
            _print_write(write)
    else:
        for revision in shown:
            _print_revision(revision)
    if len(found) > limit:
        print_line(f"there are more than these {limit:,}; raise --limit to see them", stderr=True)


def undo(write_id: str, data: Path | None, url: str | None, *, as_json: bool) -> None:
    with connect(data, url) as client:
        write = graphql(client, f"mutation($id: ID!) {{ undo(write: $id) {{ {_WHOLE_WRITE} }} }}", id=write_id)["undo"]
    if as_json:
        print_json(write)
        return
    entities = counted(write["revisions"]["totalCount"], "entity", "entities")
    print_line(f"undone for {entities}, by the write {write['id']}")
    print_findings(findings_in(write))


def revert(entity: str, revision: str, data: Path | None, url: str | None, *, as_json: bool) -> None:
    entity_id = scenario_id(entity)
    selection = f"history(first: 1) {{ nodes {{ {_REVISION} write {{ {_WHOLE_WRITE} }} }} }}"
    mutation = f"mutation($id: ID!, $to: ID!) {{ revert(id: $id, to: $to) {{ {selection} }} }}"
    with connect(data, url) as client:
        before = next(_revisions(client, entity_id, "id", 1))
        revision_id = _numbered(client, entity_id, int(revision)) if revision.isdecimal() else revision
        (newest,) = graphql(client, mutation, id=entity_id, to=revision_id)["revert"]["history"]["nodes"]
    if as_json:
        print_json(newest)
    elif newest["id"] == before["id"]:
        print_line(f"{entity_id} is already as it was then; nothing was written")
    else:
        _print_revision(newest)
        print_findings(findings_in(newest["write"]))


def erase(entities: Sequence[str], data: Path | None, url: str | None, *, all_deleted: bool, as_json: bool) -> None:
    mutation = "mutation($ids: [ID!], $all: Boolean!) { eraseHistory(ids: $ids, allDeleted: $all) }"
    with connect(data, url) as client:
        count = graphql(client, mutation, ids=list(map(scenario_id, entities)), all=all_deleted)["eraseHistory"]
    if as_json:
        print_json({"erased": count})
    else:
        print_line(f"{counted(count, 'revision')} erased; `watergraph compact` reclaims the disk space")


def _writes(client: httpx.Client, page_size: int) -> Iterator[Json]:
    query = f"query($first: Int!, $after: String) {{ writes({_PAGING}) {{ nodes {{ {_WHOLE_WRITE} }} {_NEXT} }} }}"
    return _nodes(client, query, ["writes"], first=page_size)


def _revisions(client: httpx.Client, subject_id: str, selection: str, page_size: int) -> Iterator[Json]:
    """Those of an entity, the newest first, or those that a write made."""
    page = f"{{ nodes {{ {selection} }} {_NEXT} }}"
    if subject_id.startswith(WRITE):
        field, path = f"write(id: $id) {{ revisions({_PAGING}) {page} }}", ["write", "revisions"]
    else:
        field, path = f"history(id: $id, {_PAGING}) {page}", ["history"]
    query = f"query($id: ID!, $first: Int!, $after: String) {{ {field} }}"
    revisions = _nodes(client, query, path, id=subject_id, first=page_size)
    first = next(revisions, None)
    if first is None:
        raise no_entity(subject_id, "entity or write in history")
    yield first
    yield from revisions


def _nodes(client: httpx.Client, query: str, path: Sequence[str], **variables: Json) -> Iterator[Json]:
    """Of all the pages of the connection at `path`."""
    cursor = None
    while True:
        connection = graphql(client, query, after=cursor, **variables)
        for name in path:
            connection = connection[name]
            if connection is None:
                return
        yield from connection["nodes"]
        if not connection["pageInfo"]["hasNextPage"]:
            return
        cursor = connection["pageInfo"]["endCursor"]


def _numbered(client: httpx.Client, entity_id: str, number: int) -> str:
    for revision in _revisions(client, entity_id, "id number", _PAGE):
        if revision["number"] == number:
            return str(revision["id"])
    raise WatergraphError(f"history has no revision {number} of {entity_id}; `watergraph history ID` lists them")


def _origin_text(write: Json) -> str:
    user = write["by"]
    author = f" by {user['name'] or user['id']}" if user else ""
    route = f" ({write['route']})" if write["route"] else ""
    return f"at {write['at']}{author}{route}"


def _print_write(write: Json) -> None:
    """Not as a table, because a narrow terminal would break the id that `undo` needs."""
    entities = counted(write["revisions"]["totalCount"], "entity", "entities")
    print_line(f"{write['id']}  {entities} {_origin_text(write)}")
    if codes := dict.fromkeys(finding["code"] for finding in write["findings"]):
        print_line(f"  warnings: {', '.join(codes)}")


def _print_revision(revision: Json) -> None:
    write = revision["write"]
    print_line(f"revision {revision['number']} of {revision['entity']['id']}")
    print_line(f"  {revision['kind'].lower()} {_origin_text(write)}, in {write['id']}")
    for change in revision["changes"]:
        before, after = change["before"], change["after"]
        if before == after:  # only a unit or a sub-attribute changed
            before, after = change["beforeNormalized"], change["afterNormalized"]
        print_line(f"    {change['name']}: {_change_text(before, after)}")


def _change_text(before: Json, after: Json) -> str:
    """Long values are cut to the stretch in which they first differ."""
    texts = ["(none)" if value is None else json.dumps(value, ensure_ascii=False) for value in (before, after)]
    start = 0
    if max(map(len, texts)) > _LONGEST_VALUE:
        start = max(len(commonprefix(texts)) - _LONGEST_VALUE // 2, 0)  # noqa: RUF071 these are no paths
    return " -> ".join(_excerpt(text, start) for text in texts)


def _excerpt(text: str, start: int) -> str:
    end = start + _LONGEST_VALUE
    opening = "..." if start else ""
    closing = "..." if end < len(text) else ""
    return opening + text[start:end] + closing
