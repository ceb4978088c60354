"""A what-if study, which leads to its network, its results, its author and its controls."""

from typing import Annotated

import strawberry

from contexts.model.scenarios import SCENARIO
from service.graphql.declared.attributes import link_field, parts_field
from service.graphql.declared.classes import with_declared_fields
from service.graphql.declared.connections import relation_field
from service.graphql.fields import LAZY
from service.graphql.types.as_applied import WithComponents
from service.graphql.types.controls import Event, InputParameter, OperationalControl, Rule
from service.graphql.types.entities import Entity
from service.graphql.types.networks import WaterNetwork
from service.graphql.types.results import SimulationResult
from service.graphql.types.topology import WithTopology
from service.graphql.types.users import User


@strawberry.type(description=SCENARIO.about)
@with_declared_fields
class SimulationScenario(WithTopology, WithComponents, Entity):
    has_input_network: WaterNetwork | None = link_field(SCENARIO, "hasInputNetwork")
    has_simulation_result: SimulationResult | None = link_field(SCENARIO, "hasSimulationResult")
    created_by: User | None = link_field(SCENARIO, "createdBy")
    was_derived_from: Annotated["SimulationScenario", LAZY] | None = link_field(SCENARIO, "wasDerivedFrom")

    operational_control: list[OperationalControl] = parts_field(SCENARIO, "operationalControl")
    input_parameter: list[InputParameter] = parts_field(SCENARIO, "inputParameter")
    rule: list[Rule] = parts_field(SCENARIO, "rule")
    operational_event: list[Event] = parts_field(SCENARIO, "operationalEvent")

    # Pages of what refers to it.
    results = relation_field(SCENARIO.name, "results")
    derived_scenarios = relation_field(SCENARIO.name, "derivedScenarios")
