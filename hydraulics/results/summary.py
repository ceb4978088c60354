"""What the graph holds of a run: a few figures that can be compared across runs."""

from collections.abc import Mapping, Sequence

import numpy as np

from contexts.units import code_of
from graph.entity import Attribute, Instances, prop, relation
from hydraulics.engine import Totals
from hydraulics.results.series import Array, Channels, rounded
from hydraulics.supply import Supply


def _figures(**values: float) -> dict[str, Instances]:
    return {name: prop(float(rounded(np.array(value)))) for name, value in values.items() if np.isfinite(value)}


def _part(element: str, **values: float) -> Attribute:
    return Attribute(None, attributes={"element": relation(element), **_figures(**values)})


def _extreme(name: str, times: Sequence[int], targets: Sequence[str], table: Array) -> dict[str, Instances]:
    if not np.isfinite(table).any():
        return {}
    row, column = divmod(int((np.nanargmin if name.startswith("min") else np.nanargmax)(table)), table.shape[1])
    return {
        **_figures(**{name: table[row, column]}),
        f"{name}At": relation(targets[column]),
        f"{name}Time": prop(times[row]),
    }


def series_summary(
    times: Sequence[int], values: Mapping[str, Array], channels: Mapping[str, Channels], is_customer: Array
) -> dict[str, Instances]:
    """`is_customer` has an item for each junction. The junctions are the first of the nodes."""
    junctions = len(is_customer)
    service_pressures = np.where(is_customer, values["pressure"][:, :junctions], np.nan)
    summary = _extreme("minServicePressure", times, channels["pressure"].targets, service_pressures)
    for name in ("minPressure", "maxPressure", "maxVelocity", "minQuality", "maxQuality"):
        parameter = name[3:].lower()
        if parameter in values:
            table = values[parameter] if parameter == "velocity" else values[parameter][:, :junctions]
            summary |= _extreme(name, times, channels[parameter].targets, table)
    for name in summary.keys() & {"minQuality", "maxQuality"}:
        summary[name] = prop(summary[name][0].value, code_of(channels["quality"].units[0].metric))
    if "level" in values and times:
        summary["tankSummary"] = tuple(
            _part(tank, lowestLevel=levels.min(), highestLevel=levels.max(), finalLevel=levels[-1])
            for tank, levels in zip(channels["level"].targets, values["level"].T, strict=True)
        )
    return summary


def cut_off_summary(supply: Supply) -> dict[str, Instances]:
    places = list(supply.cut_off.spells)
    return {"cutOffCount": prop(len(places)), "cutOffCustomerCount": prop(int(supply.is_customer[places].sum()))}


def volume_summary(supply: Supply, cubic_metres: float) -> dict[str, Instances]:
    """`cubic_metres` is the size of the supply's unit of volume."""
    return _figures(
        deliveredVolume=supply.delivered.sum() * cubic_metres,
        unmetVolume=supply.unmet.sum() * cubic_metres,
        leakVolume=supply.leaked.sum() * cubic_metres,
    )


def energy_summary(totals: Totals, pumps: Sequence[str]) -> dict[str, Instances]:
    summary = _figures(
        pumpEnergy=totals.pump_kwh.sum(),
        pumpCost=totals.pump_cost.sum() + totals.demand_charge,
        peakPower=totals.peak_kw,
    )
    by_pump = zip(pumps, totals.pump_kwh, totals.pump_cost, totals.pump_seconds, strict=True)
    parts = tuple(
        _part(pump, pumpEnergy=kwh, pumpCost=cost, runningTime=seconds) for pump, kwh, cost, seconds in by_pump
    )
    return summary | ({"pumpSummary": parts} if parts else {})
