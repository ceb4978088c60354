"""Makes the schema a subgraph for Apollo Federation, in which every type of entity has the key `id`."""

from typing import Annotated, Any, cast

import strawberry.federation
from graphql import GraphQLUnionType
from strawberry.federation.schema import FederationAny
from strawberry.federation.schema_directives import Key, Shareable
from strawberry.federation.types import FieldSet
from strawberry.types import get_object_definition

from graph.entity import Entity, Json
from graph.errors import WatergraphError
from graph.findings import shown
from graph.ids import is_private
from service.graphql.fields import Info
from service.graphql.paging import PageInfo
from service.graphql.types import ENTITY_CLASSES, UnknownNode
from service.graphql.types.node import Identified

Representations = Annotated[
    list[FederationAny], strawberry.argument("For a Federation gateway: the `__typename` and `id` of each entity.")
]
_KEYED_CLASSES = {cls.__name__: cls for cls in ENTITY_CLASSES if cls is not UnknownNode}


def _add_directive(cls: type, directive: object) -> None:
    definition = get_object_definition(cls, strict=True)
    definition.directives = [*(definition.directives or ()), directive]


for _cls in _KEYED_CLASSES.values():
    _add_directive(_cls, Key(fields=FieldSet("id")))
_add_directive(PageInfo, Shareable())  # any other subgraph with connections has this type too


class Subgraph(strawberry.federation.Schema):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options, federation_version="2.0")  # the oldest, so that every gateway takes it
        # Strawberry would look for an instance of one of the classes, and gets a stored entity.
        entity_union = cast(GraphQLUnionType, self.schema_converter.type_map["_Entity"].implementation)
        entity_union.resolve_type = Identified.resolve_type

    def entities_resolver(self, info: Info, representations: Representations) -> list[Any]:
        """`Query._entities`. Strawberry's own would call the store once for each representation."""
        session = info.context
        session.afford(len(representations))
        references = [_reference_in(representation) for representation in representations]
        stored = session.store.get([entity_id for _, entity_id in references if not is_private(entity_id)])
        entities = []
        for type_name, entity_id in references:
            entity = stored.get(entity_id)
            if entity is None or Identified.resolve_type(entity, info, None) != type_name:
                entity = Entity(entity_id, type_name, exists=False)
            entities.append(entity)
        return entities


def _reference_in(representation: Json) -> tuple[str, str]:
    """Its GraphQL type, and its id."""
    match representation:
        case {"__typename": str(type_name), "id": str(entity_id)}:
            if type_name not in _KEYED_CLASSES:
                raise WatergraphError(f"{shown(type_name)} is none of the entity types {', '.join(_KEYED_CLASSES)}")
            return type_name, entity_id
    raise WatergraphError('a representation must be an object with the strings "__typename" and "id"')
