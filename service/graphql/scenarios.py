"""Comparing two scenarios."""

from typing import Annotated, Any

import strawberry
from strawberry.scalars import JSON

from contexts.model.scenarios import SCENARIO
from graph.entity import Entity, Json
from graph.scenarios import differing_options, differing_parts
from service.graphql.fields import Fields, described, named
from service.graphql.parts import parts_of
from service.graphql.session import Session

FIELDS = Fields()


@strawberry.type(description="An option that two scenarios set differently. A side that leaves it out is null.")
class OptionDifference:
    name: str = described("The attribute, such as `duration`.")
    first: Json = described("Its value in the first scenario.", JSON | None)
    second: Json = described("Its value in the second.", JSON | None)
    first_unit_code: str | None = described("The unit in the first, where one was given.")
    second_unit_code: str | None = described("The unit in the second, where one was given.")


@strawberry.type(description="A control that differs. A side that lacks it is null.")
class ControlDifference:
    first: Any = described("The control in the first scenario.", named("OperationalControl") | None)
    second: Any = described("The control in the second.", named("OperationalControl") | None)


@strawberry.type(description="An input parameter that differs. A side that lacks it is null.")
class ParameterDifference:
    first: Any = described("The parameter in the first scenario.", named("InputParameter") | None)
    second: Any = described("The parameter in the second.", named("InputParameter") | None)


@strawberry.type(description="A rule that differs. A side that lacks it is null.")
class RuleDifference:
    first: Any = described("The rule in the first scenario.", named("Rule") | None)
    second: Any = described("The rule in the second.", named("Rule") | None)


@strawberry.type(description="What differs between two scenarios. Names and labels do not count.")
class ScenarioComparison:
    first: Entity = described("The first scenario.", named(SCENARIO.name))
    second: Entity = described("The second scenario.", named(SCENARIO.name))
    options: list[OptionDifference] = described("The options that differ, and the network if it does.")
    controls: list[ControlDifference] = described("The controls that differ, or that stand in another order.")
    rules: list[RuleDifference] = described("The rules that differ, or that stand in another order.")
    parameters: list[ParameterDifference] = described("The input parameters that differ.")


def _pairs(first: Entity, second: Entity, name: str) -> list[dict[str, Any]]:
    ours, theirs = parts_of(first, name), parts_of(second, name)
    return [
        {
            "first": None if each.first is None else ours[each.first],
            "second": None if each.second is None else theirs[each.second],
        }
        for each in differing_parts(first, second, name)
    ]


def _option(first: Entity, second: Entity, name: str) -> OptionDifference:
    units = [
        scenario.attributes[name][0].unit_code if name in scenario.attributes else None for scenario in (first, second)
    ]
    return OptionDifference(
        name=name, first=first.get(name), second=second.get(name), first_unit_code=units[0], second_unit_code=units[1]
    )


@FIELDS.root("Query", ScenarioComparison)
def compare_scenarios(
    session: Session, first: Annotated[strawberry.ID, "One scenario."], second: Annotated[strawberry.ID, "Another."]
) -> ScenarioComparison:
    """Which options, controls and input parameters differ between two scenarios."""
    one, other = (session.graph.require(each, kind=SCENARIO.name) for each in (first, second))
    return ScenarioComparison(
        first=one,
        second=other,
        options=[_option(one, other, field.name) for field in differing_options(one, other)],
        controls=[ControlDifference(**pair) for pair in _pairs(one, other, "operationalControl")],
        rules=[RuleDifference(**pair) for pair in _pairs(one, other, "rule")],
        parameters=[ParameterDifference(**pair) for pair in _pairs(one, other, "inputParameter")],
    )
