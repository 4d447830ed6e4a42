"""The network's distribution of a run's Cox-Snell residual u, in place of the unit exponential."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats


@dataclass(frozen=True)
class Correction:
    """-log P(U > u) = (u / scale)^shape + relapse * u / (u + relapse_scale), one entry a run.

    The first term is a Weibull cumulative hazard. The second is for repairs that do not hold, after which the
    unit soon fails again: one Weibull cannot have both that early peak and a long, steady tail.
    """

    scale: Floats
    shape: Floats
    relapse: Floats
    relapse_scale: Floats

    @property
    def multiplier(self) -> Floats:
        """z, which is 1 over the mean residual."""
        logs = np.linspace(-14, 12, 131)[:, None]
        return np.asarray(1 / np.trapezoid(np.exp(logs - self.cumulative_hazard(np.exp(logs))), logs, axis=0))

    def cumulative_hazard(self, residual: Floats) -> Floats:
        return np.asarray(
            (residual / self.scale) ** self.shape + self.relapse * residual / (residual + self.relapse_scale)
        )

    def rate(self, residual: Floats) -> Floats:
        steady = self.shape / self.scale * np.maximum(residual / self.scale, 1e-100) ** (self.shape - 1)
        return np.asarray(steady + self.relapse * self.relapse_scale / (residual + self.relapse_scale) ** 2)

    def residual_at(self, cumulative_hazard: Floats) -> Floats:
        # Bisection. A relapse only adds hazard, so the Weibull term alone gives the upper bound.
        high = np.log(self.scale) + np.log(cumulative_hazard) / self.shape
        low = high - 20
        for _ in range(18):
            middle = (low + high) / 2
            is_short = self.cumulative_hazard(np.exp(middle)) < cumulative_hazard
            low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
        return np.asarray(np.exp(high))
