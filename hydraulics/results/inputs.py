"""The stored entities, and the attributes of them, that a run of a scenario reads."""

from collections.abc import Sequence
from typing import NamedTuple

from contexts.model.scenarios import ALTERNATIVE, OPTIONS
from graph.entity import Attributes, Entity, Lookup
from hydraulics.parameters import SETTABLE
from hydraulics.selection import has_filter
from hydraulics.study import Assembler, tables_of

# A run reads these too, though no parameter can set them. It never reads `status`, which a parameter can name.
_NOT_SETTABLE = {"additionalDemand", "curveUse", "fileUnits", "headlossFormula", "valveType"}
_READ_BY_A_RUN = {type_name: {*names, *_NOT_SETTABLE} - {"status"} for type_name, names in SETTABLE.items()}
_READ_BY_A_RUN["SimulationScenario"] = {"operationalControl", "rule", "inputParameter", "operationalEvent"}
_READ_BY_A_RUN["SimulationScenario"].update(option.name for option in (*OPTIONS, *ALTERNATIVE))


def run_attributes(entity: Entity) -> Attributes:
    """Names, descriptions, map positions and readings are left out."""
    read = _READ_BY_A_RUN.get(entity.type, ())
    return {name: instances for name, instances in entity.attributes.items() if name in read}


class NetworkInputs(NamedTuple):
    entities: Sequence[Entity]  # the network, and then its components in order
    error_count: int  # of listed components that are not loaded, or are of the wrong type


class Inputs(NamedTuple):
    scenario: Entity
    extras: Sequence[Entity]  # the components that it adds, and the patterns and curves that it or those name
    network: NetworkInputs | None  # None where it is not loaded
    chosen: Sequence[Sequence[str]]  # if a parameter has a filter, what each parameter changes


def inputs_of(scenarios: Sequence[Entity], lookup: Lookup) -> list[Inputs]:
    """Scenarios of one network share the work of gathering it."""
    network_ids, added_ids = [], []
    for scenario in scenarios:
        network_ids += scenario.targets("hasInputNetwork")
        added_ids += scenario.targets("addedComponent")

    networks, assembler = {}, Assembler(lookup)
    for network in lookup(network_ids).values():
        if network.type == "WaterNetwork":
            study = assembler.plain_study(network)
            networks[network.id] = NetworkInputs([study.network, *study.components.values()], len(study.findings))

    stored = dict(lookup(added_ids))
    stored |= lookup(tables_of([*scenarios, *stored.values()]))
    inputs = []
    for scenario in scenarios:
        added = [stored[added_id] for added_id in scenario.targets("addedComponent") if added_id in stored]
        tables = [stored[table_id] for table_id in tables_of([scenario, *added]) if table_id in stored]
        is_filtered = any(map(has_filter, scenario.attributes.get("inputParameter", ())))
        chosen = assembler.study_of(scenario).selections if is_filtered else ()
        inputs.append(Inputs(scenario, [*added, *tables], networks.get(scenario.get("hasInputNetwork")), chosen))
    return inputs
