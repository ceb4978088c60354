"""The entities of a file while it is being read."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

from contexts.model.common import LINKS, NODES
from graph import ids
from graph.entity import PROPERTY, Attribute, Entity, Instances, Json, prop, relation, value_of
from graph.findings import Finding, error, info, shown, warning
from graph.stopping import stop_if_due
from hydraulics.importing.rows import Row, RowError
from hydraulics.options import LONGEST_ID
from hydraulics.units import QUANTITIES, Quantity, UnitSystem

_NAMESPACES = {**dict.fromkeys(NODES, "node"), **dict.fromkeys(LINKS, "link"), "Pattern": "pattern", "Curve": "curve"}


@dataclass(slots=True)
class Item:
    id: str
    type: str
    name: str
    line: int | None = None
    attributes: dict[str, Instances] = field(default_factory=dict)

    def get(self, name: str) -> Json:
        return value_of(self.attributes, name)

    def set(self, name: str, value: Json) -> None:
        """None and the empty string remove the attribute."""
        self.put(name, None if value in (None, "") else prop(value))

    def put(self, name: str, instances: Instances | None) -> None:
        if instances:
            self.attributes[name] = instances
        else:
            self.attributes.pop(name, None)

    def extend(self, name: str, values: list[float]) -> None:
        self.attributes.setdefault(name, prop([]))[0].value.extend(values)

    def entity(self) -> Entity:
        return Entity(self.id, self.type, {"name": prop(self.name), **self.attributes})


def part(**attributes: Instances | None) -> Attribute:
    """A control, a demand or the like."""
    return Attribute(None, PROPERTY, attributes={name: found for name, found in attributes.items() if found})


def link_to(item: Item | None) -> Instances | None:
    return relation(item.id) if item else None


class Draft:
    def __init__(self, name: str, rows: Iterable[Row], findings: list[Finding]) -> None:
        self.name, self.findings, self.units = name, findings, UnitSystem("GPM")
        self.network = Item(ids.urn("WaterNetwork", name), "WaterNetwork", name)
        self.scenario = Item(ids.urn("SimulationScenario", name, "base"), "SimulationScenario", f"{name} base")
        self.items: dict[str, dict[str, Item]] = {namespace: {} for namespace in _NAMESPACES.values()}
        self.lines: dict[str, int] = {}  # where each option, control and rule stands, by its path in the scenario
        self._parts: dict[str, list[Attribute]] = {}
        self._rows: dict[str, list[Row]] = {}
        for row in rows:
            self._rows.setdefault(row.section, []).append(row)

    def rows(self, *sections: str) -> list[Row]:
        return sorted((row for section in sections for row in self._rows.get(section, ())), key=lambda row: row.line)

    def each(self, read: Callable[["Draft", Row], None], *sections: str) -> None:
        """Reads the rows of some sections in the file's order. A bad row becomes a finding, and reading goes on."""
        for row in self.rows(*sections):
            stop_if_due()
            try:
                read(self, row)
            except RowError as problem:
                self.refuse(row, problem)

    def refuse(self, row: Row, problem: RowError) -> None:
        self.findings.append(error(problem.code, f"[{row.section}] {problem}", line=row.line))

    def ignore(self, row: Row, reason: str) -> None:
        self.findings.append(
            warning("ignored-line", f"[{row.section}] {reason}, so this line is left out", line=row.line)
        )

    def drop_file_name(self, row: Row) -> None:
        self.findings.append(
            info("file-name-dropped", f"{shown(row.text)} names a file, and is left out", line=row.line)
        )

    def add(self, entity_type: str, name: str, row: Row) -> Item:
        namespace = _NAMESPACES[entity_type]
        if earlier := self.items[namespace].get(name):
            raise RowError(f"the {namespace} {shown(name)} is defined on line {earlier.line} already", "repeated-id")
        if not 0 < len(name) <= LONGEST_ID:
            raise RowError(f"the id {shown(name)} must have 1 to {LONGEST_ID} characters")
        item = self.items[namespace][name] = Item(ids.urn(entity_type, self.name, name), entity_type, name, row.line)
        return item

    def append(self, name: str, new: Attribute, row: Row) -> None:
        """Adds a control, a rule or the like to the scenario."""
        parts = self._parts.setdefault(name, [])
        self.lines[f"{name}[{len(parts)}]"] = row.line
        parts.append(new)

    def finished_scenario(self) -> Entity:
        self.scenario.attributes |= {name: tuple(parts) for name, parts in self._parts.items()}
        return self.scenario.entity()

    def find(self, namespace: str, row: Row, index: int, role: str = "") -> Item:
        name = row.token(index, namespace)
        if name not in self.items[namespace]:
            subject = f"{row.tokens[0]} {role} " if role else "this names "
            raise RowError(f"{subject}the {namespace} {shown(name)}, which no section defines", "undefined")
        return self.items[namespace][name]

    def optional(self, namespace: str, row: Row, index: int) -> Item | None:
        is_given = index < len(row.tokens) and (
            row.tokens[index] not in ("", "*") or row.tokens[index] in self.items[namespace]
        )
        return self.find(namespace, row, index, "uses") if is_given else None

    def in_range(self, namespace: str, low: str, high: str) -> Iterator[Item]:
        """EPANET 1 gave one value to a range of ids: as numbers where both ends are numbers, else as text."""
        first, last = _leading_integer(low), _leading_integer(high)
        for name, item in self.items[namespace].items():
            if first <= _leading_integer(name) <= last if first > 0 and last > 0 else low <= name <= high:
                yield item

    def number(
        self, row: Row, index: int, attribute: str, bound: str = "any", quantity: Quantity | None = None
    ) -> Instances:
        return self.units.read(
            row.number(index, attribute, bound), quantity or QUANTITIES.get(attribute, Quantity.PLAIN)
        )

    def columns(self, item: Item, row: Row, start: int, bound: str, *attributes: str) -> None:
        """Reads those of some numeric columns that the row has."""
        for index, attribute in zip(range(start, len(row.tokens)), attributes, strict=False):
            item.put(attribute, self.number(row, index, attribute, bound))


def _leading_integer(text: str) -> int:
    match = re.match(r"[+-]?[0-9]{1,18}", text)
    return int(match[0]) if match else 0
