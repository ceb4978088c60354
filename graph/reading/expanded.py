"""Gathers the nodes of expanded JSON-LD. Unlike flattening, it keeps the order and repeats of arrays."""

from itertools import count

from pyoxigraph import Literal

from contexts.namespaces import FIRST, NIL, REST, TYPE
from graph import ids
from graph.entity import Json
from graph.findings import shown
from graph.reading.literals import JSON, literal_item
from graph.reading.node_maps import COPY_MARK, Iri, NodeMap, identity
from graph.reading.text import unreadable
from graph.stopping import stoppable
from graph.terms import json_literal, literal_of


def node_map(expanded: list[Json], graph_names: set[str]) -> NodeMap:
    """Every node of the document by its IRI, however deeply it is nested. It adds to `graph_names`."""
    collector = _NodeCollector(graph_names)
    for item in stoppable(expanded):
        collector.visit(item)
    return collector.nodes


class _NodeCollector:
    def __init__(self, graph_names: set[str]) -> None:
        self._graph_names = graph_names
        self.nodes: NodeMap = {}
        self._blank_numbers = count()

    def visit(self, item: Json) -> Json:
        """Records the nodes in an item, and returns the item as a triple's object: a literal or an IRI."""
        if "@value" in item:
            return _literal(item)
        if "@list" in item:
            return self._list([self.visit(element) for element in item["@list"]])
        subject = Iri(item["@id"]) if item.get("@id") else self._new_blank()
        if "@graph" in item and "@id" in item:
            self._graph_names.add(subject)
        self.nodes.setdefault(subject, {})
        for key, values in item.items():
            if key == "@type":
                self._add(subject, TYPE, [Iri(type_iri) for type_iri in values if type_iri])
            elif key == "@reverse":
                self._add_links_to(subject, values)
            elif key in ("@graph", "@included"):
                for nested_node in stoppable(values):
                    self.visit(nested_node)
            elif not key.startswith("@"):
                self._add(subject, key, [self.visit(value) for value in _with_copies_apart(values)])
        return subject

    def _new_blank(self) -> Iri:
        return Iri(f"_: {next(self._blank_numbers)}")  # no label in a file has a space

    def _list(self, elements: list[Json]) -> Iri:
        rest = Iri(NIL)
        for element in reversed(elements):
            cell = self._new_blank()
            self.nodes[cell] = {FIRST: [element], REST: [rest]}
            rest = cell
        return rest

    def _add_links_to(self, target: Iri, sources_by_predicate: dict[str, list[Json]]) -> None:
        for predicate, sources in sources_by_predicate.items():
            for source in sources:
                self._add(self.visit(source), predicate, [target])

    def _add(self, subject: str, predicate: str, items: list[Json]) -> None:
        """One array keeps its repeats. A node that is described twice does not get the same item again."""
        node = self.nodes.setdefault(subject, {})
        known = node.setdefault(predicate, [])
        if known:
            identities = set(map(identity, known))
            items = [item for item in items if identity(item) not in identities]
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


def _literal(item: Json) -> Json:
    value, datatype = item["@value"], item.get("@type")
    if datatype == "@json":
        return literal_item(str(json_literal(value)), JSON, None)
    if isinstance(value, str):
        return literal_item(value, datatype, _language(item.get("@language")))
    return literal_item(str(literal_of(value)), datatype, None) if datatype else value


def _language(tag: str | None) -> str | None:
    try:
        return Literal("", language=tag).language if tag else None
    except ValueError:
        raise unreadable(f"{shown(tag)} is not a language tag; write one such as en or pt-BR") from None
