"""Warns of a change to many components, or by a factor, that a run would refuse."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from graph.entity import Entity, Lookup
from graph.findings import Finding, Severity
from hydraulics.study import Assembler

_NEED_THE_NETWORK = {"targets", "targetType", "targetWhere", "factor"}


def bulk_parameter_findings(entities: Sequence[Entity], lookup: Lookup) -> Iterator[Finding]:
    assembler = Assembler(lookup)
    for scenario in entities:
        paths = set()
        for index, parameter in enumerate(scenario.attributes.get("inputParameter", ())):
            if not _NEED_THE_NETWORK.isdisjoint(parameter.attributes):
                paths.add(f"inputParameter[{index}]")
        if paths and scenario.type == "SimulationScenario":
            for finding in assembler.study_of(scenario).findings:
                if finding.entity == scenario.id and finding.path in paths:
                    yield replace(finding, severity=Severity.WARNING)
