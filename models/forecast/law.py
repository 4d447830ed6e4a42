"""The probability law of a run's length, if nothing is done."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..repair.model import RepairModel
from ..repair.replay import Replay, medium_effect


@dataclass(frozen=True)
class RunLaw:
    """One law for each run, in operating hours from the run's start.

    The physical model turns hours into a residual u, a unit exponential if that model is right: the
    integrated rate, with the doubt about the unit's multiplier integrated out. The network may correct
    that to a Weibull law for u, with `residual_scale` and `residual_shape`.
    """

    model: RepairModel
    age_hours: Floats
    level: Floats
    spread: Floats
    residual_scale: Floats | float = 1.0
    residual_shape: Floats | float = 1.0

    @classmethod
    def of(cls, model: RepairModel, past: Replay, runs: Integers | Flags | slice = slice(None)) -> "RunLaw":
        level = past.multiplier[runs] * medium_effect(model, past.mediums[runs])
        # A spread this small is no spread, and spares every formula a second case.
        return cls(model, past.age_hours[runs], level, np.maximum(past.spread[runs], 1e-12))

    def corrected(self, scale: Floats, shape: Floats) -> "RunLaw":
        return replace(self, residual_scale=scale, residual_shape=shape)

    def residual(self, hours: Floats) -> Floats:
        return np.asarray(np.log1p(self.spread * self._expected(hours)) / self.spread)

    def risk(self, hours: Floats) -> Floats:
        """Minus the log of the chance of running this long."""
        return np.asarray((self.residual(hours) / self.residual_scale) ** self.residual_shape)

    def log_rate(self, hours: Floats) -> Floats:
        physical = (
            self.level * self.model.hazard(self.age_hours + hours) / (1 + self.spread * self._expected(hours))
        )
        relative = np.maximum(self.residual(hours) / self.residual_scale, 1e-300)
        correction = np.log(self.residual_shape / self.residual_scale) + (self.residual_shape - 1) * np.log(
            relative
        )
        return np.asarray(np.log(np.maximum(physical, 1e-300)) + correction)

    def hours_at(self, risk: Floats) -> Floats:
        residual = self.residual_scale * risk ** (1 / self.residual_shape)
        expected = np.expm1(np.minimum(self.spread * residual, 50)) / self.spread
        end = self.model.age_at(self.model.cumulative_hazard(self.age_hours) + expected / self.level)
        return np.asarray(np.maximum(end - self.age_hours, 0))

    def _expected(self, hours: Floats) -> Floats:
        wear = self.model.cumulative_hazard(self.age_hours + hours) - self.model.cumulative_hazard(
            self.age_hours
        )
        return np.asarray(self.level * np.maximum(wear, 0))
