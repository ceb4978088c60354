"""Gathers the nodes of expanded JSON-LD. Unlike flattening, it keeps the order and repeats of arrays."""

from itertools import count

from contexts.namespaces import TYPE
from graph.entity import Json
from graph.reading.literals import literal_value
from graph.reading.node_maps import Iri, JsonLiteral, NodeMap


def node_map(expanded: list[Json]) -> NodeMap:
    nodes: NodeMap = {}
    blanks = count()

    def add(subject: str, predicate: str, items: list[Json]) -> None:
        known = nodes.setdefault(subject, {}).setdefault(predicate, [])
        known.extend([item for item in items if item not in known] if known else items)

    def visit(item: Json) -> Json:
        if "@value" in item:
            return _literal(item)
        if "@list" in item:
            return [visit(each) for each in item["@list"]]
        subject = Iri(item.get("@id") or f"_:unnamed{next(blanks)}")
        nodes.setdefault(subject, {})
        for key, values in item.items():
            if key == "@type":
                add(subject, TYPE, [Iri(each) for each in values if each])
            elif key == "@reverse":
                for predicate, sources in values.items():
                    for source in sources:
                        add(visit(source), predicate, [subject])
            elif key in ("@graph", "@included"):
                for each in values:
                    visit(each)
            elif not key.startswith("@"):
                add(subject, key, [visit(each) for each in values])
        return subject

    for item in expanded:
        visit(item)
    return nodes


def _literal(item: Json) -> Json:
    value = item["@value"]
    if item.get("@type") == "@json":
        return JsonLiteral(value)
    return literal_value(value, item.get("@type"), item.get("@language")) if isinstance(value, str) else value
