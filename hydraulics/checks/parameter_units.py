"""Warns of a parameter whose unit does not fit one of its targets, such as psi for a list of valves with an FCV."""

from collections.abc import Iterator

from contexts.model.controls import PARAMETER
from contexts.quantities import Path
from graph.checks.linked_units import has_known_unit, wrong_unit_finding
from graph.entity import Entity, Json
from graph.findings import Finding
from graph.parts import PlacedPart
from graph.quantities import Facts
from graph.surroundings import outward_paths
from hydraulics.study import Study

_DECIDING_PATHS = outward_paths([PARAMETER], "value")


def parameter_unit_findings(study: Study) -> Iterator[Finding]:
    """One finding for each parameter, which names the first target that its unit does not fit."""
    for index, parameter in enumerate(study.scenario.attributes.get("inputParameter", ())):
        placed = PlacedPart(parameter, PARAMETER, (("inputParameter", index),))
        if not has_known_unit(placed, "value"):
            continue
        for target_id in study.selections[index]:
            if target_id not in study.components:
                continue
            facts = _facts(study.components[target_id], study)
            subject = f"the {parameter.get('parameterName')} of {target_id}"
            if finding := wrong_unit_finding(study.scenario, placed, "value", facts, subject):
                yield finding
                break


def _facts(target: Entity, study: Study) -> Facts:
    """`target` is as all of the parameters leave it, so a valve has the type that it is run as."""
    facts: dict[Path, Json] = {}
    for link, attribute in _DECIDING_PATHS:
        if attribute == "headlossFormula":
            facts[link, attribute] = study.units.headloss_formula
        else:
            facts[link, attribute] = target.type if attribute == "type" else target.get(attribute)
    return facts
