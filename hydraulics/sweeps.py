"""A sweep: one scenario, varied in every combination of some lists of values."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

from contexts.model.common import LINKS
from contexts.model.scenarios import OPTIONS, SCENARIO
from contexts.terms import Terms
from graph.changes import Change
from graph.editing import patched
from graph.entity import Entity, Json, Lookup
from graph.errors import WatergraphError, no_entity, refuse_errors
from graph.findings import Finding, did_you_mean
from graph.reading.attributes import AttributeReader
from graph.scenarios import copy_of, with_parts
from hydraulics.parameters import apply_parameters
from hydraulics.study import Study, study_of


class Variation(NamedTuple):
    """An attribute of a component, or with no target an option of the scenario, and the values to try."""

    name: str
    target: str | None
    values: Sequence[Json]
    unit_code: str | None = None


class Step(NamedTuple):
    label: str
    options: dict[str, Json]
    parameters: list[Json]


def size_of(variations: Sequence[Variation], closing: Sequence[str]) -> int:
    return math.prod(len(each.values) for each in variations) * (len(closing) or 1)


def derive_sweep(
    base: Entity, stem: str, variations: Sequence[Variation], closing: Sequence[str], lookup: Lookup, terms: Terms
) -> Change:
    """`closing` has links to close, one in each scenario. The new ids start with `stem`, and sort in their order."""
    if not (variations or closing) or not all(each.values for each in variations):
        raise WatergraphError("a sweep needs values to try, or links to close")
    targets = lookup([*closing, *(each.target for each in variations if each.target)])
    _check(variations, closing, targets)

    axes = [[_step(each, value, targets.get(each.target or "")) for value in each.values] for each in variations]
    axes += [[_closure(targets[each]) for each in closing]] if closing else []
    findings, digits = list[Finding](), len(str(size_of(variations, closing)))

    def derived(number: int, steps: Sequence[Step]) -> Entity:
        name = f"{_name(base)}: {', '.join(step.label for step in steps)}"
        options = {option: value for step in steps for option, value in step.options.items()}
        copy = patched(
            copy_of(base, f"{stem}:{number:0{digits}}"), {"name": name, "description": None, **options}, terms, findings
        )
        parameters = {"inputParameter": [each for step in steps for each in step.parameters] or None}
        return with_parts(copy, AttributeReader(terms, copy.id, findings).read(parameters, SCENARIO))

    variants = [derived(number, steps) for number, steps in enumerate(product(*axes), 1)]
    refuse_errors(findings)
    _try_parameters(variants, study_of(base, lookup))
    return Change(variants, findings=findings)


def _check(variations: Sequence[Variation], closing: Sequence[str], targets: Mapping[str, Entity]) -> None:
    changed = [(each.target, each.name) for each in variations] + [(each, "initialStatus") for each in closing]
    for (target, name), times in Counter(changed).items():
        if target and target not in targets:
            raise no_entity(target, "component")
        if times > 1:
            raise WatergraphError(f"{name}{f' of {target}' if target else ''} is varied twice; give one list of values")
    if others := [targets[each] for each in closing if targets[each].type not in LINKS]:
        raise WatergraphError(f"{others[0].id} is a {others[0].type}, and only a pipe, pump or valve can be closed")


def _try_parameters(variants: Sequence[Entity], base: Study) -> None:
    """What would fail every run is refused before anything is stored."""
    findings, targets = list[Finding](), {**base.components, **{inner.id: inner for inner in base.networks}}
    for variant in variants:
        apply_parameters(variant, targets, findings)
        refuse_errors(findings)


def _name(entity: Entity) -> str:
    return str(entity.get("name") or entity.id)


def _step(variation: Variation, value: Json, target: Entity | None) -> Step:
    name, given = variation.name, {"value": value, **({"unitCode": variation.unit_code} if variation.unit_code else {})}
    if target:
        return Step(f"{_name(target)} {name} {value}", {}, [{"parameterName": name, "targetURI": target.id, **given}])
    if name not in (options := [each.name for each in OPTIONS]):
        raise WatergraphError(
            f'"{name}" is not an option of a scenario{did_you_mean(name, options) or "; give its target"}'
        )
    return Step(f"{name} {value}", {name: given}, [])


def _closure(link: Entity) -> Step:
    return Step(
        f"{_name(link)} closed", {}, [{"parameterName": "initialStatus", "targetURI": link.id, "value": "CLOSED"}]
    )
