"""Starting a sweep, and ranking its outcomes."""

import uuid
from collections.abc import Sequence
from enum import Enum
from typing import Annotated, NamedTuple

import strawberry
from strawberry.scalars import JSON

from graph import ids
from graph.entity import Json
from graph.errors import LimitError
from hydraulics.sweeps import Variation, derive_sweep, size_of
from service.graphql.connections import check_page_size
from service.graphql.fields import Fields, described, list_of, named, own_field
from service.graphql.session import Session
from service.runs.ledger import Run

FIELDS = Fields()
FIELDS.types["Sweep"] = "Variants of one scenario, and their runs."
_SWEEP, _RUNS = named("Sweep"), list_of(named("Run"))


class Sweep(NamedTuple):
    id: str
    runs: Sequence[Run]


@strawberry.enum(description="A figure of a result. A low pressure is bad, and so is a high value of any other.")
class Outcome(Enum):
    MIN_PRESSURE = "minPressure"
    MAX_VELOCITY = "maxVelocity"
    UNMET_VOLUME = "unmetVolume"
    PUMP_ENERGY = "pumpEnergy"
    PUMP_COST = "pumpCost"


@strawberry.input(description="Something to vary, and the values to try.")
class VariationInput:
    name: str = described("An attribute of the target; or, with no target, an option such as `demandMultiplier`.")
    values: list[JSON] = described("One scenario is made for each.")
    target: strawberry.ID | None = strawberry.field(default=None, description="The component.")
    unit_code: str | None = strawberry.field(default=None, description="The unit of the values.")


FIELDS.on["Sweep"] = [
    own_field("id", strawberry.ID, "Its id."),
    own_field("runs", _RUNS, "One for each variant, in the order in which they were made."),
]


@FIELDS.each("Sweep", int)
def total(sweep: Sweep, session: Session) -> int:
    """How many runs it has."""
    return len(sweep.runs)


@FIELDS.each("Sweep", int)
def ended(sweep: Sweep, session: Session) -> int:
    """How many of them have ended, in whatever way."""
    return sum(run.has_ended for run in sweep.runs)


@FIELDS.each("Sweep", float)
def progress(sweep: Sweep, session: Session) -> float:
    """From 0 to 1."""
    return sum(1 if run.has_ended else run.progress for run in sweep.runs) / len(sweep.runs)


@FIELDS.each("Sweep", _RUNS)
def ranking(
    sweep: Sweep, session: Session, by: Outcome = Outcome.MIN_PRESSURE, best_first: bool = False, first: int = 100
) -> list[Run]:
    """Its runs, the worst outcome first. Those without that figure, such as failed ones, come last."""
    check_page_size(first)
    results = session.store.get([run.result for run in sweep.runs if run.result])
    sign = 1 if (by is Outcome.MIN_PRESSURE) != best_first else -1

    def place(run: Run) -> tuple[bool, float]:
        figure = results[run.result].get(by.value) if run.result and run.result in results else None
        return figure is None, sign * (figure or 0)

    return sorted(sweep.runs, key=place)[:first]


@FIELDS.root("Query", _SWEEP | None)
def sweep(session: Session, id: Annotated[strawberry.ID, "The sweep's id."]) -> Sweep | None:
    """The sweep with this id. It is remembered as long as its runs; its scenarios and results stay."""
    runner = session.app.runner
    runs = runner.get(runner.ledger.find(sweep=id)).values() if id else ()
    return Sweep(id, sorted(runs, key=lambda run: run.scenario)) if runs else None


@FIELDS.root("Mutation", _SWEEP)
def run_sweep(
    session: Session,
    from_: Annotated[strawberry.ID, "The scenario to vary."],
    vary: Annotated[list[VariationInput] | None, "Every combination of these is tried."] = None,
    close_each: Annotated[list[strawberry.ID] | None, "Links to close, one at a time, in each combination."] = None,
) -> Sweep:
    """Derives the variants of a scenario and queues a run of each, all or none. It answers at once."""
    app, base = session.app, session.graph.require(from_, kind="SimulationScenario")
    variations = [Variation(each.name, each.target, _distinct(each.values), each.unit_code) for each in vary or ()]
    closing, token = _distinct(close_each or ()), uuid.uuid4().hex[:12]
    if (size := size_of(variations, closing)) > (most := app.settings.max_queued_runs):
        raise LimitError(f"the sweep has {size:,} runs, and {most:,} may wait (WATERGRAPH_MAX_QUEUED_RUNS)")
    stem, sweep_id = ids.urn(base.type, f"sweep-{token}"), f"{ids.RESERVED}sweep:{token}"
    scenarios = derive_sweep(base, stem, variations, closing, session.store.get, app.reader.terms())
    return Sweep(sweep_id, app.runner.submit_sweep(sweep_id, scenarios))


def _distinct(values: Sequence[Json]) -> list[Json]:
    return [*{repr(each): each for each in values}.values()]
