"""Finds the largest flow at which some pressures keep their limits, in few solves."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hydraulics.toolkit import Array

TOLERANCE_LPS = 0.05
_LOSS_EXPONENT = 1.852  # headloss grows about as this power of the flow


class Trial(NamedTuple):
    flow: float
    margins: Array | None  # how far each pressure is above its limit; None where the solver did not converge

    @property
    def holds(self) -> bool:
        return self.margins is not None and bool(self.margins.min() >= 0)


def largest_flow(margins_at: Callable[[float], Array | None], start: Trial, most: float) -> tuple[Trial, Trial | None]:
    """The last trial that holds, and one that fails at most `TOLERANCE_LPS` above it. None fails if `most` holds.

    Each guess comes from a line through the last two trials. Where that does not narrow the range fast enough, as at a
    valve that opens, the range is halved.
    """
    low, high = start, Trial(most, margins_at(most))
    if high.holds:
        return high, None
    earlier, latest = low, high
    widths = [most]
    while (width := high.flow - low.flow) > TOLERANCE_LPS:
        guess = _crossing(earlier, latest)
        is_slow = len(widths) > 4 and width > widths[-5] / 2
        if is_slow or guess is None or not low.flow - TOLERANCE_LPS < guess < high.flow + TOLERANCE_LPS:
            flow = low.flow + width / 2
        else:
            flow = _to_try(guess, low.flow, high.flow)
        earlier, latest = latest, Trial(flow, margins_at(flow))
        if latest.holds:
            low = latest
        else:
            high = latest
        widths.append(high.flow - low.flow)
    return low, high


def _crossing(one: Trial, other: Trial) -> float | None:
    """The flow at which the first margin would reach 0, if each fell as it does between these two trials."""
    if one.margins is None or other.margins is None:
        return None
    loss, other_loss = one.flow**_LOSS_EXPONENT, other.flow**_LOSS_EXPONENT
    slopes = (other.margins - one.margins) / (other_loss - loss)
    falling = slopes < 0
    if not falling.any():
        return None
    crossing = np.min(loss - one.margins[falling] / slopes[falling])
    return float(max(crossing, 0) ** (1 / _LOSS_EXPONENT))


def _to_try(guess: float, low: float, high: float) -> float:
    """A guess that is close to one end of the range is moved past the limit, so that one more trial ends the search."""
    reach = 0.95 * TOLERANCE_LPS
    if guess < low + reach:
        return low + reach
    if guess > high - reach:
        return high - reach
    return guess
