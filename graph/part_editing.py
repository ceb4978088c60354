"""Changes to one part in its place."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from contexts.declaration import Shape
from contexts.terms import Terms
from contexts.units import NO_UNIT
from graph.entity import PROPERTY, Attribute, Attributes, Entity, Json, declared, field_of, path_to
from graph.errors import WatergraphError, no_entity
from graph.findings import Finding, shown, warning
from graph.forms.key_values import key_value
from graph.forms.literals import same_json
from graph.parts import PlacedPart, parts_in
from graph.reading.attributes import AttributeReader
from graph.writing.ngsi import normalized

UNIT_WARNINGS = ("unit-kept", "unit-dropped", "unknown-unit", "wrong-unit")
_TIMED_CONTROLS = ("TIMER", "TIMEOFDAY")
_TRIGGER_UNITS = ("MTR", "SEC")  # what a trigger with no unit is in


def require_part(entity: Entity, part_id: str, shape: Shape) -> PlacedPart:
    placed = parts_in(entity).get(part_id)
    if placed is None or placed.shape is not shape:
        raise no_entity(part_id, shape.name)
    return placed


class PartEditor:
    """Changes one of an entity's own parts, such as a control. What it has to say goes into `findings`."""

    def __init__(self, entity: Entity, placed: PlacedPart, terms: Terms, findings: list[Finding]) -> None:
        self._entity, self._terms, self._findings = entity, terms, findings
        self._part, self._shape = placed.part, placed.shape
        ((self._name, self._position),) = placed.steps
        self._path = path_to("", self._name, entity.shape.fields[self._name], self._position)

    def changed(self, changes: Mapping[str, Json], units: Mapping[str, str | None]) -> Entity:
        """`changes` are key-values, where null removes a member. `units` are the unit codes that were stated.

        A parameter states its unit among the changes, as `unitCode`.
        """
        if "unitCode" in changes:
            units = {self._measured_member(changes): changes["unitCode"]}
            changes = {name: value for name, value in changes.items() if name != "unitCode"}
        members = {}
        for name, field, instances in declared(self._shape, self._part.attributes):
            members[name] = normalized(instances, field)
        for name in dict.fromkeys([*self._part.attributes, *changes, *units]):
            if name in changes and changes[name] is None:
                members.pop(name, None)
            elif name in units:
                members[name] = self._with_unit(name, changes.get(name, self._part.get(name)), units[name])
            elif self._is_new_value(name, changes):
                members[name] = self._with_unit(name, changes[name], self._inherited_unit(name, changes))
            elif self._is_other_quantity(name, changes) and (code := self._unit_of(name)):
                self._refuse_unit(name, code)
                members[name] = self._with_unit(name, self._part.get(name), None)

        parts = list(self._entity.attributes[self._name])
        parts[self._position] = self._part._replace(attributes=self._read(members))
        return replace(self._entity, attributes={**self._entity.attributes, self._name: tuple(parts)})

    def _measured_member(self, changes: Mapping[str, Json]) -> str:
        """The member of a parameter that its `unitCode` is about."""
        for name in ("baseDemand", "sourceQuality"):
            if changes.get(name, self._part.get(name)) is not None:
                return name
        return self._shape.main

    def _read(self, members: dict[str, Json]) -> Attributes:
        findings: list[Finding] = []
        reader = AttributeReader(self._terms, self._entity.id, findings)
        parts = reader.read({self._name: [members]}, self._entity.shape).get(self._name, ())
        for finding in findings:
            path = (finding.path or "").replace(f"{self._name}[0]", self._path, 1)
            self._findings.append(replace(finding, path=path))
        return parts[0].attributes if parts else {}

    def _is_new_value(self, name: str, changes: Mapping[str, Json]) -> bool:
        if name not in changes or name not in self._part.attributes:
            return name in changes
        field = field_of(self._shape, self._part.attributes, name)
        is_same = same_json(changes[name], key_value(self._part.attributes[name], field))
        return not is_same or self._is_other_quantity(name, changes)

    def _is_other_quantity(self, name: str, changes: Mapping[str, Json]) -> bool:
        """Whether the changes make a member stand for something else, as when a level becomes a time."""
        if name == "triggerLevel" and "controlType" in changes:
            return (changes["controlType"] in _TIMED_CONTROLS) != (self._part.get("controlType") in _TIMED_CONTROLS)
        naming = self._shape.naming
        return name == self._shape.main and naming in changes and changes[naming] != self._part.get(naming)

    def _unit_of(self, name: str) -> str | None:
        instances = self._part.attributes.get(name)
        return instances[0].unit_code if instances else None

    def _is_default_unit(self, name: str, code: str) -> bool:
        """Whether the value would mean the same with no unit."""
        if code == NO_UNIT or (name == "triggerLevel" and code in _TRIGGER_UNITS):
            return True
        field = field_of(self._shape, self._part.attributes, name)
        measure = field.measure if field else None
        return measure is not None and not measure.follows_flow_units and measure.factor(code) == 1

    def _inherited_unit(self, name: str, changes: Mapping[str, Json]) -> str | None:
        """A value is served in the unit that it was written in, so a new one is taken to be in that unit too."""
        if _has_units(self._part.attributes.get(name, ())):
            self._warn("unit-dropped", f"the new {name} is in the default units, and the old one had others", name)
        code = self._unit_of(name)
        if code is None:
            return None
        is_kept = not self._is_other_quantity(name, changes)
        if not self._is_default_unit(name, code):
            if is_kept:
                message = f"{name} {shown(changes[name])} is in {code}, as the old value was; state a unit for another"
                self._warn("unit-kept", message, name)
            else:
                self._warn("unit-dropped", f"{name} is another quantity now, in its default unit and not {code}", name)
        return code if is_kept else None

    def _refuse_unit(self, name: str, code: str) -> None:
        if not self._is_default_unit(name, code):
            raise WatergraphError(f"{name} is in {code}, and would be another quantity; give a new value or unit too")

    def _with_unit(self, name: str, value: Json, code: str | None) -> Json:
        if value is None and code:
            raise WatergraphError(f"a unit is given for {name}, which has no value; give that too")
        return {"type": PROPERTY, "value": value, "unitCode": code} if code else value

    def _warn(self, code: str, message: str, name: str) -> None:
        self._findings.append(warning(code, message, self._entity.id, path_to(self._path, name)))


def _has_units(parts: Sequence[Attribute]) -> bool:
    """Whether any of these, such as a rule's conditions, has a member with a unit."""
    for part in parts:
        for instances in part.attributes.values():
            if part.part_id and any(instance.unit_code for instance in instances):
                return True
    return False
