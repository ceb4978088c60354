"""Fire-flow and criticality studies, which the data model lacks. A study has a row for each junction or link."""

from contexts.declaration import EXPECTED, REQUIRED, Field, Shape, count, flag, link, number, own, own_as, structure
from contexts.model.common import COMMON, LABEL, LINKS
from contexts.model.results import RESULT
from contexts.namespaces import OWN
from contexts.units import CUBIC_METRES, FIXED_FLOW, PRESSURE, SECONDS

_CONVERGED = own_as(caseConverged=flag("converged", "False where EPANET found no answer. The figures are then null."))
_DOUBTS = own(
    flag("hasWeakPump", "Whether EPANET left a constant-power pump with almost no flow. Pressures may be too low."),
    flag("hasEmitterInflow", "Whether an emitter drew water in. The figures are then too good."),
)

FIRE_FLOW_ROW = Shape(
    "FireFlowRow",
    OWN + "FireFlowRow",
    "How much one junction can give.",
    (
        LABEL,
        *own_as(testedJunction=link("junction", "Junction", "The junction.", inverse="fireFlows", need=REQUIRED)),
        *own(
            number("availableFlow", "The largest draw that keeps the study's pressures.", measure=FIXED_FLOW),
            number("staticPressure", "Its pressure before any draw. Null where it is cut off.", measure=PRESSURE),
            number("pressureAtFlow", "Its pressure while it gives `availableFlow`.", measure=PRESSURE),
            link(
                "limitedBy",
                "Junction",
                "The junction whose pressure sets the limit. Null where the study's `maxFlow` does.",
                inverse="limitedFireFlows",
            ),
        ),
        *own_as(passesFireFlow=flag("passes", "Whether it gives the study's `requiredFlow`, if there is one.")),
        *_DOUBTS,
        *_CONVERGED,
    ),
    main="label",
)

CRITICALITY_ROW = Shape(
    "CriticalityRow",
    OWN + "CriticalityRow",
    "What is lost while one link is out.",
    (
        LABEL,
        *own_as(testedLink=link("link", LINKS, "The link.", inverse="criticalities", need=REQUIRED)),
        RESULT.fields["unmetVolume"],
        RESULT.fields["cutOffCount"],
        *own(
            number("extraUnmetVolume", "How much more is unmet than with nothing out.", measure=CUBIC_METRES),
            number("peakUnmetFlow", "The most demand that is unmet at one moment.", measure=FIXED_FLOW),
            count("lowPressureCount", "How many customers are joined to a source, but short of pressure at some time."),
            count("newlyAffectedCount", "How many junctions are cut off or short only when this link is out."),
            number("timeToFirstImpact", "When the first of those is, from the start.", measure=SECONDS),
            flag("trapsInflow", "Whether a negative demand has nowhere to go. The losses are then understated."),
        ),
        *_DOUBTS,
        *_CONVERGED,
    ),
    main="label",
)

_STUDY: tuple[Field, ...] = (
    *COMMON,
    RESULT.fields["refSimulationScenario"].but(inverse="studies", need=EXPECTED),
    RESULT.fields["hasInputNetwork"].but(inverse="studies"),
    *(RESULT.fields[name] for name in ("generatedAtTime", "engine", "inputDigest", "modelAsOf", "specificGravity")),
)

FIRE_FLOW_STUDY = Shape(
    "FireFlowStudy",
    OWN + "FireFlowStudy",
    "How much each junction of a scenario can give to a fire, at one moment.",
    (
        *_STUDY,
        *own_as(fireFlowTime=number("time", "The moment, from the start of the scenario.", measure=SECONDS)),
        *own(
            number("residualPressure", "The pressure that must be left at the tested junction.", measure=PRESSURE),
            number(
                "systemPressure",
                "The pressure that customers must keep, if they had it before the draw.",
                measure=PRESSURE,
            ),
        ),
        *own_as(
            maxFireFlow=number("maxFlow", "The largest draw that was tried.", measure=FIXED_FLOW),
            requiredFireFlow=number("requiredFlow", "What a junction must give to pass.", measure=FIXED_FLOW),
            fireFlowRow=structure("rows", FIRE_FLOW_ROW, "A row for each junction, the least flow first.", many=True),
        ),
    ),
    singular="fireFlowStudy",
)

CRITICALITY_STUDY = Shape(
    "CriticalityStudy",
    OWN + "CriticalityStudy",
    "What a scenario's customers lose while each link is out.",
    (
        *_STUDY,
        number("duration", "How long each link is out, which is the scenario's duration.", measure=SECONDS),
        number("minimumPressure", "The pressure at which supply stops.", measure=PRESSURE),
        number("requiredPressure", "The pressure at which demand is met in full.", measure=PRESSURE),
        *own(number("baseUnmetVolume", "The demand that is unmet with nothing out.", measure=CUBIC_METRES)),
        *own_as(
            criticalityRow=structure("rows", CRITICALITY_ROW, "A row for each link, the worst first.", many=True),
        ),
    ),
    singular="criticalityStudy",
)

STUDIES = (FIRE_FLOW_STUDY.name, CRITICALITY_STUDY.name)
