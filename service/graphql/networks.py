"""Questions about how a network is joined up, as it stands or as a scenario leaves it."""

from collections import Counter
from collections.abc import Sequence
from typing import Annotated

import strawberry

from contexts.model import TYPES
from contexts.model.common import LINKS, NODES
from contexts.model.nodes import JUNCTION
from graph.entity import Entity
from graph.errors import NotFoundError, refuse_errors
from graph.query.pages import Pages
from graph.query.search import Search
from hydraulics import topology
from hydraulics.layout import Layout
from hydraulics.study import Study, plain_study, study_of
from service.graphql.attributes import follow_lists
from service.graphql.fields import Fields, described, list_of, named
from service.graphql.parts import Part, parts_of
from service.graphql.relations import relations_of
from service.graphql.session import Session

FIELDS = Fields()
_NODE, _LINK, _STUDIED = named("NetworkNode"), named("NetworkLink"), ("WaterNetwork", "SimulationScenario")


@strawberry.type(description="A way through a network.")
class Path:
    nodes: Sequence[Entity] = described("The nodes, from the first to the last.", list_of(_NODE))
    links: Sequence[Entity] = described("The links between them.", list_of(_LINK))
    length: float = described("The length of its pipes, in m.")


@strawberry.type(description="The nodes that no source can reach.")
class Isolation:
    nodes: Sequence[Entity] = described("The nodes, in the network's order.", list_of(_NODE))
    node_count: int = described("How many they are.")
    base_demand: float = described("The demand that they carry before patterns scale it, in L/s.")


@strawberry.type(description="A rectangle around a network.")
class Extent:
    min_x: float = described("The least x, or longitude.")
    min_y: float = described("The least y, or latitude.")
    max_x: float = described("The greatest x, or longitude.")
    max_y: float = described("The greatest y, or latitude.")


@strawberry.type(description="A network in figures, with the networks inside it.")
class Totals:
    junctions: int = described("How many junctions.")
    tanks: int = described("How many tanks.")
    reservoirs: int = described("How many reservoirs.")
    pipes: int = described("How many pipes.")
    pumps: int = described("How many pumps.")
    valves: int = described("How many valves.")
    pipe_length: float = described("The length of all pipes, in m.")
    base_demand: float = described("All demand before patterns scale it, in L/s.")
    extent: Extent | None = described("In `x` and `y`; in longitude and latitude where the nodes have only those.")
    geographic_extent: Extent | None = described("In longitude and latitude, where the nodes have a `location`.")


def _study(entity: Entity, session: Session) -> Study:
    """A network is taken as far as it is loaded. A scenario that cannot be applied has no answer."""
    if entity.type == "WaterNetwork":
        study = plain_study(entity, session.store.get)
    else:
        study = study_of(session.graph.require(entity.id, kind=entity.type), session.store.get)
        refuse_errors(study.findings)
    session.spend(len(study.components))
    return study


def _member(study: Study, entity_id: str, types: Sequence[str], kind: str) -> str:
    if entity_id not in study.components or study.components[entity_id].type not in types:
        raise NotFoundError(f"{entity_id} is not a {kind} of {study.network.id}")
    return entity_id


@FIELDS.each(_STUDIED, Path | None)
def shortest_path(
    entity: Entity,
    session: Session,
    from_: Annotated[strawberry.ID, "The first node."],
    to: Annotated[strawberry.ID, "The last node."],
    as_water_flows: Annotated[
        bool, "Avoid closed links, and going backwards through pumps and one-way valves."
    ] = False,
) -> topology.Path | None:
    """The way between two nodes with the least length of pipe, if there is any way."""
    study = _study(entity, session)
    start, end = (_member(study, each, NODES, "node") for each in (from_, to))
    return topology.shortest_path(study, start, end, as_water_flows=as_water_flows)


@FIELDS.each(_STUDIED, Isolation)
def isolation(
    entity: Entity,
    session: Session,
    closed: Annotated[list[strawberry.ID] | None, "The links to close, beside those that start closed."] = None,
    tanks_supply: Annotated[bool, "Whether a tank counts as a source."] = True,
) -> Isolation:
    """The nodes that are left with no source when some links are closed. Controls and rules are not followed."""
    study = _study(entity, session)
    shut = {_member(study, each, LINKS, "link") for each in closed or ()}
    nodes = topology.without_source(study, shut, with_tanks=tanks_supply)
    return Isolation(nodes=nodes, node_count=len(nodes), base_demand=topology.base_demand(study, nodes))


@FIELDS.each(_STUDIED, Totals)
def totals(entity: Entity, session: Session) -> Totals:
    """Counts, pipe length, demand and extent."""
    study = _study(entity, session)
    counts = Counter(each.type for each in study.components.values())
    corners = (topology.extent(study, layout) for layout in (Layout.of(study.nodes), Layout(is_geographic=True)))
    own, geographic = (each and Extent(min_x=each[0], min_y=each[1], max_x=each[2], max_y=each[3]) for each in corners)
    return Totals(
        **{f"{TYPES[name].singular}s": counts[name] for name in (*NODES, *LINKS)},
        pipe_length=sum(topology.metric(pipe.attributes, "length", study.units) for pipe in study.of_type("Pipe")),
        base_demand=topology.base_demand(study, study.nodes),
        extent=own,
        geographic_extent=geographic,
    )


@FIELDS.batch("NetworkNode", list_of(_NODE))
def neighbours(nodes: Sequence[Entity], session: Session) -> list[list[Entity]]:
    """The nodes at the other ends of its links, in order of id."""
    via = next(relation.via for relation in relations_of("NetworkNode") if relation.name == "links")
    pages = Pages(
        session.store,
        Search([TYPES[name].iri for name in LINKS]),
        session.rows_left,
        None,
        via,
        [each.id for each in nodes],
    )
    joined = [pages.page(node.id).ids for node in nodes]
    links = session.store.get([each for found in joined for each in found])
    ends = [
        {end for each in found if each in links for name in ("startsAt", "endsAt") for end in links[each].targets(name)}
        for found in joined
    ]
    return follow_lists(
        [sorted(found - {node.id}) for node, found in zip(nodes, ends, strict=True)], "NetworkNode", session
    )


@FIELDS.each(JUNCTION.name, list_of(named("DemandCategory")))
def demands(junction: Entity, session: Session) -> list[Part]:
    """All of its demands: `demandCategory`, then `additionalDemand`."""
    return parts_of(junction, "demandCategory") + parts_of(junction, "additionalDemand")
