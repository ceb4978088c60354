"""`ETag` and `If-Match`, and the header that warns of what a write took away."""

import re
from collections.abc import Sequence
from urllib.parse import quote

from starlette.requests import Request
from starlette.responses import Response

from graph.changes import Outcome
from graph.entity import Entity
from graph.errors import PreconditionFailedError
from graph.findings import Finding
from graph.history.revisions import Revision
from graph.losses import losses_in
from service.headers import WRITE_HEADER

_TAG = re.compile(r'(?:W/)?"([^"]*)"|([^\s,"]+)')
_MOST_WARNINGS = 5
_LONGEST_WARNING = 500


def entity_tag(entity: Entity) -> str:
    """Its revision's id. Readings make no revision, so where one has arrived since, the tag says that too."""
    stamp = entity.stamp
    revision_id = Revision.of(entity).id
    return revision_id if stamp.modified_at == stamp.changed_at else f"{revision_id}+{stamp.version}"


def tag_header(entity: Entity) -> dict[str, str]:
    return {"ETag": f'"{entity_tag(entity)}"'}


def require_match(request: Request, entity: Entity) -> None:
    """A weak tag counts as the strong one, because a proxy that compresses a reply weakens its tag."""
    if "if-match" in request.headers and not _lists(request, "if-match", entity):
        raise PreconditionFailedError(
            f"{entity.id} was changed at {entity.stamp.modified_at}, and If-Match does not have its ETag; read it again"
        )
    if _lists(request, "if-none-match", entity):
        raise PreconditionFailedError(f"{entity.id} exists, and matches If-None-Match")


def _lists(request: Request, header: str, entity: Entity) -> bool:
    tags = {quoted or bare for quoted, bare in _TAG.findall(", ".join(request.headers.getlist(header)))}
    return "*" in tags or entity_tag(entity) in tags


def after_write(response: Response, outcome: Outcome, *, is_one_entity: bool = True) -> Response:
    """Adds the new `ETag`, the write's id and its warnings. A repeat gets no tag: others may have written since."""
    if is_one_entity and outcome.entities and not outcome.is_repeat:
        response.headers.update(tag_header(outcome.entities[0]))
    if outcome.write_id:
        response.headers[WRITE_HEADER] = outcome.write_id
    for text in _warning_texts(losses_in(outcome.findings)):
        response.headers.append("NGSILD-Warning", f'299 watergraph "{quote(text, safe=" :,;/()")}"')
    return response


def _warning_texts(findings: Sequence[Finding]) -> list[str]:
    texts = [f"{finding.code}: {finding.entity}: {finding.message}"[:_LONGEST_WARNING] for finding in findings]
    if len(texts) > _MOST_WARNINGS:
        texts[_MOST_WARNINGS:] = [f"and {len(texts) - _MOST_WARNINGS:,} more, which GraphQL's writes lists"]
    return texts
