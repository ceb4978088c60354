"""What a scenario does to its network: controls during a run, and changes before it."""

from contexts.declaration import (
    EXPECTED,
    REQUIRED,
    Choices,
    Field,
    Need,
    Shape,
    When,
    choice,
    flag,
    link,
    number,
    own,
    own_as,
    structure,
    text,
)
from contexts.model.common import COMPONENTS, LABEL, LINKS, NODES, VALUE
from contexts.model.nodes import DEMAND_CATEGORY, DEMAND_PARTS, SOURCE_CATEGORY, SOURCE_PARTS
from contexts.namespaces import OWN
from contexts.units import RATIO

CONTROL_TYPES = Choices(
    "ControlType",
    "What sets a control off.",
    {
        "LOWLEVEL": "A tank's level or a junction's pressure falls below `triggerLevel`.",
        "HILEVEL": "A tank's level or a junction's pressure rises above `triggerLevel`.",
        "TIMER": "The time since the start reaches `triggerLevel`.",
        "TIMEOFDAY": "The time since midnight reaches `triggerLevel`, each day.",
    },
)
ON_A_LEVEL = When("controlType", ("LOWLEVEL", "HILEVEL"))

CONTROL_STATUSES = Choices(
    "ControlStatus",
    "The status that a link is given, or tested for.",
    {"OPEN": "Fully open.", "CLOSED": "Shut.", "ACTIVE": "Regulating to its setting. Only for a valve, in a rule."},
)

CONTROLLED_LINK = link("controlledLink", LINKS, "The link that it sets.", inverse="controlledBy", need=REQUIRED)
SETTING = number(
    "setting",
    "0 (closed) or 1 (open) for a pipe, the relative speed for a pump, the setting for a valve.",
    need=Need("ERROR", unless=("linkStatus",)),
    yields_to="linkStatus",
)
LINK_STATUS, DISABLED = own(
    choice("linkStatus", CONTROL_STATUSES, "A status, in place of a number: a valve that is OPEN does not regulate."),
    flag("disabled", "Whether a run leaves it out."),
)

CONTROL = Shape(
    "OperationalControl",
    OWN + "OperationalControl",
    "Sets a link when a level or a time is reached.",
    (
        LABEL,
        choice("controlType", CONTROL_TYPES, "What sets the control off.", need=REQUIRED),
        CONTROLLED_LINK,
        SETTING,
        link(
            "monitoredNode", NODES, "The node that it watches.", inverse="monitoredBy", need=Need("ERROR", ON_A_LEVEL)
        ),
        number(
            "triggerLevel",
            "A tank's level or a junction's pressure in m; seconds from the start for TIMER, "
            "and from midnight for TIMEOFDAY.",
            need=REQUIRED,
        ),
        LINK_STATUS,
        DISABLED,
    ),
    main="label",
)

COMPARISONS = Choices(
    "Comparison",
    "How a value is compared with another.",
    {"EQ": "Equal.", "NE": "Not equal.", "LT": "Less.", "LE": "At most.", "GT": "More.", "GE": "At least."},
)
COMPONENT_TYPES = Choices(
    "ComponentType",
    "A type of the things that a network is made of.",
    {name: f"A {name.lower()}." for name in COMPONENTS},
)

TARGET_CONDITION = Shape(
    "TargetCondition",
    OWN + "TargetCondition",
    "A test of a stored component. A component that lacks the attribute fails it.",
    (
        LABEL,
        *own_as(
            testedAttribute=text("attributeName", "The attribute, such as `tag` or one of your own.", need=REQUIRED)
        ),
        *own(choice("comparison", COMPARISONS, "How that is compared with `value`; EQ if left out.")),
        VALUE.but(need=REQUIRED),
    ),
    main="value",
    naming="attributeName",
)


def _set_by_a_parameter(category: str, parts: tuple[Field, ...]) -> list[Field]:
    """A parameter can carry the parts of a demand or a source, if that is what it sets."""
    sets_them = When("parameterName", (category, *(part.name for part in parts)))
    return [part.but(inverse=part.inverse and "usedByParameters", used_when=sets_them) for part in parts]


PARAMETER = Shape(
    "InputParameter",
    OWN + "InputParameter",
    "Gives one attribute of one component, or of many, another value, for this scenario alone.",
    (
        LABEL,
        text("parameterName", "The attribute that it sets.", need=EXPECTED),
        VALUE,
        link(
            "targetURI",
            (*COMPONENTS, "WaterNetwork"),
            "The component that it changes.",
            inverse="modifiedBy",
            need=Need("WARNING", unless=("targets", "targetType", "targetWhere")),
        ),
        *own_as(
            parameterTargets=link(
                "targets", COMPONENTS, "Several components that it changes.", inverse="modifiedBy", many=True
            ),
            parameterTargetType=choice("targetType", COMPONENT_TYPES, "It changes the components of this type."),
            parameterTargetWhere=structure(
                "targetWhere", TARGET_CONDITION, "It changes the components that meet all of these.", many=True
            ),
            parameterFactor=number(
                "factor", "Multiplies the value that each component has, in place of a `value`.", measure=RATIO
            ),
        ),
        *_set_by_a_parameter(DEMAND_CATEGORY.name, DEMAND_PARTS),
        *_set_by_a_parameter(SOURCE_CATEGORY.name, SOURCE_PARTS),
    ),
    main="value",
    naming="parameterName",
)
