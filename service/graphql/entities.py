"""The fields that every entity and part has, whatever its type, and the way to any attribute."""

from collections.abc import Mapping, Sequence
from typing import Annotated, NamedTuple

import strawberry
from strawberry.scalars import JSON

from contexts.declaration import Field, Shape
from contexts.model import STRUCTURES
from contexts.names import iri_of, name_of
from contexts.units import symbol_of
from graph import findings as found
from graph import ids
from graph.entity import Attribute, Attributes, Entity, Json, declared, inner_shape
from graph.forms.key_values import key_value
from service.graphql.attributes import DATASET_ID, OBSERVED_AT, UNIT_CODE, follow_lists
from service.graphql.connections import check_page_size
from service.graphql.fields import BatchField, Fields, described, list_of, named, own_field
from service.graphql.parts import Node, Part
from service.graphql.relations import ENTITY, owner_field
from service.graphql.session import Session

FIELDS = Fields()
ATTRIBUTE = "Attribute"
strawberry.enum(
    found.Severity, description="An ERROR refuses a write, a WARNING keeps the data, an INFO tells of a repair."
)


@strawberry.type(description="Something that validation has to say.")
class Finding:
    severity: found.Severity = described("How grave it is.")
    code: str = described("A stable name for this kind of finding.")
    message: str = described("What is wrong, and what to do.")
    entity: strawberry.ID | None = described("The entity that it is about.")
    path: str | None = described("The place in that entity, such as `operationalControl[0].setting`.")
    line: int | None = described("The line, in a text file.")
    time: int | None = described("For a solver's warning, when it first happened, in seconds from the start.")


class Instance(NamedTuple):
    """One instance of an attribute, with what its owner knows of it."""

    name: str
    iri: str
    field: Field | None
    instance: Attribute

    @property
    def shape(self) -> Shape:
        return inner_shape(self.field)

    @property
    def attributes(self) -> Attributes:
        return self.instance.attributes

    @property
    def meta(self) -> Mapping[str, str]:
        return self.instance.meta


FIELDS.types[ATTRIBUTE] = "One instance of an attribute, as NGSI-LD has it."
FIELDS.on[ENTITY] = [
    own_field("id", strawberry.ID, "Its URI."),
    own_field("type", str, "Its NGSI type, such as Pipe."),
    own_field("exists", bool, "False for a placeholder: something that is referred to, but not loaded."),
]
FIELDS.on[ATTRIBUTE] = [
    own_field("name", str, "Its short name, or its IRI where it has none."),
    own_field("iri", str, "Its predicate in RDF."),
    UNIT_CODE,
    OBSERVED_AT,
    DATASET_ID,
]
for _structure in STRUCTURES.values():
    _name, _owner = owner_field(_structure)
    FIELDS.on[_structure.name] = [
        own_field("id", strawberry.ID, "Its IRI in RDF, made from its entity's id and its position."),
        BatchField(
            "position", int, "Its place in its list, from 0.", lambda parts, _: [each.steps[-1][1] for each in parts]
        ),
        BatchField(_name, named(_owner), "What it is part of.", lambda parts, _: [each.entity for each in parts]),
        DATASET_ID,
    ]
_HOLDERS = (ENTITY, ATTRIBUTE, *STRUCTURES)


@FIELDS.batch(ENTITY, list[Finding])
def findings(entities: Sequence[Entity], session: Session) -> list[list[found.Finding]]:
    """What validation says of it now. Findings about references go when the missing entity arrives."""
    by_entity: dict[str | None, list[found.Finding]] = {}
    for finding in session.graph.findings(list({entity.id: entity for entity in entities if entity.exists}.values())):
        by_entity.setdefault(finding.entity, []).append(finding)
    return [by_entity.get(entity.id, []) if entity.exists else [] for entity in entities]


@FIELDS.batch(ENTITY, list_of(named(ENTITY)))
def referenced_by(entities: Sequence[Entity], session: Session, first: int = 100) -> list[list[Entity]]:
    """The entities that refer to it in any way, also through attributes outside the model, in order of id."""
    check_page_size(first)
    owners: dict[str, set[str]] = {}
    for subject, _, target in session.store.referrers(list({entity.id for entity in entities})):
        owners.setdefault(target, set()).add(ids.locate(subject)[0])
    return follow_lists([sorted(owners.get(entity.id, ()))[:first] for entity in entities], ENTITY, session)


@FIELDS.each(_HOLDERS, list_of(named(ATTRIBUTE)))
def attributes(
    holder: Node | Instance,
    session: Session,
    names: Annotated[list[str] | None, "Only these, by name or IRI."] = None,
    unknown_only: Annotated[bool, "Only those that the model does not declare."] = False,
) -> list[Instance]:
    """Every instance of its attributes, known to the model or not, with units, datasets and sub-attributes."""
    wanted = None if names is None else {*names, *map(name_of, names)}
    return [
        Instance(name, iri_of(name, holder.shape), field, instance)
        for name, field, instances in declared(holder.shape, holder.attributes)
        if (wanted is None or name in wanted or iri_of(name, holder.shape) in wanted) and not (unknown_only and field)
        for instance in instances
    ]


@FIELDS.each(_HOLDERS, named(ATTRIBUTE) | None)
def attribute(holder: Node | Instance, session: Session, name: Annotated[str, "Its name or IRI."]) -> Instance | None:
    """The first instance of one attribute, with its unit, dataset and sub-attributes."""
    return next(iter(attributes(holder, session, [name])), None)


@FIELDS.each(ATTRIBUTE, JSON | None)
def value(each: Instance, session: Session) -> Json:
    """The value as it was written; for a relationship, the id or ids."""
    is_structure = each.field and each.field.shape
    return (
        key_value((each.instance,), each.field and each.field.but(many=False)) if is_structure else each.instance.value
    )


@FIELDS.each(ATTRIBUTE, str | None)
def unit(each: Instance, session: Session) -> str | None:
    """The symbol of its unit, such as `mm`: that of its `unitCode`, or else the declared one where that is fixed."""
    return symbol_of(each.instance.unit_code, each.field.measure if each.field else None)


@FIELDS.each(ATTRIBUTE, str, name="type")
def kind(each: Instance, session: Session) -> str:
    """Its NGSI-LD type: Property, Relationship, GeoProperty and so on."""
    return each.instance.kind


@FIELDS.batch(ATTRIBUTE, list_of(named(ENTITY)))
def targets(instances: Sequence[Instance], session: Session) -> list[list[Entity]]:
    """What a relationship refers to."""
    return follow_lists([each.instance.targets for each in instances], ENTITY, session)


@FIELDS.each([name for name, shape in STRUCTURES.items() if shape.naming], str | None)
def unit_code(part: Part, session: Session) -> str | None:
    """The UN/CEFACT code of the unit of `value`, or of `baseDemand`, where one was given."""
    instances = part.attributes.get("baseDemand") or part.attributes.get("value")
    return instances[0].unit_code if instances else None
