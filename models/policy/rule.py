"""The threshold rule: when the next medium or major repair is due, and which of the two it is.

Times here are in units of the Weibull scale, and rates per scale. One rule then serves every unit of a
group, whatever its multiplier, and no answer depends on the unit of time.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, compiled
from ..repair.rate import Wear, after_medium, age_after_risk, level, rate

NEVER = 1e7
MOST_MEDIUMS = 30
# A medium repair that buys less than this share of a new unit's first period is not worth a stop.
LEAST_GAIN = 0.05

# Why a repair is due, and why it is a major one.
AT_THRESHOLD, AT_RELIABILITY_LIMIT, AT_INTERVAL, AT_PLANNED_TIME = range(4)
NOT_MAJOR, MEDIUMS_USED_UP, RATE_TOO_HIGH, MEDIUM_TOO_WEAK = range(4)


class Rule(NamedTuple):
    """A repair is due at `medium_rate`, after `max_risk` expected failures, or after `interval`."""

    medium_rate: float = math.inf
    major_rate: float = math.inf
    max_mediums: int = 0
    max_risk: float = math.inf
    interval: float = math.inf

    @property
    def is_never(self) -> bool:
        return min(self.medium_rate, self.max_risk, self.interval) == math.inf


@compiled
def rate_at_next_failure(wear: Wear, age: float, mediums: int) -> float:
    """The rate at t_N, the median moment of the next failure."""
    return rate(wear, age_after_risk(wear, age, mediums, math.log(2)), mediums)


@compiled
def threshold_age(wear: Wear, rule: Rule, mediums: int) -> float:
    if wear.shape <= 1:
        return NEVER
    past = math.pow(rule.medium_rate / (level(wear, mediums) * wear.shape), 1 / (wear.shape - 1))
    return min(wear.location + past, NEVER)


@compiled
def due_age(wear: Wear, rule: Rule, anchor: float, mediums: int) -> float:
    return min(threshold_age(wear, rule, mediums), age_after_risk(wear, anchor, mediums, rule.max_risk))


@compiled
def why_major(wear: Wear, rule: Rule, age: float, anchor: float, mediums: int) -> int:
    """For a repair that is due at `age`: NOT_MAJOR, or what makes it a major one."""
    if mediums >= rule.max_mediums:
        return MEDIUMS_USED_UP
    if rule.interval < np.inf:
        return NOT_MAJOR
    if rate_at_next_failure(wear, age, mediums) >= rule.major_rate:
        return RATE_TOO_HIGH
    after = after_medium(wear, age, anchor)
    gain = due_age(wear, rule, after, mediums + 1) - after
    return MEDIUM_TOO_WEAK if gain < LEAST_GAIN * due_age(wear, rule, 0.0, 0) else NOT_MAJOR


@compiled
def cycle_ages(wear: Wear, rule: Rule) -> Floats:
    """The ages at which a new unit gets each repair, up to and including the major one."""
    ages = np.empty(rule.max_mediums + 1)
    anchor = 0.0
    for mediums in range(len(ages)):
        ages[mediums] = due_age(wear, rule, anchor, mediums)
        if why_major(wear, rule, ages[mediums], anchor, mediums) != NOT_MAJOR:
            return ages[: mediums + 1]
        anchor = after_medium(wear, ages[mediums], anchor)
    return ages
