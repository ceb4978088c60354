"""The export formats."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import orjson

from graph.entity import Entity, Json, Lookup
from graph.writing.geojson import ends_of, feature
from graph.writing.jsonld import CONTEXT, jsonld_node
from graph.writing.ngsi import ngsi_ld, ngsi_v2, whole_key_values, with_context
from graph.writing.rdf import Batches, write_ntriples, write_turtle
from graph.writing.rdfxml import check_rdfxml, write_rdfxml

Writer = Callable[[Batches, Lookup], Iterator[bytes]]


@dataclass(frozen=True, slots=True)
class Format:
    media_type: str
    suffix: str
    write: Writer
    check: Callable[[Batches], None] = lambda _: None  # refuses what the format cannot hold, before writing starts


def _array(batches: Iterable[list[Json]], before: bytes = b"", after: bytes = b"") -> Iterator[bytes]:
    """A JSON array with one item on each line. `before` and `after` are the text of an object around it, if any."""
    separator = b"\n"
    yield before + b"["
    for batch in batches:
        if batch:
            yield separator + b",\n".join(map(orjson.dumps, batch))
            separator = b",\n"
    yield b"\n]" + after + b"\n"


def _array_writer(to_json: Callable[[Entity], Json], before: bytes = b"", after: bytes = b"") -> Writer:
    """Makes a writer of a JSON array that has one item for each entity."""

    def documents(batches: Batches) -> Iterator[list[Json]]:
        for batch in batches:
            yield [to_json(entity) for entity in batch]

    return lambda batches, _: _array(documents(batches), before, after)


def _features(batches: Batches, lookup: Lookup) -> Iterator[list[Json]]:
    for batch in batches:
        node_ids = []
        for entity in batch:
            node_ids += ends_of(entity)
        nodes = lookup(node_ids)
        yield [feature(entity, whole_key_values(entity), nodes) for entity in batch]


def _geojson(batches: Batches, lookup: Lookup) -> Iterator[bytes]:
    return _array(_features(batches, lookup), b'{"type":"FeatureCollection","features":', b"}")


def _normalized_with_context(entity: Entity) -> Json:
    return with_context(entity, ngsi_ld(entity))


def _key_values_with_context(entity: Entity) -> Json:
    return with_context(entity, whole_key_values(entity))


_JSONLD_OPENING = b'{"@context":%s,\n"@graph":' % orjson.dumps(CONTEXT)

# Where several share a media type, `Accept` picks the first.
FORMATS = {
    "jsonld": Format("application/ld+json", "jsonld", _array_writer(jsonld_node, _JSONLD_OPENING, b"}")),
    "turtle": Format("text/turtle", "ttl", lambda batches, _: write_turtle(batches)),
    "ntriples": Format("application/n-triples", "nt", lambda batches, _: write_ntriples(batches)),
    "nquads": Format("application/n-quads", "nq", lambda batches, _: write_ntriples(batches)),
    "rdfxml": Format("application/rdf+xml", "rdf", lambda batches, _: write_rdfxml(batches), check_rdfxml),
    "ngsi-ld": Format("application/json", "jsonld", _array_writer(_normalized_with_context)),
    "ngsi-ld-keyvalues": Format("application/json", "jsonld", _array_writer(_key_values_with_context)),
    "ngsi-v2": Format("application/json", "json", _array_writer(ngsi_v2)),
    "ngsi-v2-keyvalues": Format("application/json", "json", _array_writer(whole_key_values)),
    "geojson": Format("application/geo+json", "geojson", _geojson),
}
