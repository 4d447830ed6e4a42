"""The control-limit rule: when the next medium or major repair is due, and which of the two it is.

Times here are in units of the Weibull scale, and rates per scale. One rule then serves every unit of a
group, whatever its multiplier, and no answer depends on the unit of time. The thresholds are on wear alone,
since that is all that a repair lowers.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, compiled, helper
from ..history.runs import MEDIUM
from ..repair.model import RepairModel
from ..repair.rate import Rate, after, over, state_at, time_to, wear_term

# In scales: an age that no unit reaches.
NEVER = 1e7
MOST_MEDIUMS = 30
# A medium repair that buys less than this share of a new unit's first period is not worth a stop.
LEAST_GAIN = 0.05

# Why a repair is due, and why it is a major one.
AT_THRESHOLD, AT_RELIABILITY_LIMIT, AT_INTERVAL, AT_PLANNED_TIME, AT_READINGS = range(5)
NOT_MAJOR, MEDIUMS_USED_UP, RATE_TOO_HIGH, MEDIUM_TOO_WEAK = range(4)


class Rule(NamedTuple):
    """A repair is due at `medium_rate`, at `max_cumulative_hazard` since the last, or after `interval`."""

    medium_rate: float = math.inf
    major_rate: float = math.inf
    max_mediums: int = 0
    max_cumulative_hazard: float = math.inf
    interval: float = math.inf

    @property
    def is_never(self) -> bool:
        return min(self.medium_rate, self.max_cumulative_hazard, self.interval) == math.inf


def wear_of(model: RepairModel, unit_hours: float = 0.0, multiplier: float = 1.0) -> Rate:
    """The rate without relapse, in units of the model's scale or of `unit_hours`.

    A relapse only follows a failure, so a plan counts it by `failures_per_fault`.
    """
    unit_hours = unit_hours or model.scale_hours
    return model.rate()._replace(
        scale=model.scale_hours * multiplier ** (-1 / model.shape) / unit_hours,
        location=model.location_hours / unit_hours,
        background=model.background_per_hour * multiplier * unit_hours,
        quick_relapse=0.0,
        slow_relapse=0.0,
    )


def failures_per_fault(model: RepairModel) -> float:
    return 1 / (1 - model.relapse_share)


@compiled
def cumulative(wear: Rate, age: float) -> float:
    """The cumulative hazard of a new unit up to this age."""
    return over(wear, state_at(wear, 0.0, 0.0, 0.0), age)[0]


@compiled
def age_after_cumulative_hazard(wear: Rate, age: float, mediums: int, cumulative_hazard: float) -> float:
    """The age by which the cumulative hazard has grown by so much."""
    return age + time_to(wear, state_at(wear, age, 0.0, float(mediums)), cumulative_hazard)


def age_at(wear: Rate, cumulative_hazard: float) -> float:
    return age_after_cumulative_hazard(wear, 0.0, 0, float(cumulative_hazard))


@compiled
def rate(wear: Rate, age: float, mediums: int) -> float:
    """The hazard of wear alone, at this age and after this many medium repairs."""
    return wear_term(wear, state_at(wear, 0.0, 0.0, float(mediums)), age, False)[1]


@helper
def after_medium(wear: Rate, age: float, anchor: float) -> float:
    return after(wear, state_at(wear, age, anchor, 0.0), 0.0, MEDIUM).age


@compiled
def rate_at_next_failure(wear: Rate, age: float, mediums: int) -> float:
    """The rate at t_N, the median moment of the next failure."""
    return rate(wear, age_after_cumulative_hazard(wear, age, mediums, math.log(2)), mediums)


@helper
def threshold_age(wear: Rate, rule: Rule, mediums: int) -> float:
    if wear.shape <= 1:
        return NEVER
    at_scale = rate(wear, wear.location + wear.scale, mediums)
    return min(
        wear.location + wear.scale * math.pow(rule.medium_rate / at_scale, 1 / (wear.shape - 1)), NEVER
    )


@helper
def due_age(wear: Rate, rule: Rule, anchor: float, mediums: int) -> float:
    return min(
        threshold_age(wear, rule, mediums),
        age_after_cumulative_hazard(wear, anchor, mediums, rule.max_cumulative_hazard),
    )


@helper
def why_major(wear: Rate, rule: Rule, age: float, anchor: float, mediums: int) -> int:
    """For a repair that is due at `age`: NOT_MAJOR, or what makes it a major one."""
    if mediums >= rule.max_mediums:
        return MEDIUMS_USED_UP
    if rule.interval < np.inf:
        return NOT_MAJOR
    if rate_at_next_failure(wear, age, mediums) >= rule.major_rate:
        return RATE_TOO_HIGH
    repaired = after_medium(wear, age, anchor)
    gain = due_age(wear, rule, repaired, mediums + 1) - repaired
    return MEDIUM_TOO_WEAK if gain < LEAST_GAIN * due_age(wear, rule, 0.0, 0) else NOT_MAJOR


@compiled
def cycle_ages(wear: Rate, rule: Rule) -> Floats:
    """The ages at which a new unit gets each repair, up to and including the major one."""
    ages = np.empty(rule.max_mediums + 1)
    anchor = 0.0
    for mediums in range(len(ages)):
        ages[mediums] = due_age(wear, rule, anchor, mediums)
        if why_major(wear, rule, ages[mediums], anchor, mediums) != NOT_MAJOR:
            return ages[: mediums + 1]
        anchor = after_medium(wear, ages[mediums], anchor)
    return ages
