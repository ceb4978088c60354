"""Pipes, pumps and valves."""

from contexts.declaration import EXPECTED, Choices, Field, Kind, Need, Shape, When, choice, link, number, numbers, own
from contexts.model.common import COMMON, ENERGY_USE, LINK_READINGS, NODES
from contexts.namespaces import NGSI, WATER
from contexts.units import KILOWATTS, METRES, MILLIMETRES, PER_DAY, RATIO, SPEED, WALL_REACTION

STATUSES = Choices(
    "LinkStatus",
    "Whether water can pass.",
    {"OPEN": "It can.", "CLOSED": "It cannot.", "CV": "A check valve lets it pass from the start to the end only."},
)
VALVE_TYPES = Choices(
    "ValveType",
    "What a valve regulates.",
    {
        "PRV": "Pressure reducing: it limits the pressure downstream.",
        "PSV": "Pressure sustaining: it keeps up the pressure upstream.",
        "PBV": "Pressure breaker: it forces a drop in pressure.",
        "FCV": "Flow control: it limits the flow.",
        "TCV": "Throttle control: its setting is a loss coefficient.",
        "GPV": "General purpose: its headloss follows a curve.",
        "PCV": "Positional control: its setting is how far it is open.",
    },
)

STATUS = choice("status", STATUSES, "The state that it was last seen in.", iri=NGSI + "status")
INITIAL_STATUS = choice(
    "initialStatus",
    STATUSES,
    "The state when a run begins. A valve with none regulates to its setting.",
    misspellings=("initiaStatus",),
)
VALVE_TYPE = choice("valveType", VALVE_TYPES, "What the valve regulates.")
VALVE_CURVE = link("valveCurve", "Curve", "Headloss against flow for a GPV; flow against opening for a PCV.")

_ENDS = (
    link("startsAt", NODES, "The node at the upstream end.", inverse="outgoingLinks"),
    link("endsAt", NODES, "The node at the downstream end.", inverse="incomingLinks"),
)
_EXPECTED_ENDS = tuple(end.but(need=EXPECTED) for end in _ENDS)
_LINK = (
    *COMMON,
    STATUS,
    Field("vertices", Kind.GEOMETRY, "The bends between its ends, in order, as a GeoJSON MultiPoint or Point."),
    *LINK_READINGS,
    *own(
        numbers("vertexX", "The `x` of each bend between its ends."),
        numbers("vertexY", "The `y` of each bend between its ends."),
    ),
)
_BORE = (
    number("diameter", "The inner diameter.", measure=MILLIMETRES, minimum=0),
    number("minorLoss", "The loss coefficient of its bends and fittings.", measure=RATIO, minimum=0),
)

PIPE = Shape(
    "Pipe",
    WATER + "Pipe",
    "A link that carries water from the end with more head to the end with less.",
    (
        *_LINK,
        *_ENDS,
        *_BORE,
        INITIAL_STATUS,
        number("length", "The length along the pipe.", measure=METRES, minimum=0),
        number(
            "roughness",
            "The C factor (H-W), the roughness height in mm (D-W) or Manning's n (C-M).",
            minimum=0,
        ),
        number("bulkCoeff", "How fast a substance grows (+) or decays (-) in the water.", measure=PER_DAY),
        number(
            "wallCoeff",
            "How fast a substance grows (+) or decays (-) at the wall: m/day at order 1, mg/m²/day at order 0.",
            measure=WALL_REACTION,
        ),
        *own(
            number("leakArea", "The area of its cracks, in mm² for each 100 m.", measure=RATIO, minimum=0),
            number("leakExpansion", "How much that area grows for each m of pressure.", measure=RATIO, minimum=0),
        ),
    ),
    singular="pipe",
)

PUMP = Shape(
    "Pump",
    WATER + "Pump",
    "A link that adds head to the water, along a curve or at constant power.",
    (
        *_LINK,
        *_EXPECTED_ENDS,
        INITIAL_STATUS.but(need=EXPECTED),
        link("headCurve", "Curve", "Head against flow.", inverse="pumps", misspellings=("pumpCurve",)),
        number("power", "The power given to the water, for a pump with no curve.", measure=KILOWATTS, minimum=0),
        number("speed", "The speed as a ratio of the one that its curve is for.", measure=SPEED, minimum=0),
        link("pumpPattern", "Pattern", "The speed over time; 0 stops the pump.", inverse="pumps"),
        link("efficCurve", "Curve", "Efficiency in percent against flow.", inverse="efficiencyOf"),
        number("energyPrice", "The price of a kilowatt-hour for this pump."),
        link("energyPattern", "Pattern", "How the price of energy varies over time.", inverse="tariffOf"),
        ENERGY_USE,
    ),
    singular="pump",
)

VALVE = Shape(
    "Valve",
    WATER + "Valve",
    "A link that limits pressure or flow.",
    (
        *_LINK,
        *_EXPECTED_ENDS,
        *_BORE,
        INITIAL_STATUS,
        VALVE_TYPE,
        number(
            "setting",
            "What it regulates to: a pressure in m (PRV, PSV, PBV), a flow (FCV), a loss coefficient (TCV) "
            "or the percentage open (PCV).",
        ),
        VALVE_CURVE.but(inverse="valves", need=Need("WARNING", When("valveType", ("GPV",)))),
        number("openStatus", "How far open it was last seen, from 0 to 1.", measure=RATIO, minimum=0),
    ),
    singular="valve",
)
