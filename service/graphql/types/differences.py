"""What differs between two scenarios."""

from typing import NamedTuple

import strawberry
from strawberry.scalars import JSON

from graph.entity import Entity as StoredEntity
from graph.scenarios import differing_options, differing_parts
from service.graphql.parts import Part, parts_of
from service.graphql.types.controls import Event, InputParameter, OperationalControl, Rule
from service.graphql.types.scenarios import SimulationScenario


class PartPair(NamedTuple):
    """What the difference in a control, a parameter, a rule or an event is resolved from."""

    first: Part | None
    second: Part | None


@strawberry.type(description="An option that two scenarios set differently. A side that leaves it out is null.")
class OptionDifference:
    name: str = strawberry.field(description="The attribute, such as `duration`.")
    first: JSON | None = strawberry.field(description="Its value in the first scenario.")
    second: JSON | None = strawberry.field(description="Its value in the second.")
    first_unit_code: str | None = strawberry.field(description="The unit in the first, where one was given.")
    second_unit_code: str | None = strawberry.field(description="The unit in the second, where one was given.")


@strawberry.type(description="A control that differs. A side that lacks it is null.")
class ControlDifference:
    first: OperationalControl | None = strawberry.field(description="The control in the first scenario.")
    second: OperationalControl | None = strawberry.field(description="The control in the second.")


@strawberry.type(description="An input parameter that differs. A side that lacks it is null.")
class ParameterDifference:
    first: InputParameter | None = strawberry.field(description="The parameter in the first scenario.")
    second: InputParameter | None = strawberry.field(description="The parameter in the second.")


@strawberry.type(description="A rule that differs. A side that lacks it is null.")
class RuleDifference:
    first: Rule | None = strawberry.field(description="The rule in the first scenario.")
    second: Rule | None = strawberry.field(description="The rule in the second.")


@strawberry.type(description="An outage or a draw that differs. A side that lacks it is null.")
class EventDifference:
    first: Event | None = strawberry.field(description="The event in the first scenario.")
    second: Event | None = strawberry.field(description="The event in the second.")


@strawberry.type(description="What differs between two scenarios. Names and labels do not count.")
class ScenarioComparison:
    first: StoredEntity = strawberry.field(description="The first scenario.", graphql_type=SimulationScenario)
    second: StoredEntity = strawberry.field(description="The second scenario.", graphql_type=SimulationScenario)

    @strawberry.field(description="What differs of the options, the network and what is added to it or removed.")
    def options(self) -> list[OptionDifference]:
        differences = []
        for field in differing_options(self.first, self.second):
            difference = OptionDifference(
                name=field.name,
                first=self.first.get(field.name),
                second=self.second.get(field.name),
                first_unit_code=_unit_code(self.first, field.name),
                second_unit_code=_unit_code(self.second, field.name),
            )
            differences.append(difference)
        return differences

    @strawberry.field(
        description="The controls that differ, or that stand in another order.", graphql_type=list[ControlDifference]
    )
    def controls(self) -> list[PartPair]:
        return self._pairs("operationalControl")

    @strawberry.field(
        description="The rules that differ, or that stand in another order.", graphql_type=list[RuleDifference]
    )
    def rules(self) -> list[PartPair]:
        return self._pairs("rule")

    @strawberry.field(description="The input parameters that differ.", graphql_type=list[ParameterDifference])
    def parameters(self) -> list[PartPair]:
        return self._pairs("inputParameter")

    @strawberry.field(description="The outages and draws that differ.", graphql_type=list[EventDifference])
    def events(self) -> list[PartPair]:
        return self._pairs("operationalEvent")

    def _pairs(self, name: str) -> list[PartPair]:
        first_parts, second_parts = parts_of(self.first, name), parts_of(self.second, name)
        pairs = []
        for positions in differing_parts(self.first, self.second, name):
            first = None if positions.first is None else first_parts[positions.first]
            second = None if positions.second is None else second_parts[positions.second]
            pairs.append(PartPair(first, second))
        return pairs


def _unit_code(scenario: StoredEntity, name: str) -> str | None:
    instances = scenario.attributes.get(name)
    return instances[0].unit_code if instances else None
