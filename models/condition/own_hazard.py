"""A unit's own failure rate after a reading: what its age, attributes and past failures say."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, Integers
from .lives import Lives, Singles

# The age model's cumulative hazard from the start of each run, to each of a row of hours into it.
AgeHazard = Callable[[Integers, Floats], Floats]

# The times after a reading at which the cumulative hazard is tabulated, in typical lives.
KNOTS = np.array([1 / 256, 1 / 32, 1 / 8, 1 / 4, 1 / 2, 1, 2, 4])
# In failures per typical life. No multiplier could raise a rate of zero.
LEAST_RATE = 1e-3


@dataclass(frozen=True)
class OwnHazard:
    """For each of some readings, the log of the cumulative hazard from then to each of KNOTS.

    Between knots it is linear in the log of time, as a Weibull's is.
    """

    life_hours: float
    logs: Singles

    @classmethod
    def of(cls, lives: Lives, rows: Integers, age_hazard: AgeHazard, life_hours: float) -> "OwnHazard":
        steps = np.append(0, KNOTS)
        totals = age_hazard(lives.run[rows], lives.run_hours[rows, None] + life_hours * steps)
        increments = np.maximum(np.diff(totals), LEAST_RATE * np.diff(steps))
        return cls(life_hours, np.log(increments.cumsum(axis=1)).astype(np.float32))

    def take(self, rows: Integers | Flags) -> "OwnHazard":
        return OwnHazard(self.life_hours, self.logs[rows])

    def cumulative(self, hours: Floats) -> Floats:
        """`hours` has a row of times for each reading, or one row for all."""
        return np.exp(self.log_and_slope(hours)[0])

    def log_and_slope(self, hours: Floats) -> tuple[Floats, Floats]:
        """The log of the cumulative hazard, and its derivative by the log of time."""
        knots = np.log(KNOTS)
        times = np.atleast_2d(np.log(np.maximum(hours / self.life_hours, 1e-100)))
        piece = np.searchsorted(knots[1:-1], times)
        start, stop = (np.take_along_axis(self.logs, each, axis=1) for each in (piece, piece + 1))
        slope = np.where(times < knots[0], 1.0, np.maximum((stop - start) / np.diff(knots)[piece], 1e-6))
        return start + slope * (times - knots[piece]), slope

    def log_ratio(self, mean_rate: float) -> Floats:
        """The log of each unit's present rate over its group's mean rate, within bounds."""
        return np.asarray(
            np.clip(
                self.logs[:, 1].astype(np.float64) - np.log(mean_rate * self.life_hours * KNOTS[1]), -3, 3
            )
        )
