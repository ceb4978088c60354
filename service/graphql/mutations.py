"""Writing, patching, deriving and deleting entities. Each mutation is one atomic write."""

import uuid
from collections.abc import Callable, Iterator, Sequence
from enum import Enum
from typing import Annotated, Any

import orjson
import strawberry
from strawberry.scalars import JSON

from contexts.declaration import Field, Kind, Shape
from contexts.model.controls import CONTROL, PARAMETER
from contexts.model.scenarios import SCENARIO
from graph import ids
from graph.editing import patched, read_changes
from graph.entity import EXACT_INTEGERS, Entity, Json, Lookup
from graph.errors import AlreadyExistsError, WatergraphError
from graph.findings import Finding as Found
from graph.knowledge import Change, Outcome
from graph.scenarios import copy_of, with_parts, without_parts
from service.graphql.attributes import SCALARS
from service.graphql.entities import Finding
from service.graphql.enums import enum_of
from service.graphql.fields import Fields, Id, described, list_of, named
from service.graphql.inputs import Inputs, Member
from service.graphql.relations import ENTITY
from service.graphql.session import Session

FIELDS = Fields()
_inputs = Inputs()


def _json(value: Any) -> Json:
    """A GraphQL input as the key-values JSON that the reader takes."""
    if isinstance(value, list):
        return [_json(item) for item in value]
    if isinstance(value, float) and value.is_integer() and abs(value) < EXACT_INTEGERS:
        return int(value)
    if hasattr(value, "__strawberry_definition__") and not isinstance(value, Enum):
        return _inputs.named_meanings(value, with_nulls=True)
    return value.value if isinstance(value, Enum) else _checked(value)


def _checked(value: Any) -> Json:
    """A JSON literal in the query's text has not been through the JSON parser."""
    try:
        if orjson.loads(orjson.dumps(value)) == value:
            return value
    except orjson.JSONEncodeError:
        pass
    raise WatergraphError("a JSON value holds a number that is too large, or a variable that was not given")


def _input_kind(field: Field) -> Any:
    if field.shape:
        kind = _input_type(field.shape)
    else:
        kind = (
            strawberry.ID
            if field.kind is Kind.LINK
            else enum_of(field.choices)
            if field.choices
            else SCALARS[field.kind]
        )
    return list_of(kind) if field.many and field.kind is not Kind.TEXTS else kind


def _input_type(shape: Shape) -> Any:
    def members() -> Iterator[Member]:
        for field in shape.members:
            if not field.ignored:
                yield Member(field.name, _input_kind(field), field.description, _json)
        if shape.naming:
            yield Member("unitCode", str, "The UN/CEFACT code of the unit of `value`, or of `baseDemand`.", _json)

    return _inputs.type(f"{shape.name}Input", f"The attributes of a {shape.name}.", members)


_SCENARIO, _SCENARIO_INPUT = named(SCENARIO.name), _input_type(SCENARIO)
NewId = Annotated[
    strawberry.ID | None, "The id to give it. One that is no URI is made into one; left out, one is made up."
]


@strawberry.type(description="What a write stored.")
class WriteResult:
    entities: Sequence[Entity] = described("The entities, as stored.", list_of(named(ENTITY)))
    findings: Sequence[Found] = described("Their warnings, and any repairs that were made.", list[Finding])


def _scenario_id(given: str | None) -> str:
    scenario_id = ids.entity_id((given or "").strip() or uuid.uuid4().hex[:12], SCENARIO.name)
    if scenario_id.startswith(ids.RESERVED):
        raise WatergraphError(f"ids under {ids.RESERVED} are Watergraph's own; choose another")
    return scenario_id


def _edit(session: Session, original: Callable[[Lookup], Entity], changes: Json) -> Entity:
    if not isinstance(changes, dict):
        raise WatergraphError('give the attributes as an object, such as {"elevation": 12.5}')

    def plan(lookup: Lookup) -> Change:
        findings: list[Found] = []
        terms = session.app.reader.terms(changes.get("@context"))
        return Change([patched(original(lookup), changes, terms, findings)], findings=findings)

    return session.graph.write(plan).entities[0]


@FIELDS.root("Mutation", WriteResult, entities=list[JSON])
def write_entities(session: Session, entities: Annotated[Json, "Each in any NGSI or JSON-LD form."]) -> Outcome:
    """Creates or replaces entities of any type, all or none."""
    return session.graph.write(session.app.reader.read_json(_checked(entities)).change)


@FIELDS.root("Mutation", _SCENARIO, scenario=_SCENARIO_INPUT)
def write_scenario(session: Session, scenario: Annotated[Any, "All of its attributes."], id: NewId = None) -> Entity:
    """Creates a scenario, or replaces the one with this id."""
    empty = Entity(_scenario_id(id), SCENARIO.name)

    def original(lookup: Lookup) -> Entity:
        if (stored := lookup([empty.id]).get(empty.id, empty)).type != empty.type:
            raise AlreadyExistsError(f"{empty.id} is a {stored.type}; choose another id")
        return empty

    return _edit(session, original, _json(scenario))


@FIELDS.root("Mutation", named(ENTITY), attributes=JSON)
def patch_entity(
    session: Session, id: Id, attributes: Annotated[Json, "In any NGSI form; null removes one."]
) -> Entity:
    """Replaces the attributes that are given, and keeps the others."""
    return _edit(session, lambda lookup: session.graph.require(id, lookup), _checked(attributes))


_EDITS = {
    "changes": _SCENARIO_INPUT | None,
    "add_controls": list_of(_input_type(CONTROL)) | None,
    "add_parameters": list_of(_input_type(PARAMETER)) | None,
}
Changes = Annotated[Any, "Attributes that replace the present ones; null removes one."]
Controls = Annotated[Any, "Controls to put after the others."]
Parameters = Annotated[Any, "Parameters to add; each replaces one that sets the same thing."]


def _revised(session: Session, scenario: Entity, changes: Any, controls: Any, parameters: Any) -> Change:
    terms, findings = session.app.reader.terms(), list[Found]()
    additions = {"operationalControl": _json(controls), "inputParameter": _json(parameters)}
    changed = patched(scenario, _json(changes) or {}, terms, findings)
    added = read_changes(scenario, additions, terms, findings)
    return Change([with_parts(changed, added)], findings=findings)


@FIELDS.root("Mutation", _SCENARIO, **_EDITS)
def patch_scenario(
    session: Session,
    id: Id,
    changes: Changes = None,
    add_controls: Controls = None,
    add_parameters: Parameters = None,
    remove_parts: Annotated[list[strawberry.ID] | None, "The ids of controls, rules or parameters to take out."] = None,
) -> Entity:
    """Replaces the attributes that are given, and keeps the others."""

    def plan(lookup: Lookup) -> Change:
        scenario = without_parts(session.graph.require(id, lookup, SCENARIO.name), remove_parts or ())
        return _revised(session, scenario, changes, add_controls, add_parameters)

    return session.graph.write(plan).entities[0]


@FIELDS.root("Mutation", _SCENARIO, **_EDITS)
def derive_scenario(
    session: Session,
    from_: Annotated[strawberry.ID, "The scenario to copy."],
    id: NewId = None,
    changes: Changes = None,
    add_controls: Controls = None,
    add_parameters: Parameters = None,
) -> Entity:
    """Makes a changed copy of a scenario, without its result. The copy's `wasDerivedFrom` is the original."""
    new_id = _scenario_id(id)

    def plan(lookup: Lookup) -> Change:
        if lookup([new_id]):
            raise AlreadyExistsError(f"{new_id} exists already; choose another id, or delete it first")
        copy = copy_of(session.graph.require(from_, lookup, SCENARIO.name), new_id)
        return _revised(session, copy, changes, add_controls, add_parameters)

    return session.graph.write(plan).entities[0]


@FIELDS.root("Mutation", list[strawberry.ID])
def delete_entities(session: Session, ids: Annotated[list[strawberry.ID], "All must exist."]) -> list[str]:
    """Deletes entities, all or none, and gives their ids. What refers to them is kept, and gets findings."""

    def plan(lookup: Lookup) -> Change:
        lookup(ids)
        return Change(delete=[session.graph.require(each, lookup).id for each in ids])

    return [entity.id for entity in session.graph.write(plan).deleted]
