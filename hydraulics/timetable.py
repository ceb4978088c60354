"""Begins and ends outages and draws while EPANET runs. Its input file cannot hold a link shut against controls."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from epanet_plus import EpanetConstants as EN

from hydraulics.clock import DAY_S
from hydraulics.events import NEVER, Window
from hydraulics.toolkit import (
    State,
    is_pressure_control,
    link_state,
    set_control_action,
    set_link_state,
    silence_control,
)

_TOLERANCE = 1e-3  # of EPANET's rules


class Timer(NamedTuple):
    """A control that acts at a time."""

    seconds: int
    is_daily: bool  # it goes by the clock, and not by the time run
    state: State


class TimedOutage(NamedTuple):
    link: int  # from 1, as the toolkit counts
    windows: Sequence[Window]
    timers: Sequence[Timer]
    control_actions: Sequence[State]  # of the link's controls, in order. The toolkit cannot tell those of a GPV.
    is_set_by_rules: bool


class TimedDraw(NamedTuple):
    node: int
    base_demand: float  # in the file's units, with the demand multiplier taken out
    pattern: str  # one that is always 1
    window: Window


@dataclass(frozen=True, slots=True)
class Timetable:
    """The events that last for part of a run. Those that last for all of it are in the input file."""

    outages: Sequence[TimedOutage] = ()
    draws: Sequence[TimedDraw] = ()


class Timekeeper:
    """For each hydraulic step, call `solve` in place of the toolkit's `runH`, and `advance` in place of `nextH`."""

    def __init__(self, api: Any, timetable: Timetable) -> None:
        self._api = api
        self._links = [_HeldLink(api, outage) for outage in timetable.outages]
        self._draws = []
        moments = set[int]()
        for outage in timetable.outages:
            moments.update(*outage.windows)
        for draw in timetable.draws:
            api.adddemand(draw.node, 0, draw.pattern, "")
            self._draws.append((draw, api.getnumdemands(draw.node)))
            moments.update(draw.window)
        self._moments = moments - {NEVER}
        self._now = 0

    def solve(self) -> int:
        """Gives the time that was solved."""
        self.prepare()
        return int(self._api.runH())

    def prepare(self) -> None:
        """Begins and ends the events that are due."""
        self._now = self._api.gettimeparam(EN.EN_HTIME)
        for link in self._links:
            link.prepare(self._now)
        for draw, category in self._draws:
            self._api.setbasedemand(draw.node, category, draw.base_demand if draw.window.holds(self._now) else 0)

    def advance(self, stop_at: int = 0) -> int:
        """Gives the length of the step. It does not pass `stop_at`, or a moment at which an event begins or ends."""
        for link in self._links:
            link.show_to_rules()
        seconds = self._advance_to_next_moment(stop_at)
        for link in self._links:
            link.hide_from_rules()
        return seconds

    def _advance_to_next_moment(self, stop_at: int) -> int:
        api = self._api
        wait = min((moment - self._now for moment in (stop_at, *self._moments) if moment > self._now), default=None)
        if wait is None:
            return int(api.nextH())
        usual = {code: api.gettimeparam(code) for code in (EN.EN_HYDSTEP, EN.EN_QUALSTEP)}
        api.settimeparam(EN.EN_HYDSTEP, min(wait, usual[EN.EN_HYDSTEP]))  # which may shorten the quality step too
        seconds = int(api.nextH())
        for code, step in usual.items():
            if step:  # EPANET's own quality step is 0 under a hydraulic step of a few seconds, yet it refuses a 0
                api.settimeparam(code, step)
        return seconds


class _HeldLink:
    """A link with outages. While it is out, it remembers what timers and rules want, and comes back in that state.

    Rules act between two solutions. For that while the link is put in the wanted state, so that they can change it.
    Their conditions must still find it closed, so those are replaced by their answers.
    """

    def __init__(self, api: Any, outage: TimedOutage) -> None:
        self._api, self._outage, self._index = api, outage, outage.link
        self._type = api.getlinktype(self._index)
        self._pattern = api.getlinkvalue(self._index, EN.EN_LINKPATTERN) if self._type == EN.EN_PUMP else 0
        self._controls = dict(zip(self._find_controls(), outage.control_actions, strict=True))
        self._conditions = self._find_conditions() if outage.is_set_by_rules else {}
        self._wanted: State | None = None  # None while it is in service
        self._last_step = -1

    def prepare(self, now: int) -> None:
        is_out = any(window.holds(now) for window in self._outage.windows)
        if is_out and self._wanted is None:
            self._take_out()
            self._last_step = now - 1
        if self._wanted is not None:
            self._follow_timers(now)
            if not is_out:
                self._put_back(self._wanted)

    def show_to_rules(self) -> None:
        if self._wanted is not None and self._outage.is_set_by_rules:
            set_link_state(self._api, self._index, self._wanted)

    def hide_from_rules(self) -> None:
        if self._wanted is not None and self._outage.is_set_by_rules:
            self._wanted = link_state(self._api, self._index)
            set_link_state(self._api, self._index, "CLOSED")

    def _take_out(self) -> None:
        self._wanted = "OPEN" if self._type == EN.EN_CVPIPE else link_state(self._api, self._index)
        self._change_type(EN.EN_PIPE)
        set_link_state(self._api, self._index, "CLOSED")
        self._switch_logic(is_on=False)

    def _put_back(self, state: State) -> None:
        self._wanted = None
        set_link_state(self._api, self._index, state)
        self._change_type(EN.EN_CVPIPE)
        self._switch_logic(is_on=True)

    def _switch_logic(self, *, is_on: bool) -> None:
        api = self._api
        for control, action in self._controls.items():
            if not is_on:
                silence_control(api, control)
            elif is_pressure_control(api, control):
                set_control_action(api, control, action)
            else:
                api.setcontrolenabled(control, 1)
        if self._pattern:
            api.setlinkvalue(self._index, EN.EN_LINKPATTERN, self._pattern if is_on else 0)
        for place, condition in self._conditions.items():
            api.setpremise(*place, *(condition if is_on else self._answer_when_closed(*condition)))

    def _change_type(self, link_type: int) -> None:
        """A check valve takes no status, so it is a plain pipe while it is out. The solver must be shut for that."""
        if self._type == EN.EN_CVPIPE:
            self._api.closeH()
            self._api.setlinktype(self._index, link_type, EN.EN_UNCONDITIONAL)
            self._api.openH()

    def _follow_timers(self, now: int) -> None:
        """Of the timers that were due since the last step, the latest wins."""
        clock_start = self._api.gettimeparam(EN.EN_STARTTIME)
        latest = self._last_step + 1
        for timer in self._outage.timers:
            due = now - (now + clock_start - timer.seconds) % DAY_S if timer.is_daily else timer.seconds
            if latest <= due <= now:
                latest, self._wanted = due, timer.state
        self._last_step = now

    def _find_controls(self) -> list[int]:
        api, found = self._api, []
        for control in range(1, api.getcount(EN.EN_CONTROLCOUNT) + 1):
            _, link, *_ = api.getcontrol(control)
            if link == self._index:
                found.append(control)
        return found

    def _find_conditions(self) -> dict[tuple[int, int], list[Any]]:
        """The conditions of rules that watch this link, by their rule and their place in it."""
        api, found = self._api, {}
        for rule in range(1, api.getcount(EN.EN_RULECOUNT) + 1):
            for place in range(1, api.getrule(rule)[0] + 1):
                condition = api.getpremise(rule, place)
                if condition[1:3] == [EN.EN_R_LINK, self._index]:
                    found[rule, place] = condition
        return found

    def _answer_when_closed(
        self, connective: int, _kind: int, _link: int, variable: int, relation: int, status: int, value: float
    ) -> list[Any]:
        """A condition that is always true, or never."""
        if status:
            holds = (status == EN.EN_R_IS_CLOSED) == (relation == EN.EN_R_EQ)
        elif variable == EN.EN_R_SETTING and self._type != EN.EN_PUMP:
            holds = False  # a closed valve has no setting
        else:
            holds = _holds_at_zero(relation, value)
        return [connective, EN.EN_R_SYSTEM, 0, EN.EN_R_TIME, EN.EN_R_GE if holds else EN.EN_R_LT, 0, 0.0]


def _holds_at_zero(relation: int, value: float) -> bool:
    """As EPANET compares: its "less" and "more" take in the tolerance, and its "at most" and "at least" do not."""
    answers: dict[int, bool] = {
        EN.EN_R_EQ: abs(value) <= _TOLERANCE,
        EN.EN_R_NE: abs(value) >= _TOLERANCE,
        EN.EN_R_LT: value >= -_TOLERANCE,
        EN.EN_R_LE: value >= _TOLERANCE,
        EN.EN_R_GT: value <= _TOLERANCE,
        EN.EN_R_GE: value <= -_TOLERANCE,
    }
    return answers[relation]
