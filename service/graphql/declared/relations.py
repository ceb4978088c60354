"""How the declared links appear in GraphQL, forwards and backwards."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from contexts.declaration import Field, Shape
from contexts.model import GROUPS, SHAPES, TYPES, UNDECLARED
from contexts.model.common import COMPONENTS, DESCRIPTION, NAME
from contexts.model.networks import NETWORK
from contexts.model.scenarios import SCENARIO
from contexts.model.studies import STUDIES
from graph.entity import inner_shape
from graph.query.search import Via

ENTITY = "Entity"
UNKNOWN_NODE = "UnknownNode"
# These links keep their own name for the bare id, and lead to the entity under another.
FOLLOWED_AS = {"targetURI": "target"}
_LINK_ENDS = ("startsAt", "endsAt")
# The paths of attributes that lead from a scenario to a component that it acts on.
_ACTING_PATHS = (
    ("operationalControl", "controlledLink"),
    ("rule", "thenAction", "controlledLink"),
    ("rule", "elseAction", "controlledLink"),
    ("inputParameter", "targetURI"),
    ("inputParameter", "targets"),
    ("operationalEvent", "target"),
    ("addedComponent",),
    ("removedComponent",),
)


@dataclass(frozen=True, slots=True)
class Relation:
    """A connection field. It lists the nodes of `shapes` that `via` reaches from its parent."""

    name: str
    about: str
    shapes: Sequence[str]
    via: Via

    @property
    def node_type(self) -> str:
        return common_type(self.shapes)


def plural(shape: Shape) -> str:
    return shape.singular.removesuffix("y") + ("ies" if shape.singular.endswith("y") else "s")


def graphql_name(field: Field) -> str:
    return FOLLOWED_AS.get(field.name, field.name)


def common_type(shapes: Sequence[str]) -> str:
    """The narrowest GraphQL type that holds all of these shapes. No shapes means any entity."""
    if len(shapes) == 1:
        return shapes[0]
    for group, members in GROUPS.items():
        if _are_among(shapes, members):
            return group
    return ENTITY


def _are_among(shapes: Sequence[str], others: Sequence[str]) -> bool:
    return bool(shapes) and set(shapes) <= set(others)


def members_of(type_name: str) -> Sequence[str]:
    """The declared shapes that a GraphQL type stands for."""
    if type_name == UNKNOWN_NODE:
        return GROUPS["NetworkNode"]
    if type_name in GROUPS:
        return GROUPS[type_name]
    return [type_name] if type_name in SHAPES else []


def shape_named(type_name: str) -> Shape:
    """For an interface that is its first member, which declares the shared attributes as the others do."""
    members = members_of(type_name)
    return SHAPES[members[0]] if members else UNDECLARED


def target_type(field: Field) -> str:
    """The GraphQL type that a link leads to.

    Only the ends of a pipe, pump or valve are narrowed to a group. Elsewhere a target of the wrong type must still be
    shown. `element` has different targets on different shapes, and one name keeps one type.
    """
    has_one_target = len(field.targets) == 1 and field.name != "element"
    return common_type(field.targets) if has_one_target or field.name in _LINK_ENDS else ENTITY


@cache
def fields_of(type_name: str) -> Sequence[Field]:
    """The declared attributes of a type. An interface has those that all its members have."""
    if type_name in (ENTITY, UNDECLARED.name):
        return (NAME, DESCRIPTION)
    first, *others = (SHAPES[member] for member in members_of(type_name))
    shared = []
    for field in first.members:
        if all(field.name in other.fields and other.fields[field.name].iri == field.iri for other in others):
            shared.append(field)
    return shared


@cache
def relations_of(type_name: str) -> dict[str, Relation]:
    """The connection fields of a type, by name."""
    members = members_of(type_name)
    relations = _inverse_relations(members)
    if _are_among(members, COMPONENTS):
        about = "The scenarios that name it in a control, an action, a parameter or an event, or add or remove it."
        via = Via([_predicates(path) for path in _ACTING_PATHS])
        relations.append(Relation("scenarios", about, [SCENARIO.name], via))
    if type_name == NETWORK.name:
        relations += _network_contents()
    return {relation.name: relation for relation in relations}


def _inverse_relations(members: Sequence[str]) -> list[Relation]:
    """A relation for each `inverse` of the links that can point at all of these shapes."""
    links_by_inverse: dict[str, list[tuple[Shape, Field]]] = {}
    for shape in SHAPES.values():
        for field in shape.members:
            if field.inverse and _are_among(members, field.targets):
                links_by_inverse.setdefault(field.inverse, []).append((shape, field))
    if "outgoingLinks" in links_by_inverse:
        links_by_inverse["links"] = links_by_inverse["outgoingLinks"] + links_by_inverse["incomingLinks"]
    return [_inverse(name, links) for name, links in links_by_inverse.items()]


def _inverse(name: str, links: list[tuple[Shape, Field]]) -> Relation:
    shapes = list(dict.fromkeys(shape.name for shape, _ in links))
    names_by_iri = {field.iri: f"`{field.name}`" for _, field in links}
    about = f"Each {' or '.join(shapes)} that refers to this through {' or '.join(names_by_iri.values())}."
    return Relation(name, about, shapes, Via([[iri] for iri in names_by_iri]))


def _network_contents() -> list[Relation]:
    via = Via([[NETWORK.fields["isComposedOf"].iri]], backward=False)
    shapes_by_field: dict[str, Sequence[str]] = {plural(TYPES[name]): [name] for name in COMPONENTS}
    shapes_by_field["nodes"] = GROUPS["NetworkNode"]
    shapes_by_field["links"] = GROUPS["NetworkLink"]
    relations = []
    for name, shapes in shapes_by_field.items():
        contents = ", ".join(plural(TYPES[shape]) for shape in shapes)
        relations.append(Relation(name, f"Its {contents}.", shapes, via))
    return relations


def _predicates(path: Sequence[str]) -> list[str]:
    """The IRIs of a path of attributes that starts at a scenario."""
    shape, iris = SCENARIO, []
    for name in path:
        iris.append(shape.fields[name].iri)
        shape = inner_shape(shape.fields[name])
    return iris


def owner_of(structure: Shape) -> tuple[str, str]:
    """The name and type of the field that leads from a part to its entity."""
    owners = [shape for shape in TYPES.values() if _holds(shape, structure)]
    if len(owners) == 1:
        return "study" if owners[0].name in STUDIES else owners[0].singular, owners[0].name
    return "entity", ENTITY


def _holds(shape: Shape, structure: Shape) -> bool:
    return any(field.shape and (field.shape is structure or _holds(field.shape, structure)) for field in shape.members)
