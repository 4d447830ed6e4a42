"""The distribution of a run's length, if no preventive work is done."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Integers
from ..repair.rate import time_to_each
from ..repair.replay import Replay, residual_of
from .correction import Correction


@dataclass(frozen=True)
class RunDistribution:
    """One distribution for each of `runs`, in operating hours from the run's start.

    The physical model turns hours into a Cox-Snell residual u: the cumulative hazard, with the unit's frailty
    integrated out. If that model is right, u is unit exponential. The network may correct that distribution.
    """

    past: Replay
    runs: Integers
    correction: Correction | None = None

    def corrected(self, correction: Correction | None) -> "RunDistribution":
        return replace(self, correction=correction)

    def of(self, runs: Integers) -> "RunDistribution":
        """For some of its runs."""
        places, whole = np.searchsorted(self.runs, runs), self.correction
        return RunDistribution(
            self.past, runs, whole and Correction(*(each[places] for each in vars(whole).values()))
        )

    def residual(self, hours: Floats) -> Floats:
        return residual_of(self._over(hours)[0], self.past.spread[self.runs])

    def cumulative_hazard(self, hours: Floats) -> Floats:
        """The cumulative hazard: minus the log of the probability of running this long."""
        residual = self.residual(hours)
        return self.correction.cumulative_hazard(residual) if self.correction else residual

    def log_rate(self, hours: Floats) -> Floats:
        (expected, rate), spread = self._over(hours), self.past.spread[self.runs]
        factor = self.correction.rate(residual_of(expected, spread)) if self.correction else 1.0
        return np.asarray(np.log(np.maximum(factor * rate / (1 + spread * expected), 1e-300)))

    def hours_at(self, cumulative_hazard: Floats) -> Floats:
        residual = self.correction.residual_at(cumulative_hazard) if self.correction else cumulative_hazard
        spread = np.maximum(self.past.spread[self.runs], 1e-12)
        expected = np.expm1(np.minimum(spread * residual, 50)) / spread / self.past.multiplier[self.runs]
        states = self.past.states[np.broadcast_to(self.runs, expected.shape).ravel()]
        return time_to_each(self.past.model.rate(), states, expected.ravel()).reshape(expected.shape)

    def _over(self, hours: Floats) -> Floats:
        """The last axis of `hours` is that of the runs."""
        found = self.past.over(np.broadcast_to(self.runs, hours.shape).ravel(), np.array(hours).ravel())
        return np.asarray(np.maximum(found.reshape(2, *hours.shape), 0) * self.past.multiplier[self.runs])
