"""Loading from a broker, again and again: what came from it before, and what is wrong in what comes now."""

import hashlib
from dataclasses import replace

from contexts.namespaces import OWN
from graph import ids
from graph.changes import Change
from graph.checks.validation import own_findings
from graph.entity import Entity, Lookup
from graph.findings import Finding, Severity, errors_in, warning
from graph.history.readings import has_reading, is_before, observed_at
from graph.reading.fragments import by_dataset, with_attribute, with_dataset
from graph.simulated import RESULT_LINK, without_simulated

_LOADED_TYPE = OWN + "LoadedFromBroker"


def mirrored(change: Change, source: str, lookup: Lookup, *, skip_invalid: bool) -> Change:
    """The change, and a private record of the ids that have come from this source.

    Its report lists the stored entities that came from there before, and have not come now.
    """
    errors = errors_in(own_findings(change.put, change.findings)) if skip_invalid else []
    invalid_ids = {finding.entity for finding in errors}
    findings = [_skipped(finding) for finding in errors]
    for finding in change.findings:
        if finding.entity not in invalid_ids or (finding.entity is None and finding.severity is not Severity.ERROR):
            findings.append(finding)

    stored = lookup([entity.id for entity in change.put])
    entities = []
    for new in change.put:
        if new.id not in invalid_ids:
            measured = replace(new, attributes=without_simulated(new.id, new.attributes, findings))
            entities.append(_with_what_is_later(measured, stored.get(new.id)))

    record_id = f"{ids.HISTORY}loaded:{hashlib.sha256(source.encode()).hexdigest()}"  # so a backup holds it
    earlier = lookup([record_id]).get(record_id)
    still_stored = set(lookup(earlier.meta["ids"])) if earlier else set()
    loaded_ids = {entity.id for entity in entities}
    record = Entity(record_id, _LOADED_TYPE, meta={"ids": sorted(still_stored | loaded_ids)})
    absent_ids = sorted(still_stored - loaded_ids - invalid_ids)
    return replace(change, put=[*entities, record], findings=findings, report=absent_ids)


def _with_what_is_later(new: Entity, old: Entity | None) -> Entity:
    """Keeps a scenario's link to its result, which a run here has set, and readings that came during the fetch."""
    if old is None or old.type != new.type:
        return new
    if RESULT_LINK in old.attributes and RESULT_LINK not in new.attributes:
        new = with_attribute(new, RESULT_LINK, old.attributes[RESULT_LINK])
    for name in [name for name in new.attributes if has_reading(old, name)]:
        stored = by_dataset(old.attributes[name])
        for dataset, given in by_dataset(new.attributes[name]).items():
            if is_before(observed_at(given), observed_at(stored.get(dataset, ()))):
                new = with_dataset(new, name, dataset, stored[dataset])
    return new


def _skipped(finding: Finding) -> Finding:
    return warning("entity-skipped", f"it is not loaded: {finding.message}", finding.entity, finding.path)
