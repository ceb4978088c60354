"""Stored entities as the JSON of a reply."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import orjson

from contexts.declaration import Field
from contexts.names import DEFAULT_DATASET
from contexts.terms import Terms
from graph.editing import attribute_name
from graph.entity import (
    GEO_PROPERTY,
    RELATIONSHIP,
    Attribute,
    Attributes,
    Entity,
    Instances,
    Json,
    Stamp,
    declared,
)
from graph.forms.key_values import DERIVED_GEOMETRY, Document, key_value
from graph.stopping import stop_if_due
from graph.value_keys import spelled_attributes
from graph.writing.geojson import ends_of, feature
from graph.writing.ngsi import ngsi_ld
from service.ngsi.errors import TooManyResultsError
from service.ngsi.exchange import GEOJSON, Exchange
from service.ngsi.instances import SYSTEM_TIMES, VALUES
from service.ngsi.joining import Joined, joined_entities, refuse_too_many
from service.ngsi.projection import Projection
from service.ngsi.scopes import SCOPE
from service.ngsi.view import View, dataset_id
from service.settings import Settings

Inlined = dict[str, Document]  # the documents of the entities that one attribute links to, by their ids


def system_times(stamp: Stamp, attribute: str | None = None) -> dict[str, str]:
    """An entity's, or those of one of its attributes."""
    times = stamp.changed.get(attribute, [stamp.created_at] * 2) if attribute else [stamp.created_at, stamp.modified_at]
    return dict(zip(SYSTEM_TIMES, times, strict=True))


def represented(exchange: Exchange, view: View, entities: Sequence[Entity]) -> list[Document]:
    """A document or a GeoJSON feature for each entity, and with `join=flat` then for those that they link to."""
    lookup, settings = exchange.graph.store.get, exchange.app.settings
    joined = joined_entities(entities, view, lookup, settings.ngsi_max_limit)
    writer = _Writer(view, [] if view.is_flat else joined, settings)
    documents = {entity.id: writer.document(entity, view.projection) for entity in entities}
    if view.is_flat:
        linked: dict[str, Document] = {}
        for entity, projection in joined:
            if entity.id not in documents:
                linked[entity.id] = linked.get(entity.id, {}) | writer.document(entity, projection)
        documents |= {entity_id: document for entity_id, document in linked.items() if document}
    if view.media_type != GEOJSON:
        writer.count_bytes(exchange.context, copies=len(documents))
        return list(documents.values())

    by_id = {entity.id: entity for entity, _ in joined} | {entity.id: entity for entity in entities}
    nodes = lookup([end for entity_id in documents for end in ends_of(by_id[entity_id])])
    return [_feature(by_id[entity_id], document, view, nodes) for entity_id, document in documents.items()]


def as_collection(view: View, documents: list[Document]) -> Json:
    return {"type": "FeatureCollection", "features": documents} if view.media_type == GEOJSON else documents


def _feature(entity: Entity, document: Document, view: View, nodes: Mapping[str, Entity]) -> Document:
    """The geometry is that of the only instance, or of the default one (clause 4.5.16.1)."""
    written = feature(entity, document, nodes)
    if DERIVED_GEOMETRY in written and not view.geometry_term:
        return written
    written.pop(DERIVED_GEOMETRY, None)
    name = attribute_name(entity, view.geometry_term, view.terms) if view.geometry_term else "location"
    instances = view.filtered(entity).attributes.get(name, ())
    chosen = [instance for instance in instances if len(instances) == 1 or dataset_id(instance) == DEFAULT_DATASET]
    return written | {"geometry": chosen[0].value if chosen and chosen[0].kind == GEO_PROPERTY else None}


class _Writer:
    """Writes entities as a view asks. Those in `joined` go inside the relationships that lead to them."""

    def __init__(self, view: View, joined: Sequence[Joined], settings: Settings) -> None:
        self._view = view
        self._joined = {entity.id: entity for entity, _ in joined}
        self._settings = settings
        self._inlined_count = 0
        self._size = 0

    def document(self, stored: Entity, projection: Projection, holders: tuple[str, ...] = ()) -> Document:
        """`holders` are the ids of the entities that this one stands inside."""
        stop_if_due()
        view, shape = self._view, stored.shape
        projection = projection.on(shape)
        attributes = {}
        for name, instances in view.filtered(stored).attributes.items():
            if projection.keeps(name) and name not in SYSTEM_TIMES:
                attributes[name] = instances
        attributes = spelled_attributes(_without_default_dataset_ids(attributes), shape, view.terms)
        document = ngsi_ld(replace(stored, attributes=attributes), view.form, view.terms.spell)
        self.count_bytes(document)  # before others are put inside it, for those count themselves

        for name, field, instances in declared(shape, attributes):
            term = view.terms.spell(name, shape)
            inlined = self._inlined(instances, projection.inside(name), (*holders, stored.id)) if self._joined else {}
            if view.form == "keyValues":
                document[term] = _key_values(instances, field, inlined, view.terms)
                continue
            if inlined:
                _put_inside(document[term], instances, inlined)
            if view.has_times and name != SCOPE:
                document[term] = _timed(document[term], system_times(stored.stamp, name), len(instances) > 1)

        for name, moment in system_times(stored.stamp).items():
            if (view.has_times or name in projection.pick) and not projection.omits(name):
                document[name] = moment
        for member in ("id", "type"):
            if not projection.keeps(f"@{member}"):
                del document[member]
        return document

    def count_bytes(self, content: Json, copies: int = 1) -> None:
        self._size += len(orjson.dumps(content)) * copies
        most_mb = self._settings.ngsi_max_reply_mb
        if self._size > most_mb * 2**20:
            raise TooManyResultsError(
                f"the reply would be larger than {most_mb:,} MB (WATERGRAPH_NGSI_MAX_REPLY_MB); "
                "lower limit or joinLevel, or pick"
            )

    def _inlined(self, instances: Instances, projection: Projection, holders: tuple[str, ...]) -> Inlined:
        """A link back to an entity that holds this one is left as it is."""
        inlined: Inlined = {}
        if len(holders) > self._view.join_level:
            return inlined
        for instance in instances:
            for target in instance.targets:
                if target in self._joined and target not in holders:
                    self._inlined_count += 1
                    refuse_too_many(self._inlined_count, self._settings.ngsi_max_limit)
                    if document := self.document(self._joined[target], projection, holders):
                        inlined[target] = document
        return inlined


def _without_default_dataset_ids(attributes: Attributes) -> dict[str, Instances]:
    """Format 1 stored `@none` as a datasetId."""
    return {name: tuple(map(_without_default_dataset_id, instances)) for name, instances in attributes.items()}


def _without_default_dataset_id(instance: Attribute) -> Attribute:
    if instance.meta.get("datasetId") == DEFAULT_DATASET:
        instance = instance._replace(meta={name: text for name, text in instance.meta.items() if name != "datasetId"})
    if instance.attributes:
        instance = instance._replace(attributes=_without_default_dataset_ids(instance.attributes))
    return instance


def _key_values(instances: Instances, field: Field | None, inlined: Inlined, terms: Terms) -> Json:
    """Clause 4.5.4. What the model declares as a list, such as a scenario's controls, stays one list."""
    if field and field.boxed:  # a broker gives the value alone
        field = None
    simplified = tuple(_simplified(instance, inlined) for instance in instances)
    datasets = {dataset_id(instance): instance for instance in simplified}
    if len(instances) == 1 or len(datasets) < len(instances) or (field and field.many):
        return key_value(simplified, field, terms.spell)
    return {"dataset": {name: key_value((instance,), field, terms.spell) for name, instance in datasets.items()}}


def _simplified(instance: Attribute, inlined: Inlined) -> Attribute:
    if inlined and instance.targets:
        targets = [inlined.get(target, target) for target in instance.targets]
        instance = instance._replace(value=targets if isinstance(instance.value, list) else targets[0])
    return instance


def _put_inside(attribute: Json, instances: Instances, inlined: Inlined) -> None:
    written_instances = attribute if len(instances) > 1 else [attribute]
    for written, instance in zip(written_instances, instances, strict=True):
        if documents := [inlined[target] for target in instance.targets if target in inlined]:
            member = "entity" if instance.kind == RELATIONSHIP else "entityList"
            written[member] = documents if isinstance(instance.value, list) else documents[0]


def _timed(attribute: Json, times: dict[str, str], is_several: bool) -> Json:
    if is_several and isinstance(attribute, list):
        return [_timed(instance, times, False) for instance in attribute]
    is_wrapped = isinstance(attribute, dict) and not attribute.keys().isdisjoint(VALUES)
    return (attribute if is_wrapped else {"value": attribute}) | times
