"""A sweep's scenarios, which are stored only as their runs begin. Until then, each run keeps the steps to its own."""

from collections.abc import Sequence

from contexts.namespaces import OWN
from contexts.terms import Terms
from graph.changes import Change
from graph.entity import Entity, Lookup
from graph.stopping import stoppable
from graph.store import records
from hydraulics.sweeps import Step, variant_of
from service.runs.ledger import Run

SWEEP_TYPE = OWN + "Sweep"


def sweep_record(sweep_id: str, base: Entity) -> Entity:
    """It keeps the base as it is now, so that a later edit changes none of the variants."""
    return Entity(sweep_id, SWEEP_TYPE, meta={"base": records.encode(base)})


def variants_of(runs: Sequence[Run], lookup: Lookup, terms: Terms) -> dict[str, Change]:
    """By run, the change that stores its scenario. Only the runs whose scenario is still to be made have one."""
    waiting = [run for run in runs if run.steps and run.sweep]
    bases = {}
    for record in lookup([str(run.sweep) for run in waiting]).values():
        if "base" in record.meta:
            bases[record.id] = records.decode(record.meta["base"])
    changes = {}
    for run in stoppable(waiting):
        if run.sweep in bases:
            steps = [Step(**step) for step in run.steps]
            changes[run.id] = variant_of(bases[run.sweep], run.scenario, steps, terms)
    return changes
