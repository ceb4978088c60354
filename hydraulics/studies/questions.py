"""A study as it is asked for: its limits and its elements. It makes the jobs, and turns their answers into rows."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import ClassVar

from contexts.declaration import Shape
from contexts.model.common import LINKS
from contexts.model.studies import CRITICALITY_STUDY, FIRE_FLOW_STUDY
from graph.entity import Attribute, Attributes, Entity, Json, Lookup, prop, relation
from graph.errors import NotFoundError, WatergraphError, refuse_errors
from hydraulics.events import duration_of
from hydraulics.exporting.writer import engine_input
from hydraulics.studies.cases import Answer, Model
from hydraulics.studies.criticality import CriticalityJob, CriticalityLimits, Impact
from hydraulics.studies.fire_flow import FireFlow, FireFlowJob, FireFlowLimits
from hydraulics.studies.search import TOLERANCE_LPS
from hydraulics.study import Study, study_of
from hydraulics.units import Quantity

_LEAST_PRESSURE_GAP_M = 0.1  # EPANET's
_LARGEST_FLOW_LPS = 1e6
_DECIMALS = 3
# A study follows no water quality, and gives its pressures in metres.
_UNUSED_OPTIONS = ("qualityType", "pressureUnits")


def applied(scenario: Entity, lookup: Lookup) -> Study:
    attributes = {name: value for name, value in scenario.attributes.items() if name not in _UNUSED_OPTIONS}
    return study_of(replace(scenario, attributes=attributes), lookup)


def model_for(study: Study) -> Model:
    text, _, timetable = engine_input(study)
    return Model(text, timetable, study.units.sizes[Quantity.FLOW], study.units.sizes[Quantity.PRESSURE])


@dataclass(frozen=True)
class FireFlowQuestion:
    shape: ClassVar[Shape] = FIRE_FLOW_STUDY
    title: ClassVar[str] = "Fire flow"
    element_ids: Sequence[str] | None  # None for all
    time_s: int
    residual_m: float
    system_m: float | None
    max_flow_lps: float
    required_lps: float | None

    def cases(self, study: Study) -> list[int]:
        """The places of the junctions to test. It refuses a question that has no answer."""
        _require("maxFlow", self.max_flow_lps, TOLERANCE_LPS, _LARGEST_FLOW_LPS, "L/s")
        _require("requiredFlow", self.required_lps, 0, self.max_flow_lps, "L/s, which is maxFlow")
        _require("time", self.time_s, 0, duration_of(study.scenario), "s, when the scenario ends")
        return _places(self.element_ids, study.of_type("Junction"), "junction", study)

    def job(self, model: Model, cases: Sequence[int]) -> FireFlowJob:
        limits = FireFlowLimits(self.time_s, self.residual_m, self.system_m, self.max_flow_lps, self.required_lps)
        return FireFlowJob(model, limits, cases)

    def attributes(self, study: Study, answer: Answer[FireFlow]) -> Attributes:
        junctions, rows = study.of_type("Junction"), []
        for place, found in sorted(answer.rows.items(), key=_least_flow_first):
            flow = found.available_lps
            figures = {
                "availableFlow": flow,
                "staticPressure": found.static_pressure_m,
                "pressureAtFlow": found.pressure_at_flow_m,
                "passes": None if flow is None or self.required_lps is None else flow >= self.required_lps,
                "hasWeakPump": None if flow is None else found.has_weak_pump,
                "hasEmitterInflow": None if flow is None else found.has_emitter_inflow,
                "converged": flow is not None,
            }
            row = {"junction": relation(junctions[place].id), **_properties(figures)}
            if found.limited_by is not None:
                row["limitedBy"] = relation(junctions[found.limited_by].id)
            rows.append(Attribute(None, attributes=row))
        limits = {
            "time": self.time_s,
            "residualPressure": self.residual_m,
            "systemPressure": self.system_m,
            "maxFlow": self.max_flow_lps,
            "requiredFlow": self.required_lps,
        }
        return {**_as_given(limits), "rows": tuple(rows)}


@dataclass(frozen=True)
class CriticalityQuestion:
    shape: ClassVar[Shape] = CRITICALITY_STUDY
    title: ClassVar[str] = "Criticality"
    element_ids: Sequence[str] | None  # None for all
    required_m: float
    minimum_m: float

    def cases(self, study: Study) -> list[int]:
        """The places of the links to take out. It refuses a question that has no answer."""
        highest = self.required_m - _LEAST_PRESSURE_GAP_M
        _require("minimumPressure", self.minimum_m, 0, highest, "m, a little below requiredPressure")
        return _places(self.element_ids, study.of_type(*LINKS), "link", study)

    def job(self, model: Model, cases: Sequence[int]) -> CriticalityJob:
        return CriticalityJob(model, CriticalityLimits(self.required_m, self.minimum_m), cases)

    def attributes(self, study: Study, answer: Answer[Impact | None]) -> Attributes:
        rows = []
        for place, impact in sorted(answer.rows.items(), key=_most_harm_first):
            figures: dict[str, Json] = {}
            if impact:
                figures = {
                    "unmetVolume": impact.unmet_m3,
                    "cutOffCount": impact.cut_off_count,
                    "extraUnmetVolume": impact.unmet_m3 - answer.base_unmet_m3,
                    "peakUnmetFlow": impact.peak_unmet_lps,
                    "lowPressureCount": impact.low_pressure_count,
                    "newlyAffectedCount": impact.newly_affected_count,
                    "timeToFirstImpact": impact.first_impact_s,
                    "trapsInflow": impact.traps_inflow,
                    "hasWeakPump": impact.has_weak_pump,
                    "hasEmitterInflow": impact.has_emitter_inflow,
                }
            row = {"link": relation(study.links[place].id), **_properties(figures | {"converged": impact is not None})}
            rows.append(Attribute(None, attributes=row))
        limits = {
            "duration": duration_of(study.scenario),
            "minimumPressure": self.minimum_m,
            "requiredPressure": self.required_m,
        }
        return {**_as_given(limits), **_properties({"baseUnmetVolume": answer.base_unmet_m3}), "rows": tuple(rows)}


Question = FireFlowQuestion | CriticalityQuestion


def question_as_json(question: Question) -> Json:
    return {"type": question.shape.name, **asdict(question)}


def question_from_json(values: Json) -> Question:
    kind = FireFlowQuestion if values["type"] == FIRE_FLOW_STUDY.name else CriticalityQuestion
    return kind(**{name: value for name, value in values.items() if name != "type"})


def _require(name: str, value: float | None, lowest: float, highest: float, unit: str) -> None:
    if value is not None and not lowest <= value <= highest:
        raise WatergraphError(f"{name} is {value:g}, and goes from {lowest:g} to {highest:g} {unit}")


def _places(chosen_ids: Sequence[str] | None, elements: Sequence[Entity], noun: str, study: Study) -> list[int]:
    refuse_errors(study.findings)
    places = {element.id: place for place, element in enumerate(elements)}
    for element_id in chosen_ids or ():
        if element_id not in places:
            raise NotFoundError(f"{element_id} is not a {noun} of the scenario {study.scenario.id}")
    found = sorted({places[element_id] for element_id in (places if chosen_ids is None else chosen_ids)})
    if not found:
        raise WatergraphError(f"there is no {noun} to study; name some, or leave the list out for all")
    return found


def _as_given(limits: Mapping[str, Json]) -> Attributes:
    """Limits are not rounded, so that one given as 20 psi reads back as that."""
    return {name: prop(limit) for name, limit in limits.items() if limit is not None}


def _properties(figures: Mapping[str, Json]) -> Attributes:
    """A figure that is None is left out."""
    properties = {}
    for name, figure in figures.items():
        if figure is not None:
            properties[name] = prop(round(figure, _DECIMALS) + 0.0 if isinstance(figure, float) else figure)
    return properties


def _least_flow_first(row: tuple[int, FireFlow]) -> tuple[float, int]:
    """A case with no answer comes first, so that nobody overlooks it."""
    place, found = row
    return -math.inf if found.available_lps is None else found.available_lps, place


def _most_harm_first(row: tuple[int, Impact | None]) -> tuple[float, ...]:
    place, impact = row
    if impact is None:
        return -math.inf, place
    volume, peak = round(impact.unmet_m3, _DECIMALS), round(impact.peak_unmet_lps, _DECIMALS)
    return -volume, -peak, -impact.newly_affected_count, place
