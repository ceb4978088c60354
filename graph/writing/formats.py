"""The export formats."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import orjson

from graph.entity import Entity, Json, Lookup
from graph.writing.geojson import ends_of, feature
from graph.writing.jsonld import CONTEXT, jsonld_node
from graph.writing.ngsi import ngsi_ld, ngsi_v2, whole_key_values, with_context
from graph.writing.rdf import Batches, write_ntriples, write_rdfxml, write_turtle

Writer = Callable[[Batches, Lookup], Iterator[bytes]]


@dataclass(frozen=True, slots=True)
class Format:
    media_type: str
    suffix: str
    write: Writer


def _array(batches: Iterable[list[Json]], before: bytes = b"", after: bytes = b"") -> Iterator[bytes]:
    """A JSON array with one item on each line."""
    separator = b"\n"
    yield before + b"["
    for batch in filter(None, batches):
        yield separator + b",\n".join(map(orjson.dumps, batch))
        separator = b",\n"
    yield b"\n]" + after + b"\n"


def _each(write: Callable[[Entity], Json], before: bytes = b"", after: bytes = b"") -> Writer:
    return lambda batches, _: _array(([write(entity) for entity in batch] for batch in batches), before, after)


def _geojson(batches: Batches, lookup: Lookup) -> Iterator[bytes]:
    def features() -> Iterator[list[Json]]:
        for batch in batches:
            nodes = lookup([end for entity in batch for end in ends_of(entity)])
            yield [feature(entity, whole_key_values(entity), nodes) for entity in batch]

    return _array(features(), b'{"type":"FeatureCollection","features":', b"}")


# Where several share a media type, `Accept` picks the first.
FORMATS = {
    "jsonld": Format(
        "application/ld+json", "jsonld", _each(jsonld_node, b'{"@context":%s,\n"@graph":' % orjson.dumps(CONTEXT), b"}")
    ),
    "turtle": Format("text/turtle", "ttl", lambda batches, _: write_turtle(batches)),
    "ntriples": Format("application/n-triples", "nt", lambda batches, _: write_ntriples(batches)),
    "nquads": Format("application/n-quads", "nq", lambda batches, _: write_ntriples(batches)),
    "rdfxml": Format("application/rdf+xml", "rdf", lambda batches, _: write_rdfxml(batches)),
    "ngsi-ld": Format("application/json", "jsonld", _each(lambda entity: with_context(entity, ngsi_ld(entity)))),
    "ngsi-ld-keyvalues": Format(
        "application/json", "jsonld", _each(lambda entity: with_context(entity, whole_key_values(entity)))
    ),
    "ngsi-v2": Format("application/json", "json", _each(ngsi_v2)),
    "ngsi-v2-keyvalues": Format("application/json", "json", _each(whole_key_values)),
    "geojson": Format("application/geo+json", "geojson", _geojson),
}
