"""A result's series as readings: for each report time, the elements with their values at that time."""

import io
from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from typing import NamedTuple
from urllib.parse import quote

import httpx
import numpy as np

from contexts.model import shape_of
from contexts.namespaces import CORE_CONTEXT_URL, WATER_CONTEXT_URL
from contexts.units import code_of
from graph.clock import time_text
from graph.entity import Entity, Json
from graph.errors import WatergraphError
from graph.findings import Finding, info, some_of, warning
from graph.simulated import RESULT_LINK
from hydraulics.results.parquet import SeriesFile
from hydraulics.results.series import Series, rounded
from service.cli.client import checked


class Column(NamedTuple):
    attribute: str
    element_type: str
    series: Series


class Readings(NamedTuple):
    result_id: str
    times_s: list[int]
    columns: list[Column]
    findings: list[Finding]  # on what is left out

    def in_order_of_time(self, start: datetime, dataset: str) -> Iterator[list[Json]]:
        """A broker holds one value for each dataset, so each time goes after the one before it."""
        for position, time_s in enumerate(self.times_s):
            members = {
                "observedAt": time_text(start + timedelta(seconds=time_s)),
                "datasetId": dataset,
                RESULT_LINK: {"type": "Relationship", "object": self.result_id},
            }
            values = rounded(np.array([column.series.values[position] for column in self.columns]))
            documents: dict[str, Json] = {}
            for (attribute, element_type, series), value in zip(self.columns, values.tolist(), strict=True):
                if np.isfinite(value):
                    documents.setdefault(series.target, _empty(series.target, element_type))
                    documents[series.target][attribute] = {
                        "type": "Property",
                        "value": value,
                        **_unit(series),
                        **members,
                    }
            yield list(documents.values())


def _empty(element_id: str, element_type: str) -> Json:
    return {"id": element_id, "type": element_type, "@context": [WATER_CONTEXT_URL, CORE_CONTEXT_URL]}


def _unit(series: Series) -> dict[str, str]:
    code = code_of(series.unit.metric)
    return {"unitCode": code} if code else {}


def readings_of(result: Entity, elements: Mapping[str, Entity], client: httpx.Client) -> Readings:
    """Of the quantities that the model has a reading for, at the elements that are still stored."""
    if result.get("statistic", "none") != "none":
        raise WatergraphError(f"{result.id} holds one statistic of each series; run it again with statistic NONE")
    content = checked(client.get(f"/results/{quote(result.id, safe=':')}.parquet")).content
    file = SeriesFile(lambda: io.BytesIO(content))

    columns, unplaced, unknown_ids = [], [], set()
    for parameter in file.parameters:
        for series in file.series(parameter):
            element = elements.get(series.target)
            if element is None:
                unknown_ids.add(series.target)
            elif (field := shape_of(element.type).fields.get(parameter)) and field.observed:
                columns.append(Column(parameter, element.type, series))
            else:
                unplaced.append(parameter)

    findings = []
    if unplaced:
        message = f"the model has no reading for {', '.join(dict.fromkeys(unplaced))}, so those series are not sent"
        findings.append(info("series-left-out", message, result.id))
    if unknown_ids:
        message = f"{some_of(sorted(unknown_ids))}: no longer in the model, so their series are not sent"
        findings.append(warning("series-left-out", message, result.id))
    if gaps := sorted({column.series.target for column in columns if not np.isfinite(column.series.values).all()}):
        message = f"{some_of(gaps)}: cut off at some times, for which no pressure is sent"
        findings.append(warning("series-left-out", message, result.id))
    return Readings(result.id, file.times, columns, findings)
