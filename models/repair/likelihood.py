"""The likelihood of a group's whole history, its gradient, and the compiled loops that call it.

The rate's level is a parameter as the log of the failures expected over the whole history, not as the
scale: it is then nearly independent of the others, which makes the climb short and the sampling easy.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers, compiled
from ..history.runs import FAILURE, MEDIUM
from .rate import Wear, after_failure, after_medium

# Places in the parameter vector. The five that shape the rate over time come first.
LOG_SHAPE, LOGIT_REPAIR, LOG_RATE_FACTOR, AGE_FACTOR, LOG_ENTRY_SHARE, LOG_EXPECTED, LOG_FRAILTY = range(7)
CURVE_PARAMETERS = 5


class Runs(NamedTuple):
    """A history in units of `unit_hours`, chosen so that no power of an age overflows."""

    lengths: Floats
    endings: Integers
    offsets: Integers
    entry_ages: Floats
    unit_hours: float
    is_kijima1: bool


class Prior(NamedTuple):
    """Normal and logistic terms for each parameter, and made-up failures that hold the level.

    `level_failures` count as seen over a stretch in which they make up `level_weight` of the expected ones.
    """

    centre: Floats
    precision: Floats
    logistic: Floats
    level_failures: float
    level_weight: float


@compiled
def _accumulate(theta: Floats, runs: Runs) -> tuple[Floats, Floats, Floats]:
    """Sums before the level is applied: the value first, then its derivative by each curve parameter.

    Returns the log rates at failures, each unit's integrated rate, and each unit's failures.
    """
    shape, log_factor, age_factor = math.exp(theta[LOG_SHAPE]), theta[LOG_RATE_FACTOR], theta[AGE_FACTOR]
    repair = 1 / (1 + math.exp(-theta[LOGIT_REPAIR]))
    repair_slope = repair * (1 - repair)
    wear = Wear(shape, 0.0, runs.is_kijima1, repair, math.exp(log_factor), age_factor)
    units = len(runs.entry_ages)
    logs, exposure, failures = np.zeros(6), np.zeros((units, 6)), np.zeros(units)
    for unit in range(units):
        age = runs.entry_ages[unit] * math.exp(theta[LOG_ENTRY_SHARE]) * (repair if runs.is_kijima1 else 1.0)
        # How the age and the anchor move with q, b and the entry share.
        by_repair, by_medium, by_entry = (age * (1 - repair) if runs.is_kijima1 else 0.0), 0.0, age
        anchor, anchor_repair, anchor_medium, anchor_entry = age, by_repair, by_medium, by_entry
        mediums, factor = 0, 1.0
        known_age = known_log = known_power = 0.0
        for run in range(runs.offsets[unit], runs.offsets[unit + 1]):
            length, ending = runs.lengths[run], runs.endings[run]
            end = age + length
            if length > 0:
                log_start = start_power = start_rate = 0.0
                if age > 0:
                    log_start = known_log if age == known_age else math.log(age)
                    start_power = known_power if age == known_age else math.exp(shape * log_start)
                    start_rate = start_power / age
                known_age, known_log = end, math.log(end)
                known_power = math.exp(shape * known_log)
                worn = factor * (known_power - start_power)
                by_age = factor * shape * (known_power / end - start_rate)
                exposure[unit, 0] += worn
                exposure[unit, 1] += factor * shape * (known_power * known_log - start_power * log_start)
                exposure[unit, 2] += by_age * by_repair
                exposure[unit, 3] += worn * mediums
                exposure[unit, 4] += by_age * by_medium
                exposure[unit, 5] += by_age * by_entry
                if ending == FAILURE:
                    failures[unit] += 1
                    by_age = (shape - 1) / end
                    logs[0] += theta[LOG_SHAPE] + mediums * log_factor + (shape - 1) * known_log
                    logs[1] += 1 + shape * known_log
                    logs[2] += by_age * by_repair
                    logs[3] += mediums
                    logs[4] += by_age * by_medium
                    logs[5] += by_age * by_entry
            if ending == FAILURE and runs.is_kijima1:
                age = after_failure(wear, age, length)
                by_repair += repair_slope * length
            elif ending == FAILURE:
                age = after_failure(wear, age, length)
                by_repair = repair * by_repair + repair_slope * end
                by_medium, by_entry = repair * by_medium, repair * by_entry
            elif ending == MEDIUM:
                age = after_medium(wear, end, anchor)
                if end > anchor:
                    by_repair = anchor_repair + age_factor * (by_repair - anchor_repair)
                    by_medium = anchor_medium + age_factor * (by_medium - anchor_medium) + end - anchor
                    by_entry = anchor_entry + age_factor * (by_entry - anchor_entry)
                mediums += 1
                factor = math.exp(min(mediums * log_factor, 200.0))
            else:
                age = by_repair = by_medium = by_entry = 0.0
                mediums, factor = 0, 1.0
            if ending != FAILURE:
                anchor, anchor_repair, anchor_medium, anchor_entry = age, by_repair, by_medium, by_entry
    return logs, exposure, failures


@compiled
def evaluate(theta: Floats, runs: Runs, prior: Prior) -> tuple[float, Floats, float, float]:
    """The log posterior and its gradient, then the log-likelihood alone and the log of the scale in hours."""
    logs, exposure, failures = _accumulate(theta, runs)
    totals = np.zeros(6)
    for unit in range(len(failures)):
        for column in range(6):
            totals[column] += exposure[unit, column]
    gradient = np.zeros(7)
    if not 0 < totals[0] < np.inf:
        return -np.inf, gradient, -np.inf, 0.0
    count, expected = failures.sum(), math.exp(theta[LOG_EXPECTED])
    level, variance = expected / totals[0], math.exp(theta[LOG_FRAILTY])
    log_level = theta[LOG_EXPECTED] - math.log(totals[0])
    value = logs[0] + count * (log_level - math.log(runs.unit_hours))
    by_level = count
    for unit in range(len(failures)):
        mean, seen = level * exposure[unit, 0], failures[unit]
        multiplier = (1 + variance * seen) / (1 + variance * mean)
        if variance > 0:
            shortfall = math.log1p(variance * mean) / variance
            value += math.lgamma(1 / variance + seen) - math.lgamma(1 / variance)
            value += seen * theta[LOG_FRAILTY] - (1 + variance * seen) * shortfall
            gradient[LOG_FRAILTY] += shortfall - multiplier * mean
            for earlier in range(int(seen)):
                gradient[LOG_FRAILTY] += earlier * variance / (1 + earlier * variance)
        else:
            value -= mean
        by_level -= multiplier * mean
        for index in range(CURVE_PARAMETERS):
            gradient[index] -= multiplier * level * exposure[unit, index + 1]
    for index in range(CURVE_PARAMETERS):
        gradient[index] += logs[index + 1] - by_level * totals[index + 1] / totals[0]
    gradient[LOG_EXPECTED] = by_level + prior.level_failures - prior.level_weight * expected

    posterior = value + prior.level_failures * theta[LOG_EXPECTED] - prior.level_weight * expected
    for index in range(7):
        if prior.precision[index] > 0:
            distance = theta[index] - prior.centre[index]
            posterior -= prior.precision[index] * distance**2 / 2
            gradient[index] -= prior.precision[index] * distance
        if prior.logistic[index] > 0:
            posterior -= 2 * math.log(math.cosh(theta[index] / 2))
            gradient[index] -= math.tanh(theta[index] / 2)
    return posterior, gradient, value, math.log(runs.unit_hours) - log_level / math.exp(theta[LOG_SHAPE])


@compiled
def scan_repair_factor(
    start: Floats, logits: Floats, runs: Runs, prior: Prior, is_shape_free: bool
) -> Floats:
    """The best of several q, each with a roughly fitted shape. The likelihood can have two peaks in q."""
    best, best_value = start.copy(), -np.inf
    theta = start.copy()
    for logit in logits:
        theta[LOGIT_REPAIR] = logit
        curvature = math.exp(theta[LOG_EXPECTED]) + 1
        value, gradient, _, _ = evaluate(theta, runs, prior)
        for _ in range(4 if is_shape_free else 0):
            slope = gradient[LOG_SHAPE]
            step = min(max(slope / curvature, -0.5), 0.5, 3.0 - theta[LOG_SHAPE])
            if not abs(step) > 3e-3:
                break
            theta[LOG_SHAPE] += step
            value, gradient, _, _ = evaluate(theta, runs, prior)
            curvature = max((slope - gradient[LOG_SHAPE]) / step, 0.05 * curvature)
        if value > best_value:
            best, best_value = theta.copy(), value
    return best


@compiled
def metropolis(
    start: Floats, steps: Floats, log_uniforms: Floats, bounds: Floats, runs: Runs, prior: Prior
) -> Floats:
    """A random walk by the given steps. Each row is the parameters, then the log of the scale."""
    chain = np.empty((len(steps), 8))
    theta = start
    value, _, _, log_scale = evaluate(theta, runs, prior)
    for index in range(len(steps)):
        proposal = theta + steps[index]
        if (proposal >= bounds[0]).all() and (proposal <= bounds[1]).all():
            new_value, _, _, new_scale = evaluate(proposal, runs, prior)
            if new_value - value > log_uniforms[index]:
                theta, value, log_scale = proposal, new_value, new_scale
        for column in range(7):
            chain[index, column] = theta[column]
        chain[index, 7] = log_scale
    return chain
