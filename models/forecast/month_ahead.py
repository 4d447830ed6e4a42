"""Brier scores of the 30-day chances, and their baseline: each unit's recent rate, shrunk to its group's."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats
from ..history.practice import RECENT_DAYS
from ..history.runs import Histories
from ..units import DAY_HOURS

WINDOW_DAYS = 30.0
# In the baseline, the group's mean rate has the weight of this many of a unit's own days.
SHRINKING_DAYS = 180.0


@dataclass(frozen=True)
class Cut:
    """A log as it was known at one moment, and which of the units then in service failed within 30 days."""

    known: Histories
    is_followed: Flags
    has_failed: Flags
    recent_rate_chances: Floats

    @classmethod
    def at(cls, histories: Histories, clock: float, hours_per_day: float) -> "Cut":
        day = hours_per_day if histories.is_meter else DAY_HOURS
        known, end = histories.until(clock), clock + WINDOW_DAYS * day
        is_seen = histories.starts_at[histories.offsets[:-1]] <= clock
        is_within = histories.is_failure & (histories.ends_at > clock) & (histories.ends_at <= end)
        has_failed = histories.sum_by_unit(is_within)[is_seen] > 0
        is_followed = has_failed | (histories.ends_at[histories.last_runs][is_seen] >= end)
        since = clock - RECENT_DAYS * day
        failures = known.sum_by_unit(known.is_failure & (known.ends_at > since))
        hours = known.sum_by_unit(known.hours - known.hours_until(since))
        weight = SHRINKING_DAYS * hours_per_day
        rates = (failures + weight * failures.sum() / max(hours.sum(), 1e-9)) / (hours + weight)
        chances = -np.expm1(-rates * WINDOW_DAYS * hours_per_day)
        return cls(known, is_followed, has_failed[is_followed], chances[is_followed])

    def squared_errors(self, chances: Floats) -> Floats:
        return np.asarray((chances - self.has_failed) ** 2)
