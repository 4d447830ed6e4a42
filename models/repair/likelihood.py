"""The point-process likelihood of a group's whole history, and its priors.

    log L = sum of log rate(t) over the failures - integral of rate(t) over all running

The integral is the cumulative hazard. A gamma frailty is integrated out per unit.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers, compiled, helper, unsigned_range
from ..history.runs import FAILURE
from .level_term import NO_LEVEL, LevelTerm, settle_level
from .parameters import COUNT, parameters_in, rate_of, share_of
from .rate import STATE_FIELDS, after, other_terms, state_at, state_in_column, wear_term

# The replayed history has a column for each run. Its rows are the `State` at the run's start, then the
# cumulative hazard of wear, the hazard of wear at the run's end, and the same two of all terms.
WEAR_CUMULATIVE_HAZARD, WEAR_RATE, WHOLE_CUMULATIVE_HAZARD, WHOLE_RATE, REPLAY_ROWS = range(
    STATE_FIELDS, STATE_FIELDS + 5
)
# Stopping tolerances of the level's path. Maximisation needs the finer one for its finite differences.
FINE_LEVEL_TOLERANCE, LEVEL_TOLERANCE = 1e-5, 1e-2


class Runs(NamedTuple):
    """A history in units of `unit_hours`, chosen so that no power of an age overflows.

    tick: the log's time resolution. A failure lies within this much time before its recorded moment.
    """

    lengths: Floats
    endings: Integers
    offsets: Integers
    entry_ages: Floats
    unit_factors: Floats
    unit_hours: float
    relapse_unit: float
    tick: float
    is_kijima1: float
    lowest_shape: float
    level: LevelTerm = NO_LEVEL


class Prior(NamedTuple):
    """A logistic prior on each parameter whose spread is finite, and a gamma prior on the expected failures.

    The gamma prior acts as `pseudo_failures` failures, seen over `pseudo_exposure` times the log's own
    exposure.
    """

    centre: Floats
    spread: Floats
    pseudo_failures: float
    pseudo_exposure: float


class Evaluation(NamedTuple):
    """`score` is the log-likelihood plus the log prior. The rest is what the parameters imply, in hours."""

    score: float
    log_likelihood: float
    log_scale: float
    background: float
    relapse_share: float
    oldest_age: float


EVALUATION_FIELDS = len(Evaluation._fields)
# Columns of an array whose rows are evaluations.
SCORE, LOG_LIKELIHOOD, LOG_SCALE = map(Evaluation._fields.index, ("score", "log_likelihood", "log_scale"))


@helper
def replay_wear(theta: Floats, runs: Runs, replayed: Floats) -> None:
    """Fill `replayed` for a scale of 1. The other parameters can then move without another replay."""
    values = parameters_in(theta)
    rate = rate_of(values, runs.lowest_shape, runs.is_kijima1, runs.relapse_unit)
    entry_share = math.exp(values.log_entry_share)
    for unit in range(len(runs.entry_ages)):
        age = runs.entry_ages[unit] * entry_share
        state = state_at(rate, age, age, 0.0)
        for run in unsigned_range(runs.offsets, unit):
            for row in range(STATE_FIELDS):
                replayed[row, run] = state[row]
            state = after(rate, state, runs.lengths[run], runs.endings[run])
    # A separate loop without branches, so that the compiler can vectorise it.
    for run in range(len(runs.lengths)):
        replayed[WEAR_CUMULATIVE_HAZARD, run], replayed[WEAR_RATE, run] = wear_term(
            rate, state_in_column(replayed, run, 0), runs.lengths[run], True
        )
    for run in range(len(runs.lengths) if runs.tick > 0 else 0):
        tick = min(runs.tick, runs.lengths[run])
        earlier = wear_term(rate, state_in_column(replayed, run, 0), runs.lengths[run] - tick, True)[0]
        replayed[WEAR_RATE, run] = (replayed[WEAR_CUMULATIVE_HAZARD, run] - earlier) / tick


@helper
def log_posterior(
    theta: Floats,
    runs: Runs,
    prior: Prior,
    replayed: Floats,
    failure_rates: Floats,
    level_weights: Floats,
    level_tolerance: float,
) -> Evaluation:
    """Also fills `failure_rates`: the rate at each failure at a level of 1, given all that came before it.

    The level's path starts from `level_weights`, and is left in them.
    """
    values = parameters_in(theta)
    rate = rate_of(values, runs.lowest_shape, runs.is_kijima1, runs.relapse_unit)
    worn = time = oldest = 0.0
    for unit in range(len(runs.entry_ages)):
        own_worn = own_time = 0.0
        for run in unsigned_range(runs.offsets, unit):
            own_worn, own_time = (
                own_worn + replayed[WEAR_CUMULATIVE_HAZARD, run],
                own_time + runs.lengths[run],
            )
            oldest = max(oldest, replayed[0, run] + runs.lengths[run])
        worn, time = worn + runs.unit_factors[unit] * own_worn, time + runs.unit_factors[unit] * own_time
    if not 0 < worn < np.inf:
        return Evaluation(-np.inf, -np.inf, 0.0, 0.0, 0.0, 0.0)
    expected, share = math.exp(values.log_expected), share_of(values.logit_background)
    wear_factor, background = expected * (1 - share) / worn, expected * share / time
    variance, has_level = math.exp(values.log_frailty), len(level_weights) > 0

    # Loops without branches first, so that the compiler can vectorise them.
    for run in range(len(runs.lengths)):
        others, last_rate = other_terms(rate, state_in_column(replayed, run, 0), runs.lengths[run])
        replayed[WHOLE_CUMULATIVE_HAZARD, run] = (
            wear_factor * replayed[WEAR_CUMULATIVE_HAZARD, run] + background * runs.lengths[run] + others
        )
        replayed[WHOLE_RATE, run] = wear_factor * replayed[WEAR_RATE, run] + background + last_rate
    for run in range(len(runs.lengths) if runs.tick > 0 else 0):
        length, state = runs.lengths[run], state_in_column(replayed, run, 0)
        tick = min(runs.tick, length)
        in_tick = other_terms(rate, state, length)[0] - other_terms(rate, state, length - tick)[0]
        replayed[WHOLE_RATE, run] = wear_factor * replayed[WEAR_RATE, run] + background + in_tick / tick

    value, product, total, failures = 0.0, 1.0, 0.0, np.uint64(0)
    for unit in range(len(runs.entry_ages)):
        factor, unit_cumulative_hazard, evidence = runs.unit_factors[unit], 0.0, 1.0
        for run in unsigned_range(runs.offsets, unit):
            replayed[WHOLE_CUMULATIVE_HAZARD, run] *= factor
            unit_cumulative_hazard += replayed[WHOLE_CUMULATIVE_HAZARD, run]
            if runs.endings[run] != FAILURE or runs.lengths[run] == 0:
                continue
            last_rate = max(factor * evidence * replayed[WHOLE_RATE, run], 1e-150)
            failure_rates[failures] = last_rate / (1 + variance * unit_cumulative_hazard)
            failures, evidence = failures + np.uint64(1), evidence + variance
            # Logarithms dominate the cost, so one is taken only when the product nears overflow or underflow.
            product *= last_rate
            if not 1e-100 < product < 1e100:
                value, product = value + math.log(product), 1.0
        if not has_level:  # a gamma frailty integrates out in closed form
            value -= (
                evidence * math.log1p(variance * unit_cumulative_hazard) / variance
                if variance > 0
                else unit_cumulative_hazard
            )
        total += unit_cumulative_hazard
    if has_level:
        cumulative_hazards = replayed[WHOLE_CUMULATIVE_HAZARD]
        value += settle_level(
            runs.level, cumulative_hazards, runs.offsets, variance, level_weights, level_tolerance
        )
    value += math.log(product) - failures * math.log(runs.unit_hours)
    return Evaluation(
        value
        + _log_prior(theta, prior)
        + prior.pseudo_failures * values.log_expected
        - prior.pseudo_exposure * expected,
        value,
        math.log(runs.unit_hours) - math.log(wear_factor) / rate.shape,
        background / runs.unit_hours,
        max(1 - expected / total, 0.0) if rate.quick_relapse + rate.slow_relapse > 0 else 0.0,
        oldest * runs.unit_hours,
    )


@helper
def _log_prior(theta: Floats, prior: Prior) -> float:
    total = 0.0
    for place in range(COUNT):
        if prior.spread[place] < np.inf:
            distance = abs(theta[place] - prior.centre[place]) / prior.spread[place]
            total -= distance + math.log(prior.spread[place] * (1 + math.exp(-distance)) ** 2)
    return total


@compiled
def evaluate_each(thetas: Floats, runs: Runs, prior: Prior) -> Floats:
    """An `Evaluation` in each row."""
    results = np.empty((len(thetas), EVALUATION_FIELDS))
    replayed, failure_rates = np.empty((REPLAY_ROWS, len(runs.lengths))), np.empty(len(runs.lengths))
    level_weights = np.zeros(len(runs.level.stiffness))
    for row in range(len(thetas)):
        replay_wear(thetas[row], runs, replayed)
        found = log_posterior(
            thetas[row], runs, prior, replayed, failure_rates, level_weights, LEVEL_TOLERANCE
        )
        for column in range(EVALUATION_FIELDS):
            results[row, column] = found[column]
    return results
