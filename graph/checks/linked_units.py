"""Warns of a unit that does not fit the element which a part acts on, such as a PRV's setting in gpm."""

from collections.abc import Iterator, Sequence

from contexts.model.controls import PARAMETER
from contexts.model.scenarios import SCENARIO
from contexts.quantities import Path, quantities_of
from contexts.units import DIMENSIONS, NO_UNIT
from graph.entity import Entity, Json, Lookup
from graph.findings import Finding, warning
from graph.lookups import remembering
from graph.parts import PlacedPart, placed_parts
from graph.quantities import Facts, Quantity, measures_of
from graph.surroundings import outward_paths


def linked_unit_findings(entities: Sequence[Entity], lookup: Lookup) -> Iterator[Finding]:
    """Of controls and rules. A parameter's targets are known only once the scenario is applied to its network."""
    lookup = remembering(lookup)
    for scenario in entities:
        if scenario.type != SCENARIO.name:
            continue
        overridden = {parameter.get("parameterName") for parameter in scenario.attributes.get("inputParameter", ())}
        for placed in placed_parts(scenario.shape, scenario.attributes):
            if placed.shape is PARAMETER:
                continue
            for name in quantities_of(placed.shape):
                if not has_known_unit(placed, name):
                    continue
                facts = _facts(placed, name, overridden, lookup)
                element = " ".join(str(fact) for fact in facts.values() if fact)
                if finding := wrong_unit_finding(scenario, placed, name, facts, f"{name} for a {element}"):
                    yield finding


def has_known_unit(placed: PlacedPart, name: str) -> bool:
    instances = placed.part.attributes.get(name)
    code = instances[0].unit_code if instances else None
    return code in DIMENSIONS and code != NO_UNIT


def wrong_unit_finding(scenario: Entity, placed: PlacedPart, name: str, facts: Facts, subject: str) -> Finding | None:
    """For a number with a known unit that the `facts` rule out. `subject` is what the message calls the number.

    A unit that fits no element at all has its finding from the declaration.
    """
    code = str(placed.part.attributes[name][0].unit_code)
    if _fits(code, placed, name, facts) or not _fits(code, placed, name, {}):
        return None
    fitting = measures_of(placed.shape, placed.part.attributes, name, facts)[0].code
    message = f"{code} is a unit of {DIMENSIONS[code]}, not of {subject}; use a code such as {fitting}"
    path = ".".join(f"{attribute}[{position}]" for attribute, position in placed.steps)
    return warning("wrong-unit", message, scenario.id, f"{path}.{name}")


def _facts(placed: PlacedPart, name: str, overridden: set[Json], lookup: Lookup) -> Facts:
    """What the part's element is. An attribute that a parameter sets, such as `valveType`, counts as unknown."""
    facts: dict[Path, Json] = {}
    for link, attribute in sorted(outward_paths([placed.shape], name)):
        target_id = placed.part.get(link)
        target = lookup([target_id]).get(target_id) if isinstance(target_id, str) else None
        if target and attribute not in overridden:
            facts[link, attribute] = target.type if attribute == "type" else target.get(attribute)
    return facts


def _fits(code: str, placed: PlacedPart, name: str, facts: Facts) -> bool:
    measures = measures_of(placed.shape, placed.part.attributes, name, facts)
    return not measures or bool(Quantity(0, code, measures).fitting_measures)
