"""One run, from a study to a series file and a result's attributes. A `Job` can be sent to another machine."""

import io
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from graph.entity import Entity, Stamp, prop
from graph.store import records
from hydraulics import engine
from hydraulics.exporting.writer import engine_input
from hydraulics.results.files import ResultFiles, file_name
from hydraulics.results.integrity import digest_of
from hydraulics.results.parquet import write_series
from hydraulics.results.series import Array, Channels, channels
from hydraulics.results.served import ServiceRecord
from hydraulics.results.summary import cut_off_summary, energy_summary, series_summary, volume_summary
from hydraulics.results.warnings import solver_warnings, unbalanced_times
from hydraulics.study import Study
from hydraulics.timetable import Timetable

_STATISTICS: dict[str, Callable[..., Array]] = {
    "averaged": np.nanmean,
    "minimum": np.nanmin,
    "maximum": np.nanmax,
    "range": lambda table, **options: np.nanmax(table, **options) - np.nanmin(table, **options),
}


@dataclass(frozen=True, slots=True)
class Job:
    result_id: str
    text: str
    timetable: Timetable
    channels: Mapping[str, Channels]
    nodes: Mapping[str, str]  # the entity of each id in the text
    links: Mapping[str, str]
    demand_model: str
    statistic: str
    specific_gravity: float
    files: ResultFiles
    max_output_mb: int

    def solve(self, folder: Path, progress: Callable[[float], None]) -> str:
        return simulate(self, folder, progress)


def job_for(study: Study, result_id: str, files: ResultFiles, max_output_mb: int) -> Job:
    text, names, timetable = engine_input(study)
    nodes = {names[node.id]: node.id for node in study.nodes}
    links = {names[link.id]: link.id for link in study.links}
    demand_model = study.scenario.get("demandModel", "DDA")
    statistic = study.scenario.get("statistic", "none")
    gravity = study.units.specific_gravity
    return Job(
        result_id,
        text,
        timetable,
        channels(study),
        nodes,
        links,
        demand_model,
        statistic,
        gravity,
        files,
        max_output_mb,
    )


def simulate(job: Job, folder: Path, progress: Callable[[float], None]) -> str:
    """Writes the series file, and gives the record of a result with what the run found."""
    wanted = {parameter: some.places for parameter, some in job.channels.items()}
    solution = engine.solve(job.text, job.timetable, wanted, folder, job.max_output_mb, progress)
    times, values = solution.times, _metric(job, solution.values)
    supply, cubic_metres = solution.supply, job.channels["demand"].units[0].size / 1000
    attributes = {"engine": prop(solution.engine), "demandModel": prop(job.demand_model), **cut_off_summary(supply)}
    attributes["specificGravity"] = prop(job.specific_gravity)
    attributes |= series_summary(*_converged(times, values, solution.report), job.channels, supply.is_customer)
    if solution.totals:
        pumps = job.channels["energyUse"].targets if "energyUse" in job.channels else ()
        attributes |= energy_summary(solution.totals, pumps) | volume_summary(supply, cubic_metres)
    if solution.halted_at is not None:
        attributes["haltedAt"] = prop(solution.halted_at)
    if parts := solver_warnings(solution.report, supply, job.nodes, job.links):
        attributes["solverWarning"] = parts
    served = ServiceRecord.of_run(supply, times, cubic_metres)
    if job.demand_model == "DDA" and not supply.cut_off.spells:
        values = {name: table for name, table in values.items() if name != "unmetDemand"}  # which is all 0
    if job.statistic in _STATISTICS and times:
        attributes["statistic"] = prop(job.statistic)
        times, values = times[:1], {name: _reduced(job.statistic, name, table) for name, table in values.items()}
    stamp = Stamp(series_digest=_store_series(job, times, values, served))
    return records.encode(Entity(job.result_id, "SimulationResult", attributes, stamp=stamp))


def _converged(times: list[int], values: Mapping[str, Array], report: str) -> tuple[list[int], Mapping[str, Array]]:
    """The report times at which EPANET converged, and the values at those."""
    unbalanced = unbalanced_times(report)
    if not unbalanced:
        return times, values
    rows = [row for row, time in enumerate(times) if time not in unbalanced]
    return [times[row] for row in rows], {name: table[rows] for name, table in values.items()}


def _store_series(job: Job, times: Sequence[int], values: Mapping[str, Array], served: ServiceRecord) -> str:
    """Gives the file's digest, which is taken before the bytes reach any disk."""
    content = io.BytesIO()
    write_series(content, times, {name: job.channels[name] for name in values}, values, served)
    with job.files.writing(file_name(job.result_id)) as file:
        file.write(content.getbuffer())
    return digest_of([content.getbuffer()])


def _metric(job: Job, values: Mapping[str, Array]) -> Mapping[str, Array]:
    for parameter, table in values.items():
        if parameter == "level":  # which is recorded as the tank's pressure
            table[:] *= job.channels["pressure"].units[0].size
        else:
            table[:] *= np.array([unit.size for unit in job.channels[parameter].units])
    return values


def _reduced(statistic: str, parameter: str, table: Array) -> Array:
    """As in EPANET's own report, a flow counts without its direction. A time with no value does not count."""
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # of a series that is all NaN
        return _STATISTICS[statistic](np.abs(table) if parameter == "flow" else table, axis=0, keepdims=True)
