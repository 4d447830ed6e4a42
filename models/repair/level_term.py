"""The calendar level's term in the likelihood. Its path is profiled out for each set of parameters."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers, helper, unsigned_range

MOST_STEPS = 60
# The most that one step may move the log level of a period.
LONGEST_STEP = 1.5


class LevelTerm(NamedTuple):
    """log level = `basis` times weights that are standard normal. A basis without columns is a level of 1.

    periods: the calendar period of each run; no run spans two.
    failure_periods: the calendar period of each failure.
    seen, unit_failures: the number of failures in each period, and of each unit.
    stiffness: the log posterior's curvature along each weight. The basis is rotated to make it diagonal.
    """

    periods: Integers
    failure_periods: Integers
    seen: Floats
    unit_failures: Floats
    basis: Floats
    stiffness: Floats


NO_LEVEL = LevelTerm(
    np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0), np.zeros(0), np.zeros((0, 0)), np.zeros(0)
)


@helper
def settle_level(
    level: LevelTerm,
    cumulative_hazards: Floats,
    offsets: Integers,
    frailty: float,
    weights: Floats,
    tolerance: float,
) -> float:
    """Move `weights` to their posterior mode, in place.

    Returns the level's part of the log posterior, minus the cumulative hazard. `cumulative_hazards` has each
    run's at a level of 1. The level is normalised so that their sum does not change.
    """
    periods, size = level.basis.shape
    expected, factors, fitted = np.zeros(periods), np.empty(periods), np.empty(periods)
    step, total, failures, value = np.empty(size), 0.0, 0.0, 0.0
    for run in range(len(cumulative_hazards)):
        expected[np.uint64(level.periods[run])] += cumulative_hazards[run]
    for period in range(periods):
        total, failures = total + expected[period], failures + level.seen[period]
    for _ in range(MOST_STEPS):
        value = mean = 0.0
        for period in range(periods):
            log_level = _row_times(level.basis, period, weights)
            factors[period], value = math.exp(log_level), value + level.seen[period] * log_level
            mean += factors[period] * expected[period] / total
        for period in range(periods):
            factors[period] /= mean
            fitted[period] = factors[period] * expected[period]
        value -= failures * math.log(mean)
        value -= (
            _with_frailty(level, cumulative_hazards, offsets, frailty, factors, fitted)
            if frailty > 0
            else total
        )
        unfitted = failures
        for period in range(periods):
            unfitted -= fitted[period]
        for column in range(size):
            step[column], value = -weights[column], value - weights[column] ** 2 / 2
        for period in range(periods):
            excess = (
                level.seen[period] - fitted[period] - unfitted * factors[period] * expected[period] / total
            )
            for column in range(size):
                step[column] += level.basis[period, column] * excess
        gain = curvature = 0.0
        for column in range(size):
            gain += step[column] ** 2 / level.stiffness[column]
            step[column] /= level.stiffness[column]
            curvature += step[column] ** 2
        if not gain > tolerance:
            break
        # Newton's step along this one direction.
        shift = longest = 0.0
        for period in range(periods):
            move, share = _row_times(level.basis, period, step), factors[period] * expected[period] / total
            shift, longest = shift + share * move, max(longest, abs(move))
            curvature += failures * share * move * move
        length = min(gain / (curvature - failures * shift * shift), LONGEST_STEP / longest)
        for column in range(size):
            weights[column] += length * step[column]
    if not math.isfinite(value):  # so that a diverged trial does not spoil the start of the next
        for column in range(size):
            weights[column] = 0.0
    return value


@helper
def _row_times(matrix: Floats, row: int, vector: Floats) -> float:
    total = 0.0
    for column in range(len(vector)):
        total += matrix[row, column] * vector[column]
    return total


@helper
def _with_frailty(
    level: LevelTerm,
    cumulative_hazards: Floats,
    offsets: Integers,
    frailty: float,
    factors: Floats,
    fitted: Floats,
) -> float:
    """The cumulative-hazard term of the likelihood, with each unit's gamma frailty integrated out.

    Fills `fitted` with each period's expected failures, given each unit's posterior mean frailty.
    """
    for period in range(len(fitted)):
        fitted[period] = 0.0
    total = 0.0
    for unit in range(len(offsets) - 1):
        cumulative_hazard = 0.0
        for run in unsigned_range(offsets, unit):
            cumulative_hazard += cumulative_hazards[run] * factors[np.uint64(level.periods[run])]
        evidence = 1 + frailty * level.unit_failures[unit]
        total += evidence * math.log1p(frailty * cumulative_hazard) / frailty
        multiplier = evidence / (1 + frailty * cumulative_hazard)
        for run in unsigned_range(offsets, unit):
            fitted[np.uint64(level.periods[run])] += (
                multiplier * cumulative_hazards[run] * factors[np.uint64(level.periods[run])]
            )
    return total


@helper
def discount_information(information: Floats, slopes: Floats, level: LevelTerm) -> None:
    """Subtract the information that the level could explain as well: the Schur complement of its weights.

    `slopes` has the derivative of each failure's log rate, a row for each parameter.
    """
    size = len(information)
    shared = np.empty(size)
    by_period = np.zeros((size, len(level.seen)))
    for row in range(size):
        for failure in range(len(level.failure_periods)):
            by_period[row, level.failure_periods[failure]] += slopes[row, failure]
    for weight in range(len(level.stiffness)):
        for row in range(size):
            shared[row] = 0.0
            for period in range(len(level.seen)):
                shared[row] += by_period[row, period] * level.basis[period, weight]
        for row in range(size):
            for column in range(size):
                information[row, column] -= shared[row] * shared[column] / level.stiffness[weight]
