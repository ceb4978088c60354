"""The stored entities, and the attributes of them, that a run of a scenario reads."""

from collections.abc import Sequence
from typing import NamedTuple

from contexts.model.scenarios import OPTIONS
from graph.entity import Attributes, Entity, Lookup
from hydraulics.parameters import SETTABLE
from hydraulics.study import plain_study, tables_of

# A run reads these too, though no parameter can set them. It never reads `status`, which a parameter can name.
_NOT_SETTABLE = {"additionalDemand", "curveUse", "fileUnits", "headlossFormula", "valveType"}
_READ_BY_A_RUN = {type_name: {*names, *_NOT_SETTABLE} - {"status"} for type_name, names in SETTABLE.items()}
_READ_BY_A_RUN["SimulationScenario"] = {"operationalControl", "rule", "inputParameter"}
_READ_BY_A_RUN["SimulationScenario"].update(option.name for option in OPTIONS)


def run_attributes(entity: Entity) -> Attributes:
    """Names, descriptions, map positions and readings are left out."""
    read = _READ_BY_A_RUN.get(entity.type, ())
    return {name: instances for name, instances in entity.attributes.items() if name in read}


class NetworkInputs(NamedTuple):
    entities: Sequence[Entity]  # the network, and then its components in order
    error_count: int  # of listed components that are not loaded, or are of the wrong type


class Inputs(NamedTuple):
    scenario: Entity
    tables: Sequence[Entity]  # the patterns and curves that the scenario's parameters name
    network: NetworkInputs | None  # None where it is not loaded


def inputs_of(scenarios: Sequence[Entity], lookup: Lookup) -> list[Inputs]:
    """Scenarios of one network share the work of gathering it."""
    network_ids, table_ids = [], []
    for scenario in scenarios:
        network_ids += scenario.targets("hasInputNetwork")
        table_ids += tables_of(scenario)

    networks = {}
    for network in lookup(network_ids).values():
        if network.type == "WaterNetwork":
            study = plain_study(network, lookup)
            networks[network.id] = NetworkInputs([study.network, *study.components.values()], len(study.findings))

    stored_tables, inputs = lookup(table_ids), []
    for scenario in scenarios:
        tables = [stored_tables[table_id] for table_id in tables_of(scenario) if table_id in stored_tables]
        inputs.append(Inputs(scenario, tables, networks.get(scenario.get("hasInputNetwork"))))
    return inputs
