"""The store's own times: UTC to the millisecond, written so that their order as text is their order in time."""

from datetime import UTC, datetime, timedelta

from graph.errors import WatergraphError
from graph.forms.literals import parse_time


def time_text(moment: datetime) -> str:
    return moment.astimezone(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def now() -> str:
    return time_text(datetime.now(UTC))


def days_ago(days: float) -> str:
    return time_text(datetime.now(UTC) - timedelta(days=days))


def now_but_after(earlier: str) -> str:
    """No two writes share a time, even where a clock is set back or two replicas' clocks differ."""
    moment = now()
    if moment > earlier:
        return moment
    return time_text(datetime.fromisoformat(earlier) + timedelta(milliseconds=1))


def read_moment(text: str) -> str:
    """A user's time as one of ours. It must name its zone, because a guess would be wrong by hours."""
    moment = parse_time(text.strip().replace(" ", "+") if "T" in text else text.strip())  # a URL's + reads as a space
    if moment is None or moment.tzinfo is None or not 1 < moment.year < 9999:
        raise WatergraphError(f'"{text}" is not a time with a zone; write one such as 2024-05-01T06:00:00Z')
    return time_text(moment)
