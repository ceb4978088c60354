"""The SimulationResult: what a run of a scenario gave."""

from contexts.declaration import EXPECTED, Choices, Shape, choice, link, structure, text
from contexts.model.common import COMMON, ELEMENTS, LABEL, VALUE
from contexts.model.scenarios import BORROWED
from contexts.namespaces import OWN, WATER

OUTPUT_KINDS = Choices(
    "OutputKind",
    "A quantity that a run reports.",
    (
        "head",
        "pressure",
        "demand",
        "level",
        "quality",
        "flow",
        "velocity",
        "energyUse",
        "supply",
        "waterLevel",
        "initialQuality",
        "sourceMassInflow",
    ),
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
        *BORROWED,
    ),
    singular="result",
)
