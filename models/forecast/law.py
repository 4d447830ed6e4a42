"""The probability law of a run's length, if nothing is done."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..repair.model import RepairModel
from ..repair.replay import Replay, medium_effect
from .correction import Correction


@dataclass(frozen=True)
class RunLaw:
    """One law for each run, in operating hours from the run's start.

    The physical model turns hours into a residual u, a unit exponential if that model is right: the
    integrated rate, with the doubt about the unit's multiplier integrated out. The network may correct
    that law.
    """

    model: RepairModel
    age_hours: Floats
    level: Floats
    spread: Floats
    correction: Correction | None = None

    @classmethod
    def of(cls, model: RepairModel, past: Replay, runs: Integers | Flags | slice = slice(None)) -> "RunLaw":
        level = past.multiplier[runs] * medium_effect(model, past.mediums[runs])
        # A spread this small is no spread, and spares every formula a second case.
        return cls(model, past.age_hours[runs], level, np.maximum(past.spread[runs], 1e-12))

    def corrected(self, correction: Correction | None) -> "RunLaw":
        return replace(self, correction=correction)

    def residual(self, hours: Floats) -> Floats:
        return np.asarray(np.log1p(self.spread * self._expected(hours)) / self.spread)

    def risk(self, hours: Floats) -> Floats:
        """Minus the log of the chance of running this long."""
        residual = self.residual(hours)
        return self.correction.risk(residual) if self.correction else residual

    def log_rate(self, hours: Floats) -> Floats:
        physical = (
            self.level * self.model.hazard(self.age_hours + hours) / (1 + self.spread * self._expected(hours))
        )
        factor = self.correction.rate(self.residual(hours)) if self.correction else 1.0
        return np.asarray(np.log(np.maximum(physical * factor, 1e-300)))

    def hours_at(self, risk: Floats) -> Floats:
        residual = self.correction.residual_at(risk) if self.correction else risk
        expected = np.expm1(np.minimum(self.spread * residual, 50)) / self.spread
        end = self.model.age_at(self.model.cumulative_hazard(self.age_hours) + expected / self.level)
        return np.asarray(np.maximum(end - self.age_hours, 0))

    def _expected(self, hours: Floats) -> Floats:
        wear = self.model.cumulative_hazard(self.age_hours + hours) - self.model.cumulative_hazard(
            self.age_hours
        )
        return np.asarray(self.level * np.maximum(wear, 0))
