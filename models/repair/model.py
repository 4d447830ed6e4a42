"""A group's failure rate under imperfect repair, in hours, and the current state of each of its units.

It is a generalised renewal process: a Weibull hazard on the virtual age of Kijima (1989), types I and II.
"""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..arrays import Floats, Integers
from .rate import Rate, State, over_each, time_to_each

RepairKind = Literal["minimal", "renewal", "kijima1", "kijima2"]
KINDS: tuple[RepairKind, ...] = ("minimal", "renewal", "kijima1", "kijima2")

# The effect of a medium repair in Gu et al. (2023), assumed where neither the log nor the settings give one.
DEFAULT_RATE_FACTOR = 1.08
DEFAULT_AGE_FACTOR = 0.95


@dataclass(frozen=True)
class RepairModel:
    """rate = z * (a^i * h0(v) + background + relapse), and what each repair does to the virtual age v.

    shape, scale_hours, location_hours: h0(v) = shape / scale * ((v - location) / scale)^(shape - 1).
    repair_factor (q): after a failure that ends x hours of running, v = v_before + q*x (kijima1) or v = q*v
        (kijima2). It is 1 for `minimal` and 0 for `renewal`, which both follow the kijima2 rule.
    rate_factor (a): each medium repair since the last major one multiplies the rate by this.
    age_factor (b): a medium repair sets v = min(v, v_p + b*(v - v_p)), v_p being the age just after the
        previous medium or major repair.
    frailty_variance: the variance of the units' gamma multipliers z, whose mean is 1. Zero: no frailty.
    entry_share: the virtual age of a unit that was not seen from new, as a share of the hours that it had
        run before. Where those are unknown, `unknown_entry_hours` stands for them.
    quick_relapse, slow_relapse: the cumulative hazard that a failure adds afterwards. Three quarters of it
        come within quick_relapse_hours and slow_relapse_hours.
    relapse_share: the share of the log's failures that the model puts down to relapse.
    oldest_hours: the highest virtual age in the log; None for a model that does not come from one.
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
    background_per_hour: float = 0.0
    quick_relapse: float = 0.0
    quick_relapse_hours: float = 1.0
    slow_relapse: float = 0.0
    slow_relapse_hours: float = 1.0
    relapse_share: float = 0.0
    oldest_hours: float | None = None

    @property
    def is_stationary(self) -> bool:
        """Whether repairs at failure alone keep the age from growing for ever."""
        return self.repair_factor == 0 or (self.kind == "kijima2" and self.repair_factor < 1)

    def without_relapse(self) -> "RepairModel":
        """The rate of faults: the failures that do not follow from an earlier one."""
        return replace(self, quick_relapse=0.0, slow_relapse=0.0, relapse_share=0.0)

    def rate(self, plateau_hours: float = math.inf) -> Rate:
        """Per hour. Wear stops rising at the plateau."""
        values = (
            self.shape,
            self.scale_hours,
            self.location_hours,
            plateau_hours,
            self.kind == "kijima1",
            self.repair_factor,
            self.rate_factor,
            self.age_factor,
            self.background_per_hour,
            self.quick_relapse,
            self.quick_relapse_hours,
            self.slow_relapse,
            self.slow_relapse_hours,
        )
        return Rate._make(map(float, values))

    def hazard(self, age_hours: Floats | float) -> Floats:
        """The rate of a unit that has run this long from new, without a failure or a repair."""
        return np.asarray(self._from_new(age_hours)[1])

    def cumulative_hazard(self, age_hours: Floats | float) -> Floats:
        return np.asarray(self._from_new(age_hours)[0])

    def age_at(self, cumulative_hazard: Floats | float) -> Floats:
        cumulative_hazards = np.array(cumulative_hazard, dtype=np.float64)
        return time_to_each(
            self.rate(), _new_states(cumulative_hazards.size), cumulative_hazards.ravel()
        ).reshape(cumulative_hazards.shape)

    def _from_new(self, age_hours: Floats | float) -> Floats:
        ages = np.array(age_hours, dtype=np.float64)
        found = over_each(np.array([self.rate()]), _new_states(ages.size)[None], ages.ravel())
        return found.reshape(2, *ages.shape)


def _new_states(count: int) -> Floats:
    return np.tile(State(0.0, 0.0, 0.0, 1.0, math.inf, 0.0), (count, 1))


@dataclass(frozen=True)
class UnitStates:
    """Where each unit of a group stands at its "now".

    age_hours (v): its virtual age.
    anchor_hours (v_p): its virtual age just after its last medium or major repair.
    hours_since_service: operating hours since its last medium or major repair, or since it was first seen.
    total_hours: operating hours since it was new, or since it was first seen.
    mediums (i): medium repairs since its last major one.
    multiplier (z): its own rate multiplier.
    running_hours: operating hours since its last failure or repair.
    """

    age_hours: Floats
    anchor_hours: Floats
    hours_since_service: Floats
    total_hours: Floats
    mediums: Integers
    multiplier: Floats
    running_hours: Floats
