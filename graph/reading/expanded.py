"""Gathers the nodes of expanded JSON-LD. Unlike flattening, it keeps the order and repeats of arrays."""

from itertools import count

from contexts.namespaces import TYPE
from graph import ids
from graph.entity import Json
from graph.forms.literals import same_json
from graph.reading.literals import literal_value
from graph.reading.node_maps import COPY_MARK, Iri, JsonLiteral, NodeMap


def node_map(expanded: list[Json]) -> NodeMap:
    """Every node of the document by its IRI, however deeply it is nested."""
    collector = _NodeCollector()
    for item in expanded:
        collector.visit(item)
    return collector.nodes


class _NodeCollector:
    def __init__(self) -> None:
        self.nodes: NodeMap = {}
        self._blank_numbers = count()

    def visit(self, item: Json) -> Json:
        """Records the nodes in an item, and returns the item as a triple's object: a literal, a list or an IRI."""
        if "@value" in item:
            return _literal(item)
        if "@list" in item:
            return [self.visit(element) for element in item["@list"]]
        subject = Iri(item.get("@id") or f"_:unnamed{next(self._blank_numbers)}")
        self.nodes.setdefault(subject, {})
        for key, values in item.items():
            if key == "@type":
                self._add(subject, TYPE, [Iri(type_iri) for type_iri in values if type_iri])
            elif key == "@reverse":
                self._add_links_to(subject, values)
            elif key in ("@graph", "@included"):
                for nested_node in values:
                    self.visit(nested_node)
            elif not key.startswith("@"):
                self._add(subject, key, [self.visit(value) for value in _with_copies_apart(values)])
        return subject

    def _add_links_to(self, target: Iri, sources_by_predicate: dict[str, list[Json]]) -> None:
        for predicate, sources in sources_by_predicate.items():
            for source in sources:
                self._add(self.visit(source), predicate, [target])

    def _add(self, subject: str, predicate: str, items: list[Json]) -> None:
        """One array keeps its repeats. A node that is described twice does not get the same item again."""
        node = self.nodes.setdefault(subject, {})
        known = node.setdefault(predicate, [])
        if known:
            items = [item for item in items if not any(_is_same_item(item, other) for other in known)]
        known.extend(items)


def _with_copies_apart(values: list[Json]) -> list[Json]:
    """A user who copies a control in an export copies its id too. JSON-LD would merge the two into one."""
    seen, apart = set(), []
    for position, value in enumerate(values):
        if not _is_whole_part(value):
            apart.append(value)
            continue
        apart.append(_marked(value, f"{COPY_MARK}{position}") if value["@id"] in seen else value)
        seen.add(value["@id"])
    return apart


def _is_whole_part(item: Json) -> bool:
    return "@type" in item and str(item.get("@id")).startswith(ids.PART)


def _marked(item: Json, mark: str) -> Json:
    """A part with a mark after its id, and after the ids of all that it holds."""
    if not isinstance(item, dict) or len(item) == 1 or not str(item.get("@id")).startswith(ids.PART):
        return item
    marked = {"@id": item["@id"] + mark}
    for key, values in item.items():
        if key != "@id":
            marked[key] = [_marked(value, mark) for value in values] if isinstance(values, list) else values
    return marked


def _is_same_item(one: Json, other: Json) -> bool:
    """To Python, 1 equals true, and a link equals the text of its IRI."""
    if one != other or isinstance(one, Iri) != isinstance(other, Iri):
        return False
    if isinstance(one, JsonLiteral):
        return same_json(one.value, other.value)
    if isinstance(one, list):
        return all(map(_is_same_item, one, other))
    return same_json(one, other)


def _literal(item: Json) -> Json:
    value = item["@value"]
    if item.get("@type") == "@json":
        return JsonLiteral(value)
    if isinstance(value, str):
        return literal_value(value, item.get("@type"), item.get("@language"))
    return value
