"""What the replay and the plan need of a distribution of remaining life, and a tabulated one."""

from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Integers

# Cumulative hazards are kept within this range, so that each has a logarithm.
LEAST_HAZARD, MOST_HAZARD = 1e-30, 1e4


class Distributions(Protocol):
    """A distribution of the time to failure for each of some readings, counted from that reading."""

    def take(self, rows: Integers) -> Self: ...

    @property
    def median_hours(self) -> Floats:
        """The median time to the failure that the readings point at."""

    def cumulative_hazard(self, hours: Floats) -> Floats:
        """`hours` has a row of times for each distribution, or one row for all."""


@dataclass(frozen=True)
class Tabulated:
    """Cumulative hazards at shared `hours`, interpolated on logarithmic axes.

    rows: for each distribution, its row of `log_hazards`.
    """

    hours: Floats
    log_hazards: NDArray[np.float32]
    rows: Integers

    @classmethod
    def of(cls, hours: Floats, hazards: Floats) -> "Tabulated":
        rising = np.maximum.accumulate(np.clip(hazards, LEAST_HAZARD, MOST_HAZARD), axis=1)
        return cls(hours, np.log(rising).astype(np.float32), np.arange(len(hazards)))

    def take(self, rows: Integers) -> "Tabulated":
        return replace(self, rows=self.rows[rows])

    @property
    def median_hours(self) -> Floats:
        return self.quantile_hours(0.5)

    def quantile_hours(self, level: float) -> Floats:
        """Infinite where the table ends first."""
        wanted, table = np.log(-np.log1p(-level)), np.arange(len(self.log_hazards))
        reached = (self.log_hazards < wanted).sum(axis=1)
        after = np.clip(reached, 1, len(self.hours) - 1)
        low, high = self.log_hazards[table, after - 1], self.log_hazards[table, after]
        share = np.clip((wanted - low) / np.maximum(high - low, 1e-9), 0, 1)
        hours = self.hours[after - 1] * (self.hours[after] / self.hours[after - 1]) ** share
        return np.asarray(
            np.select([reached == 0, reached == len(self.hours)], [0, np.inf], hours)[self.rows]
        )

    def cumulative_hazard(self, hours: Floats) -> Floats:
        first, rows = self.hours[0], self.rows[:, None]
        place = np.interp(np.log(np.maximum(hours, first)), np.log(self.hours), np.arange(len(self.hours)))
        before = np.minimum(place.astype(np.int64), len(self.hours) - 2)
        low, high = self.log_hazards[rows, before], self.log_hazards[rows, before + 1]
        tabled = np.exp(low + (place - before) * (high - low))
        return np.asarray(tabled * np.minimum(hours / first, 1))
