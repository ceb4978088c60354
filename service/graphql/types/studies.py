"""Fire-flow and criticality studies, their rows, and what differs between two of them."""

from dataclasses import replace
from typing import Annotated, Any, NamedTuple

import strawberry

from contexts.declaration import Shape
from contexts.model.common import LINKS
from contexts.model.studies import CRITICALITY_ROW, CRITICALITY_STUDY, FIRE_FLOW_ROW, FIRE_FLOW_STUDY
from contexts.quantities import quantities_of
from graph.entity import Entity as StoredEntity
from graph.entity import inner_shape
from graph.query.search import Via
from hydraulics.results.digest import are_outdated
from hydraulics.studies.rows import differing_limits, is_single_moment, paired_rows
from service.graphql.declared.attributes import link_field, values_of
from service.graphql.declared.classes import owner_field, with_declared_fields
from service.graphql.declared.connections import connection_field
from service.graphql.declared.relations import ENTITY
from service.graphql.fields import LAZY, Info, Parents, batch_field, type_named
from service.graphql.paging import check_offset_page
from service.graphql.parts import Part as StoredPart
from service.graphql.parts import follow, parts_of
from service.graphql.quantities import figure_field
from service.graphql.types.components import Junction, NetworkLink
from service.graphql.types.entities import Entity, Part
from service.graphql.types.series import Offset, page_of
from service.runs.solving import download_url


def _rows_field(study: Shape) -> Any:
    rows = study.fields["rows"]
    return connection_field([inner_shape(rows).name], rows.about, Via([[rows.iri]], backward=False))


@strawberry.interface(description="One question, answered for many junctions or links of a scenario.")
@with_declared_fields
class Study(Entity):
    @batch_field(
        description="Whether the scenario or its network has changed since, in anything that a run depends on. "
        "Null if unknown.",
        graphql_type=bool | None,
    )
    @staticmethod
    def outdated(studies: Parents[StoredEntity], info: Info) -> list[bool | None]:
        return are_outdated(studies, info.context.store.get)

    @strawberry.field(description="The URL of its rows as CSV.")
    @staticmethod
    def csv_file(study: strawberry.Parent[StoredEntity], info: Info) -> str:
        return download_url(info.context.base_url, study.id, "csv", "studies")

    @strawberry.field(description="The URL of its rows as GeoJSON.")
    @staticmethod
    def geojson_file(study: strawberry.Parent[StoredEntity], info: Info) -> str:
        return download_url(info.context.base_url, study.id, "geojson", "studies")


@strawberry.type(description=FIRE_FLOW_ROW.about)
@with_declared_fields
class FireFlowRow(Part):
    study: Annotated["FireFlowStudy", LAZY] = owner_field()
    junction: Junction = link_field(FIRE_FLOW_ROW, "junction")
    limited_by: Junction | None = link_field(FIRE_FLOW_ROW, "limitedBy")


@strawberry.type(description=CRITICALITY_ROW.about)
@with_declared_fields
class CriticalityRow(Part):
    study: Annotated["CriticalityStudy", LAZY] = owner_field()

    @batch_field(description="The link that is out.", graphql_type=NetworkLink)
    @staticmethod
    def link(rows: Parents[StoredPart], info: Info) -> list[StoredEntity | None]:
        links = follow(values_of(rows, "link"), "NetworkLink", info.context.store.get)
        # The id of a link that has been deleted may not tell its type.
        return [link and (link if link.type in LINKS else replace(link, type="Pipe")) for link in links]


@strawberry.type(description=FIRE_FLOW_STUDY.about)
@with_declared_fields
class FireFlowStudy(Study):
    rows = _rows_field(FIRE_FLOW_STUDY)


@strawberry.type(description=CRITICALITY_STUDY.about)
@with_declared_fields
class CriticalityStudy(Study):
    rows = _rows_field(CRITICALITY_STUDY)


class _Difference(NamedTuple):
    element: StoredEntity | None
    first: StoredPart | None
    second: StoredPart | None
    difference: float | None


def _comparison_field(study: Shape, figure: str) -> Any:
    row_shape = inner_shape(study.fields["rows"])
    row_type = type_named(row_shape.name) | None
    measure = quantities_of(row_shape)[figure][0].measure

    @strawberry.type(name=f"{row_shape.name}Difference", description="One element in two studies.")
    class Difference:
        element: Entity = strawberry.field(description="The junction or the link.")
        first: Any = strawberry.field(description="Its row in the first study, if it has one.", graphql_type=row_type)
        second: Any = strawberry.field(description="Its row in the second, if it has one.", graphql_type=row_type)
        difference = figure_field(
            "difference", measure, f"The second `{figure}` less the first, if both have one.", is_nullable=True
        )

    def resolve(
        info: Info,
        first: Annotated[strawberry.ID, strawberry.argument("One study.")],
        second: Annotated[strawberry.ID, strawberry.argument("Another.")],
        limit: Annotated[int, strawberry.argument("How many elements.")] = 1000,
        offset: Offset = 0,
    ) -> list[_Difference]:
        check_offset_page(limit, offset, "limit")
        session = info.context
        studies = [
            session.graph.require(session.full_id(given, study.name), kind=study.name) for given in (first, second)
        ]
        if names := differing_limits(*studies):
            session.warn("different-limits", f"the two studies differ in {' and '.join(names)}", studies[1].id)
        for compared in filter(is_single_moment, studies):
            message = "the study is of a single moment, so each unmetVolume is 0; compare the rows' peakUnmetFlow"
            session.warn("single-moment", message, compared.id)
        pairs = page_of(paired_rows(*studies), limit, offset, "the comparison", studies[1].id, session)
        first_rows, second_rows = (parts_of(compared, "rows") for compared in studies)
        elements = follow([pair.element for pair in pairs], ENTITY, session.store.get)
        differences = []
        for element, pair in zip(elements, pairs, strict=True):
            before = None if pair.first is None else first_rows[pair.first]
            after = None if pair.second is None else second_rows[pair.second]
            differences.append(_Difference(element, before, after, pair.difference))
        return differences

    about = f"Two of {study.name} row by row, the largest difference in `{figure}` first."
    return strawberry.field(resolver=resolve, description=about, graphql_type=list[Difference])


@strawberry.type
class StudyQueries:
    studies = connection_field([FIRE_FLOW_STUDY.name, CRITICALITY_STUDY.name], "Every study, of either kind.")
    compare_fire_flows = _comparison_field(FIRE_FLOW_STUDY, "availableFlow")
    compare_criticalities = _comparison_field(CRITICALITY_STUDY, "unmetVolume")
