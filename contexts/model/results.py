"""The SimulationResult: what a run of a scenario gave."""

from contexts.declaration import (
    EXPECTED,
    Choices,
    Field,
    Shape,
    choice,
    count,
    link,
    number,
    own,
    structure,
    text,
    time,
)
from contexts.model.common import COMMON, ELEMENTS, LABEL, VALUE
from contexts.model.scenarios import BORROWED, SCENARIO
from contexts.namespaces import OWN, PROV, WATER
from contexts.units import (
    CUBIC_METRES,
    KILOWATT_HOURS,
    KILOWATTS,
    METRES,
    METRES_PER_SECOND,
    PRESSURE,
    SECONDS,
    Measure,
)

OUTPUT_KINDS = Choices(
    "OutputKind",
    "A quantity that a run reports.",
    {
        "head": "A node's hydraulic head.",
        "pressure": "A node's pressure.",
        "demand": "What leaves the network at a node. A source's is negative.",
        "level": "A tank's water level.",
        "quality": "The concentration, age or traced share of the water.",
        "flow": "A link's flow, which is positive from its start to its end.",
        "velocity": "The speed of the water in a link.",
        "headloss": "The head lost over a link's whole length. A pump's is negative.",
        "status": "A link's status: 0 (closed), 1 (open) or 2 (regulating).",
        "setting": "A pump's speed, or a valve's setting.",
        "energyUse": "The power that a pump draws.",
        "unmetDemand": "The part of a junction's demand that is not delivered.",
        "supply": "The flow that a node supplies. Only a loaded result has it.",
        "waterLevel": "The data model's name for a tank's level.",
        "initialQuality": "The quality at the start. Only a loaded result has it.",
        "sourceMassInflow": "The mass that a source adds in a unit of time. Only a loaded result has it.",
    },
)

OUTPUT = Shape(
    "OutputParameter",
    OWN + "OutputParameter",
    "One reported value at one element.",
    (
        LABEL,
        choice("parameter", OUTPUT_KINDS, "The quantity."),
        VALUE,
        link("targetURI", ELEMENTS, "The element that it was reported at.", inverse="reportedBy"),
    ),
    main="value",
    naming="parameter",
)

ACTIVITY = Shape(
    "Activity",
    PROV + "Activity",
    "The run that made a result.",
    (
        LABEL,
        time("startedAtTime", "When it began.", iri=PROV + "startedAtTime"),
        time("endedAtTime", "When it ended.", iri=PROV + "endedAtTime"),
        link("used", ("SimulationScenario", "WaterNetwork"), "What it read.", iri=PROV + "used", many=True),
    ),
    main="label",
)

(_ELEMENT,) = own(link("element", ELEMENTS, "The element that it is about."))
_ENERGY = own(
    number("pumpEnergy", "The energy used for pumping over the run.", measure=KILOWATT_HOURS),
    number("pumpCost", "What that energy costs; for the whole network, with the demand charge."),
)

TANK_SUMMARY = Shape(
    "TankSummary",
    OWN + "TankSummary",
    "One tank over a run.",
    (
        LABEL,
        _ELEMENT.but(inverse="tankSummaries", targets=("Tank",)),
        *own(
            number("lowestLevel", "The least depth of water.", measure=METRES),
            number("highestLevel", "The greatest depth of water.", measure=METRES),
            number("finalLevel", "The depth of water at the end.", measure=METRES),
        ),
    ),
    main="label",
)

PUMP_SUMMARY = Shape(
    "PumpSummary",
    OWN + "PumpSummary",
    "One pump over a run.",
    (
        LABEL,
        _ELEMENT.but(inverse="pumpSummaries", targets=("Pump",)),
        *_ENERGY,
        *own(number("runningTime", "How long it ran.", measure=SECONDS)),
    ),
    main="label",
)

SOLVER_WARNING = Shape(
    "SolverWarning",
    OWN + "SolverWarning",
    "Something that went wrong in a run, once or many times.",
    (
        LABEL,
        _ELEMENT,
        *own(
            text("warningCode", "The code of its finding."),
            number("firstTime", "When it first happened, from the start.", measure=SECONDS),
            number("lastTime", "When it last happened, from the start.", measure=SECONDS),
        ),
    ),
    main="label",
)


def _extreme(name: str, about: str, measure: Measure | None) -> tuple[Field, ...]:
    return own(
        number(name, about, measure=measure),
        link(f"{name}At", ELEMENTS, f"Where `{name}` is."),
        number(f"{name}Time", f"When `{name}` is, from the start.", measure=SECONDS),
    )


SUMMARY = (
    *_extreme(
        "minServicePressure",
        "The lowest pressure at a junction that has a demand and is not cut off. "
        "It can rise when customers lose their supply, so read `cutOffCustomerCount` with it.",
        PRESSURE,
    ),
    *_extreme("minPressure", "The lowest pressure at any junction that is not cut off.", PRESSURE),
    *_extreme("maxPressure", "The highest pressure at any junction that is not cut off.", PRESSURE),
    *_extreme("maxVelocity", "The highest velocity in any link.", METRES_PER_SECOND),
    *_extreme("minQuality", "The lowest quality at any junction, in the unit of the QUALITY series.", None),
    *_extreme("maxQuality", "The highest quality at any junction, in the unit of the QUALITY series.", None),
    *_ENERGY,
    *own(
        number("peakPower", "The most power that all pumps used at once.", measure=KILOWATTS),
        number("deliveredVolume", "The demand that was met over the run.", measure=CUBIC_METRES),
        number("unmetVolume", "The demand that was cut off, or under PDA lacked pressure.", measure=CUBIC_METRES),
        number("leakVolume", "The water lost through emitters and pipe leakage.", measure=CUBIC_METRES),
        count("cutOffCount", "How many junctions were cut off from every source at some time."),
        count("cutOffCustomerCount", "How many of the junctions that were cut off have a demand."),
        structure("tankSummary", TANK_SUMMARY, "Each tank's levels.", many=True),
        structure("pumpSummary", PUMP_SUMMARY, "Each pump's energy and cost.", many=True),
    ),
)

RESULT = Shape(
    "SimulationResult",
    WATER + "SimulationResult",
    "The answer to a scenario.",
    (
        *COMMON,
        link(
            "refSimulationScenario",
            "SimulationScenario",
            "The scenario that was run.",
            inverse="results",
            need=EXPECTED,
        ),
        link("hasInputNetwork", "WaterNetwork", "The network that was solved.", inverse="results"),
        structure("outputParameters", OUTPUT, "Single reported values.", many=True, misspellings=("outputParameter",)),
        text("outputFile", "The URL of a file with the full output."),
        structure("wasGeneratedBy", ACTIVITY, "The run that made it.", iri=PROV + "wasGeneratedBy"),
        time("generatedAtTime", "When it was made.", iri=PROV + "generatedAtTime"),
        SCENARIO.fields["statistic"],
        SCENARIO.fields["specificGravity"],
        SCENARIO.fields["demandModel"],
        *own(
            text("engine", "The solver and its version."),
            text("inputDigest", "A digest of everything in the scenario and the network that a run depends on."),
            time("modelAsOf", "The moment in the store's history whose scenario and network were solved."),
            number("haltedAt", "When EPANET gave up, from the start, where it did.", measure=SECONDS),
            structure("solverWarning", SOLVER_WARNING, "The run's warnings, which are also its findings.", many=True),
        ),
        *SUMMARY,
        *BORROWED,
    ),
    singular="result",
)
