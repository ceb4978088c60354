"""Finds the entities in JSON documents: one, an array, a `@graph`, GeoJSON features, or any JSON-LD."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import attrgetter, itemgetter
from typing import NamedTuple

from contexts.declaration import Kind
from contexts.documents import core_context
from contexts.model import SHAPES, TYPES
from contexts.names import is_iri
from contexts.terms import Glossary, Meaning, Terms, context_list
from graph import ids
from graph.entity import Json
from graph.findings import Finding
from graph.forms.key_values import DERIVED_GEOMETRY, NORMALIZED
from graph.forms.literals import same_json
from graph.forms.wrappers import CONCISE_KINDS, is_missing_reading, is_wrapper, stated_kind, unwrap
from graph.reading.expanded import node_map
from graph.reading.expansion import with_scenarios_expanded
from graph.reading.keywords import read_types, split_keywords, unread_context_findings
from graph.reading.nodes import graph_name_findings, objects_of
from graph.stopping import stoppable

_KEYWORDS = {"@id", "@type", "@value", "@list", "@set", "@graph", "@included", "@reverse", "@nest", "@index"}
_NGSI_VOCABULARY = re.compile(r"https?://([\w.-]+\.)?(etsi\.org/ngsi-ld|smartdatamodels\.org|fiware\.org)/")
_SCALARS = {str, int, float, bool}
_LINK_NAMES = {field.name for shape in SHAPES.values() for field in shape.members if field.kind is Kind.LINK}


class _Found(NamedTuple):
    """What stands where an entity is expected."""

    raw: Json
    contexts: tuple[Json, ...]  # the `@context` values that apply to it, the outermost first
    terms: Terms
    has_plain_context: bool  # one that is written for JSON-LD processors, and not for NGSI-LD brokers


def entity_objects(
    documents: Sequence[Json], context: Json, glossary: Glossary, max_depth: int, findings: list[Finding]
) -> Iterator[tuple[Json, Terms]]:
    """Each entity as an object of attributes, with the terms that it is written in.

    An NGSI object is one entity. General JSON-LD can nest entities, or describe one in several places, so it is
    expanded as a whole and then taken apart.
    """
    found = []
    for contexts, run in groupby(_unpacked(list(documents), (context,)), key=itemgetter(1)):
        terms, is_plain = glossary.terms(*contexts), _is_plain_jsonld_context(contexts)
        findings += unread_context_findings(terms)
        for raw, _ in stoppable(run):
            found.append(_Found(raw, contexts, terms, is_plain))

    graph_names = set(_graph_names(list(documents)))
    if _repeats_a_node(found) or any(_is_general_jsonld(item) or _stands_alone(item) for item in found):
        yield from _mixed_objects(found, glossary, max_depth, graph_names, findings)
    else:
        yield from _ngsi_objects(found)
    findings += graph_name_findings(graph_names)


def _mixed_objects(
    found: list[_Found], glossary: Glossary, max_depth: int, graph_names: set[str], findings: list[Finding]
) -> Iterator[tuple[Json, Terms]]:
    ngsi, general = [], []
    for item in found:
        if isinstance(item.raw, dict) and not _is_normalized(item):
            general.append(item)
        else:
            ngsi.append(item)
    yield from _ngsi_objects(ngsi)

    expanded = glossary.processor.expand(_by_context(general), core_context())
    outermost = set()
    for document in expanded:
        for node in document.get("@graph", [document]):
            outermost.add(node.get("@id"))
    nodes = node_map(expanded, graph_names)
    terms = glossary.terms()
    for raw in objects_of(nodes, max_depth, findings, embedded=nodes.keys() - outermost):
        yield raw, terms


def _ngsi_objects(found: list[_Found]) -> Iterator[tuple[Json, Terms]]:
    for terms, run in groupby(found, key=attrgetter("terms")):
        for raw in with_scenarios_expanded([item.raw for item in run], terms):
            yield raw, terms


def _graph_names(raw: Json) -> Iterator[str]:
    for item in _objects_in(raw):
        if "@graph" in item:
            if name := item.get("@id", item.get("id")):
                yield str(name)
            yield from _graph_names(item["@graph"])


def _is_plain_jsonld_context(contexts: tuple[Json, ...]) -> bool:
    """An NGSI payload leaves it to the core context to say what `id` means."""
    for context in context_list(contexts):
        if isinstance(context, dict) and "@id" in context.values():
            return True
        if isinstance(context, str) and context.endswith("/contexts/watergraph.jsonld"):
            return True
    return False


def _stands_alone(item: _Found) -> bool:
    """Whether it is plain JSON-LD under somebody else's `@vocab`, whose `value` and `status` are not NGSI-LD's."""
    raw = item.raw
    definitions: dict[str, Json] = {}
    for context in context_list(item.contexts):
        if not isinstance(context, dict) or "@import" in context:
            return False
        definitions |= context
    vocabulary = definitions.get("@vocab")
    if not isinstance(vocabulary, str) or _NGSI_VOCABULARY.match(vocabulary) or not isinstance(raw, dict):
        return False
    for word in ("id", "type"):
        if word in raw and f"@{word}" not in raw and word not in definitions:
            return False  # it leaves that word to the core context
    keywords, _ = split_keywords(raw, item.terms)
    return not _is_normalized(item) and TYPES.keys().isdisjoint(read_types(keywords.get("@type"), item.terms))


def _repeats_a_node(found: list[_Found]) -> bool:
    """JSON-LD merges what it says of one node in several places."""
    node_ids = [str(item.raw["@id"]) for item in found if isinstance(item.raw, dict) and "@id" in item.raw]
    return len(set(node_ids)) < len(node_ids)


def _unpacked(raw: Json, contexts: tuple[Json, ...]) -> Iterator[tuple[Json, tuple[Json, ...]]]:
    """Takes off what only holds entities, and gives each with the `@context` values around it."""
    if isinstance(raw, list):
        for item in raw:
            yield from _unpacked(item, contexts)
        return
    if not isinstance(raw, dict):
        yield raw, contexts
        return
    if "@context" in raw:
        contexts = (*contexts, raw["@context"])
    if _has_type(raw, "FeatureCollection") and isinstance(raw.get("features"), list):
        yield from _unpacked([_as_feature(member) for member in raw["features"]], contexts)
    elif is_feature(raw):
        yield from _unpacked(_feature_entity(raw), contexts)
    elif "@graph" in raw and raw.keys() <= {"@context", "@graph", "@id", "id"}:
        yield from _unpacked(raw["@graph"], contexts)
    elif isinstance(raw.get("entities"), list) and raw.keys() <= {"@context", "entities"}:
        yield from _unpacked(raw["entities"], contexts)
    else:
        yield raw, contexts


def _has_type(raw: dict[str, Json], geojson_type: str) -> bool:
    given = raw.get("type")
    return isinstance(given, str) and given.strip().lower() == geojson_type.lower()


def is_feature(raw: dict[str, Json]) -> bool:
    """With no geometry, and its type in another spelling, it may be an entity of a type of the user's own."""
    if not isinstance(raw.get("properties"), dict):
        return False
    return raw.get("type") == "Feature" or (_has_type(raw, "Feature") and "geometry" in raw)


def _as_feature(member: Json) -> Json:
    """A member of a FeatureCollection that has `properties` is a feature, whatever its `type` says."""
    if not isinstance(member, dict):
        return member
    if isinstance(member.get("properties"), dict):
        return member | {"type": "Feature"}
    if _has_type(member, "Feature"):
        return member | {"type": "Feature", "properties": {}}
    return member


def _feature_entity(feature: dict[str, Json]) -> dict[str, Json]:
    entity = {"id": feature.get("id"), **feature["properties"]}
    geometry = feature.get("geometry")
    if geometry is None or feature.get(DERIVED_GEOMETRY):
        return entity
    for location in _objects_in(entity.get("location")):
        if same_json(geometry, unwrap(location, thoroughly=True).value):
            return entity
    return entity | {"location": geometry}  # a GIS edits the geometry, and not its copy among the properties


def _objects_in(value: Json) -> list[dict[str, Json]]:
    items = value if isinstance(value, list) else [value]
    return [item for item in items if isinstance(item, dict)]


def _is_normalized(item: _Found) -> bool:
    if NORMALIZED in item.raw:
        return True
    for term, value in item.raw.items():
        for inner in _objects_in(value) if term != "@context" else ():
            if _is_ngsi_instance(inner) and not (_is_plain(item) and _has_own_words(inner, item.terms)):
                return True
    return False


def _has_own_words(node: dict[str, Json], terms: Terms) -> bool:
    """Whether a node only looks like an NGSI attribute, as schema.org's `{"@type": "Action", "object": ...}` does."""
    if "@type" in node and stated_kind({"type": node["@type"]}) is None:
        return True
    words = ("type", node["type"]) if "type" in node else CONCISE_KINDS.keys() & node.keys()
    meanings = [terms.context.expand_term(word) or "" for word in words]
    return any(meaning != "@type" and not _NGSI_VOCABULARY.match(meaning) for meaning in meanings)


def _is_ngsi_instance(item: dict[str, Json]) -> bool:
    if not is_wrapper(item) or "id" in item or "@id" in item:
        return False
    return stated_kind(item) is not None or "value" not in item  # a parameter in key-values has a `value` too


def _is_general_jsonld(item: _Found) -> bool:
    """Whether an object uses more of JSON-LD than naming, such as nested nodes, `@reverse` or value objects."""
    raw, terms = item.raw, item.terms
    if not isinstance(raw, dict):
        return False
    if _is_plain(item) and _says_more_than_the_model(item):
        return not _is_normalized(item)
    for term, value in raw.items():
        if term != "@context" and _is_general_member(terms.meaning(term), value, terms):
            return not _is_normalized(item)
    return False


def _is_plain(item: _Found) -> bool:
    """Whether it is written for JSON-LD processors, and not for NGSI-LD brokers."""
    raw = item.raw
    is_typed_blank_node = "@type" in raw and raw.keys().isdisjoint(("id", "@id"))
    return item.has_plain_context or isinstance(raw.get("@id"), str) or is_typed_blank_node


def _says_more_than_the_model(item: _Found) -> bool:
    """In plain JSON-LD an array is several statements, a term may have a datatype, and a node needs no type."""
    keywords, members = split_keywords(item.raw, item.terms)
    shape = TYPES.get(next(iter(read_types(keywords.get("@type"), item.terms)), ""))
    if shape is None or any(
        isinstance(context, dict) and "@language" in context for context in context_list(item.contexts)
    ):
        return True
    for term, value in members.items():
        meaning = item.terms.meaning(term)
        field = shape.spellings.get(meaning.name)
        if field is None and (meaning.is_typed or type(value) not in _SCALARS):
            return True
        if field and field.kind in (Kind.TEXT, Kind.NUMBER) and (meaning.is_typed or isinstance(value, list)):
            return True
    return False


def _is_general_member(meaning: Meaning, value: Json, terms: Terms) -> bool:
    if meaning.name == "@id":
        return isinstance(value, str) and value.startswith(("_:", ids.PART))
    if meaning.name == "@type":
        types = value if isinstance(value, list) else [value]
        return any(isinstance(term, str) and terms.meaning(term).reshapes for term in types)
    if meaning.reshapes or meaning.name in _KEYWORDS:
        return True
    if type(value) in _SCALARS or meaning.holds_json:
        return False
    return any(_is_node(item, meaning.name, terms) for item in _objects_in(value))


def _is_node(item: dict[str, Json], attribute: str, terms: Terms) -> bool:
    """Whether an attribute's object is JSON-LD, and not just data."""
    if item.get("@type") in ("DateTime", "Date", "Time"):  # NGSI-LD's own way to write a time
        return False
    if is_missing_reading(item):
        return False
    for key in item:
        if key not in ("id", "type") and terms.name(key) in _KEYWORDS:
            return True
    node_id = item.get("id")
    if not isinstance(node_id, str):
        return False
    return node_id.startswith(("_:", ids.PART)) or attribute in _LINK_NAMES or (len(item) == 1 and is_iri(node_id))


def _by_context(found: list[_Found]) -> list[Json]:
    """One document for each run of objects that share their contexts, which PyLD then processes once."""
    documents: list[Json] = []
    for item in found:
        contexts = [context for context in context_list(item.contexts) if context]
        if _stands_alone(item):
            contexts = [None, *contexts]  # which takes the core context away
        if not documents or documents[-1].get("@context", []) != contexts:
            # Under an empty context PyLD falls back to JSON-LD 1.0, which has no `@json`.
            documents.append({"@context": contexts, "@graph": []} if contexts else {"@graph": []})
        node = {key: value for key, value in item.raw.items() if key != "@context"}
        documents[-1]["@graph"].append(node)
    return documents
