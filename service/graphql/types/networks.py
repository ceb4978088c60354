"""A water network."""

from typing import Annotated

import strawberry

from contexts.model.networks import NETWORK
from service.graphql.declared.attributes import link_field
from service.graphql.declared.classes import with_declared_fields
from service.graphql.declared.connections import relation_field
from service.graphql.fields import LAZY
from service.graphql.types.components import Pattern
from service.graphql.types.entities import Entity
from service.graphql.types.topology import WithTopology


@strawberry.type(description=NETWORK.about)
@with_declared_fields
class WaterNetwork(WithTopology, Entity):
    is_composed_of: list[Entity] = link_field(NETWORK, "isComposedOf")
    has_sub_network: list[Annotated["WaterNetwork", LAZY]] = link_field(NETWORK, "hasSubNetwork")
    default_pattern: Pattern | None = link_field(NETWORK, "defaultPattern")
    global_energy_pattern: Pattern | None = link_field(NETWORK, "globalEnergyPattern")

    # Pages of its components.
    nodes = relation_field(NETWORK.name, "nodes")
    links = relation_field(NETWORK.name, "links")
    junctions = relation_field(NETWORK.name, "junctions")
    tanks = relation_field(NETWORK.name, "tanks")
    reservoirs = relation_field(NETWORK.name, "reservoirs")
    pipes = relation_field(NETWORK.name, "pipes")
    pumps = relation_field(NETWORK.name, "pumps")
    valves = relation_field(NETWORK.name, "valves")
    patterns = relation_field(NETWORK.name, "patterns")
    curves = relation_field(NETWORK.name, "curves")

    # Pages of what refers to it.
    scenarios = relation_field(NETWORK.name, "scenarios")
    results = relation_field(NETWORK.name, "results")
    parent_networks = relation_field(NETWORK.name, "parentNetworks")
    modified_by = relation_field(NETWORK.name, "modifiedBy")
