"""The mutations that start a fire-flow or a criticality study."""

from collections.abc import Callable, Sequence
from typing import Annotated

import strawberry

from contexts.model.common import LINKS
from contexts.model.scenarios import SCENARIO
from graph.short_ids import full_ids_among
from hydraulics.studies.questions import CriticalityQuestion, FireFlowQuestion, Question, applied
from service.graphql.fields import Info
from service.graphql.session import Session
from service.graphql.types.runs import Run
from service.runs.ledger import Run as StoredRun

ScenarioId = Annotated[strawberry.ID, strawberry.argument("The scenario, with its alternative and its events.")]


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
            float | None, strawberry.argument("What every customer keeps who had as much before, in m.")
        ] = None,
        max_flow: Annotated[float | None, strawberry.argument("The largest draw to try, in L/s.")] = 500,
        required_flow: Annotated[
            float | None, strawberry.argument("What a junction must give to pass, in L/s.")
        ] = None,
    ) -> StoredRun:
        def question(element_ids: Sequence[str] | None) -> Question:
            residual_m, max_lps = _or(residual_pressure, 14), _or(max_flow, 500)
            return FireFlowQuestion(element_ids, time or 0, residual_m, system_pressure, max_lps, required_flow)

        return _start(info.context, scenario, junctions, ["Junction"], question)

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
    ) -> StoredRun:
        def question(element_ids: Sequence[str] | None) -> Question:
            return CriticalityQuestion(element_ids, _or(required_pressure, 20), minimum_pressure or 0)

        return _start(info.context, scenario, links, LINKS, question)


def _or(given: float | None, default: float) -> float:
    """A client may send null for an argument that its user left empty."""
    return default if given is None else given


def _start(
    session: Session,
    scenario_id: str,
    element_ids: Sequence[str] | None,
    element_types: Sequence[str],
    question_about: Callable[[Sequence[str] | None], Question],
) -> StoredRun:
    scenario = session.graph.require(session.full_id(scenario_id, SCENARIO.name), kind=SCENARIO.name)
    study = applied(scenario, session.store.get)
    if element_ids is not None:
        element_ids = full_ids_among(element_ids, element_types, lambda _: study.components)
    question = question_about(element_ids)
    question.cases(study)  # what has no answer is refused before it is queued
    return session.app.runner.submit_study(scenario.id, question)
