"""A sweep: one scenario, varied in every combination of some lists of values."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

from contexts.model.common import LINKS
from contexts.model.scenarios import ALTERNATIVE, OPTIONS, SCENARIO
from contexts.terms import Terms
from graph import ids
from graph.changes import Change
from graph.checks.validation import own_findings
from graph.editing import patched
from graph.entity import PROPERTY, Entity, Json, Lookup
from graph.errors import InvalidDataError, WatergraphError, no_entity, refuse_errors
from graph.findings import Finding, did_you_mean
from graph.geometry import is_number
from graph.lookups import remembering
from graph.part_editing import PartEditor
from graph.parts import parts_in
from graph.reading.attributes import AttributeReader
from graph.scenarios import copy_of, with_parts
from hydraulics.exporting.writer import engine_input
from hydraulics.parameters import SETTABLE
from hydraulics.study import Assembler, Study, study_of

_OPTIONS = [field.name for field in (*OPTIONS, *ALTERNATIVE)]
_MOST_TRIED = 50


class Variation(NamedTuple):
    """Something to vary, and the values to try.

    `name` is an attribute of the `target`, which is a component or a part of the scenario. Or it is an option.
    """

    name: str
    target: str | None
    values: Sequence[Json]
    unit_code: str | None = None


class Step(NamedTuple):
    """One value of one variation. It is plain JSON, so that a run can keep it until its turn comes."""

    label: str
    options: Mapping[str, Json] = {}
    added_parts: Mapping[str, Json] = {}  # by the attribute that holds them
    part_edit: Mapping[str, Json] = {}  # the `part`, its attribute's `name`, a `value` and a `unit_code`


def size_of(variations: Sequence[Variation], closing: Sequence[str]) -> int:
    return math.prod(len(variation.values) for variation in variations) * (len(closing) or 1)


def plan_sweep(
    base: Entity, stem: str, variations: Sequence[Variation], closing: Sequence[str], lookup: Lookup, terms: Terms
) -> dict[str, Sequence[Step]]:
    """The steps of each variant, by its id. The ids start with `stem`, and sort in their order.

    `closing` has links to close, one in each variant. Values are tried here, so that one which cannot be applied is
    refused before anything is stored.
    """
    lookup = remembering(lookup)
    axes = _axes(base, variations, closing, lookup)
    digits = len(str(size_of(variations, closing)))
    plan: dict[str, Sequence[Step]] = {}
    for number, steps in enumerate(product(*axes), 1):
        plan[f"{stem}:{number:0{digits}}"] = steps

    assembler, variant_ids, stride = Assembler(lookup), list(plan), len(plan)
    tried_ids = {variant_ids[0]}
    for variation in variations:
        stride //= len(variation.values)
        tried_ids.update(variant_ids[stride * position] for position in _positions_to_try(variation.values))
    for variant_id in sorted(tried_ids):
        change = variant_of(base, variant_id, plan[variant_id], terms)
        refuse_errors(own_findings(change.put, change.findings))
        refuse_errors(assembler.study_of(change.put[0]).findings)
    if any(variation.unit_code for variation in variations):
        first = variant_of(base, variant_ids[0], plan[variant_ids[0]], terms).put[0]
        _refuse_unusable_units(assembler.study_of(first))
    return plan


def _positions_to_try(values: Sequence[Json]) -> list[int]:
    """A sweep must answer at once, so of a long list only some are tried. A bad one among the rest fails its run."""
    numbers, others = list[int](), list[int]()
    for position, value in enumerate(values):
        (numbers if is_number(value) else others).append(position)
    by_size = sorted(numbers, key=values.__getitem__)
    return [*others[:_MOST_TRIED], *numbers[:_MOST_TRIED], *by_size[:1], *by_size[-1:]]


def _refuse_unusable_units(study: Study) -> None:
    """All variants have the same units, so one that EPANET cannot be given would fail every run."""
    try:
        engine_input(study)
    except InvalidDataError as refusal:
        refuse_errors(finding for finding in refusal.findings if finding.code == "unknown-unit")


def _axes(base: Entity, variations: Sequence[Variation], closing: Sequence[str], lookup: Lookup) -> list[list[Step]]:
    if not (variations or closing) or not all(variation.values for variation in variations):
        raise WatergraphError("a sweep needs values to try, or links to close")
    varied = [(variation.target, variation.name) for variation in variations]
    for (target, name), times in Counter([*varied, *((link_id, "initialStatus") for link_id in closing)]).items():
        if times > 1:
            raise WatergraphError(f"{name}{f' of {target}' if target else ''} is varied twice; give one list of values")
    axes = [_steps(variation, base, lookup) for variation in variations]
    if closing:
        axes.append(_closures(closing, base, lookup))
    return axes


def _steps(variation: Variation, base: Entity, lookup: Lookup) -> list[Step]:
    name, target = variation.name, variation.target
    unit = {"unitCode": variation.unit_code} if variation.unit_code else {}
    if not target and name in SETTABLE["WaterNetwork"]:  # such as the price of energy
        target = base.get("hasInputNetwork")
    if not target:
        if name not in _OPTIONS:
            hint = did_you_mean(name, _OPTIONS) or "; give its target"
            raise WatergraphError(f'"{name}" is not an option of a scenario{hint}')
        return [Step(f"{name} {_words(value, lookup)}", {name: {"value": value, **unit}}) for value in variation.values]
    if target.startswith(ids.PART):
        subject = _part_words(base, target, name)
        edit = {"part": target, "name": name, "unit_code": variation.unit_code}
        return [
            Step(f"{subject} {_words(value, lookup)}", {}, {}, edit | {"value": value}) for value in variation.values
        ]

    component, steps = _require(target, lookup), []
    for value in variation.values:
        parameter = {"parameterName": name, "targetURI": target, "value": value, **unit}
        steps.append(Step(f"{_name(component)} {name} {_words(value, lookup)}", {}, {"inputParameter": parameter}))
    return steps


def _part_words(base: Entity, part_id: str, name: str) -> str:
    placed = parts_in(base).get(part_id)
    if placed is None or len(placed.steps) > 1:
        raise no_entity(part_id, f"control, parameter, rule or event of {base.id}")
    if name not in placed.shape.fields:
        hint = did_you_mean(name, placed.shape.fields) or f"; it has {', '.join(placed.shape.fields)}"
        raise WatergraphError(f'"{name}" is not an attribute of {placed.shape.name}{hint}')
    part = placed.part
    caption = part.get("label") or part.get("name") or part.get("parameterName") or part.get("kind", "control").lower()
    return f"{caption} {name}"


def _closures(link_ids: Sequence[str], base: Entity, lookup: Lookup) -> list[Step]:
    """The outage holds the link shut against controls and rules. The parameter names it where clients look for it."""
    lookup(link_ids)  # one call to the store for all of them
    study, steps = study_of(base, lookup), []
    for link_id in link_ids:
        link = _require(link_id, lookup)
        if link.type not in LINKS:
            raise WatergraphError(f"{link.id} is a {link.type}, and only a pipe, pump or valve can be closed")
        if link_id not in study.components:
            refuse_errors(study.findings)
            raise WatergraphError(f"{link_id} is not part of the network of {base.id}")
        parts = {
            "inputParameter": {"parameterName": "initialStatus", "targetURI": link_id, "value": "CLOSED"},
            "operationalEvent": {"kind": "OUTAGE", "target": link_id},
        }
        steps.append(Step(f"{_name(link)} closed", {}, parts))
    return steps


def variant_of(base: Entity, variant_id: str, steps: Sequence[Step], terms: Terms) -> Change:
    """The change that stores one variant."""
    findings: list[Finding] = []
    options: dict[str, Json] = {
        "name": f"{_name(base)}: {', '.join(step.label for step in steps)}",
        "description": None,
    }
    added: dict[str, list[Json]] = {}
    variant = copy_of(base, variant_id)
    for step in steps:
        options |= step.options
        for name, part in step.added_parts.items():
            added.setdefault(name, []).append(part)
        if step.part_edit:
            variant = _with_edited_part(variant, terms, findings, **step.part_edit)
    variant = patched(variant, options, terms, findings)
    variant = with_parts(variant, AttributeReader(terms, variant_id, findings).read(added, SCENARIO))
    return Change([variant], findings=findings)


def _with_edited_part(
    variant: Entity, terms: Terms, findings: list[Finding], *, part: str, name: str, value: Json, unit_code: str | None
) -> Entity:
    if unit_code:
        value = {"type": PROPERTY, "value": value, "unitCode": unit_code}
    return PartEditor(variant, parts_in(variant)[part], terms, findings).changed({name: value})


def _require(entity_id: str, lookup: Lookup) -> Entity:
    found = lookup([entity_id]).get(entity_id)
    if found is None:
        raise no_entity(entity_id, "component")
    return found


def _name(entity: Entity) -> str:
    return str(entity.get("name") or entity.id)


def _words(value: Json, lookup: Lookup) -> str:
    """A value for a variant's name, with the name of an entity in place of its id."""
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        return " and ".join(_words(item, lookup) for item in value) or "none"
    named = lookup([value]).get(value) if isinstance(value, str) and value.startswith("urn:") else None
    return _name(named) if named else str(value)
