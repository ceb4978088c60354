"""The one form that every format is read into and written from. Nothing here is changed once made."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from types import MappingProxyType
from typing import Any, NamedTuple

import orjson

from contexts.declaration import Field, Shape
from contexts.model import UNDECLARED, shape_of, value_field
from graph.stated import Stated

Json = Any
NOTHING: Mapping[str, Any] = MappingProxyType({})
PROPERTY, RELATIONSHIP, GEO_PROPERTY = "Property", "Relationship", "GeoProperty"
LINK_KINDS = (RELATIONSHIP, "ListRelationship")
EXACT_INTEGERS = 2**53  # a float holds every whole number up to this


def is_same_json(one: Json, other: Json) -> bool:
    """Whether two values are written alike. To Python, 1, 1.0 and true are equal, and so are 0.0 and -0.0."""
    if one is other or one != other:
        return one is other
    if isinstance(one, str):
        return True
    return orjson.dumps(one, option=orjson.OPT_SORT_KEYS) == orjson.dumps(other, option=orjson.OPT_SORT_KEYS)


class Attribute(NamedTuple):  # noqa: PLW1641 - what is equal here is equal as a tuple too, so its hash holds
    """One instance of an attribute, as NGSI-LD has it. A structure, such as a control, has parts and no value."""

    value: Json
    kind: str = PROPERTY
    meta: Mapping[str, str] = NOTHING  # unitCode, observedAt, datasetId, ...
    attributes: "Attributes" = NOTHING
    part_id: str = ""  # of a structure, once it is stored or where its file gives one
    stated: tuple[Stated, ...] = ()  # the RDF that it came as, where its value would give other triples

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Attribute) and self[1:] == other[1:] and is_same_json(self.value, other.value)

    def __ne__(self, other: object) -> bool:
        return not self == other

    @property
    def targets(self) -> Sequence[str]:
        if self.kind not in LINK_KINDS:
            return ()
        return self.value if isinstance(self.value, list) else (self.value,)

    @property
    def stated_targets(self) -> list[str]:
        """The references that its statements hold and its value does not show as such, as inside a blank node."""
        if self.kind in LINK_KINDS:
            return []
        return [target for stated in self.stated for target in stated.targets()]

    @property
    def unit_code(self) -> str | None:
        return self.meta.get("unitCode")

    def get(self, name: str, default: Json = None) -> Json:
        return value_of(self.attributes, name, default)


Instances = tuple[Attribute, ...]
Attributes = Mapping[str, Instances]


class Stamp(NamedTuple):
    """What the store knows of an entity's history."""

    version: str = ""  # another after every write, also one that history leaves out
    created_at: str = ""
    modified_at: str = ""
    changed: Mapping[str, Sequence[str]] = NOTHING  # (created, modified) of attributes written since creation
    guessed: Sequence[str] = ()  # the targets that were found from bare references
    series_digest: str = ""  # of a result that was solved in this store: the SHA-256 of its series file
    revision_number: int = 0  # from 1; a private entity has no revisions
    write: str = ""  # the token of the write that made that revision
    changed_at: str = ""  # the time of that revision; `modified_at` is later where readings have arrived since
    edited: Sequence[str] | None = None  # the attributes written since its EPANET file; None if it came from none


@dataclass(frozen=True, slots=True)
class Entity:
    id: str
    type: str
    attributes: Attributes = field(default_factory=dict)
    meta: Mapping[str, Json] = field(default_factory=dict)  # "types": any further types
    stamp: Stamp = field(default=Stamp(), compare=False)
    exists: bool = True  # false for a placeholder: something referred to, but not loaded

    @property
    def shape(self) -> Shape:
        return shape_of(self.type)

    @property
    def types(self) -> list[str]:
        return [self.type, *self.meta.get("types", ())]

    def get(self, name: str, default: Json = None) -> Json:
        return value_of(self.attributes, name, default)

    def targets(self, name: str) -> list[str]:
        return [target for instance in self.attributes.get(name, ()) for target in instance.targets]


Lookup = Callable[[Sequence[str]], Mapping[str, Entity]]


def value_of(attributes: Attributes, name: str, default: Json = None) -> Json:
    """The value of an attribute's default instance, which the readers put first."""
    instances = attributes.get(name)
    return instances[0].value if instances else default


_new = tuple.__new__  # three times as fast as a named tuple's own constructor


def prop(value: Json, unit_code: str | None = None) -> Instances:
    return (_new(Attribute, (value, PROPERTY, {"unitCode": unit_code} if unit_code else NOTHING, NOTHING, "", ())),)


def relation(target: str | list[str]) -> Instances:
    return (_new(Attribute, (target, RELATIONSHIP, NOTHING, NOTHING, "", ())),)


def field_of(shape: Shape, attributes: Attributes, name: str) -> Field | None:
    """The field that gives an attribute its type, if there is one."""
    if shape.naming and name == shape.main:
        return value_field(shape, value_of(attributes, shape.naming))
    return shape.fields.get(name)


def declared(shape: Shape, attributes: Attributes) -> Iterator[tuple[str, Field | None, Instances]]:
    """Each attribute with its field."""
    fields = map(partial(field_of, shape, attributes) if shape.naming else shape.fields.get, attributes)
    return zip(attributes, fields, attributes.values(), strict=False)


def inner_shape(field: Field | None) -> Shape:
    """The shape of an attribute's parts or sub-attributes."""
    return field.shape if field and field.shape else UNDECLARED


def path_to(parent: str, name: str, field: Field | None = None, index: int = 0) -> str:
    """A place inside an entity, such as `operationalControl[1].setting`."""
    step = f"{name}[{index}]" if index or (field and field.many and field.shape) else name
    return f"{parent}.{step}" if parent else step


class Link(NamedTuple):
    path: str
    field: Field | None
    target: str


def links(entity: Entity) -> list[Link]:
    """Every reference that an entity makes, at any depth."""
    found: list[Link] = []
    _add_links(found, entity.shape, entity.attributes, "")
    return found


def _add_links(found: list[Link], shape: Shape, attributes: Attributes, parent: str) -> None:
    for name, instances in attributes.items():
        first = instances[0]
        if len(instances) == 1 and first.kind == PROPERTY and not first.attributes and not first.stated:
            continue
        declaration = field_of(shape, attributes, name)
        for index, instance in enumerate(instances):
            path = path_to(parent, name, declaration, index)
            for target in instance.targets:
                found.append(_new(Link, (path, declaration, target)))
            if instance.stated:
                found += [Link(path, None, target) for target in instance.stated_targets]
            if instance.attributes:
                _add_links(found, inner_shape(declaration), instance.attributes, path)


def refers_under(prefix: str, attributes: Attributes) -> bool:
    """Whether any reference, at any depth, starts with the prefix."""
    for instances in attributes.values():
        for instance in instances:
            for target in () if instance.kind == PROPERTY else instance.targets:
                if target.startswith(prefix):
                    return True
            if instance.stated and any(target.startswith(prefix) for target in instance.stated_targets):
                return True
            if instance.attributes and refers_under(prefix, instance.attributes):
                return True
    return False


def relinked(shape: Shape, attributes: Attributes, retarget: Callable[[Field | None, str], str]) -> Attributes:
    """The same attributes, with every reference passed through `retarget`."""

    def changed(declaration: Field | None, instance: Attribute) -> Attribute:
        if instance.kind in LINK_KINDS:
            targets = [retarget(declaration, target) for target in instance.targets]
            instance = instance._replace(value=targets if isinstance(instance.value, list) else targets[0])
        if instance.stated:
            stated = tuple(one.retargeted(partial(retarget, None)) for one in instance.stated)
            instance = instance._replace(stated=stated)
        if instance.attributes:
            instance = instance._replace(attributes=relinked(inner_shape(declaration), instance.attributes, retarget))
        return instance

    return {
        name: tuple(changed(declaration, instance) for instance in instances)
        for name, declaration, instances in declared(shape, attributes)
    }
