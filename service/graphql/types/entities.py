"""What every entity and every part has, whatever its type, and the way to any of their attributes."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, NamedTuple

import strawberry
from strawberry.scalars import JSON

from contexts.declaration import Field, Shape
from contexts.model import GROUPS, UNDECLARED
from contexts.names import iri_of, name_of
from contexts.units import symbol_of
from graph import ids
from graph.entity import Attribute as StoredAttribute
from graph.entity import Attributes, Json, declared, inner_shape
from graph.entity import Entity as StoredEntity
from graph.findings import Finding as StoredFinding
from graph.forms.key_values import key_value
from graph.history.revisions import Revision, newest_revisions
from graph.stopping import stoppable
from service.graphql.declared.classes import with_declared_fields
from service.graphql.declared.relations import ENTITY, UNKNOWN_NODE
from service.graphql.fields import Info, Parents, batch_field, list_of, type_named
from service.graphql.paging import After, Before, First, Last, ListSize, check_page_size, span_of
from service.graphql.parts import Node, follow_lists
from service.graphql.parts import Part as StoredPart
from service.graphql.types.findings import Finding
from service.graphql.types.history import RevisionConnection, history_page
from service.graphql.types.node import Identified


class Instance(NamedTuple):
    """What an `Attribute` is resolved from: one stored instance, with what its owner knows of it."""

    name: str
    iri: str
    field: Field | None
    stored: StoredAttribute

    @property
    def shape(self) -> Shape:
        return inner_shape(self.field)

    @property
    def attributes(self) -> Attributes:
        return self.stored.attributes

    @property
    def meta(self) -> Mapping[str, str]:
        return self.stored.meta

    @property
    def type(self) -> str:
        return self.stored.kind

    @property
    def value(self) -> Json:
        if self.field and self.field.shape:
            return key_value((self.stored,), self.field.but(many=False))
        return self.stored.value

    @property
    def unit(self) -> str | None:
        return symbol_of(self.stored.unit_code, self.field.measure if self.field else None)


def _instances_of(holder: Node | Instance, names: Sequence[str] | None, unknown_only: bool = False) -> list[Instance]:
    wanted = None if names is None else {*names, *map(name_of, names)}
    instances = []
    for name, field, stored_instances in declared(holder.shape, holder.attributes):
        iri = iri_of(name, holder.shape)
        is_wanted = wanted is None or name in wanted or iri in wanted
        if is_wanted and not (unknown_only and field):
            for stored in stored_instances:
                instances.append(Instance(name, iri, field, stored))
    return instances


def _meta_field(name: str, description: str) -> Any:
    @batch_field(description=description, graphql_type=str | None)
    def resolve(parents: Parents[Any]) -> list[str | None]:
        return [parent.meta.get(name) for parent in parents]

    return resolve


@strawberry.type
class InDataset:
    dataset_id = _meta_field("datasetId", "What tells this instance from others of the same attribute.")


@strawberry.type
class WithMetadata(InDataset):
    """What NGSI-LD says about a value."""

    unit_code = _meta_field("unitCode", "The UN/CEFACT code of the unit, where one was given.")
    observed_at = _meta_field("observedAt", "When the value was observed.")


@strawberry.type
class WithAttributes:
    """The way to any attribute of an entity, of a part, or of another attribute."""

    @batch_field(
        description="Every instance of its attributes, known to the model or not, "
        "with units, datasets and sub-attributes.",
        graphql_type=list_of(type_named("Attribute")),
    )
    @staticmethod
    def attributes(
        holders: Parents[Node | Instance],
        names: Annotated[list[str] | None, strawberry.argument("Only these, by name or IRI.")] = None,
        unknown_only: Annotated[bool, strawberry.argument("Only those that the model does not declare.")] = False,
    ) -> list[list[Instance]]:
        return [_instances_of(holder, names, unknown_only) for holder in holders]

    @batch_field(
        description="The first instance of one attribute, with its unit, dataset and sub-attributes.",
        graphql_type=type_named("Attribute") | None,
    )
    @staticmethod
    def attribute(
        holders: Parents[Node | Instance], name: Annotated[str, strawberry.argument("Its name or IRI.")]
    ) -> list[Instance | None]:
        return [next(iter(_instances_of(holder, [name])), None) for holder in holders]


@strawberry.interface(description="Anything with an id.")
@with_declared_fields
class Entity(WithAttributes, Identified):
    id: strawberry.ID = strawberry.field(description="Its URI.")
    type: str = strawberry.field(description="Its NGSI type, such as Pipe.")
    exists: bool = strawberry.field(
        description="False for a placeholder: something that is referred to, but not loaded."
    )

    @batch_field(
        description="The id of its newest revision, to pass as `ifRevision`. Null on a placeholder.",
        graphql_type=strawberry.ID | None,
    )
    @staticmethod
    def revision(entities: Parents[StoredEntity]) -> list[str | None]:
        return [Revision.of(entity).id if entity.stamp.write else None for entity in entities]

    @batch_field(description="When its newest revision was stored, by the store's own clock.", graphql_type=str | None)
    @staticmethod
    def changed_at(entities: Parents[StoredEntity]) -> list[str | None]:
        return [entity.stamp.changed_at or None for entity in entities]

    @batch_field(description="Its revisions, the newest first.", graphql_type=RevisionConnection)
    @staticmethod
    def history(
        entities: Parents[StoredEntity],
        info: Info,
        first: First = None,
        after: After = None,
        last: Last = None,
        before: Before = None,
    ) -> list[RevisionConnection]:
        session = info.context
        span = span_of(first, after, last, before)
        newest = newest_revisions([entity.id for entity in entities], session.store.get)
        pages = {}
        for entity_id in {entity.id for entity in entities}:
            pages[entity_id] = history_page(newest.get(entity_id), span, session.store.get)
            session.spend(len(pages[entity_id].edges))
        return [pages[entity.id] for entity in entities]

    @batch_field(
        description="What validation says of it now. Findings about references go when the missing entity arrives. "
        "In the reply to a mutation, it also has that write's warnings of what it took away.",
        graphql_type=list[Finding],
    )
    @staticmethod
    def findings(entities: Parents[StoredEntity], info: Info) -> list[list[StoredFinding]]:
        loaded = {entity.id: entity for entity in entities if entity.exists}
        by_entity: dict[str | None, list[StoredFinding]] = {}
        for finding in (*info.context.graph.findings(list(loaded.values())), *info.context.write_findings):
            by_entity.setdefault(finding.entity, []).append(finding)
        return [by_entity.get(entity.id, []) if entity.exists else [] for entity in entities]

    @batch_field(
        description="The entities that refer to it in any way, "
        "also through attributes outside the model, in order of id.",
        graphql_type=list_of(type_named(ENTITY)),
    )
    @staticmethod
    def referenced_by(
        entities: Parents[StoredEntity], info: Info, first: ListSize = 100
    ) -> list[list[StoredEntity | None]]:
        check_page_size(first)
        store = info.context.store
        referrers: dict[str, set[str]] = {}
        for subject, _, target in stoppable(store.referrers(list({entity.id for entity in entities}))):
            entity_id, _steps = ids.locate(subject)
            referrers.setdefault(target, set()).add(entity_id)
        pages = [sorted(referrers.get(entity.id, ()))[:first] for entity in entities]
        return follow_lists(pages, ENTITY, store.get)

    @staticmethod
    def resolve_type(entity: StoredEntity, info: Any, interface: Any) -> str:
        """The GraphQL type of an entity, in a field of this interface or of one that extends it."""
        if interface.name == ENTITY:
            return Identified.resolve_type(entity, info, interface)
        return entity.type if entity.type in GROUPS[interface.name] else UNKNOWN_NODE


@strawberry.type(description=UNDECLARED.about)
@with_declared_fields
class OtherEntity(Entity):
    pass


@strawberry.type
class Part(WithAttributes, InDataset, Identified):
    """What every control, parameter, demand and the like has."""

    id: strawberry.ID = strawberry.field(description="Its IRI in RDF, which it keeps for life.")
    position: int = strawberry.field(description="Its place in its list, from 0.")


@strawberry.type
class Parameter(Part):
    """A part that names a quantity, and holds a value of it."""

    @batch_field(
        description="The UN/CEFACT code of the unit of `value`, or of `baseDemand`, where one was given.",
        graphql_type=str | None,
    )
    @staticmethod
    def unit_code(parts: Parents[StoredPart]) -> list[str | None]:
        codes = []
        for part in parts:
            instances = part.attributes.get("baseDemand") or part.attributes.get("value")
            codes.append(instances[0].unit_code if instances else None)
        return codes


@strawberry.type(description="One instance of an attribute, as NGSI-LD has it.")
class Attribute(WithAttributes, WithMetadata):
    name: str = strawberry.field(description="Its short name, or its IRI where it has none.")
    iri: str = strawberry.field(description="Its predicate in RDF.")
    type: str = strawberry.field(description="Its NGSI-LD type: Property, Relationship, GeoProperty and so on.")
    value: JSON | None = strawberry.field(description="The value as it was written; for a relationship, the id or ids.")
    unit: str | None = strawberry.field(
        description="The symbol of its unit, such as `mm`: that of its `unitCode`, "
        "or else the declared one where that is fixed."
    )

    @batch_field(description="What a relationship refers to.", graphql_type=list[Entity])
    @staticmethod
    def targets(instances: Parents[Instance], info: Info) -> list[list[StoredEntity | None]]:
        return follow_lists([instance.stored.targets for instance in instances], ENTITY, info.context.store.get)
