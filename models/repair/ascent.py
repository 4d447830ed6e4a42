"""Maximisation of the log posterior: Fisher scoring, then BFGS, with finite-difference gradients.

It is compiled whole, because one fit maximises some twenty times and SciPy's overhead would dominate.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers, compiled, helper
from .level_term import LevelTerm, discount_information
from .likelihood import (
    FINE_LEVEL_TOLERANCE,
    REPLAY_ROWS,
    Evaluation,
    Prior,
    Runs,
    log_posterior,
    replay_wear,
)
from .parameters import CURVE_COUNT, WIDEST_SPREAD

DIFFERENCE = 1e-6
MOST_STEPS = 100
# Far from the mode, the Fisher information is a better guide than the BFGS approximation.
SCORING_STEPS = 3


class Aim(NamedTuple):
    """The stopping rule: stop when the expected gain is below tolerance + slack * (rival_score - score).

    The slack saves iterations on a model that is far behind the best one so far.
    """

    tolerance: float
    rival_score: float = -math.inf
    slack: float = 0.0


@compiled
def ascend(
    theta: Floats, free: Integers, bounds: Floats, failures: int, runs: Runs, prior: Prior, aim: Aim
) -> tuple[Evaluation, Floats]:
    """Move `theta` to the posterior mode, in place. Returns the evaluation and the information there."""
    size = len(free)
    replayed, spare = (
        np.empty((REPLAY_ROWS, len(runs.lengths))),
        np.empty((REPLAY_ROWS, len(runs.lengths))),
    )
    rates = np.ones((size + 1, failures))
    slope, last_slope, step = np.zeros(size), np.zeros(size), np.zeros(size)
    information, curvature, moved = np.zeros((size, size)), np.zeros((size, size)), theta.copy()
    replay_wear(theta, runs, replayed)
    path = np.zeros(len(runs.level.stiffness))
    best = log_posterior(theta, runs, prior, replayed, rates[size], path, FINE_LEVEL_TOLERANCE)
    score = best.score
    for taken in range(MOST_STEPS if score > -np.inf else 0):
        for column in range(size):
            place, start = free[column], theta[free[column]]
            theta[place] = start + DIFFERENCE
            if place < CURVE_COUNT:
                replay_wear(theta, runs, spare)
            # The level's path is at its optimum, so holding it fixed gives the same gradient (envelope
            # theorem).
            states = spare if place < CURVE_COUNT else replayed
            found = log_posterior(theta, runs, prior, states, rates[column], path, np.inf)
            theta[place] = start
            last_slope[column], slope[column] = slope[column], (found.score - score) / DIFFERENCE
        _inform(information, rates, theta, free, prior, runs.level)
        if taken < SCORING_STEPS or not _learn(curvature, step, slope, last_slope):
            for row in range(size):
                for column in range(size):
                    curvature[row, column] = information[row, column]
        enough = aim.tolerance + aim.slack * max(aim.rival_score - score, 0.0)
        if not _newton_step(step, curvature, slope, theta, free, bounds) > 2 * enough:
            break
        gain, found = -np.inf, best
        for _ in range(12):
            for column in range(size):
                place = free[column]
                moved[place] = min(max(theta[place] + step[column], bounds[0, place]), bounds[1, place])
                step[column] /= 3
            replay_wear(moved, runs, replayed)
            found = log_posterior(moved, runs, prior, replayed, rates[size], path, FINE_LEVEL_TOLERANCE)
            gain = found.score - score
            if gain > 0:
                break
        if not gain > 0:
            break
        best, score = found, found.score
        for column in range(size):
            step[column], theta[free[column]] = moved[free[column]] - theta[free[column]], moved[free[column]]
    return best, information


@helper
def _inform(
    information: Floats, rates: Floats, theta: Floats, free: Integers, prior: Prior, level: LevelTerm
) -> None:
    """Fisher information of a point process: outer products of the log rate's gradient at the failures."""
    size = len(free)
    for row in range(size):
        for failure in range(rates.shape[1]):
            rates[row, failure] = (rates[row, failure] / rates[size, failure] - 1) / DIFFERENCE
        for column in range(row + 1):
            total = 0.0
            for failure in range(rates.shape[1]):
                total += rates[row, failure] * rates[column, failure]
            information[row, column] = information[column, row] = total
        place = free[row]
        if prior.spread[place] < np.inf:
            distance = (theta[place] - prior.centre[place]) / prior.spread[place]
            information[row, row] += 0.5 / (prior.spread[place] * math.cosh(distance / 2)) ** 2
        if place == CURVE_COUNT:
            information[row, row] += prior.pseudo_failures
    discount_information(information, rates, level)


@helper
def _learn(curvature: Floats, step: Floats, slope: Floats, last_slope: Floats) -> bool:
    """The BFGS update. Returns False, and changes nothing, if the curvature condition fails."""
    size = len(step)
    predicted, met, expected = np.zeros(size), 0.0, 0.0
    for row in range(size):
        for column in range(size):
            predicted[row] += curvature[row, column] * step[column]
        met += step[row] * (last_slope[row] - slope[row])
        expected += step[row] * predicted[row]
    if not (met > 0 and expected > 0):
        return False
    for row in range(size):
        for column in range(size):
            change = (last_slope[row] - slope[row]) * (last_slope[column] - slope[column])
            curvature[row, column] += change / met - predicted[row] * predicted[column] / expected
    return True


@helper
def _newton_step(
    step: Floats, curvature: Floats, slope: Floats, theta: Floats, free: Integers, bounds: Floats
) -> float:
    """A Newton step with Levenberg-Marquardt damping. Returns twice the expected gain.

    The damping grows until no parameter moves by more than its `WIDEST_SPREAD`.
    """
    size = len(free)
    system = np.empty((size, size))
    for attempt in range(20):
        for row in range(size):
            place = free[row]
            for column in range(size):
                system[row, column] = curvature[row, column]
            is_held = theta[place] <= bounds[0, place] if slope[row] < 0 else theta[place] >= bounds[1, place]
            system[row, row] += 1e30 if is_held else 1e-5 * 5.0**attempt / WIDEST_SPREAD[place] ** 2
            step[row] = slope[row]
        for pivot in range(size):  # Gauss-Jordan; the matrix is positive definite
            for row in range(size):
                ratio = system[row, pivot] / system[pivot, pivot] if row != pivot else 0.0
                for column in range(pivot, size):
                    system[row, column] -= ratio * system[pivot, column]
                step[row] -= ratio * step[pivot]
        gain = reach = 0.0
        for row in range(size):
            step[row] /= system[row, row]
            gain += step[row] * slope[row]
            reach = max(reach, abs(step[row]) / WIDEST_SPREAD[free[row]])
        if reach <= 1:
            return gain
    return 0.0
