"""An entity's triples as a JSON-LD node under our own context."""

from collections.abc import Mapping

from contexts.documents import linked_data_context
from contexts.namespaces import TYPE, XSD
from graph import ids
from graph.entity import Entity, Json
from graph.triples import Iri, JsonLiteral, Term, triples

CONTEXT = linked_data_context()
_DEFINITIONS = {
    name: item if isinstance(item, dict) else {"@id": item} for name, item in CONTEXT.items() if name[0] != "@"
}
_NAMES = {definition["@id"]: name for name, definition in _DEFINITIONS.items()}


def jsonld_node(entity: Entity) -> dict[str, Json]:
    statements: dict[str, dict[str, list[Term]]] = {}
    for subject, predicate, item in triples(entity):
        statements.setdefault(subject, {}).setdefault(predicate, []).append(item)
    return _node(entity.id, statements)


def _node(subject: str, statements: dict[str, dict[str, list[Term]]]) -> dict[str, Json]:
    node: dict[str, Json] = {"id": str(subject)}
    for predicate, items in statements.pop(subject).items():
        if predicate == TYPE:
            types = [_NAMES.get(str(item), str(item)) for item in items]
            node["type"] = types if types[1:] else types[0]
            continue
        name = _NAMES.get(predicate, predicate)
        definition: Mapping[str, str] = _DEFINITIONS.get(name, {})
        if definition.get("@type") == "@json" and (len(items) > 1 or not isinstance(items[0], JsonLiteral)):
            name, definition = predicate, {}
        values = [_value(item, definition.get("@type"), statements) for item in items]
        node[name] = values if values[1:] or "@container" in definition else values[0]
    return node


def _value(item: Term, coercion: str | None, statements: dict[str, dict[str, list[Term]]]) -> Json:
    if type(item) is Iri:
        if item.startswith(ids.PART) and item in statements:
            return _node(item, statements)
        return {"@id": str(item), "@vocab": _NAMES.get(item, str(item))}.get(coercion or "", {"id": str(item)})
    if isinstance(item, JsonLiteral):
        return item.value if coercion == "@json" else {"@type": "@json", "@value": item.value}
    if isinstance(item, float) and item.is_integer():  # too large for an xsd:integer to be exact
        return {"@type": XSD + "double", "@value": repr(item)}
    if isinstance(item, str | int | float):
        return {"@value": item} if coercion else item
    if item.datatype == coercion:
        return item.text
    return {"@value": item.text, **({"@language": item.language} if item.language else {"@type": item.datatype})}
