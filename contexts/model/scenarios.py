"""The SimulationScenario: a network, the options of a run, and what is done to the network."""

from contexts.declaration import (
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
    structure,
    text,
    time,
)
from contexts.model.common import (
    COMMON,
    COMPONENTS,
    ELEMENTS,
    ENERGY_USE,
    LEVEL,
    LINK_READINGS,
    NAME,
    NODE_READINGS,
    NODES,
    QUALITY,
)
from contexts.model.controls import CONTROL, PARAMETER
from contexts.model.events import EVENT
from contexts.model.links import INITIAL_STATUS, STATUS, VALVE_CURVE, VALVE_TYPE
from contexts.model.networks import FLOW_UNITS, HEADLOSS_FORMULAS
from contexts.model.nodes import DEMAND_CATEGORY, INITIAL_QUALITY, SOURCE_CATEGORY
from contexts.model.rules import RULE
from contexts.namespaces import OWN, PROV, WATER
from contexts.units import CONCENTRATION, FLOW, PRESSURE, RATIO, SECONDS

STATISTICS = Choices(
    "Statistic",
    "How a series is reduced to one value.",
    {
        "none": "It is not: every report time is kept.",
        "averaged": "Its mean.",
        "minimum": "Its least value.",
        "maximum": "Its greatest value.",
        "range": "Its greatest value less its least.",
    },
)
UNBALANCED = Choices(
    "Unbalanced",
    "What to do when the hydraulics do not converge.",
    {
        "stop": "End the run there.",
        "continue": "Go on, with a warning.",
        "continue_N": "Try `unbalancedN` more trials with the statuses of the links fixed, and then go on.",
    },
)
QUALITY_TYPES = Choices(
    "QualityType",
    "What a run follows through the network.",
    {
        "none": "Nothing.",
        "chem": "A chemical's concentration.",
        "age": "The water's age.",
        "trace": "The share of the water that comes from one node.",
    },
)
DEMAND_MODELS = Choices(
    "DemandModel",
    "How demands respond to pressure.",
    {
        "DDA": "Demand-driven: they are met at any pressure.",
        "PDA": "Pressure-driven: less is delivered below `requiredPressure`.",
    },
)

PRESSURE_UNITS = Choices(
    "PressureUnits",
    "A unit of pressure.",
    {
        "PSI": "Pounds per square inch.",
        "KPA": "Kilopascals.",
        "METERS": "Metres of head.",
        "BAR": "Bars.",
        "FEET": "Feet of head.",
    },
)

REPORT_OPTION = Shape(
    "ReportOption",
    OWN + "ReportOption",
    "A choice of what EPANET's own text report shows.",
    (
        NAME.but(need=REQUIRED),
        *own(
            text("reportChoice", "What is chosen, such as YES, ALL or PRECISION 3."),
            link("reportedElement", ELEMENTS, "The nodes or links that are reported.", many=True),
        ),
    ),
    main="name",
)

_PDA = When("demandModel", ("PDA",))
_CHEMICAL = When("qualityType", ("chem",))
_TRACE = When("qualityType", ("trace",))
_MORE_TRIALS = When("unbalanced", ("continue_N",))


def _seconds(name: str, about: str) -> Field:
    return number(name, about, measure=SECONDS, minimum=0)


def _plain(name: str, about: str) -> Field:
    return number(name, about, measure=RATIO, minimum=0)


TIMES = (
    _seconds("duration", "How long the simulated period lasts; 0 solves a single moment."),
    _seconds("hydraulicTimeStep", "The longest time between two hydraulic solutions."),
    _seconds("qualityTimeStep", "The time step that carries water quality through the network."),
    _seconds("ruleTimeStep", "How often rules are checked."),
    _seconds("patternStep", "The length of a period in every pattern, in place of their own."),
    time("patternStart", "The moment in the patterns at which the run begins."),
    _seconds("reportStep", "The time between two reported values."),
    _seconds("reportStart", "How far into the run reporting begins."),
    _seconds("startClockTime", "The time of day at which the run begins, counted from midnight."),
    choice("statistic", STATISTICS, "Reports this statistic over time, in place of each series."),
    *own(_seconds("patternOffset", "How far into every pattern the run begins, beyond what `patternStart` says.")),
)

HYDRAULICS = (
    choice("flowUnits", FLOW_UNITS, "The unit of flows that name none; LPS if left out."),
    choice("headlossFormula", HEADLOSS_FORMULAS, "How friction in pipes is worked out."),
    choice("demandModel", DEMAND_MODELS, "Whether demands depend on pressure."),
    number("minimumPressure", "The pressure at which supply stops.", measure=PRESSURE, used_when=_PDA),
    number("requiredPressure", "The pressure at which demand is met in full.", measure=PRESSURE, used_when=_PDA),
    _plain("pressureExponent", "How supply grows between those two pressures.").but(used_when=_PDA),
    _plain("emitterExponent", "The power of pressure that an emitter's flow follows."),
    _plain("specificGravity", "The fluid's density, as a ratio of water's at 4 °C."),
    _plain("viscosity", "The fluid's kinematic viscosity, as a ratio of water's at 20 °C."),
    number("demandCharge", "The charge for each kW of the pumps' peak power.", minimum=0),
    _plain("trials", "The most iterations spent on one hydraulic solution."),
    _plain("accuracy", "Iteration ends once flows change by less than this share of their total."),
    number("headError", "Iteration also needs every headloss error below this.", measure=PRESSURE, minimum=0),
    number("flowChange", "Iteration also needs every change of flow below this.", measure=FLOW, minimum=0),
    choice("unbalanced", UNBALANCED, "What happens when the trials run out."),
    _plain("unbalancedN", "Further trials, with every link's status held.").but(
        need=Need("ERROR", _MORE_TRIALS), used_when=_MORE_TRIALS
    ),
    _plain("checkFrequency", "The number of trials between checks of the links' status."),
    _plain("maxCheck", "The trial after which those periodic checks end."),
    number("dampLimit", "The accuracy at which damping and checks of PRVs and PSVs begin.", measure=RATIO),
    *own(
        _plain("demandMultiplier", "Scales every demand."),
        flag("emitterBackflow", "Whether water can enter through an emitter; true if left out."),
        choice("pressureUnits", PRESSURE_UNITS, "The unit of pressures in its EPANET file."),
        _plain("headTolerance", "EPANET's HTOL: the head, in ft, that a status check treats as zero."),
        _plain("flowTolerance", "EPANET's QTOL: the flow, in ft³/s, that a status check treats as zero."),
        _plain("gradientTolerance", "EPANET's RQTOL: the least slope of headloss against flow."),
    ),
)

WATER_QUALITY = (
    choice("qualityType", QUALITY_TYPES, "Which water quality is worked out."),
    text("chemicalName", "The substance that is followed.", used_when=_CHEMICAL),
    text("chemicalUnits", "The unit of its concentration, mg/L or ug/L.", used_when=_CHEMICAL),
    link(
        "traceNodeID",
        NODES,
        "The node whose water is traced.",
        inverse="tracedBy",
        need=Need("ERROR", _TRACE),
        used_when=_TRACE,
    ),
    _plain("tolerance", "The smallest difference in quality that keeps two parcels of water apart."),
    _plain("diffusivity", "The substance's molecular diffusivity, as a ratio of chlorine's."),
    number("bulkOrder", "The order of reactions in the water of pipes.", measure=RATIO),
    _plain("wallOrder", "The order of reactions at pipe walls, 0 or 1."),
    number("tankOrder", "The order of reactions in tanks.", measure=RATIO),
    number("concentrationLimit", "The concentration that reactions tend towards.", measure=CONCENTRATION),
)

OPTIONS = (*TIMES, *HYDRAULICS, *WATER_QUALITY)

# What EPANET takes for an option that is left out, where that is a fixed value.
DEFAULTS: dict[str, float | str] = {
    **dict.fromkeys(("duration", "reportStart", "startClockTime", "patternOffset"), 0),
    **dict.fromkeys(("hydraulicTimeStep", "reportStep"), 3600),
    **dict.fromkeys(("demandMultiplier", "specificGravity", "viscosity", "diffusivity"), 1),
    **dict.fromkeys(("bulkOrder", "wallOrder", "tankOrder"), 1),
    **dict.fromkeys(("demandCharge", "concentrationLimit"), 0),
    **dict.fromkeys(("statistic", "qualityType"), "none"),
    "demandModel": "DDA",
    "emitterExponent": 0.5,
    "emitterBackflow": True,
    "tolerance": 0.01,
}

# The model's reference lists these on a scenario and on a result, though they describe a component.
BORROWED = tuple(
    field.but(ignored=True)
    for field in (
        *NODE_READINGS,
        *(reading for reading in LINK_READINGS if reading is not QUALITY),
        LEVEL,
        ENERGY_USE,
        DEMAND_CATEGORY,
        SOURCE_CATEGORY,
        INITIAL_QUALITY,
        INITIAL_STATUS,
        STATUS,
        VALVE_TYPE,
        VALVE_CURVE,
    )
)

ALTERNATIVE = own(
    link(
        "addedComponent",
        COMPONENTS,
        "Components that join the network in this scenario alone, such as a planned main.",
        inverse="addedBy",
        many=True,
    ),
    link(
        "removedComponent",
        COMPONENTS,
        "Components that this scenario leaves out of the network.",
        inverse="removedBy",
        many=True,
    ),
)

SCENARIO = Shape(
    "SimulationScenario",
    WATER + "SimulationScenario",
    "A what-if study: a network, the options of a run, and the controls and changes to apply.",
    (
        *COMMON,
        link("hasInputNetwork", "WaterNetwork", "The network under study.", inverse="scenarios", need=REQUIRED),
        link("hasSimulationResult", "SimulationResult", "The latest result.", inverse="latestResultOf"),
        link("createdBy", "User", "Who set up the scenario.", inverse="scenarios"),
        link(
            "wasDerivedFrom",
            "SimulationScenario",
            "The scenario that this one began as a copy of.",
            iri=PROV + "wasDerivedFrom",
            inverse="derivedScenarios",
        ),
        *OPTIONS,
        structure(
            "operationalControl", CONTROL, "Its controls, in order.", many=True, misspellings=("operationalControls",)
        ),
        structure(
            "inputParameter",
            PARAMETER,
            "Its changes to the network, in order.",
            many=True,
            misspellings=("inputParameters",),
        ),
        *ALTERNATIVE,
        *own(
            structure("operationalEvent", EVENT, "Its outages and draws.", many=True),
            structure("rule", RULE, "Its rules, in order.", many=True),
            structure("reportOption", REPORT_OPTION, "The [REPORT] section of its EPANET file.", many=True),
        ),
        *BORROWED,
    ),
    singular="scenario",
)
