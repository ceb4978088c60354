"""One solving of a scenario."""

from dataclasses import replace
from typing import Annotated

import strawberry

from contexts.model.results import RESULT
from contexts.model.scenarios import SCENARIO
from graph.entity import Entity as StoredEntity
from graph.lookups import overlaid
from graph.parts import with_part_ids
from graph.stopping import stoppable
from service.graphql.fields import Info, Parents, batch_field, serve_enum
from service.graphql.parts import follow
from service.graphql.types.findings import Finding
from service.graphql.types.node import Identified
from service.graphql.types.results import SimulationResult
from service.graphql.types.scenarios import SimulationScenario
from service.graphql.types.studies import Study
from service.runs.ledger import Run as StoredRun
from service.runs.ledger import RunStatus
from service.runs.variants import variants_of

RunId = Annotated[strawberry.ID, strawberry.argument("The run's id.")]
serve_enum(
    RunStatus,
    "Where a run is. The last three are final.",
    QUEUED="It waits for a worker.",
    RUNNING="It is being solved.",
    SUCCEEDED="Its result or its study is stored.",
    FAILED="It has no answer, and `error` says why.",
    CANCELLED="It was stopped on request.",
)


@strawberry.type(description="One solving of a scenario, or one study of it.")
class Run(Identified):
    id: strawberry.ID = strawberry.field(description="Its id.")
    status: RunStatus = strawberry.field(description="Where it is.")
    progress: float = strawberry.field(
        description="How much of the simulated time or of the cases is done, from 0 to 1."
    )
    error: str | None = strawberry.field(description="Why it failed.")
    findings: list[Finding] = strawberry.field(
        description="What kept the scenario from being solved. The solver's own are on the result."
    )
    queued_at: str = strawberry.field(description="When it was asked for.")
    started_at: str | None = strawberry.field(description="When it began.")
    ended_at: str | None = strawberry.field(description="When it ended.")

    @batch_field(
        description="What it solves. A sweep stores a scenario when its run begins. Until then it has `exists: false`.",
        graphql_type=SimulationScenario,
    )
    @staticmethod
    def scenario(runs: Parents[StoredRun], info: Info) -> list[StoredEntity | None]:
        lookup, planned = info.context.store.get, {}
        for change in stoppable(variants_of(runs, lookup, info.context.app.reader.terms()).values()):
            planned[change.put[0].id] = replace(with_part_ids(change.put[0], None), exists=False)
        return follow([run.scenario for run in runs], SCENARIO.name, overlaid(planned, lookup))

    @batch_field(
        description="Its answer, once it has succeeded. Null for a study.", graphql_type=SimulationResult | None
    )
    @staticmethod
    def result(runs: Parents[StoredRun], info: Info) -> list[StoredEntity | None]:
        return follow([run.result for run in runs], RESULT.name, info.context.store.get)

    @batch_field(description="For a study, its answer once it has succeeded.", graphql_type=Study | None)
    @staticmethod
    def study(runs: Parents[StoredRun], info: Info) -> list[StoredEntity | None]:
        return follow([run.study for run in runs], "Study", info.context.store.get)
