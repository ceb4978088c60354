"""EPANET's warnings: from its report to parts of the result, and from those to findings."""

import re
from collections.abc import Iterator, Mapping, Sequence

from graph.entity import Attribute, Entity, Lookup, prop, relation
from graph.findings import Finding, Severity
from hydraulics import clock

_MOST_OF_A_KIND = 20
_AT = r" at (?P<time>\d+:\d\d:\d\d) hrs"
# The code, what EPANET writes, and what we say.
_WARNINGS = (
    ("negative-pressure", "Negative pressures", "some junctions with demand have a negative pressure"),
    ("disconnected-node", r"Node (?P<node>.+) disconnected", "the node {node} is cut off from every source"),
    ("disconnected-node", r"\d+ additional nodes disconnected", "further nodes are cut off from every source"),
    ("unbalanced", "System unbalanced", "the hydraulics did not converge"),
    ("unstable", "Maximum trials exceeded", "the hydraulics converged only with every link's status held"),
    ("pump-limit", r"Pump (?P<link>.+) (?P<state>(open|closed) b[a-z ]+)", "the pump {link} is {state}"),
    ("valve-limit", r"[A-Z]{3} (?P<link>.+) (?P<state>(open|closed) b[a-z ]+)", "the valve {link} is {state}"),
)
_PATTERNS = [(code, re.compile(f"WARNING: {pattern}{_AT}"), words) for code, pattern, words in _WARNINGS]


def solver_warnings(report: str, nodes: Mapping[str, str], links: Mapping[str, str]) -> tuple[Attribute, ...]:
    """`nodes` and `links` give the entity of each id in the file. A warning that repeats is one part."""
    found = []
    for code, pattern, words in _PATTERNS:
        spans: dict[str, tuple[str | None, list[int]]] = {}
        for match in pattern.finditer(report):
            given = match.groupdict()
            element = nodes.get(given.get("node", "")) or links.get(given.get("link", ""))
            spans.setdefault(words.format(**given), (element, []))[1].append(
                round(3600 * (clock.hours(given["time"]) or 0))
            )
        found += [_part(code, label, *span) for label, span in list(spans.items())[:_MOST_OF_A_KIND]]
    return tuple(sorted(found, key=lambda part: part.get("firstTime")))


def _part(code: str, label: str, element: str | None, times: list[int]) -> Attribute:
    parts = {"label": prop(label), **({"element": relation(element)} if element else {}), "warningCode": prop(code)}
    return Attribute(None, attributes=parts | {"firstTime": prop(times[0]), "lastTime": prop(times[-1])})


def solver_findings(entities: Sequence[Entity], lookup: Lookup) -> Iterator[Finding]:
    for result in entities:
        if result.type != "SimulationResult":
            continue
        if (halt := result.get("haltedAt")) is not None:
            message = (
                f"the run halted at {clock.written(halt)}, where it did not converge; raise trials, or set unbalanced"
            )
            yield Finding(Severity.WARNING, "halted", message, result.id, "haltedAt", time=_seconds(halt))
        for index, each in enumerate(result.attributes.get("solverWarning", ())):
            first, last = each.get("firstTime", 0), each.get("lastTime", 0)
            when = f"at {clock.written(first)}" + (f", and last at {clock.written(last)}" if last > first else "")
            message, path = f"{each.get('label', 'a warning')}: {when}", f"solverWarning[{index}]"
            yield Finding(
                Severity.WARNING, each.get("warningCode", "solver"), message, result.id, path, time=_seconds(first)
            )


def _seconds(value: float) -> int:
    return round(min(max(value, 0), clock.LONGEST_S))
