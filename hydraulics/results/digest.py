"""A digest of all that a run depends on, and whether a result is outdated by it."""

import hashlib
import threading
from collections.abc import Callable, Iterable, Sequence

import orjson
from cachetools import LRUCache, cached

from graph.entity import Entity, Lookup
from graph.meanings import meaning_text
from graph.quantities import specific_gravity_of
from hydraulics.results import format_1
from hydraulics.results.inputs import Inputs, inputs_of, run_attributes

_PREFIX = "sha256:v2:"
# The text that stands for an entity in a digest, given the scenario's specific gravity.
Describe = Callable[[Entity, float], bytes]


def input_digests(scenarios: Sequence[Entity], lookup: Lookup) -> list[str]:
    """The `inputDigest` that a run of each stored scenario would get now."""
    digester = _Digester(_PREFIX, _describe)
    return [digester.digest(inputs) for inputs in inputs_of(scenarios, lookup)]


def are_outdated(results: Sequence[Entity], lookup: Lookup) -> list[bool | None]:
    """For each result, whether its inputs have changed since its run. None for a result that no run made."""
    scenario_ids = []
    for result in results:
        scenario_ids += result.targets("refSimulationScenario")
    scenarios = [entity for entity in lookup(scenario_ids).values() if entity.type == "SimulationScenario"]
    inputs_by_scenario = {inputs.scenario.id: inputs for inputs in inputs_of(scenarios, lookup)}
    current, earlier = _Digester(_PREFIX, _describe), _Digester(format_1.PREFIX, format_1.describe)

    def is_outdated(result: Entity) -> bool | None:
        digest, inputs = result.get("inputDigest"), inputs_by_scenario.get(result.get("refSimulationScenario"))
        if not digest:
            return None
        if inputs is None:
            return True
        if format_1.made(result):
            has_changed = digest != earlier.digest(inputs) or format_1.may_hide_a_change(result, inputs)
            return has_changed or format_1.missed_the_pattern_start(inputs)
        return bool(digest != current.digest(inputs))

    return [is_outdated(result) for result in results]


def _describe(entity: Entity, specific_gravity: float) -> bytes:
    return entity.type.encode() + meaning_text(entity.shape, run_attributes(entity), specific_gravity)


class _Digester:
    """Makes digests of one version. It hashes a network once, however many scenarios use it."""

    def __init__(self, prefix: str, describe: Describe) -> None:
        self._prefix, self._describe = prefix, describe
        self._networks: dict[tuple[str, float], bytes] = {}

    def digest(self, inputs: Inputs) -> str:
        specific_gravity = specific_gravity_of(inputs.scenario)
        content = self._hash_all([inputs.scenario, *inputs.extras], specific_gravity)
        if inputs.chosen:
            content += orjson.dumps(inputs.chosen)
        if network := inputs.network:
            key = (inputs.scenario.get("hasInputNetwork"), specific_gravity)
            if key not in self._networks:
                self._networks[key] = self._hash_all(network.entities, specific_gravity)
            content += self._networks[key] + bytes(network.error_count)
        return self._prefix + hashlib.sha256(content).hexdigest()

    def _hash_all(self, entities: Iterable[Entity], specific_gravity: float) -> bytes:
        digest = hashlib.sha256()
        for entity in entities:
            digest.update(entity.id.encode() + _hash_stored(entity, self._describe, specific_gravity))
        return digest.digest()


def _cache_key(entity: Entity, describe: Describe, specific_gravity: float) -> tuple[object, ...]:
    return entity.id, entity.stamp.version, describe, specific_gravity


@cached(LRUCache(100_000), key=_cache_key, lock=threading.Lock())
def _hash_stored(entity: Entity, describe: Describe, specific_gravity: float) -> bytes:
    return hashlib.sha256(describe(entity, specific_gravity)).digest()
