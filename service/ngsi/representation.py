"""Stored entities as a reader asked to see them."""

from collections.abc import Sequence
from dataclasses import replace

from contexts.documents import VALUE_MEMBERS
from graph.editing import attribute_name
from graph.entity import Entity, Json, Stamp
from graph.errors import WatergraphError
from graph.writing.geojson import ends_of, feature, geometry_of
from graph.writing.ngsi import Form, ngsi_ld
from service.ngsi.exchange import GEOJSON, Exchange

SYSTEM_TIMES = ("createdAt", "modifiedAt")
OPTIONS = ("normalized", "concise", "keyValues", "simplified", "sysAttrs")
PARAMETERS = ("attrs", "format", "geometryProperty")
_FORMS: dict[str, Form] = {
    "normalized": "normalized",
    "concise": "concise",
    "keyValues": "keyValues",
    "simplified": "keyValues",
}


def system_times(stamp: Stamp, attribute: str | None = None) -> dict[str, str]:
    """An entity's, or those of one of its attributes."""
    times = stamp.changed.get(attribute, [stamp.created_at] * 2) if attribute else [stamp.created_at, stamp.modified_at]
    return dict(zip(SYSTEM_TIMES, times, strict=True))


class View:
    def __init__(self, exchange: Exchange, options: set[str], attrs: Sequence[str]) -> None:
        asked = [exchange.parameters["format"]] if "format" in exchange.parameters else options & _FORMS.keys()
        forms = {_FORMS.get(each) for each in asked}
        if None in forms or len(forms) > 1:
            raise WatergraphError(f"choose one of {', '.join(_FORMS)}")
        self._form: Form = (forms.pop() if forms else None) or "normalized"
        self._exchange, self._terms, self._attrs, self._has_times = (
            exchange,
            exchange.terms,
            attrs,
            "sysAttrs" in options,
        )
        self.media_type = exchange.media_type(GEOJSON)

    def chosen(self, entity: Entity) -> Entity:
        """With only the attributes that were asked for."""
        wanted = {attribute_name(entity, term, self._terms) for term in self._attrs} or entity.attributes.keys() - set(
            SYSTEM_TIMES
        )
        return replace(entity, attributes={name: found for name, found in entity.attributes.items() if name in wanted})

    def _document(self, whole: Entity) -> dict[str, Json]:
        entity, stamp = self.chosen(whole), whole.stamp
        document = ngsi_ld(entity, self._form, self._terms.spell)
        for name, instances in entity.attributes.items():
            term, field = self._terms.spell(name, entity.shape), entity.shape.fields.get(name)
            if self._form == "keyValues" and field and field.boxed:  # a broker gives the value alone
                document[term] = [each.value for each in instances] if instances[1:] else instances[0].value
            elif self._form != "keyValues" and self._has_times and name != "scope":
                document[term] = _timed(document[term], system_times(stamp, name), len(instances) > 1)
        return document | (system_times(stamp) if self._has_times else {})

    def show(self, entities: Sequence[Entity]) -> list[dict[str, Json]]:
        if self.media_type != GEOJSON:
            return [self._document(entity) for entity in entities]
        nodes = self._exchange.graph.store.get([end for entity in entities for end in ends_of(entity)])
        features = [feature(entity, self._document(entity), nodes) for entity in entities]
        if term := self._exchange.parameters.get("geometryProperty"):
            geometries = (geometry_of(entity, attribute_name(entity, term, self._terms)) for entity in entities)
            return [each | {"geometry": geometry} for each, geometry in zip(features, geometries, strict=True)]
        return features


def _timed(attribute: Json, times: dict[str, str], is_several: bool) -> Json:
    if is_several and isinstance(attribute, list):
        return [_timed(each, times, False) for each in attribute]
    is_wrapped = isinstance(attribute, dict) and not attribute.keys().isdisjoint(VALUE_MEMBERS.values())
    return (attribute if is_wrapped else {"value": attribute}) | times
