"""All of the checks together."""

from collections.abc import Callable, Iterable, Sequence

from graph.checks.consistency import consistency_findings
from graph.checks.declared import declaration_findings
from graph.checks.envelopes import envelope_findings
from graph.checks.what_ifs import what_if_findings
from graph.entity import Entity, Lookup
from graph.findings import Finding, Severity
from graph.stopping import stop_if_due

# A check that needs other entities. It gives warnings only, for a reference never refuses a write.
Check = Callable[[Sequence[Entity], Lookup], Iterable[Finding]]


def own_findings(entities: Iterable[Entity], earlier: Sequence[Finding] = ()) -> list[Finding]:
    """The `earlier` findings, from reading the entities, followed by those of the checks that need no other entity.

    An attribute that could not be read already has an error, so nothing more is said about it.
    """
    unreadable = {(finding.entity, finding.path) for finding in earlier if finding.severity is Severity.ERROR}
    findings = list(earlier)
    for entity in entities:
        stop_if_due()
        for check in (declaration_findings, consistency_findings, what_if_findings, envelope_findings):
            for finding in check(entity):
                if (finding.entity, finding.path) not in unreadable:
                    findings.append(finding)
    return findings
