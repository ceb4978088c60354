"""Changes to one part in its place."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from contexts.declaration import Shape
from contexts.model.nodes import DEMAND_CATEGORY
from contexts.terms import Terms
from graph.entity import PROPERTY, Attributes, Entity, Json, declared, path_to, prop
from graph.errors import WatergraphError, no_entity
from graph.findings import Finding
from graph.forms.wrappers import unwrap
from graph.geometry import is_number
from graph.parts import PlacedPart, parts_in
from graph.quantities import Basis, measures_of, quantity_of
from graph.reading.attributes import AttributeReader
from graph.writing.ngsi import normalized

UNIT_WARNINGS = ("unknown-unit", "wrong-unit")


def require_part(entity: Entity, part_id: str, shape: Shape) -> PlacedPart:
    placed = parts_in(entity).get(part_id)
    if placed is None or placed.shape is not shape:
        raise no_entity(part_id, shape.name)
    return placed


def _with_replaced_members_removed(changes: Mapping[str, Json], shape: Shape) -> dict[str, Json]:
    """A run reads a control's `linkStatus` or else its `setting`, so a new one of the two replaces the other."""
    removals: dict[str, Json] = {}
    for field in shape.members:
        if field.yields_to and changes.get(field.name) is not None:
            removals[field.yields_to] = None
        if changes.get(field.yields_to) is not None:
            removals[field.name] = None
    return {**removals, **changes}


class PartEditor:
    """Changes one of an entity's own parts, such as a control. What it has to say goes into `findings`."""

    def __init__(self, entity: Entity, placed: PlacedPart, terms: Terms, findings: list[Finding]) -> None:
        self._entity, self._terms, self._findings = entity, terms, findings
        self._part, self._shape = placed.part, placed.shape
        ((self._name, self._position),) = placed.steps
        self._path = path_to("", self._name, entity.shape.fields[self._name], self._position)

    def changed(self, changes: Mapping[str, Json]) -> Entity:
        """`changes` are in any NGSI form, where null removes a member. Each replaces the member with its unit.

        A parameter can also state its unit as the change `unitCode`.
        """
        changes = _with_replaced_members_removed(changes, self._shape)
        changes = self._with_demand_in_place(changes)
        changes = self._with_unit_code_in_place(changes)
        members = {}
        for name, field, instances in declared(self._shape, self._part.attributes):
            members[name] = normalized(instances, field)
        members = {name: member for name, member in (members | changes).items() if member is not None}
        for name in self._become_other_quantities(changes):
            members[name] = self._part.get(name)

        parts = list(self._entity.attributes[self._name])
        parts[self._position] = self._part._replace(attributes=self._read(members))
        return replace(self._entity, attributes={**self._entity.attributes, self._name: tuple(parts)})

    def _with_demand_in_place(self, changes: Mapping[str, Json]) -> dict[str, Json]:
        """As in a new demand parameter, a number in `value` is the demand. Text there names the demand's category."""
        placed = dict(changes)
        is_demand = self._part.get("parameterName") == DEMAND_CATEGORY.name
        stays_one = changes.get("parameterName", DEMAND_CATEGORY.name) == DEMAND_CATEGORY.name
        is_given_a_number = is_number(unwrap(changes.get("value"), thoroughly=True).value)
        if is_demand and stays_one and is_given_a_number and changes.get("baseDemand") is None:
            placed["baseDemand"] = placed.pop("value")
        return placed

    def _with_unit_code_in_place(self, changes: Mapping[str, Json]) -> dict[str, Json]:
        placed = dict(changes)
        if "unitCode" not in placed:
            return placed
        code, name = placed.pop("unitCode"), self._measured_member(changes)
        value = changes.get(name, self._part.get(name))
        if code and value is None:
            raise WatergraphError(f"a unit is given for {name}, which has no value; give that too")
        if code:
            placed[name] = {"type": PROPERTY, "value": value, "unitCode": code}
        elif name in self._part.attributes and self._part.attributes[name][0].unit_code:
            placed[name] = value
        return placed

    def _become_other_quantities(self, changes: Mapping[str, Json]) -> Iterator[str]:
        """The members that stay, though the changes make them measure something else, as when a level becomes a time.

        Such a number loses its unit. That is refused where the unit is not the declared one.
        """
        edited = {**self._part.attributes, **{name: prop(value) for name, value in changes.items()}}
        for name in self._part.attributes.keys() - changes.keys():
            quantity = quantity_of(self._shape, self._part.attributes, name, Basis.of(self._entity))
            if quantity and not quantity.is_bare and measures_of(self._shape, edited, name) != quantity.measures:
                if quantity.metric_factor != 1:
                    problem = f"{name} is in {quantity.code}, and would be another quantity"
                    raise WatergraphError(f"{problem}; give a new value too")
                yield name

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
