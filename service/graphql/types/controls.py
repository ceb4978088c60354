"""What a scenario does to its network: controls, rules, input parameters and events."""

from typing import TYPE_CHECKING, Annotated

import strawberry

from contexts.model.controls import CONTROL, PARAMETER, TARGET_CONDITION
from contexts.model.events import EVENT
from contexts.model.rules import ACTION, CONDITION, RULE
from service.graphql.declared.attributes import link_field, parts_field
from service.graphql.declared.classes import owner_field, with_declared_fields
from service.graphql.fields import LAZY
from service.graphql.types.components import Pattern
from service.graphql.types.entities import Entity, Parameter, Part

if TYPE_CHECKING:
    from service.graphql.types.scenarios import SimulationScenario


@strawberry.type(description=CONTROL.about)
@with_declared_fields
class OperationalControl(Part):
    scenario: Annotated["SimulationScenario", LAZY] = owner_field()
    controlled_link: Entity | None = link_field(CONTROL, "controlledLink")
    monitored_node: Entity | None = link_field(CONTROL, "monitoredNode")


@strawberry.type(description=EVENT.about)
@with_declared_fields
class Event(Part):
    scenario: Annotated["SimulationScenario", LAZY] = owner_field()
    target: Entity | None = link_field(EVENT, "target")


@strawberry.type(description=TARGET_CONDITION.about)
@with_declared_fields
class TargetCondition(Parameter):
    scenario: Annotated["SimulationScenario", LAZY] = owner_field()


@strawberry.type(description=PARAMETER.about)
@with_declared_fields
class InputParameter(Parameter):
    scenario: Annotated["SimulationScenario", LAZY] = owner_field()
    target: Entity | None = link_field(PARAMETER, "targetURI")
    targets: list[Entity] = link_field(PARAMETER, "targets")
    target_where: list[TargetCondition] = parts_field(PARAMETER, "targetWhere")
    demand_pattern: Pattern | None = link_field(PARAMETER, "demandPattern")
    source_pattern: Pattern | None = link_field(PARAMETER, "sourcePattern")


@strawberry.type(description=CONDITION.about)
@with_declared_fields
class RuleCondition(Part):
    scenario: Annotated["SimulationScenario", LAZY] = owner_field()
    watched_element: Entity | None = link_field(CONDITION, "watchedElement")


@strawberry.type(description=ACTION.about)
@with_declared_fields
class RuleAction(Part):
    scenario: Annotated["SimulationScenario", LAZY] = owner_field()
    controlled_link: Entity | None = link_field(ACTION, "controlledLink")


@strawberry.type(description=RULE.about)
@with_declared_fields
class Rule(Part):
    scenario: Annotated["SimulationScenario", LAZY] = owner_field()
    condition: list[RuleCondition] = parts_field(RULE, "condition")
    then_action: list[RuleAction] = parts_field(RULE, "thenAction")
    else_action: list[RuleAction] = parts_field(RULE, "elseAction")
