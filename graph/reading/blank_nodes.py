"""Decides whom each blank node belongs to, and describes it in the same way whatever its label in the file.

A blank node that only one statement leads to, however indirectly, is kept in that statement. Any other is an entity of
its own: one that nothing leads to, and one that several statements share. Its id is a digest of its surroundings, so
importing the same triples again gives the same entity.
"""

import hashlib
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence

import networkx as nx

from contexts.names import iri_of, is_iri, name_of
from graph import ids
from graph.entity import Json
from graph.reading.node_maps import (
    SHAPE_IRIS,
    Iri,
    NodeMap,
    Typed,
    attribute_kind,
    has_model_form,
    is_blank,
    types_of,
)
from graph.stated import Object
from graph.stopping import stoppable
from graph.terms import literal_of, object_of

Description = tuple[tuple[int, str, Object], ...]
_SIGNATURE_DEPTH = 6
_FILE = ""  # stands for the file as a whole, which leads to each statement


class Describer:
    """`target_of` gives the id that a reference stands for."""

    def __init__(self, nodes: NodeMap, target_of: Callable[[str], str] = str) -> None:
        self._nodes, self._target_of = nodes, target_of
        self._signatures: dict[tuple[str, int], str] = {}

    def object_of(self, item: Json) -> Object:
        """Of anything but a blank node."""
        if type(item) is Iri:
            return ids.reference(self._target_of(item))
        return (item.text, item.datatype) if type(item) is Typed else object_of(literal_of(item))

    def describe(self, starts: Sequence[str]) -> tuple[Description, list[str]]:
        """The triples of these blank nodes and of all that they lead to, and the nodes as they are numbered."""
        order = list(starts)
        numbers = {label: number for number, label in enumerate(order)}
        triples: dict[tuple[int, str, Object], None] = {}
        for label in order:  # it grows as the loop goes
            for predicate, item in self._in_order(label):
                if is_blank(item) and item not in numbers:
                    numbers[item] = len(order)
                    order.append(item)
                triples[numbers[label], predicate, numbers[item] if is_blank(item) else self.object_of(item)] = None
        return tuple(triples), order

    def _in_order(self, label: str) -> Iterator[tuple[str, Json]]:
        node = self._nodes.get(label, {})
        for predicate in sorted(node):
            items = node[predicate]
            for item in sorted(items, key=self.signature) if len(items) > 1 else items:
                yield predicate if is_iri(predicate) else iri_of(predicate), item

    def signature(self, item: Json, depth: int = _SIGNATURE_DEPTH) -> str:
        """A text to sort by, which follows from what a blank node says and not from its label."""
        if not is_blank(item):
            return repr(self.object_of(item))
        if depth and (item, depth) not in self._signatures:
            said = []
            for predicate, items in self._nodes.get(item, {}).items():
                said += [(predicate, self.signature(inner, depth - 1)) for inner in items]
            self._signatures[item, depth] = _digest(sorted(said))
        return self._signatures.get((item, depth), "")


def with_entities_named(nodes: NodeMap) -> NodeMap:
    """The same statements, with an id for each blank node that is an entity."""
    nodes = _renamed(nodes, _labels_for_stored_blanks(nodes))
    graph, holders = _blank_graph(nodes)
    return _renamed(nodes, _entity_ids(nodes, graph, holders)) if graph else nodes


def _labels_for_stored_blanks(nodes: NodeMap) -> dict[str, Iri]:
    """SPARQL gives a blank node under the IRI that the store has for it. Beside its entity, that is a blank node."""
    labels = {}
    for _, _, target in _references(nodes):
        if ids.is_blank_part(target) and ids.owner_of(target) in nodes:
            labels[str(target)] = Iri(f"_:{target}")
    return labels


def _references(nodes: NodeMap) -> Iterator[tuple[str, str, Iri]]:
    for subject, node in stoppable(nodes.items()):
        for predicate, items in node.items():
            for item in items:
                if type(item) is Iri:
                    yield subject, predicate, item


def _renamed(nodes: NodeMap, names: dict[str, Iri]) -> NodeMap:
    if not names:
        return nodes
    renamed: NodeMap = {name: {} for name in names.values() if name.startswith(ids.BLANK)}
    for subject, node in nodes.items():
        renamed_node = renamed.setdefault(names.get(subject, subject), {})
        for predicate, items in node.items():
            renamed_node[predicate] = [names.get(item, item) if type(item) is Iri else item for item in items]
    return renamed


def _blank_graph(nodes: NodeMap) -> tuple["nx.DiGraph[str]", dict[str, list[tuple[str, str]]]]:
    """The links among the blank nodes that are not the model's, and for each the statements of other nodes about it."""
    references = [reference for reference in _references(nodes) if is_blank(reference[2])]
    of_the_model = set()
    for _, predicate, label in references:
        if has_model_form(predicate) or attribute_kind(nodes.get(label, {})):
            of_the_model.add(label)
    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_nodes_from(Iri(label) for label, node in nodes.items() if node and label.startswith("_:"))
    graph.remove_nodes_from(of_the_model)
    holders: dict[str, list[tuple[str, str]]] = {}
    for subject, predicate, label in dict.fromkeys(references):
        if label in of_the_model:
            continue
        graph.add_node(label)
        if subject in graph:
            graph.add_edge(Iri(subject), label)
            graph.edges[Iri(subject), label].setdefault("predicates", []).append(predicate)
        else:
            holders.setdefault(label, []).append(("" if subject.startswith("_:") else str(subject), predicate))
    return graph, holders


def _entity_ids(nodes: NodeMap, graph: "nx.DiGraph[str]", holders: dict[str, list[tuple[str, str]]]) -> dict[str, Iri]:
    describer = Describer(nodes)
    roots = _roots(graph, holders, describer)
    entities = roots | _shared(graph, holders, roots)
    places = {label: place for place, label in enumerate(graph)}

    def rank(label: str) -> tuple[Json, ...]:
        return describer.signature(label), sorted(holders.get(label, ())), places[label]

    entity_ids, occurrences = {}, Counter[str]()
    for component in nx.weakly_connected_components(graph):
        starts = sorted(component & entities, key=rank)
        if not starts:
            continue
        description, order = describer.describe(starts)
        digest = _digest([description, [sorted(holders.get(label, ())) for label in order]])
        occurrences[digest] += 1  # two nodes that say the same are still two nodes
        for number, label in enumerate(starts):
            if not is_of_a_model_class(nodes, label):
                prefix = ids.BLANK if label in roots else ids.SHARED_BLANK
                entity_ids[label] = Iri(prefix + _digest([digest, occurrences[digest], number]))
    return entity_ids


def _roots(graph: "nx.DiGraph[str]", holders: dict[str, list[tuple[str, str]]], describer: Describer) -> set[str]:
    """The nodes that nothing leads to, and one node of each loop that nothing leads to."""
    groups = nx.condensation(graph)
    roots = set()
    for group, referrer_count in groups.in_degree():
        members = groups.nodes[group]["members"]
        if referrer_count == 0 and holders.keys().isdisjoint(members):
            roots.add(min(members, key=describer.signature))
    return roots


def _shared(graph: "nx.DiGraph[str]", holders: dict[str, list[tuple[str, str]]], roots: set[str]) -> set[str]:
    """The nodes that no single statement of an entity dominates, so that they can be reached without it."""
    whole: nx.DiGraph[Hashable] = nx.DiGraph([(_FILE, root) for root in roots])
    for label, statements in holders.items():
        for number in range(len(statements)):
            nx.add_path(whole, [_FILE, (number, label), label])
    for subject, label, edge in graph.edges(data=True):
        for predicate in edge["predicates"]:
            nx.add_path(whole, [subject, (subject, predicate, label), label])

    dominated: dict[Hashable, list[str]] = {}
    for node, dominator in nx.immediate_dominators(whole, _FILE).items():
        if isinstance(node, Iri):
            dominated.setdefault(dominator, []).append(node)
    entities = list(dominated.get(_FILE, ()))
    for label in entities:  # it grows as the loop goes
        entities += dominated.get(label, ())
    return set(entities)


def is_of_a_model_class(nodes: NodeMap, label: str) -> bool:
    """Such a blank node gets no id, and is refused for lacking one. Others must be able to refer to a junction."""
    return any(iri_of(name_of(iri)) in SHAPE_IRIS for iri in types_of(nodes.get(label, {})))


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:32]
