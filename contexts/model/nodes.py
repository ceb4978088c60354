"""Junctions, tanks and reservoirs."""

from contexts.declaration import EXPECTED, Choices, Shape, choice, flag, link, number, own, structure
from contexts.model.common import COMMON, ELEMENTS, LEVEL, MAP_POSITION, NAME, NODE_READINGS
from contexts.namespaces import OWN, WATER
from contexts.units import CONCENTRATION, CUBIC_METRES, EMITTER_FLOW, FLOW, METRES, PER_DAY, PRESSURE, RATIO

SOURCE_TYPES = Choices(
    "SourceType",
    "How a source adds a substance to the water.",
    {
        "CONCEN": "It sets the concentration of what enters the network at the node.",
        "MASS": "It adds a fixed mass each minute to what leaves the node.",
        "FLOWPACED": "It adds a fixed concentration to what leaves the node.",
        "SETPOINT": "It raises the concentration of what leaves the node to a fixed one.",
    },
)
MIXING_MODELS = Choices(
    "MixingModel",
    "How water mixes inside a tank.",
    {
        "MIXED": "Completely, and at once.",
        "2COMP": "In two compartments, of which the inlet and outlet are in the first.",
        "FIFO": "Not at all: the first water in is the first out.",
        "LIFO": "Not at all: the last water in is the first out.",
    },
)

DEMAND_PARTS = (
    number("baseDemand", "The demand before its pattern scales it.", measure=FLOW),
    link("demandPattern", "Pattern", "How the demand varies over time.", inverse="demands"),
)
SOURCE_PARTS = (
    choice("sourceType", SOURCE_TYPES, "How the source adds its substance."),
    number(
        "sourceQuality",
        "The strength before its pattern scales it; a MASS source gives mass per minute instead.",
        measure=CONCENTRATION,
    ),
    link("sourcePattern", "Pattern", "How the strength varies over time.", inverse="sources"),
)
DEMAND = Shape(
    "DemandCategory", OWN + "DemandCategory", "Water drawn by one kind of user.", (NAME, *DEMAND_PARTS), main="name"
)
SOURCE = Shape(
    "SourceCategory", OWN + "SourceCategory", "A substance entering at a node.", (NAME, *SOURCE_PARTS), main="name"
)

DEMAND_CATEGORY = structure("demandCategory", DEMAND, "The water drawn here.")
SOURCE_CATEGORY = structure("sourceCategory", SOURCE, "The substance that enters the network here.")
INITIAL_QUALITY = number("initialQuality", "The water quality when a run begins.", measure=CONCENTRATION, boxed=True)

_NODE = (
    *COMMON,
    number("elevation", "The height above the network's datum; for a tank, of its floor.", measure=METRES),
    SOURCE_CATEGORY,
    *NODE_READINGS,
    *MAP_POSITION,
)
_STORAGE = (
    link("hasInlet", ELEMENTS, "Where water comes in.", inverse="inletOf"),
    link("hasOutlet", ELEMENTS, "Where water goes out.", inverse="outletOf"),
)

JUNCTION = Shape(
    "Junction",
    WATER + "Junction",
    "A point where links meet, and where water may be drawn.",
    (
        *_NODE,
        INITIAL_QUALITY,
        DEMAND_CATEGORY,
        *own(structure("additionalDemand", DEMAND, "Its demands after the first.", many=True)),
        number(
            "emitterCoefficient",
            "The flow through a nozzle or leak here at 1 m of pressure.",
            measure=EMITTER_FLOW,
            minimum=0,
        ),
    ),
    singular="junction",
)

TANK = Shape(
    "Tank",
    WATER + "Tank",
    "A store of water whose level changes during a run.",
    (
        *_NODE,
        *_STORAGE,
        INITIAL_QUALITY.but(boxed=False),
        number("initLevel", "The depth of water when a run begins.", measure=METRES),
        number("minLevel", "The depth at which the tank stops supplying.", measure=METRES),
        number("maxLevel", "The depth at which the tank is full.", measure=METRES),
        number("minVolume", "The volume held at `minLevel`.", measure=CUBIC_METRES, minimum=0),
        number("nominalDiameter", "The diameter of a cylinder of the same area.", measure=METRES, minimum=0),
        link("volumeCurve", "Curve", "Volume against depth, for a tank that is no cylinder.", inverse="tanks"),
        choice("mixingModel", MIXING_MODELS, "How the water in the tank mixes."),
        number(
            "mixingFraction",
            "The share of the volume that lies in the inlet compartment of the 2COMP model.",
            measure=RATIO,
        ),
        number("bulkReactionCoefficient", "How fast a substance grows (+) or decays (-) here.", measure=PER_DAY),
        LEVEL,
        *own(flag("canOverflow", "Whether it spills when full, and so goes on taking water.")),
    ),
    singular="tank",
)

RESERVOIR = Shape(
    "Reservoir",
    WATER + "Reservoir",
    "A source that never runs dry, such as a lake, a borehole or another network.",
    (
        *_NODE,
        *_STORAGE,
        INITIAL_QUALITY,
        number("reservoirHead", "The hydraulic head that it holds.", measure=PRESSURE, need=EXPECTED),
        link("headPattern", "Pattern", "How the head varies over time.", inverse="reservoirs"),
    ),
    singular="reservoir",
)
