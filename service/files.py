"""Reading a user's file and writing an export, in whichever format: shared by the routes and the commands."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from contexts.model.results import RESULT
from contexts.processor import ContextError, Processor
from contexts.terms import Glossary
from graph.changes import Plan
from graph.checks.bare_flows import bare_flow_findings
from graph.checks.linked_units import linked_unit_findings
from graph.entity import Entity, Lookup
from graph.errors import WatergraphError
from graph.exporting import require_at
from graph.findings import Finding, did_you_mean, shown, warning
from graph.history.past import as_of
from graph.reading.reader import Reader
from graph.reading.text import decode, encoding_doubts
from graph.stopping import stop_if_due
from graph.writing.formats import FORMATS, Format
from hydraulics.checks.effects import effect_findings
from hydraulics.exporting.writer import write_inp
from hydraulics.importing.reader import read_inp
from hydraulics.importing.rows import is_inp
from hydraulics.networks import sub_network_findings
from hydraulics.parameter_checks import bulk_parameter_findings
from hydraulics.results.solved_from import model_of
from hydraulics.results.warnings import solver_findings
from hydraulics.studies.rows import study_findings
from hydraulics.study import study_of
from hydraulics.topology import topology_findings
from service.limits import check_value_count
from service.settings import Settings

INP = "inp"
CHECKS = (
    bare_flow_findings,
    linked_unit_findings,
    topology_findings,
    sub_network_findings,
    bulk_parameter_findings,
    effect_findings,
    solver_findings,
    study_findings,
)


@dataclass(frozen=True, slots=True)
class File:
    plan: Plan
    named: Mapping[str, str] = field(default_factory=dict)  # the ids of an EPANET file's network and scenario


def reader_for(settings: Settings) -> Reader:
    try:
        processor = Processor(settings.context_files, settings.jsonld_timeout_s, stop_if_due)
    except ContextError as cause:
        raise WatergraphError(str(cause)) from None
    return Reader(Glossary(processor), settings.max_json_depth, settings.max_entities)


def read_file(
    reader: Reader,
    data: bytes,
    name: str | None = None,
    crs: str | None = None,
    encoding: str | None = None,
    limits: Settings | None = None,
) -> File:
    """`name` and `crs` are for an EPANET file. `limits` are for a request's body; a file on disk is read without."""
    text = decode(data, encoding)
    if limits:
        check_value_count(text, limits)
    doubts = [] if encoding else encoding_doubts(data)
    if not is_inp(text):
        reading = reader.read_text(text)
        findings = [*doubts, *_unused_findings(name=name, crs=crs), *reading.findings]
        return File(replace(reading, findings=findings).change)
    imported = read_inp(text, (name or "").strip(), crs, doubts)
    reader.check_count(len(imported.components))
    return File(imported.change, {"network": imported.network.id, "scenario": imported.scenario.id})


def _unused_findings(**epanet_arguments: str | None) -> list[Finding]:
    findings = []
    for argument, value in epanet_arguments.items():
        if value:
            message = f"the {argument} {shown(value)} was not used, because it is only for EPANET files; leave it out"
            findings.append(warning("unused-argument", message))
    return findings


def format_named(name: str) -> Format:
    if name not in FORMATS:
        known = [*FORMATS, INP]
        raise WatergraphError(f'"{name}" is not one of the formats {", ".join(known)}{did_you_mean(name, known)}')
    return FORMATS[name]


def inp_of(scenario: Entity, lookup: Lookup) -> bytes:
    if scenario.type != "SimulationScenario":
        raise WatergraphError(f"an EPANET file is made from a scenario, and {scenario.id} is a {scenario.type}")
    return write_inp(study_of(scenario, lookup)).encode()


def inp_with_id(entity_id: str, lookup: Lookup, moment: str | None = None) -> bytes:
    """Of a scenario as it is or was, or of the model that a result was solved from."""
    then = as_of(moment, lookup) if moment else lookup
    entity = require_at(entity_id, then, moment)
    return inp_of(*model_of(entity, lookup)) if entity.type == RESULT.name else inp_of(entity, then)
