"""An EPANET file as a network, its components and a base scenario."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from graph import ids
from graph.changes import Change, Intent
from graph.entity import Entity, Lookup, relation
from graph.findings import Finding, error, errors_in
from graph.lookups import overlaid
from hydraulics.exporting.writer import obstacles
from hydraulics.importing import links, logic, nodes, settings, tables
from hydraulics.importing.draft import Draft
from hydraulics.importing.drawing import add_locations, read_drawing
from hydraulics.importing.rows import rows_in


@dataclass(frozen=True, slots=True)
class ImportedNetwork:
    network: Entity
    scenario: Entity
    components: Sequence[Entity]
    findings: Sequence[Finding]

    def change(self, lookup: Lookup) -> Change:
        """Replaces the network of this name, and removes those of its own components that have gone."""
        if errors_in(self.findings):
            return Change(findings=self.findings)
        earlier, base = map(lookup([self.network.id, self.scenario.id]).get, (self.network.id, self.scenario.id))
        result = {
            name: found for name, found in (base.attributes if base else {}).items() if name == "hasSimulationResult"
        }
        scenario = replace(self.scenario, attributes={**self.scenario.attributes, **result})
        kept, prefix = {component.id for component in self.components}, self.network.id.rpartition(":")[2] + ":"
        gone = [target for target in (earlier.targets("isComposedOf") if earlier else ()) if target not in kept]
        own = [target for target in gone if (named := ids.split(target)) and named[1].startswith(prefix)]
        return Change([self.network, scenario, *self.components], own, self.findings, Intent.EPANET_IMPORT)


def read_inp(
    text: str, name: str | None = None, crs: str | None = None, doubts: Sequence[Finding] = ()
) -> ImportedNetwork:
    """With no name, one is made from the content, so that two different files cannot replace each other."""
    findings = list(doubts)
    rows = list(rows_in(text, findings))
    name = name or "network-" + hashlib.sha256(repr([row.tokens for row in rows]).encode()).hexdigest()[:8]
    draft = Draft(name, rows, findings)
    _read_sections(draft)
    if crs:
        add_locations(draft, crs)
    items = [item for namespace in draft.items.values() for item in namespace.values()]
    draft.network.put("isComposedOf", relation([item.id for item in items]))
    draft.scenario.put("hasInputNetwork", relation(draft.network.id))
    network, scenario, components = draft.network.entity(), draft.finished_scenario(), [item.entity() for item in items]
    if not draft.items["node"]:
        findings.append(error("empty", "the file defines no junction, tank or reservoir", line=1))
    findings += _what_epanet_refuses(draft, scenario, [network, *components])
    return ImportedNetwork(network, scenario, components, sorted(findings, key=lambda finding: finding.line or 0))


def _read_sections(draft: Draft) -> None:
    """In the order in which they depend on each other, whatever their order in the file."""
    draft.network.set("description", "\n".join(row.text for row in draft.rows("TITLE")))
    settings.read_options(draft)
    draft.each(tables.read_pattern, "PATTERNS")
    draft.each(tables.read_curve, "CURVES")
    draft.each(nodes.read_junction, "JUNCTIONS")
    draft.each(nodes.read_storage, "RESERVOIRS", "TANKS")
    draft.each(links.read_link, "PIPES", "PUMPS", "VALVES")
    nodes.read_demands(draft)
    draft.each(nodes.read_emitter, "EMITTERS")
    draft.each(nodes.read_quality, "QUALITY")
    draft.each(nodes.read_source, "SOURCES")
    draft.each(nodes.read_mixing, "MIXING")
    draft.each(links.read_status, "STATUS")
    draft.each(links.read_leakage, "LEAKAGE")
    draft.each(links.read_reaction, "REACTIONS")
    draft.each(links.read_energy, "ENERGY")
    draft.each(logic.read_control, "CONTROLS")
    draft.each(lambda draft, row: draft.ignore(row, "EPANET no longer reads this section"), "ROUGHNESS")
    logic.read_rules(draft)
    settings.read_references(draft)
    tables.settle_curves(draft)
    read_drawing(draft)


def _what_epanet_refuses(draft: Draft, scenario: Entity, others: Sequence[Entity]) -> list[Finding]:
    """What would stop the export, at the line that causes it. A line that is already refused is not refused twice."""
    lines = {item.id: item.line for namespace in draft.items.values() for item in namespace.values()}
    refused = {finding.line for finding in errors_in(draft.findings)}
    found = obstacles(scenario, overlaid({entity.id: entity for entity in others}))

    def line_of(finding: Finding) -> int | None:
        return lines.get(finding.entity or "") or draft.lines.get(re.sub(r"\..*", "", finding.path or ""))

    placed = [replace(finding, line=line_of(finding)) for finding in found]
    follows = ["missing-attribute"] * bool(refused) + ["bad-curve"] * any(
        row.line in refused for row in draft.rows("CURVES")
    )
    return [finding for finding in placed if finding.line not in refused and finding.code not in follows]
