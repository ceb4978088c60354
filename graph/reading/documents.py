"""Finds the entities in JSON documents: one, an array, a `@graph`, GeoJSON features, or any JSON-LD."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import itemgetter

from contexts.declaration import Kind
from contexts.documents import core_context
from contexts.model import SHAPES
from contexts.names import is_iri
from contexts.terms import Glossary, Terms
from graph import ids
from graph.entity import Json
from graph.forms.key_values import DERIVED_GEOMETRY, NORMALIZED
from graph.forms.wrappers import is_wrapper, stated_kind, unwrap
from graph.reading.expanded import node_map
from graph.reading.nodes import objects_of

_KEYWORDS = {"@id", "@type", "@value", "@list", "@set", "@graph", "@included", "@reverse", "@nest", "@index"}
_SCALARS = {str, int, float, bool}
_LINK_NAMES = {field.name for shape in SHAPES.values() for field in shape.members if field.kind is Kind.LINK}


def entity_objects(
    documents: Sequence[Json], context: Json, glossary: Glossary, max_depth: int
) -> Iterator[tuple[Json, Terms]]:
    """Each entity as an object of attributes, with the terms that it is written in."""
    found = []
    for contexts, run in groupby(_unpacked(list(documents), (context,)), key=itemgetter(1)):
        terms = glossary.terms(*contexts)
        found += [(raw, contexts, terms) for raw, _ in run]
    named = [str(raw["@id"]) for raw, _, _ in found if isinstance(raw, dict) and "@id" in raw]
    is_spread = len(set(named)) < len(named)  # JSON-LD merges what it says of one node in several places
    if not is_spread and not any(_is_general_jsonld(raw, terms) for raw, _, terms in found):
        yield from ((raw, terms) for raw, _, terms in found)
        return
    general = []
    for raw, contexts, terms in found:
        if not isinstance(raw, dict) or _is_normalized(raw):
            yield raw, terms
        else:
            general.append((raw, contexts))
    expanded = glossary.processor.expand(_by_context(general), core_context())
    nodes = node_map(expanded)
    embedded = nodes.keys() - {each.get("@id") for item in expanded for each in item.get("@graph", [item])}
    yield from ((raw, glossary.terms()) for raw in objects_of(nodes, max_depth, embedded))


def _unpacked(raw: Json, contexts: tuple[Json, ...]) -> Iterator[tuple[Json, tuple[Json, ...]]]:
    if isinstance(raw, list):
        for item in raw:
            yield from _unpacked(item, contexts)
        return
    if not isinstance(raw, dict):
        yield raw, contexts
        return
    if "@context" in raw:
        contexts = (*contexts, raw["@context"])
    if raw.get("type") == "FeatureCollection" and isinstance(raw.get("features"), list):
        yield from _unpacked(raw["features"], contexts)
    elif raw.get("type") == "Feature" and isinstance(raw.get("properties"), dict):
        yield from _unpacked(_feature_entity(raw), contexts)
    elif "@graph" in raw and raw.keys() <= {"@context", "@graph", "@id", "id"}:
        yield from _unpacked(raw["@graph"], contexts)
    elif isinstance(raw.get("entities"), list) and raw.keys() <= {"@context", "entities", "actionType"}:
        yield from _unpacked(raw["entities"], contexts)  # the body of an NGSI-v2 batch
    else:
        yield raw, contexts


def _feature_entity(feature: dict[str, Json]) -> dict[str, Json]:
    entity = {"id": feature.get("id"), **feature["properties"]}
    geometry, stated = feature.get("geometry"), entity.get("location")
    copies = [unwrap(each, thoroughly=True).value for each in _objects_in(stated)]
    if geometry is not None and geometry not in copies and not feature.get(DERIVED_GEOMETRY):
        entity["location"] = geometry  # a GIS edits the geometry, and not its copy among the properties
    return entity


def _objects_in(value: Json) -> list[dict[str, Json]]:
    return [item for item in (value if isinstance(value, list) else [value]) if isinstance(item, dict)]


def _is_normalized(raw: dict[str, Json]) -> bool:
    return NORMALIZED in raw or any(_is_ngsi_attribute(item) for value in raw.values() for item in _objects_in(value))


def _is_ngsi_attribute(item: dict[str, Json]) -> bool:
    is_stated = stated_kind(item) or "value" not in item  # a parameter in key-values has a `value` too
    return is_wrapper(item) and bool(is_stated) and "id" not in item and "@id" not in item


def _is_general_jsonld(raw: Json, terms: Terms) -> bool:
    """Whether an object uses more of JSON-LD than naming, so that only expansion can read it."""
    if not isinstance(raw, dict):
        return False
    meaning_of = terms.meaning
    for term, value in raw.items():
        if type(value) in _SCALARS and (meaning := meaning_of(term)).name not in _KEYWORDS and not meaning.reshapes:
            continue
        if term != "@context" and _is_general_member(term, value, terms):
            return not _is_normalized(raw)
    return False


def _is_general_member(term: str, value: Json, terms: Terms) -> bool:
    meaning = terms.meaning(term)
    name = meaning.name
    if name == "@id":
        return isinstance(value, str) and value.startswith(("_:", ids.PART))
    if name == "@type":
        return any(
            isinstance(each, str) and terms.meaning(each).reshapes
            for each in (value if isinstance(value, list) else [value])
        )
    if meaning.reshapes or name in _KEYWORDS:
        return True
    if not isinstance(value, dict | list):
        return False
    if meaning.holds_json:
        return False
    return any(_is_node(item, name, terms) for item in _objects_in(value))


def _is_node(item: dict[str, Json], attribute: str, terms: Terms) -> bool:
    if item.get("@type") in ("DateTime", "Date", "Time"):  # NGSI-LD's own way to write a time
        return False
    if any(key not in ("id", "type") and terms.name(key) in _KEYWORDS for key in item):
        return True
    return isinstance(item.get("id"), str) and (
        item["id"].startswith(("_:", ids.PART)) or attribute in _LINK_NAMES or (len(item) == 1 and is_iri(item["id"]))
    )


def _by_context(objects: list[tuple[dict[str, Json], tuple[Json, ...]]]) -> list[Json]:
    """One document for each run of objects that share their contexts, which PyLD then processes once."""
    documents: list[Json] = []
    for raw, contexts in objects:
        listed = [
            item for context in contexts for item in (context if isinstance(context, list) else [context]) if item
        ]
        if not documents or documents[-1]["@context"] != listed:
            documents.append({"@context": listed, "@graph": []})
        documents[-1]["@graph"].append({key: value for key, value in raw.items() if key != "@context"})
    return documents
