"""Networks, the patterns and curves that their elements use, and the people who study them."""

from contexts.declaration import EXPECTED, Choices, Shape, choice, link, number, numbers, time
from contexts.model.common import COMMON, COMPONENTS
from contexts.namespaces import DEFAULT, WATER
from contexts.units import SECONDS

CURVE_TYPES = Choices(
    "CurveType",
    "What a curve's x and y stand for.",
    ("FLOW-HEAD", "FLOW-EFFICIENCY", "FLOW-HEADLOSS", "LEVEL-VOLUME"),
    synonyms=(("FLOW-EFFICIANCY", "FLOW-EFFICIENCY"),),
)
HEADLOSS_FORMULAS = Choices(
    "HeadlossFormula", "Hazen-Williams, Darcy-Weisbach or Chezy-Manning.", ("H-W", "D-W", "C-M")
)

NETWORK = Shape(
    "WaterNetwork",
    WATER + "WaterNetwork",
    "A water distribution system, or a part of one.",
    (
        *COMMON,
        link("isComposedOf", COMPONENTS, "Its components, in order.", many=True, inverse="networks"),
        link("hasSubNetwork", "WaterNetwork", "The networks inside it.", many=True, inverse="parentNetworks"),
    ),
    singular="network",
)

PATTERN = Shape(
    "Pattern",
    WATER + "Pattern",
    "Factors that make a quantity vary over time. They repeat when they run out.",
    (
        *COMMON,
        numbers("multipliers", "One factor for each period.", need=EXPECTED),
        number("timeStep", "How long each period lasts.", measure=SECONDS, minimum=0, need=EXPECTED),
        time("startTime", "When the first period begins."),
    ),
    singular="pattern",
)

CURVE = Shape(
    "Curve",
    WATER + "Curve",
    "Points that relate two quantities, such as a pump's flow and head.",
    (
        *COMMON,
        choice("curveType", CURVE_TYPES, "What the two axes stand for.", need=EXPECTED),
        numbers("xData", "Each point's flow, or its level in m.", need=EXPECTED),
        numbers("yData", "Each point's head in m, efficiency in percent or volume in m³.", need=EXPECTED),
    ),
    singular="curve",
)

USER = Shape("User", DEFAULT + "User", "A person or team that sets up scenarios.", COMMON, singular="user")
