"""The dynamic failure rate of a group: rate = z * a^i * h0(v)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..arrays import Floats, Integers

RepairKind = Literal["minimal", "renewal", "kijima1", "kijima2"]
KINDS: tuple[RepairKind, ...] = ("minimal", "renewal", "kijima1", "kijima2")

DEFAULT_RATE_FACTOR = 1.08
DEFAULT_AGE_FACTOR = 0.95


@dataclass(frozen=True)
class RepairModel:
    """A Weibull hazard h0 of the virtual age v, and what each repair does to v and to the rate.

    shape, scale_hours, location_hours: h0(v) = shape / scale * ((v - location) / scale)^(shape - 1).
    repair_factor (q): after a failure that ends x hours of running, v = v_before + q*x (kijima1) or v = q*v
        (kijima2). It is 1 for `minimal` and 0 for `renewal`, which both follow the kijima2 rule.
    rate_factor (a): each medium repair since the last major one multiplies the rate by this.
    age_factor (b): a medium repair sets v = min(v, v_p + b*(v - v_p)), v_p being the age just after the
        previous medium or major repair.
    frailty_variance: the variance of the units' gamma multipliers z, whose mean is 1. Zero: no frailty.
    entry_share: the virtual age of a unit that was not seen from new, as a share of the hours that it had
        run before (times q under kijima1). Where those are unknown, `unknown_entry_hours` stands for them.
    """

    kind: RepairKind
    shape: float
    scale_hours: float
    repair_factor: float
    rate_factor: float = DEFAULT_RATE_FACTOR
    age_factor: float = DEFAULT_AGE_FACTOR
    location_hours: float = 0.0
    frailty_variance: float = 0.0
    entry_share: float = 1.0
    unknown_entry_hours: float = 0.0

    @property
    def is_stationary(self) -> bool:
        """Whether repairs at failure alone keep the age from growing for ever."""
        return self.repair_factor == 0 or (self.kind == "kijima2" and self.repair_factor < 1)

    def hazard(self, age_hours: Floats | float) -> Floats:
        """h0. Where it is infinite, at the start of a falling rate, it is taken a moment later."""
        past = (np.asarray(age_hours) - self.location_hours) / self.scale_hours
        floor = 1e-6 if self.shape < 1 else 0.0
        rate = self.shape / self.scale_hours * np.maximum(past, floor) ** (self.shape - 1)
        return np.where(past < 0, 0.0, rate)

    def cumulative_hazard(self, age_hours: Floats | float) -> Floats:
        past = np.maximum(np.asarray(age_hours) - self.location_hours, 0) / self.scale_hours
        return np.asarray(past**self.shape)

    def age_at(self, cumulative_hazard: Floats | float) -> Floats:
        return np.asarray(
            self.location_hours + self.scale_hours * np.asarray(cumulative_hazard) ** (1 / self.shape)
        )


@dataclass(frozen=True)
class UnitStates:
    """Where each unit of a group stands at its "now".

    age_hours (v): its virtual age.
    anchor_hours (v_p): its virtual age just after its last medium or major repair.
    hours_since_service: operating hours since its last medium or major repair, or since it was first seen.
    total_hours: operating hours since it was new, or since it was first seen.
    mediums (i): medium repairs since its last major one.
    multiplier (z): its own rate multiplier.
    """

    age_hours: Floats
    anchor_hours: Floats
    hours_since_service: Floats
    total_hours: Floats
    mediums: Integers
    multiplier: Floats
