"""Expands NGSI scenarios with PyLD.

NGSI JSON is not quite JSON-LD. Expansion sorts keys, drops nulls and names such as "my name", flattens nested
arrays, and would take a control's `type` for a class. So a scenario goes through three steps:

1. `_node` writes it as JSON-LD that loses none of this.
2. PyLD expands that: the id, the type, and the names of the attributes and of their parts become IRIs.
3. `_members` takes the values out of the expanded form, under those IRIs, for the entity reader.

    given     {"duration": 60, "grid": [[1], [2]]}
    step 1    {"duration": 60, "grid": {"@type": "@json", "@value": [[1], [2]]}, "@index": ...}
    step 2    {"https://…/duration": [{"@value": 60}], "https://…/grid": [{"@type": "@json", "@value": ...}], ...}
    step 3    {"https://…/duration": 60, "https://…/grid": [[1], [2]]}

A network has thousands of components with the same few terms. They skip these steps, and the entity reader
looks up what PyLD has said of each term (`Terms.meaning`). A property test holds the two readings equal.
"""

from collections.abc import Iterator, Sequence
from urllib.parse import quote, unquote

from contexts.declaration import Kind
from contexts.model import TYPES
from contexts.processor import ContextError, ProcessingTimeError, UnknownContextError
from contexts.terms import Terms, is_expandable_iri
from graph.entity import Json
from graph.errors import LimitError, UnreadableError
from graph.forms.key_values import NORMALIZED, Document
from graph.reading.copies import normalized_copies
from graph.reading.keywords import read_types, split_keywords
from graph.reading.text import unreadable

SCENARIO = TYPES["SimulationScenario"]
# A key that expansion would lose or misread passes through it in this namespace, and comes back as it was.
_AS_WRITTEN = "watergraph://as-written/"
# In a control or a parameter these keys are NGSI's syntax, whatever the context says of them.
_NGSI_KEYS = {"type", "value", "object", "metadata"}
_SCALARS = (str, int, float, bool)
_BATCH_SIZE = 500  # the time limit is for one call of PyLD, and a large file must not run into it


def with_scenarios_expanded(objects: Sequence[Json], terms: Terms) -> Iterator[Json]:
    """The same objects in the same order, with each scenario replaced by its expanded form."""
    for start in range(0, len(objects), _BATCH_SIZE):
        batch = list(objects[start : start + _BATCH_SIZE])
        positions = [position for position, raw in enumerate(batch) if _is_scenario(raw, terms)]
        scenarios = expand_scenarios([batch[position] for position in positions], terms)
        for position, scenario in zip(positions, scenarios, strict=True):
            batch[position] = scenario
        yield from batch


def expand_scenarios(scenarios: Sequence[Document], terms: Terms) -> list[Document]:
    """Each is a whole scenario, or some of the attributes of one."""
    if not scenarios:
        return []
    nodes = [_scenario_node(scenario, terms) for scenario in scenarios]
    try:
        expanded = terms.context.expand(nodes)
    except ContextError as cause:
        raise context_refusal(cause) from None
    return [_members(node) for node in expanded]


def context_refusal(cause: ContextError) -> UnreadableError | LimitError:
    if isinstance(cause, ProcessingTimeError):
        return LimitError(str(cause))
    return unreadable(str(cause), code="unknown-context" if isinstance(cause, UnknownContextError) else "syntax")


def _is_scenario(raw: Json, terms: Terms) -> bool:
    if not isinstance(raw, dict):
        return False
    keywords, _ = split_keywords(raw, terms)
    return read_types(keywords.get("@type"), terms)[:1] == [SCENARIO.name]


def _scenario_node(scenario: Document, terms: Terms) -> Document:
    keywords, members = split_keywords(scenario, terms)
    copies = normalized_copies(members, terms) or {}
    kept_keys = {NORMALIZED}
    for term, value in members.items():
        meaning = terms.meaning(term)
        field = SCENARIO.spellings.get(meaning.name)
        # An attribute of an export is compared with its copy key by key, so its parts must keep their spelling.
        if field and field.shape and meaning.name not in copies:
            members[term] = _structures(value, terms)
        elif meaning.is_link and not (field and field.kind is Kind.LINK):
            kept_keys.add(term)  # only the term, and not its IRI, tells the reader that this is a link
    node = _node(members, terms, kept_keys)

    given_id, given_type = keywords.get("@id"), keywords.get("@type")
    if isinstance(given_id, str) and is_expandable_iri(given_id):
        node["@id"] = given_id
    elif given_id is not None:  # a bare id such as "7", from which the entity reader makes a URN
        node[_as_written("@id")] = _literal(given_id)
    if isinstance(given_type, str) and terms.meaning(given_type).iri:
        node["@type"] = given_type
    elif given_type is not None:
        node[_as_written("@type")] = _literal(given_type)
    return node


class _Nodes(list[Document]):
    """A value that is JSON-LD already, as opposed to a user's array."""


def _structures(value: Json, terms: Terms) -> Json:
    """Makes nodes of controls or parameters. A value that is not made of objects is left for the reader to judge."""
    items = value if isinstance(value, list) else [value]
    if not items or not all(isinstance(item, dict) for item in items):
        return value
    nodes = _Nodes()
    for item in items:
        members = dict(item)
        if isinstance(item.get("value"), list) and item.keys() <= _NGSI_KEYS:  # one Property around them all
            members["value"] = _structures(item["value"], terms)
        nodes.append(_node(members, terms, _NGSI_KEYS))
    return nodes


def _node(members: Document, terms: Terms, kept_keys: set[str]) -> Document:
    """A JSON-LD node with these members. `kept_keys` are those that must not be renamed.

    The node's `@index`, which expansion keeps, lists the IRIs of the members in their order.
    """
    node: Document = {}
    iris: dict[str, None] = {}
    for term, value in members.items():
        meaning = terms.meaning(term)
        key, iri = term, meaning.iri
        if iri is None or iri in iris or term in kept_keys:
            key = iri = _as_written(term)
        iris[iri] = None
        if isinstance(value, _Nodes):
            node[key] = list(value)
        elif type(value) in _SCALARS and not meaning.is_typed:
            node[key] = value
        else:
            node[key] = _literal(value)
    node["@index"] = " ".join(iris)
    return node


def _literal(value: Json) -> Document:
    """A JSON literal, which expansion leaves exactly as it is."""
    return {"@type": "@json", "@value": value}


def _as_written(key: str) -> str:
    return _AS_WRITTEN + quote(key, safe="")


def _members(node: Document) -> Document:
    """The members of an expanded node, in the order in which they were written."""
    positions = {iri: position for position, iri in enumerate(node.pop("@index").split())}
    members = {}
    for iri in sorted(node, key=lambda iri: positions.get(iri, -1)):
        key = unquote(iri.removeprefix(_AS_WRITTEN)) if iri.startswith(_AS_WRITTEN) else iri
        values = node[iri]
        if iri in ("@id", "@type"):
            members[key] = values
        elif "@value" in values[0]:
            members[key] = values[0]["@value"]
        else:
            members[key] = [_members(inner) for inner in values]
    return members
