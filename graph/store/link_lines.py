"""A link's geometry in the triples: the line between its ends, unless it has a location of its own.

That line follows from three records, and is in none of them. So it is in no export and in no revision, and a store
draws it again in each commit that writes the link or moves one of its ends.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from rdflib import URIRef

from contexts.model import TYPES
from contexts.model.common import LINKS
from contexts.namespaces import AS_WKT, GEO, HAS_DEFAULT_GEOMETRY, HAS_GEOMETRY
from graph import ids
from graph.batching import BATCH, batches
from graph.entity import GEO_PROPERTY, Entity, Json, Lookup
from graph.geometry import wkt
from graph.lookups import overlaid
from graph.store.base import Replacement, Store
from graph.terms import typed_literal, vocabulary_term
from graph.triples import Triple
from graph.writing.geojson import ends_of, geometry_of, line_between_ends

_DEFAULT_GEOMETRY = vocabulary_term(HAS_DEFAULT_GEOMETRY)
_END_PREDICATES = {TYPES[LINKS[0]].fields[name].iri for name in ("startsAt", "endsAt")}


def lines_of(entities: Iterable[Entity], lookup: Lookup) -> dict[str, list[Triple]]:
    """The triples that give each link among the entities its geometry, by its id."""
    links = [entity for entity in entities if entity.type in LINKS]
    end_ids: dict[str, None] = {}
    for link in links:
        end_ids |= dict.fromkeys(ends_of(link))
    nodes = lookup(list(end_ids)) if end_ids else {}
    return {link.id: _line_triples(link, nodes) for link in links}


def _line_triples(link: Entity, nodes: Mapping[str, Entity]) -> list[Triple]:
    """A link's vertices are a geometry too, so `geo:hasDefaultGeometry` says which one is the whole link."""
    if HAS_DEFAULT_GEOMETRY in link.attributes:  # the RDF that it came as has chosen one
        return []
    subject = URIRef(link.id)
    for position, instance in enumerate(link.attributes.get("location", ())):
        if instance.kind == GEO_PROPERTY and instance.stated:
            return _default_geometry(subject, instance.value)
        if instance.kind == GEO_PROPERTY:
            own = ids.part_iri(ids.part_iri(link.id, "location", position), "geometry", 0)
            return [(subject, _DEFAULT_GEOMETRY, URIRef(own))]
    line = line_between_ends(link, nodes)
    if line is None:
        return []
    return [(subject, vocabulary_term(HAS_GEOMETRY), _line_node(link.id)), *_default_geometry(subject, line)]


def _default_geometry(link: URIRef, geometry: Json) -> list[Triple]:
    node = _line_node(link)
    return [
        (link, _DEFAULT_GEOMETRY, node),
        (node, vocabulary_term(AS_WKT), typed_literal(wkt(geometry), GEO + "wktLiteral")),
    ]


def _line_node(link_id: str) -> URIRef:
    return URIRef(ids.part_iri(link_id, "ends", "line"))


def without_line(link_id: str, statements: Sequence[Triple]) -> list[Triple]:
    """Those of an entity's stored triples that follow from its own record."""
    node = _line_node(link_id)
    return [triple for triple in statements if node not in triple and not _is_our_default(triple)]


def _is_our_default(triple: Triple) -> bool:
    _, predicate, target = triple
    return predicate == _DEFAULT_GEOMETRY and str(target).startswith(ids.PART) and not ids.is_blank_part(str(target))


def with_lines(replacements: Sequence[Replacement], store: Store, lookup: Lookup) -> list[Replacement]:
    """Gives each link its line, and adds the links whose ends move. Those are written again just as they are."""
    written = {replacement.id: replacement.new for replacement in replacements}
    moved_ids = [replacement.id for replacement in replacements if _moves(replacement)]
    link_ids = {subject for subject, predicate, _ in store.referrers(moved_ids) if predicate in _END_PREDICATES}
    waiting_ids = sorted(link_ids - written.keys())
    links = lookup(waiting_ids).values() if waiting_ids else ()
    everything = [*(Replacement(link.id, link, link) for link in links), *replacements]
    lines = lines_of((replacement.new for replacement in everything if replacement.new), overlaid(written, lookup))
    return [_with_line(replacement, lines) for replacement in everything]


def _with_line(replacement: Replacement, lines: Mapping[str, list[Triple]]) -> Replacement:
    return replacement._replace(line=lines[replacement.id]) if lines.get(replacement.id) else replacement


def _moves(replacement: Replacement) -> bool:
    """Arriving with a location is a move, and so is leaving with one."""
    old, new = replacement.old, replacement.new
    return (old and geometry_of(old)) != (new and geometry_of(new))


def as_first_writes(stream: Iterable[Sequence[Entity]]) -> Iterator[list[Replacement]]:
    """For a store that is filled afresh. A link waits until its ends have come, or nothing more does."""
    places: dict[str, Entity | None] = {}  # all that a link could end at; of one with a location, just that
    waiting: list[Entity] = []

    def creations(entities: Sequence[Entity]) -> list[Replacement]:
        lines = lines_of(entities, overlaid(places))
        return [_with_line(Replacement(entity.id, None, entity), lines) for entity in entities]

    for batch in stream:
        ready: list[Entity] = []
        for entity in batch:
            if not ids.is_private(entity.id):
                places[entity.id] = _place_of(entity)
            (ready if all(end in places for end in ends_of(entity)) else waiting).append(entity)
        yield creations(ready)
    for batch in batches(waiting, BATCH):
        yield creations(batch)


def _place_of(entity: Entity) -> Entity | None:
    location = entity.attributes.get("location")
    return Entity(entity.id, entity.type, {"location": location}) if location else None
