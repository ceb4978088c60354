"""A run's warnings: from EPANET's report and our own watch to parts of the result, and from those to findings."""

import re
from collections.abc import Iterator, Mapping, Sequence

from graph.entity import Attribute, Entity, Lookup, prop, relation
from graph.findings import Finding, Severity, some_of
from hydraulics import clock
from hydraulics.supply import SpellLog, Supply

_MOST_OF_A_KIND = 20
_UNBALANCED = "System unbalanced"
_AT = r" at (?P<time>\d+:\d\d:\d\d) hrs"
# The code, what EPANET writes, and what we say. Its warnings of pressure are not read: they count cut-off junctions.
_WARNINGS = (
    ("unbalanced", _UNBALANCED, "the hydraulics did not converge"),
    ("unstable", "Maximum trials exceeded", "the hydraulics converged only with every link's status held"),
    ("pump-limit", r"Pump (?P<link>.+) (?P<state>(open|closed) b[a-z ]+)", "the pump {link} is {state}"),
    ("valve-limit", r"[A-Z]{3} (?P<link>.+) (?P<state>(open|closed) b[a-z ]+)", "the valve {link} is {state}"),
)
_PATTERNS = [(code, re.compile(f"WARNING: {pattern}{_AT}"), words) for code, pattern, words in _WARNINGS]
_TRY_PDA = "the run is demand-driven, and demandModel PDA gives a truer picture"


def solver_warnings(
    report: str, supply: Supply, nodes: Mapping[str, str], links: Mapping[str, str]
) -> tuple[Attribute, ...]:
    """`nodes` and `links` give the entity of each id in the file. A warning that repeats is one part."""
    found = [
        *_supply_warnings(supply, list(nodes.items())),
        *_weak_pump_warnings(supply.weak_pumps, list(links.items())),
        *_reported_warnings(report, links),
    ]
    return tuple(sorted(found, key=lambda part: part.get("firstTime")))


def unbalanced_times(report: str) -> set[int]:
    """The steps that did not converge. EPANET's values for them can be wrong by any amount."""
    return {_seconds_in(match) for match in re.finditer(f"WARNING: {_UNBALANCED}{_AT}", report)}


def _seconds_in(warning: re.Match[str]) -> int:
    return round(3600 * (clock.hours(warning["time"]) or 0))


def _supply_warnings(supply: Supply, nodes: Sequence[tuple[str, str]]) -> Iterator[Attribute]:
    """`nodes` has the name and the id of the node at each place."""

    def part(code: str, label: str, log: SpellLog, places: Sequence[int]) -> Attribute:
        first = min(log.spells[place][0].start for place in places)
        last = max(log.spells[place][-1].last_step for place in places)
        names = some_of([nodes[place][0] for place in places])
        return _part(code, label.format(names), nodes[places[0]][1] if len(places) == 1 else None, [first, last])

    if places := list(supply.negative_pressure.spells):
        label = "some junctions with demand have a negative pressure ({})"
        yield part("negative-pressure", label, supply.negative_pressure, places)

    cut_off = sorted(supply.cut_off.spells, key=lambda place: -supply.unmet[place])
    customers = [place for place in cut_off if supply.is_customer[place]]
    for place in customers[:_MOST_OF_A_KIND]:
        yield part("disconnected-node", "the node {} is cut off from every source", supply.cut_off, [place])
    if places := customers[_MOST_OF_A_KIND:]:
        yield part("disconnected-node", "further nodes are cut off from every source ({})", supply.cut_off, places)
    if places := [place for place in cut_off if not supply.is_customer[place]]:
        label = "junctions with no demand are cut off from every source ({})"
        yield part("disconnected-node", label, supply.cut_off, places)

    if places := list(supply.emitter_inflow.spells):
        label = "under a negative pressure, emitters draw water into the network ({})"
        yield part("emitter-inflow", label, supply.emitter_inflow, places)

    if places := list(supply.overfed.spells):
        label = "a negative demand has nowhere to go, so pressures are unknown ({}) and supply elsewhere is overstated"
        yield part("trapped-inflow", label, supply.overfed, places)

    if places := list(supply.stalled.spells):
        label = "a pump runs with its inlet or its outlet shut off, so the pressures there are unknown ({})"
        yield part("stalled-pump", label, supply.stalled, places)


def _weak_pump_warnings(log: SpellLog, links: Sequence[tuple[str, str]]) -> Iterator[Attribute]:
    """`links` has the name and the id of the link at each place."""
    for place, spells in list(log.spells.items())[:_MOST_OF_A_KIND]:
        name, link_id = links[place]
        label = f"EPANET left the pump {name} open with almost none of its power, so pressures after it may be too low"
        yield _part("pump-limit", label, link_id, [spells[0].start, spells[-1].last_step])


def _reported_warnings(report: str, links: Mapping[str, str]) -> list[Attribute]:
    found = []
    for code, pattern, words in _PATTERNS:
        spans: dict[str, tuple[str | None, list[int]]] = {}
        for match in pattern.finditer(report):
            given = match.groupdict()
            element = links.get(given.get("link", ""))
            spans.setdefault(words.format(**given), (element, []))[1].append(_seconds_in(match))
        found += [_part(code, label, *span) for label, span in list(spans.items())[:_MOST_OF_A_KIND]]
    return found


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
        advice = _advice(result)
        for index, part in enumerate(result.attributes.get("solverWarning", ())):
            code, first, last = part.get("warningCode", "solver"), part.get("firstTime", 0), part.get("lastTime", 0)
            when = f"at {clock.written(first)}" + (f", and last at {clock.written(last)}" if last > first else "")
            message = f"{part.get('label', 'a warning')}: {when}"
            if code in advice:
                message += f"; {advice.pop(code)}"
            yield Finding(Severity.WARNING, code, message, result.id, f"solverWarning[{index}]", time=_seconds(first))


def _advice(result: Entity) -> dict[str, str]:
    """What the first finding of each code goes on to say."""
    advice = {"negative-pressure": _TRY_PDA, "emitter-inflow": "set emitterBackflow to false to stop that"}
    if sentences := _cut_off_advice(result):
        advice["disconnected-node"] = "; ".join(sentences)
    return advice


def _cut_off_advice(result: Entity) -> list[str]:
    if "cutOffCount" not in result.attributes:
        return ["this result's figures count such nodes as supplied, so run its scenario again"]
    sentences = []
    if result.get("cutOffCustomerCount"):
        sentences.append("the lowest pressures leave out customers while they are cut off, and can look better for it")
    if result.get("demandModel") == "DDA":
        sentences.append(_TRY_PDA)
    return sentences


def _seconds(value: float) -> int:
    return round(min(max(value, 0), clock.LONGEST_S))
