"""Networks, the patterns and curves that their elements use, and the people who study them."""

from contexts.declaration import (
    EXPECTED,
    Choices,
    Need,
    Shape,
    choice,
    link,
    number,
    numbers,
    own,
    structure,
    text,
    time,
)
from contexts.model.common import COMMON, COMPONENTS, LABEL, MAP_POSITION, NODES
from contexts.namespaces import DEFAULT, OWN, WATER
from contexts.units import PER_DAY, PERCENT, SECONDS, WALL_REACTION

CURVE_TYPES = Choices(
    "CurveType",
    "What a curve's x and y stand for.",
    {
        "FLOW-HEAD": "A pump's head against its flow.",
        "FLOW-EFFICIENCY": "A pump's efficiency against its flow.",
        "FLOW-HEADLOSS": "A GPV's headloss against its flow.",
        "LEVEL-VOLUME": "A tank's volume against its level.",
    },
    synonyms=(("FLOW-EFFICIANCY", "FLOW-EFFICIENCY"),),
)
FLOW_UNITS = Choices(
    "FlowUnits",
    "A unit of flow, as EPANET names it.",
    {
        "CFS": "Cubic feet a second.",
        "GPM": "US gallons a minute.",
        "MGD": "Million US gallons a day.",
        "IMGD": "Million imperial gallons a day.",
        "AFD": "Acre-feet a day.",
        "LPS": "Litres a second.",
        "LPM": "Litres a minute.",
        "MLD": "Megalitres a day.",
        "CMH": "Cubic metres an hour.",
        "CMD": "Cubic metres a day.",
        "CMS": "Cubic metres a second.",
    },
)
HEADLOSS_FORMULAS = Choices(
    "HeadlossFormula",
    "The formula for a pipe's friction.",
    {
        "H-W": "Hazen-Williams. `roughness` is the C factor.",
        "D-W": "Darcy-Weisbach. `roughness` is a length.",
        "C-M": "Chezy-Manning. `roughness` is Manning's n.",
    },
)

CURVE_USES = Choices(
    "CurveUse",
    "What a curve with no `curveType` is for.",
    {"GENERIC": "Nothing in particular. It has no units.", "VALVE": "A PCV's flow against its opening."},
)

MAP_LABEL = Shape(
    "MapLabel",
    OWN + "MapLabel",
    "A piece of text on the network's map.",
    (LABEL, *MAP_POSITION, *own(link("anchorNode", NODES, "The node that it moves with."))),
    main="label",
)

GLOBALS = own(
    link("defaultPattern", "Pattern", "The pattern of every demand that names none.", inverse="defaultOf"),
    number("globalBulkCoeff", "The bulk reaction of every pipe and tank that has none of its own.", measure=PER_DAY),
    number("globalWallCoeff", "The `wallCoeff` of every pipe that has none of its own.", measure=WALL_REACTION),
    number("roughnessCorrelation", "Makes that `wallCoeff` from each pipe's roughness.", measure=WALL_REACTION),
    number("globalEfficiency", "The efficiency of every pump with no `efficCurve`.", measure=PERCENT, minimum=0),
    number("globalEnergyPrice", "The `energyPrice` of every pump that has none of its own.", minimum=0),
    link("globalEnergyPattern", "Pattern", "The `energyPattern` of every such pump.", inverse="globalTariffOf"),
)

NETWORK = Shape(
    "WaterNetwork",
    WATER + "WaterNetwork",
    "A water distribution system, or a part of one.",
    (
        *COMMON,
        link("isComposedOf", COMPONENTS, "Its components, in order.", many=True, inverse="networks"),
        link("hasSubNetwork", "WaterNetwork", "The networks inside it.", many=True, inverse="parentNetworks"),
        choice("headlossFormula", HEADLOSS_FORMULAS, "The formula that its pipes' roughness is for."),
        *GLOBALS,
        *own(
            text("crs", "The coordinate reference system of `x` and `y`, such as EPSG:27700."),
            structure("mapLabel", MAP_LABEL, "The texts on its map.", many=True),
            numbers("mapExtent", "The least x and y of its map, then the greatest."),
            text("mapUnits", "The units of its map: FEET, METERS, DEGREES or NONE."),
            text("mapImage", "The name of a picture behind its map. The file is never opened."),
            numbers("mapImageOffset", "The x and y by which that picture is moved."),
        ),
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
        choice("curveType", CURVE_TYPES, "What the two axes stand for.", need=Need("WARNING", unless=("curveUse",))),
        *own(
            choice("curveUse", CURVE_USES, "What it is, where no `curveType` fits."),
            choice(
                "fileUnits",
                FLOW_UNITS,
                "For a GENERIC curve, the flow units of the EPANET file that its points came from.",
            ),
        ),
        numbers("xData", "Each point's flow, or its level in m.", need=EXPECTED),
        numbers("yData", "Each point's head in m, efficiency in percent or volume in m³.", need=EXPECTED),
    ),
    singular="curve",
)

USER = Shape("User", DEFAULT + "User", "A person or team that sets up scenarios.", COMMON, singular="user")
