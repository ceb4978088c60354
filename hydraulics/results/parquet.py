"""The series file: Parquet, with one row for each quantity at each element.

A row group holds one quantity, and few enough rows that reading one series reads little else.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import IO

import numpy as np
import orjson
import pyarrow as pa
import pyarrow.parquet as pq

from hydraulics.results.series import Array, Channels, Series, Unit
from hydraulics.results.served import ServiceRecord

_METADATA = b"watergraph"
_VALUES_IN_A_GROUP = 65_536
_REPEATED = ["parameter", "unit", "scenario_unit"]
_TEXT_COLUMNS = ("parameter", "target", "name", "unit", "scenario_unit")


def write_series(
    file: IO[bytes],
    times: Sequence[int],
    channels: Mapping[str, Channels],
    values: Mapping[str, Array],
    served: ServiceRecord | None = None,
) -> None:
    """`values` has a row for each time and a column for each channel. A NaN is written as null."""
    columns = [*((name, pa.string()) for name in _TEXT_COLUMNS), ("scenario_unit_size", pa.float64())]
    metadata = {_METADATA: orjson.dumps({"times": times, "served": served})}
    schema = pa.schema([*columns, ("values", pa.list_(pa.float32()))], metadata)
    rows = max(1, _VALUES_IN_A_GROUP // max(1, len(times)))
    options = {"compression": "zstd", "use_dictionary": _REPEATED, "write_statistics": ["parameter"]}
    with pq.ParquetWriter(file, schema, **options) as writer:
        for parameter, found in channels.items():
            count = len(found.places)
            offsets = pa.array(np.arange(count + 1) * len(times), pa.int32())
            numbers = values[parameter].T.ravel()
            lists = pa.ListArray.from_arrays(offsets, pa.array(numbers, pa.float32(), mask=np.isnan(numbers)))
            unit_of_row = np.arange(count) % len(found.units)
            units = [pa.array(column).take(unit_of_row) for column in zip(*found.units, strict=True)]
            described = [pa.repeat(parameter, count), found.targets, found.names, *units]
            writer.write_table(pa.table([*described, lists], schema=schema), row_group_size=rows)


class SeriesFile:
    """Opening it reads only its footer."""

    def __init__(self, opener: Callable[[], IO[bytes]]) -> None:
        self._open = opener
        with opener() as file:
            reader = pq.ParquetFile(file)
            self._metadata = reader.metadata
            about = orjson.loads(reader.schema_arrow.metadata[_METADATA])
        self.times: list[int] = about["times"]
        self.served = ServiceRecord.from_json(about["served"]) if about.get("served") else None
        self._groups: dict[str, list[int]] = {}
        for group in range(self._metadata.num_row_groups):
            self._groups.setdefault(self._metadata.row_group(group).column(0).statistics.min, []).append(group)

    @property
    def parameters(self) -> list[str]:
        return list(self._groups)

    def targets(self, parameter: str) -> list[str]:
        with self._open() as file:
            return self._targets(pq.ParquetFile(file, metadata=self._metadata), self._groups.get(parameter, []))

    def _targets(self, reader: pq.ParquetFile, groups: list[int]) -> list[str]:
        targets: list[str] = reader.read_row_groups(groups, ["target"], use_threads=False)["target"].to_pylist()
        return targets

    def series(self, parameter: str, targets: Sequence[str] | None = None) -> Iterator[Series]:
        groups, wanted = self._groups.get(parameter, []), None if targets is None else set(targets)
        with self._open() as file:
            reader = pq.ParquetFile(file, metadata=self._metadata)
            for group in groups if wanted is None else self._groups_with(reader, parameter, wanted):
                yield from self._read(reader, group, wanted)

    def _groups_with(self, reader: pq.ParquetFile, parameter: str, wanted: set[str]) -> list[int]:
        groups = self._groups.get(parameter, [])
        if not groups:
            return []
        listed = self._targets(reader, groups)
        size = self._metadata.row_group(groups[0]).num_rows
        return sorted({groups[place // size] for place, target in enumerate(listed) if target in wanted})

    def _read(self, reader: pq.ParquetFile, group: int, wanted: set[str] | None) -> Iterator[Series]:
        table = reader.read_row_group(group, use_threads=False)
        numbers = table["values"].combine_chunks().flatten().to_numpy(zero_copy_only=False)  # a null becomes NaN
        values = numbers.reshape(len(table), len(self.times))
        columns = (table[name].to_pylist() for name in (*_TEXT_COLUMNS[1:], "scenario_unit_size"))
        for target, name, metric, own, size, row in zip(*columns, values, strict=True):
            if wanted is None or target in wanted:
                yield Series(target, name, Unit(metric, own, size), row)


def is_readable(opener: Callable[[], IO[bytes]]) -> bool:
    """Whether every series in a file can be decoded. A changed number can pass this; only a checksum finds that."""
    try:
        file = SeriesFile(opener)
        for parameter in file.parameters:
            for _ in file.series(parameter):
                pass
    except (pa.ArrowException, OSError, ValueError, LookupError, TypeError, AttributeError):
        return False
    return True
