"""Starting, following and cancelling runs."""

import asyncio
from collections.abc import AsyncGenerator, Sequence
from typing import Annotated

import strawberry
from starlette.concurrency import run_in_threadpool

from graph.entity import Entity
from graph.errors import no_entity
from service.graphql.connections import check_page_size
from service.graphql.entities import Finding
from service.graphql.fields import Fields, list_of, named, own_field
from service.graphql.parts import followed
from service.graphql.session import Session
from service.runs.ledger import Run, RunStatus

FIELDS = Fields()
FIELDS.types["Run"] = "One solving of a scenario."
_RUN = named("Run")
_POLL_S, _SHARED_POLL_S = 0.03, 0.2  # each look at a shared store is a request to it
RunId = Annotated[strawberry.ID, "The run's id."]
strawberry.enum(RunStatus, description="Where a run is. The last three are final.")

FIELDS.on["Run"] = [
    own_field("id", strawberry.ID, "Its id."),
    own_field("status", RunStatus, "Where it is."),
    own_field("progress", float, "How much of the simulated time is done, from 0 to 1."),
    own_field("error", str | None, "Why it failed."),
    own_field(
        "findings", list[Finding], "What kept the scenario from being solved. The solver's own are on the result."
    ),
    own_field("queued_at", str, "When it was asked for."),
    own_field("started_at", str | None, "When it began."),
    own_field("ended_at", str | None, "When it ended."),
]


@FIELDS.batch("Run", named("SimulationScenario"))
def scenario(runs: Sequence[Run], session: Session) -> list[Entity | None]:
    """What it solves."""
    return followed([run.scenario for run in runs], "SimulationScenario", session.store.get)


@FIELDS.batch("Run", named("SimulationResult") | None)
def result(runs: Sequence[Run], session: Session) -> list[Entity | None]:
    """Its answer, once it has succeeded."""
    return followed([run.result for run in runs], "SimulationResult", session.store.get)


@FIELDS.root("Query", _RUN | None)
def run(session: Session, id: RunId) -> Run | None:
    """The run with this id. A run is remembered for 30 days; its result stays."""
    return session.app.runner.get([id]).get(id)


@FIELDS.root("Query", list_of(_RUN))
def runs(
    session: Session,
    ids: Annotated[list[strawberry.ID] | None, "Exactly these, in this order."] = None,
    status: Annotated[list[RunStatus] | None, "Only those with one of these."] = None,
    scenario: Annotated[strawberry.ID | None, "Only those of this scenario."] = None,
    first: int = 100,
) -> list[Run]:
    """Runs, the newest first."""
    check_page_size(first)
    runner = session.app.runner
    found = runner.get(runner.ledger.find(status or (), first, scenario=scenario) if ids is None else ids).values()
    return [each for each in found if (not status or each.status in status) and scenario in (None, each.scenario)]


@FIELDS.root("Mutation", _RUN)
def run_scenario(session: Session, id: Annotated[strawberry.ID, "The scenario's id."]) -> Run:
    """Queues a run of a stored scenario, and answers at once."""
    return session.app.runner.submit([id])[0]


@FIELDS.root("Mutation", list_of(_RUN))
def run_scenarios(session: Session, ids: Annotated[list[strawberry.ID], "The scenarios' ids."]) -> list[Run]:
    """Queues a run of each, all or none."""
    return session.app.runner.submit(ids)


@FIELDS.root("Mutation", _RUN)
def cancel_run(session: Session, id: RunId) -> Run:
    """Stops a run, or takes it off the queue. One that has ended stays as it is."""
    return session.app.runner.cancel([id])[0]


@FIELDS.root("Mutation", list_of(_RUN))
def cancel_runs(session: Session, ids: Annotated[list[strawberry.ID], "The runs' ids."]) -> list[Run]:
    """Stops many at once, such as those of a sweep."""
    return session.app.runner.cancel(ids)


@strawberry.type(description="What can be followed, over a WebSocket.")
class Subscription:
    @strawberry.subscription(graphql_type=_RUN, description="The run now, and again at each change until it ends.")  # type: ignore[untyped-decorator]
    async def run_progress(self, info: strawberry.Info, id: strawberry.ID) -> AsyncGenerator[Run, None]:
        last = None
        while not (last and last.has_ended):
            current = (await run_in_threadpool(info.context.app.runner.get, [id])).get(id)
            if current is None:
                raise no_entity(id, "run")
            if current != last:
                info.context.restart()
                yield (last := current)
            else:
                await asyncio.sleep(_SHARED_POLL_S if info.context.app.settings.store else _POLL_S)
