"""How the declared links appear in GraphQL, forwards and backwards."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from contexts.declaration import Field, Shape
from contexts.model import GROUPS, SHAPES, TYPES, UNDECLARED
from contexts.model.common import COMPONENTS, DESCRIPTION, NAME
from contexts.model.networks import NETWORK
from contexts.model.scenarios import SCENARIO
from graph.entity import inner_shape
from graph.query.search import Via
from service.graphql.fields import UNKNOWN_NODE

ENTITY = "Entity"
# These links keep their own name for the bare id, and lead to the entity under another.
FOLLOWED_AS = {"targetURI": "target"}
_ENDS = ("startsAt", "endsAt")
_ACTING = (
    ("operationalControl", "controlledLink"),
    ("rule", "thenAction", "controlledLink"),
    ("rule", "elseAction", "controlledLink"),
    ("inputParameter", "targetURI"),
)


@dataclass(frozen=True, slots=True)
class Relation:
    """A field that lists the nodes of `shapes` which `via` reaches."""

    name: str
    about: str
    shapes: Sequence[str]
    via: Via

    @property
    def node(self) -> str:
        return common_type(self.shapes)


def plural(shape: Shape) -> str:
    return shape.singular + "s"


def common_type(shapes: Sequence[str]) -> str:
    groups = (group for group, members in GROUPS.items() if set(shapes) <= set(members))
    return shapes[0] if len(shapes) == 1 else next(groups, ENTITY)


def members_of(name: str) -> Sequence[str]:
    """The declared shapes that a GraphQL type stands for."""
    return GROUPS.get("NetworkNode" if name == UNKNOWN_NODE else name, [name] if name in SHAPES else [])


def target_type(field: Field) -> str:
    """Only a link's ends are narrowed to a group: elsewhere, what was written wrongly must still be shown."""
    is_narrow = field.name in _ENDS or (len(field.targets) == 1 and field.name != "element")  # a name has one shape
    return common_type(field.targets) if is_narrow else ENTITY


@cache
def fields_of(name: str) -> Sequence[Field]:
    """The declared attributes of a type; of an interface, those that all its members have."""
    if name in (ENTITY, UNDECLARED.name):
        return (NAME, DESCRIPTION)
    first, *others = (SHAPES[member] for member in members_of(name))
    return [field for field in first.members if all(field.name in other.fields for other in others)]


@cache
def relations_of(name: str) -> Sequence[Relation]:
    members = members_of(name)
    inverses: dict[str, list[tuple[Shape, Field]]] = {}
    for shape in SHAPES.values():
        for field in shape.members:
            if field.inverse and members and set(members) <= set(field.targets):
                inverses.setdefault(field.inverse, []).append((shape, field))
    relations = [_inverse(inverse, sources) for inverse, sources in inverses.items()]
    if "outgoingLinks" in inverses:
        relations.append(_inverse("links", inverses["outgoingLinks"] + inverses["incomingLinks"]))
    if members and set(members) <= set(COMPONENTS):
        about = "The scenarios that control it or modify it, by a control, a rule or an input parameter."
        relations.append(Relation("scenarios", about, [SCENARIO.name], Via([_iris(*path) for path in _ACTING])))
    if name == NETWORK.name:
        contents = Via([[NETWORK.fields["isComposedOf"].iri]], backward=False)
        relations += [
            Relation(plural(TYPES[each]), f"Its {plural(TYPES[each])}.", [each], contents) for each in COMPONENTS
        ]
        relations += [
            Relation(field, f"Its {', '.join(plural(TYPES[each]) for each in GROUPS[group])}.", GROUPS[group], contents)
            for field, group in (("nodes", "NetworkNode"), ("links", "NetworkLink"))
        ]
    return relations


def _iris(*names: str) -> list[str]:
    shape, iris = SCENARIO, []
    for name in names:
        iris.append(shape.fields[name].iri)
        shape = inner_shape(shape.fields[name])
    return iris


def _inverse(name: str, sources: list[tuple[Shape, Field]]) -> Relation:
    shapes = list(dict.fromkeys(shape.name for shape, _ in sources))
    fields = {field.iri: f"`{field.name}`" for _, field in sources}
    about = f"Each {' or '.join(shapes)} that refers to this through {' or '.join(fields.values())}."
    return Relation(name, about, shapes, Via([[iri] for iri in fields]))


def owner_field(structure: Shape) -> tuple[str, str]:
    """The name and type of the field that leads from a part to its entity."""

    def holds(shape: Shape) -> bool:
        return any(field.shape and (field.shape is structure or holds(field.shape)) for field in shape.members)

    owners = [shape for shape in TYPES.values() if holds(shape)]
    return (owners[0].singular, owners[0].name) if len(owners) == 1 else ("entity", ENTITY)
