"""A sweep: variants of one scenario, and the ranking of their outcomes."""

from collections.abc import Sequence
from enum import Enum
from typing import Annotated

import strawberry
from strawberry.scalars import JSON

from contexts.model.common import COMPONENTS, LINKS
from contexts.model.scenarios import SCENARIO
from contexts.units import code_of
from graph.entity import Json
from hydraulics.ranking import ranked
from hydraulics.sweeps import Variation
from service.graphql.fields import Info
from service.graphql.paging import ListSize, check_page_size
from service.graphql.session import Session
from service.graphql.types.node import Identified
from service.graphql.types.runs import Run
from service.runs.ledger import Run as StoredRun

SweepId = Annotated[strawberry.ID, strawberry.argument("The sweep's id.")]


@strawberry.enum(description="A figure of a result. A low pressure is bad, and so is a high value of any other.")
class Outcome(Enum):
    MIN_SERVICE_PRESSURE = strawberry.enum_value("minServicePressure", description="The lowest pressure at a customer.")
    MIN_PRESSURE = strawberry.enum_value("minPressure", description="The lowest pressure at any junction.")
    MAX_VELOCITY = strawberry.enum_value("maxVelocity", description="The highest velocity.")
    UNMET_VOLUME = strawberry.enum_value("unmetVolume", description="The demand that was not met.")
    PUMP_ENERGY = strawberry.enum_value("pumpEnergy", description="The energy that the pumps used.")
    PUMP_COST = strawberry.enum_value("pumpCost", description="What the pumping cost.")


@strawberry.input(description="Something to vary, and the values to try.")
class VariationInput:
    name: str = strawberry.field(
        description="An attribute of the target; or, with no target, an option such as `demandMultiplier` "
        "or `addedComponent`."
    )
    values: list[JSON] = strawberry.field(description="One scenario is made for each.")
    target: strawberry.ID | None = strawberry.field(
        default=None, description="A component, or a control, parameter, rule or event of the scenario."
    )
    unit_code: str | None = strawberry.field(
        default=None, description="The code or the symbol of the unit of the values. Left out, it is the declared unit."
    )


@strawberry.type(description="Variants of one scenario, and their runs.")
class Sweep(Identified):
    runs: Sequence[StoredRun] = strawberry.field(
        description="One for each variant, in the order in which they were made.", graphql_type=list[Run]
    )

    @strawberry.field(description="How many runs it has.")
    def total(self) -> int:
        return len(self.runs)

    @strawberry.field(description="How many of them have ended, in whatever way.")
    def ended(self) -> int:
        return sum(run.has_ended for run in self.runs)

    @strawberry.field(description="From 0 to 1.")
    def progress(self) -> float:
        if not self.runs:  # it has been deleted
            return 1
        return sum(1 if run.has_ended else run.progress for run in self.runs) / len(self.runs)

    @strawberry.field(
        description="Its runs, the worst outcome first. One that cuts customers off is worse than any that does not. "
        "One that halted is the worst. Those without that figure, such as failed ones, come last.",
        graphql_type=list[Run],
    )
    def ranking(
        self,
        info: Info,
        by: Annotated[Outcome, strawberry.argument("The figure to rank by.")] = Outcome.MIN_SERVICE_PRESSURE,
        best_first: Annotated[bool, strawberry.argument("Whether the best outcome comes first.")] = False,
        first: ListSize = 100,
    ) -> list[StoredRun]:
        check_page_size(first)
        stored = info.context.store.get([run.result for run in self.runs if run.result])
        results = [stored[run.result] for run in self.runs if run.result and run.result in stored]
        in_order = ranked(results, str(by.value), best_first=best_first)
        ranks: dict[str | None, int] = {result.id: rank for rank, result in enumerate(in_order)}
        return sorted(self.runs, key=lambda run: ranks.get(run.result, len(ranks)))[:first]


def find_sweep(sweep_id: str, session: Session) -> Sweep | None:
    runs = session.app.sweeps.runs_of(sweep_id)
    return Sweep(id=strawberry.ID(sweep_id), runs=runs) if runs else None


@strawberry.type
class SweepMutations:
    @strawberry.mutation(
        description="Queues a run of each variant of a scenario, all or none. It answers at once, "
        "and each variant is stored when its run begins."
    )
    def run_sweep(
        self,
        info: Info,
        from_: Annotated[strawberry.ID, strawberry.argument("The scenario to vary.", name="from")],
        vary: Annotated[
            list[VariationInput] | None, strawberry.argument("Every combination of these is tried.")
        ] = None,
        close_each: Annotated[
            list[strawberry.ID] | None,
            strawberry.argument("Links to hold shut, one at a time, in each combination."),
        ] = None,
    ) -> Sweep:
        session = info.context
        base = session.graph.require(session.full_id(from_, SCENARIO.name), kind=SCENARIO.name)
        variations = []
        for given in vary or ():
            target = session.full_id(given.target, *COMPONENTS) if given.target else given.target
            code = given.unit_code and (code_of(given.unit_code) or given.unit_code)
            variations.append(Variation(given.name, target, _distinct(given.values), code))
        closed_links = _distinct(session.full_ids(close_each or (), *LINKS))
        sweep_id, runs, findings = session.app.sweeps.start(base, variations, closed_links)
        session.write_findings += findings
        return Sweep(id=strawberry.ID(sweep_id), runs=runs)

    @strawberry.mutation(description="Cancels all of a sweep's runs that have not ended. The results so far stay.")
    def cancel_sweep(self, info: Info, id: SweepId) -> Sweep:
        return Sweep(id=id, runs=info.context.app.sweeps.cancel(id))

    @strawberry.mutation(
        description="Cancels a sweep, and deletes its runs and its scenarios with their results. It gives the number "
        "of runs that are left, which is 0 unless the request's time ran out. Deleting those goes on by itself."
    )
    def delete_sweep(self, info: Info, id: SweepId) -> int:
        return info.context.app.sweeps.delete(id, info.context.time_left_s)


def _distinct(values: Sequence[Json]) -> list[Json]:
    """Values are told apart by how they are written, because Python calls 1 and true equal."""
    return list({repr(value): value for value in values}.values())
