"""The schema's Strawberry classes.

A class says what a client sees. Most are never instantiated: their fields are resolved from the stored entity, part
or run itself, which a resolver receives as its parent.
"""

import strawberry

from contexts.declaration import Shape
from contexts.model import GROUPS, SHAPES, STRUCTURES, TYPES
from service.graphql.declared.classes import with_declared_fields
from service.graphql.types.components import (
    Curve,
    Junction,
    NetworkLink,
    NetworkNode,
    Pattern,
    Pipe,
    Pump,
    Reservoir,
    Tank,
    UnknownNode,
    Valve,
)
from service.graphql.types.controls import (
    Event,
    InputParameter,
    OperationalControl,
    Rule,
    RuleAction,
    RuleCondition,
    TargetCondition,
)
from service.graphql.types.entities import Attribute, Entity, OtherEntity, Part
from service.graphql.types.history import Write
from service.graphql.types.mutation import Mutation
from service.graphql.types.networks import WaterNetwork
from service.graphql.types.query import Query
from service.graphql.types.results import OutputParameter, SimulationResult
from service.graphql.types.scenarios import SimulationScenario
from service.graphql.types.studies import CriticalityRow, CriticalityStudy, FireFlowRow, FireFlowStudy, Study
from service.graphql.types.subscription import Subscription
from service.graphql.types.users import User
from service.graphql.types.values import Address, Measurement

# A lazy reference, such as `type_named("Pipe")`, finds its class here.
__all__ = [
    "ENTITY_CLASSES",
    "Address",
    "Attribute",
    "CriticalityRow",
    "CriticalityStudy",
    "Curve",
    "Entity",
    "Event",
    "FireFlowRow",
    "FireFlowStudy",
    "InputParameter",
    "Junction",
    "Measurement",
    "Mutation",
    "NetworkLink",
    "NetworkNode",
    "OperationalControl",
    "OtherEntity",
    "OutputParameter",
    "Pattern",
    "Pipe",
    "Pump",
    "Query",
    "Reservoir",
    "Rule",
    "RuleAction",
    "RuleCondition",
    "SimulationResult",
    "SimulationScenario",
    "Study",
    "Subscription",
    "Tank",
    "TargetCondition",
    "UnknownNode",
    "User",
    "Valve",
    "WaterNetwork",
    "Write",
]


def _plain_class(shape: Shape) -> type:
    """The class of a shape that has no class in the source, such as `MapLabel`: it has only what is declared."""
    base = Part if shape.name in STRUCTURES else Entity
    for group, members in GROUPS.items():
        if shape.name in members:
            base = globals()[group]
    return strawberry.type(with_declared_fields(type(shape.name, (base,), {})), description=shape.about)


for _shape in SHAPES.values():
    if _shape.name not in globals():
        globals()[_shape.name] = _plain_class(_shape)

ENTITY_CLASSES = [*(globals()[name] for name in TYPES), OtherEntity, UnknownNode]
