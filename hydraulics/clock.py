"""Times as EPANET writes them."""

from datetime import datetime

from graph.forms.literals import clock_seconds, moment_of, parse_number

DAY_S = 86400
LONGEST_S = 2**31 - 1  # EPANET counts seconds in a C long
_HOURS = {"SEC": 1 / 3600, "MIN": 1 / 60, "HOU": 1, "DAY": 24}


def hours(time: str, unit: str = "") -> float | None:
    """Decimal hours, h:mm or h:mm:ss, with a unit or AM or PM after it."""
    parts = [parse_number(part) for part in time.split(":") if part]
    numbers = [part for part in parts if part is not None and part >= 0]
    if not 1 <= len(numbers) == len(parts) <= 3:
        return None
    total, unit = float(sum(part / 60**place for place, part in enumerate(numbers))), unit.upper()
    if unit[:2] in ("AM", "PM"):
        return None if total >= 13 else total % 12 + (12 if unit[0] == "P" else 0)
    if unit[:3] in _HOURS and (len(numbers) == 1 or unit[:3] == "HOU"):
        total = total / round(1 / _HOURS[unit[:3]]) if _HOURS[unit[:3]] < 1 else total * _HOURS[unit[:3]]
    elif unit:
        return None
    return total if total * 3600 <= LONGEST_S else None


def written(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


def exact(seconds: int) -> str:
    """For a control that must act at this very second. EPANET rounds down, so half a second is added where needed."""
    text = written(seconds)
    return text if int((hours(text) or 0) * 3600) == seconds else f"{text}.5"


def trigger_seconds(given: float) -> int:
    """The time of a control. EPANET rounds it down, so that 1:10 can come out a second early.

    The round figure is kept wherever writing it again has that same effect.
    """
    nearest = round(given * 3600)
    return nearest if int((hours(written(nearest)) or 0) * 3600) == int(given * 3600) else int(given * 3600)


def pattern_shift(run_start: str | None, pattern_start: str | None) -> int:
    """How many seconds into a pattern the run begins. A pattern with no start begins at midnight.

    Where either is only a time of day, the dates do not count.
    """
    if not run_start:
        return 0
    pattern_start = pattern_start or "00:00"
    run, pattern = moment_of(run_start), moment_of(pattern_start)
    if run and pattern:
        return round((run - pattern).total_seconds())
    return _time_of_day(run_start, run) - _time_of_day(pattern_start, pattern)


def _time_of_day(text: str, moment: datetime | None) -> int:
    return clock_seconds(moment.strftime("%H:%M:%S") if moment else text) or 0
