"""A digest of all that a run depends on. Names, descriptions, map positions and readings do not count."""

import hashlib
import threading
from collections.abc import Iterable, Sequence

import orjson
from cachetools import LRUCache, cached

from contexts.model.scenarios import OPTIONS
from graph.entity import Entity, Lookup
from graph.scenarios import meanings
from hydraulics.parameters import SETTABLE
from hydraulics.study import plain_study, tables_of

_RELEVANT = {
    **{
        name: {*attributes, "additionalDemand", "curveUse", "headlossFormula"} - {"status"}
        for name, attributes in SETTABLE.items()
    },
    "SimulationScenario": {*(field.name for field in OPTIONS), "operationalControl", "rule", "inputParameter"},
}


@cached(LRUCache(100_000), key=lambda entity: (entity.id, entity.stamp.revision), lock=threading.Lock())
def _of_stored(entity: Entity) -> bytes:
    attributes = {name: found for name, found in entity.attributes.items() if name in _RELEVANT.get(entity.type, ())}
    text = orjson.dumps([entity.type, meanings(entity.shape, attributes)], option=orjson.OPT_SORT_KEYS)
    return hashlib.sha256(text).digest()


def _of_all(entities: Iterable[Entity]) -> bytes:
    return hashlib.sha256(b"".join(each.id.encode() + _of_stored(each) for each in entities)).digest()


def input_digests(scenarios: Sequence[Entity], lookup: Lookup) -> list[str]:
    """Of stored scenarios. Those of one network share the work on it."""
    stored = lookup(
        [each for scenario in scenarios for each in (scenario.get("hasInputNetwork"), *tables_of(scenario))]
    )
    studies = (plain_study(each, lookup) for each in stored.values() if each.type == "WaterNetwork")
    networks = {
        each.network.id: _of_all([each.network, *each.components.values()]) + bytes(len(each.findings))
        for each in studies
    }

    def digest(scenario: Entity) -> str:
        own = _of_all([scenario, *(stored[each] for each in tables_of(scenario) if each in stored)])
        return "sha256:" + hashlib.sha256(own + networks.get(scenario.get("hasInputNetwork"), b"")).hexdigest()

    return [digest(scenario) for scenario in scenarios]
