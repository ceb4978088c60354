"""EPANET's rules, which the data model lacks."""

from contexts.declaration import REQUIRED, Choices, Need, Shape, choice, link, number, own, structure
from contexts.model.common import ELEMENTS, LABEL, NAME
from contexts.model.controls import COMPARISONS, CONTROLLED_LINK, DISABLED, LINK_STATUS, SETTING
from contexts.namespaces import OWN

CONNECTIVES = Choices(
    "Connective",
    "How a condition joins those before it. OR binds tighter than AND.",
    {"AND": "Both must hold.", "OR": "Either must hold."},
)
RULE_VARIABLES = Choices(
    "RuleVariable",
    "What a rule's condition watches.",
    {
        "DEMAND": "A node's demand, or that of the whole system.",
        "HEAD": "A node's hydraulic head.",
        "LEVEL": "A tank's water level.",
        "PRESSURE": "A node's pressure.",
        "FILLTIME": "The time until a tank is full.",
        "DRAINTIME": "The time until a tank is empty.",
        "FLOW": "A link's flow.",
        "STATUS": "A link's status.",
        "SETTING": "A pump's speed, or a valve's setting.",
        "TIME": "The time since the start of the run.",
        "CLOCKTIME": "The time of day.",
    },
)

CONDITION = Shape(
    "RuleCondition",
    OWN + "RuleCondition",
    "One test in a rule.",
    (
        LABEL,
        *own(
            choice("connective", CONNECTIVES, "How it joins the conditions before it; AND if left out."),
            link("watchedElement", ELEMENTS, "The node or link; none for the whole system.", inverse="watchedBy"),
            choice("variable", RULE_VARIABLES, "What is watched.", need=REQUIRED),
            choice("comparison", COMPARISONS, "How that is compared.", need=REQUIRED),
            number(
                "threshold",
                "What it is compared with: m for a head, level or pressure, seconds for a time, a flow, or a setting.",
                need=Need("ERROR", unless=("linkStatus",)),
                yields_to="linkStatus",
            ),
        ),
        LINK_STATUS,
    ),
    main="label",
)

ACTION = Shape(
    "RuleAction",
    OWN + "RuleAction",
    "One thing that a rule does.",
    (LABEL, CONTROLLED_LINK.but(inverse="setByRules"), SETTING, LINK_STATUS),
    main="label",
)

RULE = Shape(
    "Rule",
    OWN + "Rule",
    "Sets links when several conditions hold together.",
    (
        NAME,
        *own(
            structure("condition", CONDITION, "Its conditions, in order.", many=True, need=REQUIRED),
            structure("thenAction", ACTION, "What it does while they hold.", many=True, need=REQUIRED),
            structure("elseAction", ACTION, "What it does while they do not.", many=True),
            number("priority", "Where two rules set one link, the higher priority wins."),
        ),
        DISABLED,
    ),
    main="name",
)
