"""What a change would store, and all that there is to say of it, with nothing written."""

from collections.abc import Iterable, Sequence

from graph.changes import Change
from graph.checks.references import reference_findings
from graph.checks.validation import Check, own_findings
from graph.entity import Entity, Lookup
from graph.findings import Finding, gravest_first
from graph.linking import resolved
from graph.lookups import overlaid
from graph.losses import loss_findings, unit_findings


def assess(change: Change, lookup: Lookup, checks: Sequence[Check] = ()) -> tuple[list[Entity], list[Finding]]:
    """The change's entities with their bare references resolved, and the findings."""
    after = state_after(change.put, change.delete)
    after |= state_after(resolved(change.put, overlaid(after, lookup)))
    entities = [entity for entity in after.values() if entity]
    findings = own_findings(entities, change.findings)
    findings += findings_among_others(entities, overlaid(after, lookup), checks)
    findings += loss_findings(after, change.intent, lookup, overlaid(after, lookup))
    findings += unit_findings(after, change.intent, lookup)
    return entities, gravest_first(findings)


def state_after(put: Iterable[Entity], deleted_ids: Iterable[str] = ()) -> dict[str, Entity | None]:
    """By id. None stands for an entity that is deleted."""
    return dict.fromkeys(deleted_ids) | {entity.id: entity for entity in put}


def findings_among_others(entities: Sequence[Entity], lookup: Lookup, checks: Sequence[Check]) -> list[Finding]:
    findings: list[Finding] = []
    for check in (reference_findings, *checks):
        findings += check(entities, lookup)
    return findings
