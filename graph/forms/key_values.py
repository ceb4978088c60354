"""The key-values form of an attribute: its bare value, in the shape that the model's JSON Schemas give it."""

from collections.abc import Callable

from contexts.declaration import Field, Shape
from contexts.documents import VALUE_MEMBERS
from contexts.model import SHAPES, UNDECLARED
from contexts.model.nodes import DEMAND
from graph.entity import GEO_PROPERTY, PROPERTY, RELATIONSHIP, Attribute, Attributes, Instances, Json, declared, prop
from graph.forms.wrappers import KINDS

Document = dict[str, Json]
# Gives the word that a reader's context has for the name of a type, or of an attribute on a shape.
Spelling = Callable[[str, Shape | None], str]

# The member of an export that holds, normalized, the attributes which its own form cannot carry whole.
NORMALIZED = "normalizedAttributes"
# Marks a GeoJSON line that was drawn from a link's ends, so that importing it again adds no `location`.
DERIVED_GEOMETRY = "derivedGeometry"
# The member of a control, a parameter or the like that holds its id.
PART_ID = "partId"
# How the id ends of a part that stands alone and has never been replaced, such as most junctions' demand.
_IMPLIED_ID_ENDINGS = tuple(
    f"/{field.name}/0" for shape in SHAPES.values() for field in shape.structures if not field.many
)
# The kinds of attribute whose key-values form is the value alone.
PLAIN_KINDS = (PROPERTY, RELATIONSHIP, GEO_PROPERTY)


def own_spelling(name: str, shape: Shape | None) -> str:
    return name


def key_value(instances: Instances, field: Field | None, spell: Spelling = own_spelling) -> Json:
    """One attribute. It is a list if it has several instances, or if its field takes many values."""
    values = []
    for instance in instances:
        if field and field.shape:
            values.append(structure_values(instance, field.shape, spell))
        elif field and field.many:
            values.extend(instance.value)
        elif field and field.boxed:
            values.append({"value": instance.value, **key_values(UNDECLARED, observer_of(instance), spell)})
        elif instance.kind in PLAIN_KINDS:
            values.append(instance.value)
        else:
            values.append({VALUE_MEMBERS[instance.kind]: instance.value})
    return values if len(values) > 1 or (field and field.many) else values[0]


def key_values(shape: Shape, attributes: Attributes, spell: Spelling) -> Document:
    document = {}
    for name, field, instances in declared(shape, attributes):
        document[spell(name, shape)] = key_value(instances, field, spell)
    return document


def observer_of(instance: Attribute) -> Attributes:
    """The one sub-attribute that the schemas have room for."""
    return {name: instances for name, instances in instance.attributes.items() if name == "observedBy"}


def members_with_id(instance: Attribute) -> Attributes:
    """The attributes of an instance, and the id of a part as one more, unless a reader can do without it."""
    if not instance.part_id or instance.part_id.endswith(_IMPLIED_ID_ENDINGS):
        return instance.attributes
    members = dict(instance.attributes)
    members.setdefault(PART_ID, prop(instance.part_id))  # a user's own attribute of that name is not displaced
    return members


def structure_values(instance: Attribute, shape: Shape, spell: Spelling) -> Document:
    """A control, parameter, demand or source. The schemas call its label `type` and its main part `value`."""
    parts = dict(members_with_id(instance))
    main = parts.pop(shape.main, None) if shape.main != "label" else None
    label = instance.get("label") if "label" in shape.fields else None
    values: Document = {}
    if label is not None and label not in KINDS:
        values["type"] = parts.pop("label")[0].value
    values |= key_values(shape, parts, spell)
    if "@id" in values:  # its author's own id for it; the keyword would make the whole document JSON-LD
        values["id"] = values.pop("@id")

    main_key = "name" if shape is DEMAND else "value"
    if shape is DEMAND and "baseDemand" in parts:  # the schema has the number in `value`, the name in `baseDemand`
        main_key = spell("baseDemand", shape)
        values["value"] = values.pop(main_key)
    if main:
        values[main_key] = main[0].value
    return values
