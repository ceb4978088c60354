"""A scenario's outages and draws, checked against its network and put in whole seconds."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from contexts.declaration import Shape
from contexts.model.events import EVENT, TARGET_TYPES
from contexts.model.scenarios import SCENARIO
from graph import ids
from graph.entity import Attributes, Entity
from graph.findings import Finding, error
from hydraulics.clock import LONGEST_S

NEVER = LONGEST_S + 1  # the `until` of an event that is still going on when the run ends


class Window(NamedTuple):
    """Seconds from the start of the run. `until` is the first moment after it."""

    start: int
    until: int

    @property
    def is_whole_run(self) -> bool:
        return self == (0, NEVER)

    def holds(self, now: int) -> bool:
        return self.start <= now < self.until


class Draw(NamedTuple):
    junction: str
    flow_lps: float
    window: Window
    path: str  # of its event, for findings


class Outage(NamedTuple):
    link: str
    windows: Sequence[Window]  # in order, and apart from each other
    path: str  # of its first event

    @property
    def is_whole_run(self) -> bool:
        return self.windows[0].is_whole_run


@dataclass(frozen=True)
class Events:
    """Those that fall within the run."""

    outages: Mapping[str, Outage]  # by link
    draws: Sequence[Draw]

    def is_out_throughout(self, link_id: str) -> bool:
        return link_id in self.outages and self.outages[link_id].is_whole_run


NO_EVENTS = Events({}, ())


class _RefusedError(Exception):
    def __init__(self, code: str, member: str, message: str) -> None:
        super().__init__(message)
        self.code, self.member = code, member


def events_of(scenario: Entity, components: Mapping[str, Entity], findings: list[Finding]) -> Events:
    """An event that cannot take place adds an error to `findings`."""
    outages: dict[str, Outage] = {}
    draws = []
    for index, event in enumerate(scenario.attributes.get("operationalEvent", ())):
        path = f"operationalEvent[{index}]"
        try:
            target = _target(event.get("target", ""), event.get("kind"), components)
            window = _window(event.attributes, duration_of(scenario))
            if window and event.get("kind") == "DRAW":
                draws.append(Draw(target, _metric(EVENT, event.attributes, "flow", 0), window, path))
            elif window:
                earlier = outages.get(target, Outage(target, (), path))
                outages[target] = earlier._replace(windows=_merged([*earlier.windows, window]))
        except _RefusedError as refusal:
            message = f"the {event.get('kind')} cannot take place: {refusal}"
            findings.append(error(refusal.code, message, scenario.id, f"{path}.{refusal.member}"))
    return Events(outages, draws)


def duration_of(scenario: Entity) -> int:
    """0 where its unit cannot be converted. Writing the options refuses that."""
    try:
        return _seconds(_metric(SCENARIO, scenario.attributes, "duration", 0))
    except _RefusedError:
        return 0


def _target(target_id: str, kind: str, components: Mapping[str, Entity]) -> str:
    if target_id not in components:
        raise _RefusedError("missing-reference", "target", f"{ids.as_written(target_id)} is not part of the network")
    found, allowed = components[target_id].type, TARGET_TYPES.get(kind, ())
    if found not in allowed:
        raise _RefusedError("wrong-type", "target", f"{target_id} is a {found}, not a {' or '.join(allowed)}")
    return target_id


def _window(event: Attributes, duration: int) -> Window | None:
    """None for an event that begins after the run has ended."""
    start, until = (_seconds(_metric(EVENT, event, *member)) for member in (("from", 0), ("until", NEVER)))
    if until <= start and "until" in event:
        raise _RefusedError("contradiction", "until", f"it would end at {until} s and begin at {start} s")
    if start > duration:
        return None
    return Window(start, NEVER if until > duration else until)


def _seconds(value: float) -> int:
    return round(min(value, NEVER))


def _metric(shape: Shape, attributes: Attributes, name: str, default: float) -> float:
    if name not in attributes:
        return default
    instance, measure = attributes[name][0], shape.fields[name].measure
    factor = measure and measure.factor(instance.unit_code)
    if not factor:
        raise _RefusedError("unknown-unit", name, f'the unitCode "{instance.unit_code}" of {name} cannot be converted')
    return float(instance.value * factor)


def _merged(windows: Iterable[Window]) -> list[Window]:
    """Windows that touch or overlap become one."""
    merged: list[Window] = []
    for window in sorted(windows):
        if merged and window.start <= merged[-1].until:
            merged[-1] = Window(merged[-1].start, max(merged[-1].until, window.until))
        else:
            merged.append(window)
    return merged
