"""History: the writes, and the revisions of entities that they made."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import strawberry
from strawberry.scalars import JSON

from contexts.model.networks import USER
from graph.entity import Entity as StoredEntity
from graph.entity import Json, Lookup
from graph.history import past
from graph.history.log import Log
from graph.history.log import Write as StoredWrite
from graph.history.readings import without_later_readings
from graph.history.revisions import Place, RevisionKind, oldest_number, replaced_revisions, revisions_at
from graph.history.revisions import Revision as StoredRevision
from graph.query.spans import Span, cursor_of_number
from graph.writing.ngsi import whole_key_values
from service.graphql.aggregates import Column, aggregate_field
from service.graphql.declared.relations import ENTITY
from service.graphql.fields import Info, Parents, batch_field, serve_enum, type_named
from service.graphql.paging import After, Before, First, Last, PageInfo, numbered_page, span_of
from service.graphql.parts import follow
from service.graphql.session import Session
from service.graphql.types.findings import Finding
from service.graphql.types.node import Identified

serve_enum(
    RevisionKind,
    "What a write did to an entity.",
    CREATED="It was not there before.",
    CHANGED="It was there before and after.",
    DELETED="It was not there afterwards.",
)


class Edge(NamedTuple):
    cursor: str
    node: StoredRevision | StoredWrite


@strawberry.type
class NumberedPage:
    """A page of things that history numbers. A cursor holds such a number."""

    total_count: int = strawberry.field(description="How many history has, on all pages.")
    page_info: PageInfo = strawberry.field(description="Where this page lies.")


@strawberry.type(description="One attribute, before and after. A side on which it is absent is null.")
class AttributeChange:
    name: str = strawberry.field(description="The attribute, or `type`.")
    before: JSON | None = strawberry.field(description="Its earlier value, as key-values.")
    after: JSON | None = strawberry.field(description="Its later value, as key-values.")
    before_normalized: JSON | None = strawberry.field(description="`before` in NGSI-LD's normalized form, with units.")
    after_normalized: JSON | None = strawberry.field(description="`after` in NGSI-LD's normalized form, with units.")


@strawberry.type(description="One state of an entity, or its deletion.")
class Revision(Identified):
    id: strawberry.ID = strawberry.field(description="Pass it as `ifRevision`, or to `revert`.")
    number: int = strawberry.field(description="Its place among its entity's revisions, from 1.")
    kind: RevisionKind = strawberry.field(description="What the write did.")

    @batch_field(description="The write that made it.", graphql_type=type_named("Write"))
    @staticmethod
    def write(revisions: Parents[StoredRevision], info: Info) -> list[StoredWrite]:
        writes = info.context.graph.log.writes({revision.write for revision in revisions})
        return [writes.get(revision.write) or StoredWrite(revision.write, revision.at) for revision in revisions]

    @batch_field(
        description="The entity as it is now; a placeholder if it is deleted.", graphql_type=type_named(ENTITY)
    )
    @staticmethod
    def entity(revisions: Parents[StoredRevision], info: Info) -> list[StoredEntity]:
        stored = info.context.store.get([revision.entity_id for revision in revisions])
        entities = []
        for revision in revisions:
            placeholder = StoredEntity(revision.entity_id, revision.types[0], exists=False)
            entities.append(stored.get(revision.entity_id, placeholder))
        return entities

    @strawberry.field(
        description="The entity as the write left it, as key-values; null for a deletion. "
        "A reading that has been replaced since is left out.",
        graphql_type=JSON | None,
    )
    @staticmethod
    def document(revision: strawberry.Parent[StoredRevision]) -> Json:
        return revision.entity and whole_key_values(without_later_readings(revision.entity, revision.at))

    @batch_field(
        description="What the write changed. Empty where history no longer has the revision before.",
        graphql_type=list[AttributeChange],
    )
    @staticmethod
    def changes(revisions: Parents[StoredRevision], info: Info) -> list[list[past.AttributeChange]]:
        places = [(revision.entity_id, revision.number - 1) for revision in revisions]
        earlier = replaced_revisions(places, info.context.store.get)
        change_lists = []
        for revision, place in zip(revisions, places, strict=True):
            is_known = place in earlier or revision.kind is RevisionKind.CREATED
            change_lists.append(past.changes_made_by(revision, earlier.get(place)) if is_known else [])
        return change_lists


@strawberry.type(description="An item and its cursor.")
class RevisionEdge:
    cursor: str = strawberry.field(description="Pass it as `after` or `before` to go on from here.")
    node: Revision = strawberry.field(description="The item.")


def _authors(revisions: Sequence[StoredRevision], session: Session) -> list[str | None]:
    writes = session.graph.log.writes({revision.write for revision in revisions})
    return [writes[revision.write].user_id if revision.write in writes else None for revision in revisions]


def _read_writes(positions: Sequence[int], session: Session) -> dict[int, StoredWrite]:
    return {write.position: write for write in session.graph.log.writes_at(positions)}


_REVISION_COLUMNS = (
    Column("kind", lambda revisions, _: [revision.kind.value for revision in revisions]),
    Column("entity", lambda revisions, _: [revision.entity_id for revision in revisions]),
    Column("type", lambda revisions, _: [revision.types[0] for revision in revisions]),
    Column("by", _authors),
)
_WRITE_COLUMNS = (
    Column("by", lambda writes, _: [write.user_id for write in writes]),
    Column("route", lambda writes, _: [write.route for write in writes]),
)


@strawberry.type(description="A page of revisions.")
class RevisionConnection(NumberedPage):
    all_places: strawberry.Private[Callable[[], list[Place]]]
    aggregate = aggregate_field(
        "Revision",
        _REVISION_COLUMNS,
        lambda connection: connection.all_places(),
        lambda places, session: revisions_at(places, session.store.get),
    )
    edges: list[Edge] = strawberry.field(description="The items, with their cursors.", graphql_type=list[RevisionEdge])

    @strawberry.field(description="This page's items.", graphql_type=list[Revision])
    def nodes(self) -> list[StoredRevision | StoredWrite]:
        return [edge.node for edge in self.edges]


@strawberry.type(description="One atomic write: an import, a mutation, an NGSI-LD request, or a run's result.")
class Write(Identified):
    id: strawberry.ID = strawberry.field(description="Pass it to `undo`, or as `after` to resume `changes`.")
    at: str = strawberry.field(description="When it was stored. No two writes have the same time.")
    route: str | None = strawberry.field(
        description="The way that it came in, such as `POST /import` or `mutation patchScenario`."
    )
    findings: list[Finding] = strawberry.field(description="Its warnings of what it took away or left behind.")

    @batch_field(description="Who was signed in. Null for a fixed token.", graphql_type=type_named(USER.name) | None)
    @staticmethod
    def by(writes: Parents[StoredWrite], info: Info) -> list[StoredEntity | None]:
        return follow([write.user_id for write in writes], USER.name, info.context.store.get)

    @strawberry.field(description="The revision that it made of each entity.")
    @staticmethod
    def revisions(
        write: strawberry.Parent[StoredWrite],
        info: Info,
        first: First = None,
        after: After = None,
        last: Last = None,
        before: Before = None,
    ) -> RevisionConnection:
        indexes, page_info = numbered_page(range(len(write.rows)), span_of(first, after, last, before))
        info.context.spend(len(indexes))
        places = [(write.rows[index][0], write.rows[index][1]) for index in indexes]
        found = revisions_at(places, info.context.store.get)
        edges = []
        for index, place in zip(indexes, places, strict=True):
            if place in found:
                edges.append(Edge(cursor_of_number(index), found[place]))
        return RevisionConnection(
            total_count=len(write.rows),
            page_info=page_info,
            edges=edges,
            all_places=lambda: [(row[0], row[1]) for row in write.rows],
        )


@strawberry.type(description="An item and its cursor.")
class WriteEdge:
    cursor: str = strawberry.field(description="Pass it as `after` or `before` to go on from here.")
    node: Write = strawberry.field(description="The item.")


@strawberry.type(description="A page of writes, the newest first.")
class WriteConnection(NumberedPage):
    positions: strawberry.Private[range]
    aggregate = aggregate_field("Write", _WRITE_COLUMNS, lambda connection: connection.positions, _read_writes)
    edges: list[Edge] = strawberry.field(description="The items, with their cursors.", graphql_type=list[WriteEdge])

    @strawberry.field(description="This page's items.", graphql_type=list[Write])
    def nodes(self) -> list[StoredRevision | StoredWrite]:
        return [edge.node for edge in self.edges]


def history_page(newest: StoredRevision | None, span: Span, lookup: Lookup) -> RevisionConnection:
    """An entity's revisions, the newest first."""
    numbers = range(newest.number, oldest_number(newest, lookup) - 1, -1) if newest else range(0)
    shown, page_info = numbered_page(numbers, span)
    edges = []
    if newest:
        found = replaced_revisions([(newest.entity_id, number) for number in shown if number < newest.number], lookup)
        found[newest.entity_id, newest.number] = newest
        for number in shown:
            if revision := found.get((newest.entity_id, number)):
                edges.append(Edge(cursor_of_number(number), revision))
    return RevisionConnection(
        total_count=len(numbers),
        page_info=page_info,
        edges=edges,
        all_places=lambda: [(newest.entity_id, number) for number in numbers] if newest else [],
    )


def writes_page(log: Log, span: Span) -> WriteConnection:
    positions = range(log.end().position, log.start().position - 1, -1)
    shown, page_info = numbered_page(positions, span)
    edges = [Edge(cursor_of_number(write.position), write) for write in log.writes_at(shown)]
    return WriteConnection(total_count=len(positions), page_info=page_info, edges=edges, positions=positions)
