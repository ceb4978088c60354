"""What a network is made of: nodes, links, patterns and curves."""

from itertools import chain

import strawberry

from contexts.model import TYPES
from contexts.model.common import LINKS
from contexts.model.links import PIPE, PUMP, VALVE
from contexts.model.networks import CURVE, PATTERN
from contexts.model.nodes import JUNCTION, RESERVOIR, TANK
from graph.entity import Entity as StoredEntity
from graph.query.pages import Pages
from graph.query.search import Search
from graph.query.spans import Span
from hydraulics.results.questions import Window
from service.graphql.declared.classes import with_declared_fields
from service.graphql.declared.relations import relations_of
from service.graphql.fields import Info, Parents, batch_field, list_of, type_named
from service.graphql.parts import Part, follow_lists, parts_of
from service.graphql.types.entities import Entity
from service.graphql.types.series import (
    End,
    Quantity,
    ResultId,
    Series,
    SeriesUnit,
    Start,
    Units,
    UnitSystem,
    check_window,
    read_series,
    result_of,
    tables_of,
)


@strawberry.type
class WithResultSeries:
    """What nodes and links have in common: a result has series for them."""

    @batch_field(description="One quantity at this element, in one result.", graphql_type=Series | None)
    @staticmethod
    def result_series(
        elements: Parents[StoredEntity],
        info: Info,
        parameter: Quantity,
        of: ResultId,
        from_: Start = None,
        to: End = None,
        units: UnitSystem = Units.METRIC,
        unit: SeriesUnit = None,
    ) -> list[Window | None]:
        session = info.context
        element_ids = [element.id for element in elements]
        result = result_of(of, session)
        (table,) = tables_of([result], session, unit)
        check_window(result, table, from_, to, session)
        windows = read_series(table, parameter, element_ids, from_, to, units, session)
        by_target = {window.target: window for window in windows}
        return [by_target.get(element_id) for element_id in element_ids]


@strawberry.interface(description="A junction, tank or reservoir.")
@with_declared_fields
class NetworkNode(WithResultSeries, Entity):
    @batch_field(
        description="The nodes at the other ends of its links, in order of id.",
        graphql_type=list_of(type_named("NetworkNode")),
    )
    @staticmethod
    def neighbours(nodes: Parents[StoredEntity], info: Info) -> list[list[StoredEntity | None]]:
        session = info.context
        node_ids = [node.id for node in nodes]
        search = Search([TYPES[name].iri for name in LINKS])
        via = relations_of("NetworkNode")["links"].via
        pages = Pages(session.store, search, Span(), via, node_ids)
        link_id_lists = [pages.all_ids(node_id) for node_id in node_ids]
        links = session.store.get(list(chain.from_iterable(link_id_lists)))

        neighbour_lists = []
        for node_id, link_ids in zip(node_ids, link_id_lists, strict=True):
            ends: set[str] = set()
            for link_id in link_ids:
                if link := links.get(link_id):
                    ends.update(link.targets("startsAt"), link.targets("endsAt"))
            neighbour_lists.append(sorted(ends - {node_id}))
        return follow_lists(neighbour_lists, "NetworkNode", session.store.get)


@strawberry.interface(description="A pipe, pump or valve.")
@with_declared_fields
class NetworkLink(WithResultSeries, Entity):
    pass


@strawberry.type(description=JUNCTION.about)
@with_declared_fields
class Junction(NetworkNode):
    @batch_field(
        description="All of its demands: `demandCategory`, then `additionalDemand`.",
        graphql_type=list_of(type_named("DemandCategory")),
    )
    @staticmethod
    def demands(junctions: Parents[StoredEntity]) -> list[list[Part]]:
        return [parts_of(junction, "demandCategory") + parts_of(junction, "additionalDemand") for junction in junctions]


@strawberry.type(description=TANK.about)
@with_declared_fields
class Tank(NetworkNode):
    pass


@strawberry.type(description=RESERVOIR.about)
@with_declared_fields
class Reservoir(NetworkNode):
    pass


@strawberry.type(description="A placeholder for the end of a link, where no node with that id is loaded.")
@with_declared_fields
class UnknownNode(NetworkNode):
    pass


@strawberry.type(description=PIPE.about)
@with_declared_fields
class Pipe(NetworkLink):
    pass


@strawberry.type(description=PUMP.about)
@with_declared_fields
class Pump(NetworkLink):
    pass


@strawberry.type(description=VALVE.about)
@with_declared_fields
class Valve(NetworkLink):
    pass


@strawberry.type(description=PATTERN.about)
@with_declared_fields
class Pattern(Entity):
    pass


@strawberry.type(description=CURVE.about)
@with_declared_fields
class Curve(Entity):
    pass
