"""Questions about how a network is joined up, as it stands or as a scenario leaves it."""

from collections.abc import Sequence
from typing import Annotated

import strawberry

from contexts.model.common import LINKS, NODES
from contexts.model.networks import NETWORK
from contexts.units import FIXED_FLOW, METRES
from graph.entity import Entity as StoredEntity
from graph.errors import NotFoundError, refuse_errors
from graph.short_ids import full_ids_among
from graph.stopping import stop_if_due
from hydraulics import paths, topology, totals
from hydraulics.study import Study
from service.graphql.fields import Info, Parents, batch_field
from service.graphql.quantities import figure_field
from service.graphql.session import Session
from service.graphql.types.components import NetworkLink, NetworkNode


@strawberry.type(description="A way through a network.")
class Path:
    nodes: list[NetworkNode] = strawberry.field(description="The nodes, from the first to the last.")
    links: list[NetworkLink] = strawberry.field(description="The links between them.")
    length = figure_field("length", METRES, "The length of its pipes.")


@strawberry.type(description="The nodes that no source can reach.")
class Isolation:
    nodes: Sequence[StoredEntity] = strawberry.field(
        description="The nodes, in the network's order.", graphql_type=list[NetworkNode]
    )
    node_count: int = strawberry.field(description="How many they are.")
    demand_lps: strawberry.Private[float]
    base_demand = figure_field("demand_lps", FIXED_FLOW, "The demand that they carry before patterns scale it.")


@strawberry.type(description="A rectangle around a network.")
class Extent:
    min_x: float = strawberry.field(description="The least x, or longitude.")
    min_y: float = strawberry.field(description="The least y, or latitude.")
    max_x: float = strawberry.field(description="The greatest x, or longitude.")
    max_y: float = strawberry.field(description="The greatest y, or latitude.")


@strawberry.type(description="A network in figures, with the networks inside it.")
class Totals:
    junctions: int = strawberry.field(description="How many junctions.")
    tanks: int = strawberry.field(description="How many tanks.")
    reservoirs: int = strawberry.field(description="How many reservoirs.")
    pipes: int = strawberry.field(description="How many pipes.")
    pumps: int = strawberry.field(description="How many pumps.")
    valves: int = strawberry.field(description="How many valves.")
    length_m: strawberry.Private[float]
    demand_lps: strawberry.Private[float]
    pipe_length = figure_field("length_m", METRES, "The length of all pipes.")
    base_demand = figure_field("demand_lps", FIXED_FLOW, "All demand before patterns scale it.")
    extent: Extent | None = strawberry.field(
        description="In `x` and `y`; in longitude and latitude where the nodes have only those."
    )
    geographic_extent: Extent | None = strawberry.field(
        description="In longitude and latitude, where the nodes have a `location`."
    )


@strawberry.type
class WithTopology:
    """The fields that a network and a scenario share."""

    @batch_field(
        description="The way between two nodes with the least length of pipe, if there is any way.",
        graphql_type=Path | None,
    )
    @staticmethod
    def shortest_path(
        entities: Parents[StoredEntity],
        info: Info,
        from_: Annotated[strawberry.ID, strawberry.argument("The first node.", name="from")],
        to: Annotated[strawberry.ID, strawberry.argument("The last node.")],
        as_water_flows: Annotated[
            bool, strawberry.argument("Avoid closed links, and going backwards through pumps and one-way valves.")
        ] = False,
    ) -> list[paths.Path | None]:
        finder, found = paths.PathFinder(), []
        for entity in entities:
            study = study_for(entity, info.context)
            start, end = _component_ids(study, [from_, to], NODES, "node")
            found.append(finder.shortest_path(study, start, end, as_water_flows=as_water_flows))
        return found

    @batch_field(
        description="The nodes that are left with no source when some links are closed. "
        "Controls and rules are not followed.",
        graphql_type=Isolation,
    )
    @staticmethod
    def isolation(
        entities: Parents[StoredEntity],
        info: Info,
        closed: Annotated[
            list[strawberry.ID] | None, strawberry.argument("The links to close, beside those that start closed.")
        ] = None,
        tanks_supply: Annotated[bool, strawberry.argument("Whether a tank counts as a source.")] = True,
    ) -> list[Isolation]:
        finder, found = paths.PathFinder(), []
        for entity in entities:
            study = study_for(entity, info.context)
            closed_ids = _component_ids(study, closed or (), LINKS, "link")
            nodes = finder.without_source(study, closed_ids, with_tanks=tanks_supply)
            found.append(Isolation(nodes=nodes, node_count=len(nodes), demand_lps=topology.base_demand(study, nodes)))
        return found

    @batch_field(description="Counts, pipe length, demand and extent.", graphql_type=Totals)
    @staticmethod
    def totals(entities: Parents[StoredEntity], info: Info) -> list[Totals]:
        totaller = totals.Totaller()
        return [_shown(totaller.totals(study_for(entity, info.context))) for entity in entities]


def _shown(figures: totals.Totals) -> Totals:
    counts, extent, geographic_extent = figures.outline
    return Totals(
        junctions=counts["Junction"],
        tanks=counts["Tank"],
        reservoirs=counts["Reservoir"],
        pipes=counts["Pipe"],
        pumps=counts["Pump"],
        valves=counts["Valve"],
        length_m=figures.length_m,
        demand_lps=figures.demand_lps,
        extent=_extent(extent),
        geographic_extent=_extent(geographic_extent),
    )


def study_for(entity: StoredEntity, session: Session) -> Study:
    """A network is taken as far as it is loaded. A scenario that cannot be applied has no answer."""
    stop_if_due()
    if entity.type == NETWORK.name:
        return session.assembler.plain_study(entity)
    is_placeholder = not entity.attributes  # a sweep's scenario has its attributes before it is stored
    study = session.assembler.study_of(session.graph.require(entity.id, kind=entity.type) if is_placeholder else entity)
    refuse_errors(study.findings)
    return study


def _component_ids(study: Study, given: Sequence[str], types: Sequence[str], noun: str) -> list[str]:
    """The full ids of these components of the study."""
    entity_ids = full_ids_among(given, types, lambda _: study.components)
    for entity_id in entity_ids:
        if entity_id not in study.components or study.components[entity_id].type not in types:
            raise NotFoundError(f"{entity_id} is not a {noun} of {study.network.id}")
    return entity_ids


def _extent(corners: totals.Corners | None) -> Extent | None:
    if corners is None:
        return None
    min_x, min_y, max_x, max_y = corners
    return Extent(min_x=min_x, min_y=min_y, max_x=max_x, max_y=max_y)
