"""Results that were stored in format 1. Their files have no digest, and their `inputDigest` is of an earlier kind."""

import re
from collections.abc import Mapping
from datetime import timedelta

import orjson

from contexts.declaration import Field, Shape
from contexts.model.results import RESULT
from contexts.units import NO_UNIT, PRESSURE
from graph.batching import BATCH, batches
from graph.entity import Attribute, Attributes, Entity, Json, declared, inner_shape
from graph.errors import SeriesFileError
from graph.forms.literals import parse_time
from graph.geometry import is_number
from graph.quantities import specific_gravity_of
from graph.store.base import Store
from hydraulics.clock import pattern_shift
from hydraulics.results.files import ResultFiles, file_name
from hydraulics.results.inputs import Inputs, run_attributes
from hydraulics.results.integrity import UNKNOWN_DIGEST, verified_fingerprint

PREFIX = "sha256:"
_DIGEST_PATTERN = f"^{PREFIX}[0-9a-f]+$"
_LONGEST_WRITE = timedelta(minutes=5)  # from the end of a run until its result is stored


def made(result: Entity) -> bool:
    return re.match(_DIGEST_PATTERN, result.get("inputDigest", "")) is not None


def describe(entity: Entity, _specific_gravity: float) -> bytes:
    """An entity as format 1 hashed it. Stored digests depend on every byte of this, so it must not change."""
    attributes = dict(run_attributes(entity))
    attributes.pop("fileUnits", None)
    if entity.type != "Valve":
        attributes.pop("valveType", None)
    return orjson.dumps([entity.type, _meanings(entity.shape, attributes)], option=orjson.OPT_SORT_KEYS)


def _meanings(shape: Shape, attributes: Attributes) -> dict[str, Json]:
    meanings = {}
    for name, field, instances in declared(shape, attributes):
        if name != "label":
            meanings[name] = [_meaning(instance, field) for instance in instances]
    return meanings


def _meaning(instance: Attribute, field: Field | None) -> Json:
    if field and field.shape:
        return _meanings(field.shape, instance.attributes)
    value, code = instance.value, instance.unit_code
    if not is_number(value):
        return value
    measure = field.measure if field else None
    if measure and (code is None or not measure.follows_flow_units) and (factor := measure.factor(code)):
        return float(f"{value * factor:.12g}")
    return [float(value), None if code == NO_UNIT else code]


def missed_the_pattern_start(inputs: Inputs) -> bool:
    """Whether a new run would turn a pattern that has no `startTime`. In format 1, `patternStart` left those alone."""
    if not pattern_shift(inputs.scenario.get("patternStart"), None):
        return False
    for entity in (*inputs.extras, *(inputs.network.entities if inputs.network else ())):
        varies = entity.type == "Pattern" and len(set(entity.get("multipliers", ()))) > 1
        if varies and "startTime" not in entity.attributes:
            return True
    return False


def may_hide_a_change(result: Entity, inputs: Inputs) -> bool:
    """Whether an attribute that format 1's digest saw only in part has been written since the run.

    That digest missed an array's unit. Where the fluid is not water, it also took some pressures for equal heads.
    Such a write may have put back what was there before, but the digest cannot show that.
    """
    since = _started_at(result) if result.stamp.series_digest else result.stamp.created_at
    is_water = specific_gravity_of(inputs.scenario) == 1
    for entity in (inputs.scenario, *inputs.extras, *(inputs.network.entities if inputs.network else ())):
        if not _is_later(entity.stamp.modified_at, since):
            continue
        written = {}
        for name, instances in run_attributes(entity).items():
            written_at = entity.stamp.changed[name][1] if name in entity.stamp.changed else entity.stamp.created_at
            if _is_later(written_at, since):
                written[name] = instances
        if _was_seen_in_part(entity.shape, written, is_water):
            return True
    return False


def _was_seen_in_part(shape: Shape, attributes: Attributes, is_water: bool) -> bool:
    for _, field, instances in declared(shape, attributes):
        if field and field.measure == PRESSURE and not is_water:
            return True
        for instance in instances:
            if isinstance(instance.value, list) or _was_seen_in_part(inner_shape(field), instance.attributes, is_water):
                return True
    return False


def _started_at(result: Entity) -> str:
    for activity in result.attributes.get("wasGeneratedBy", ()):
        return str(activity.get("startedAtTime", result.stamp.created_at))
    return result.stamp.created_at


def _is_later(time: str, other: str, by: timedelta = timedelta()) -> bool:
    moment, other_moment = parse_time(time), parse_time(other)
    return bool(moment and other_moment and moment.timestamp() > other_moment.timestamp() + by.total_seconds())


def series_digests(store: Store, files: ResultFiles) -> Mapping[str, str]:
    """A digest for the file of each result that lacks one, by the result's id. It guards the file from now on."""
    has_earlier_digest = f'?s <{RESULT.fields["inputDigest"].iri}> ?digest FILTER(REGEX(?digest, "{_DIGEST_PATTERN}"))'
    result_ids = [row[0] for row in store.select(f"SELECT DISTINCT ?s {{ {has_earlier_digest} }}")]
    digests = {}
    for some_ids in batches(result_ids, BATCH):
        for result in store.get(some_ids).values():
            if result.type == RESULT.name and result.stamp.series_digest in ("", UNKNOWN_DIGEST):
                digest = _series_digest(result, store, files)
                if digest != result.stamp.series_digest:
                    digests[result.id] = digest
    return digests


def _series_digest(result: Entity, store: Store, files: ResultFiles) -> str:
    try:
        return verified_fingerprint(result, files).digest
    except SeriesFileError:
        had_a_file = files.exists(file_name(result.id)) or _was_solved_here(result, store)
        return UNKNOWN_DIGEST if had_a_file else result.stamp.series_digest


def _was_solved_here(result: Entity, store: Store) -> bool:
    """Format 1 did not record this. But a run begins after its scenario is stored, and stores its result at once."""
    for scenario in store.get(result.targets("refSimulationScenario")).values():
        if _is_later(scenario.stamp.created_at, _started_at(result)):
            return False
    generated_at = result.get("generatedAtTime")
    return bool(generated_at) and not _is_later(result.stamp.created_at, generated_at, by=_LONGEST_WRITE)
