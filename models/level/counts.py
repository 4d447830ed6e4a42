"""Failures seen and expected in each period of the calendar, which is all that the level is learnt from."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..units import MONTH_HOURS, WEEK_HOURS, YEAR_HOURS

# A short log is cut finer than months, so that a steep rise does not hide inside a period.
WANTED_PERIODS = 24
MOST_PERIODS = 180


@dataclass(frozen=True)
class Counts:
    """`edges` are evenly spaced, in hours since 1970. `expected` is at a level of 1."""

    edges: Floats
    seen: Floats
    expected: Floats

    @property
    def period_years(self) -> float:
        return float(self.edges[1] - self.edges[0]) / YEAR_HOURS

    @property
    def span_years(self) -> float:
        return self.period_years * len(self.seen)

    @property
    def years(self) -> Floats:
        """The middle of each period, counted from the log's end."""
        return np.asarray((self.edges[:-1] - self.edges[-1]) / YEAR_HOURS + self.period_years / 2)

    @property
    def expected_in_proportion(self) -> Floats:
        """Scaled to the failures that were seen, since the level averages 1 over the log."""
        return np.asarray(self.expected * self.seen.sum() / max(float(self.expected.sum()), 1e-300))


def period_edges(first: float, last: float, failures: int, tick_hours: float = 0.0) -> Floats:
    """Months as a rule, counted back from `last`. No period is shorter than the log's own resolution."""
    span = max(last - first, 1.0)
    length = min(max(span / WANTED_PERIODS, WEEK_HOURS), MONTH_HOURS)
    if failures < span / length:
        length *= 2
    length = max(length, span / MOST_PERIODS, tick_hours)
    return last - length * np.arange(math.ceil(span / length - 1e-9), -1, -1, dtype=np.float64)
