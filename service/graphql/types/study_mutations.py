"""The mutations that start a fire-flow or a criticality study."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any

import strawberry

from contexts.declaration import Shape
from contexts.model.common import LINKS
from contexts.model.scenarios import SCENARIO
from contexts.model.studies import CRITICALITY_STUDY, FIRE_FLOW_STUDY
from graph.entity import Entity
from graph.errors import WatergraphError
from graph.quantities import Basis, Quantity, measures_of
from graph.short_ids import full_ids_among
from hydraulics.studies.questions import CriticalityQuestion, FireFlowQuestion, Question, applied
from service.graphql.declared.key_values import UnitInput, unit_codes
from service.graphql.fields import Info
from service.graphql.session import Session
from service.graphql.types.runs import Run
from service.runs.ledger import Run as StoredRun

ScenarioId = Annotated[strawberry.ID, strawberry.argument("The scenario, with its alternative and its events.")]
LimitUnits = Annotated[
    list[UnitInput] | None,
    strawberry.argument("Other units for the numbers that are given beside it. The study keeps them converted."),
]


@strawberry.type
class StudyMutations:
    @strawberry.mutation(
        description="Queues a study of how much each junction can give to a fire. It is solved demand-driven.",
        graphql_type=Run,
    )
    def run_fire_flow(
        self,
        info: Info,
        scenario: ScenarioId,
        junctions: Annotated[list[strawberry.ID] | None, strawberry.argument("Left out, all of them.")] = None,
        time: Annotated[int | None, strawberry.argument("The moment, in seconds from the start.")] = 0,
        residual_pressure: Annotated[
            float | None, strawberry.argument("What must be left at the junction, in m.")
        ] = 14,
        system_pressure: Annotated[
            float | None,
            strawberry.argument("The pressure that customers must keep, if they had it before the draw, in m."),
        ] = None,
        max_flow: Annotated[float | None, strawberry.argument("The largest draw to try, in L/s.")] = 500,
        required_flow: Annotated[
            float | None, strawberry.argument("What a junction must give to pass, in L/s.")
        ] = None,
        units: LimitUnits = None,
    ) -> StoredRun:
        stored = _scenario(info.context, scenario)
        given = {
            "time": time,
            "residualPressure": residual_pressure,
            "systemPressure": system_pressure,
            "maxFlow": max_flow,
            "requiredFlow": required_flow,
        }
        limits = _in_declared_units(info, FIRE_FLOW_STUDY, stored, given, units)
        question = FireFlowQuestion(
            junctions,
            time_s=round(limits["time"] or 0),
            residual_m=_or(limits["residualPressure"], 14),
            system_m=limits["systemPressure"],
            max_flow_lps=_or(limits["maxFlow"], 500),
            required_lps=limits["requiredFlow"],
        )
        return _start(info.context, stored, question, ["Junction"])

    @strawberry.mutation(
        description="Queues a study of what customers lose while each link is out. It is solved pressure-driven.",
        graphql_type=Run,
    )
    def run_criticality(
        self,
        info: Info,
        scenario: ScenarioId,
        links: Annotated[list[strawberry.ID] | None, strawberry.argument("Left out, all of them.")] = None,
        required_pressure: Annotated[
            float | None, strawberry.argument("The pressure at which demand is met in full, in m.")
        ] = 20,
        minimum_pressure: Annotated[float | None, strawberry.argument("The pressure at which supply stops, in m.")] = 0,
        units: LimitUnits = None,
    ) -> StoredRun:
        stored = _scenario(info.context, scenario)
        given = {"requiredPressure": required_pressure, "minimumPressure": minimum_pressure}
        limits = _in_declared_units(info, CRITICALITY_STUDY, stored, given, units)
        question = CriticalityQuestion(links, _or(limits["requiredPressure"], 20), limits["minimumPressure"] or 0)
        return _start(info.context, stored, question, LINKS)


def _in_declared_units(
    info: Info, study: Shape, scenario: Entity, limits: Mapping[str, float | None], units: Sequence[UnitInput] | None
) -> dict[str, Any]:
    """`limits` are arguments that are also attributes of the study. One left at its default takes no unit."""
    written = info.selected_fields[0].arguments  # type: ignore[union-attr]
    given = {name: value for name, value in limits.items() if written.get(name) is not None}
    converted = dict(limits)
    for name, code in unit_codes(study, given, units or ()).items():
        quantity = Quantity(given[name], code, measures_of(study, {}, name), Basis.of(scenario))
        if quantity.metric is None:
            raise WatergraphError(f"{name} is too large to be converted")
        converted[name] = quantity.value * quantity.metric_factor  # with all its digits, so that it converts back
    return converted


def _or(given: float | None, default: float) -> float:
    """A client may send null for an argument that its user left empty."""
    return default if given is None else given


def _scenario(session: Session, scenario_id: str) -> Entity:
    return session.graph.require(session.full_id(scenario_id, SCENARIO.name), kind=SCENARIO.name)


def _start(session: Session, scenario: Entity, question: Question, element_types: Sequence[str]) -> StoredRun:
    study = applied(scenario, session.store.get)
    if question.element_ids is not None:
        element_ids = full_ids_among(question.element_ids, element_types, lambda _: study.components)
        question = replace(question, element_ids=element_ids)
    question.cases(study)  # what has no answer is refused before it is queued
    return session.app.runner.submit_study(scenario.id, question)
