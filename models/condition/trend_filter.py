"""A unit's degradation as a state-space model, and its extended Kalman filter.

The level x (0 when new, 1 at the limit) moves at drift * speed(x). `speed` is the fleet's: on the scale
u = integral of dx / speed(x), paths are straight. On that scale,

    du = drift dt + diffusion dW1 + jumps
    d drift = -reversion (drift - mean_drift) dt + wander dW2

A unit starts with a drift from N(mean_drift, drift_spread^2), and a reading is x plus noise. Units do not
all turn at the same level, so where the fleet's speed bends, a unit's drift wanders and reverts faster.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers, compiled, helper

# `speed` is tabulated at these levels, and is constant beyond them.
LOWEST, STEP, POINTS = -0.25, 0.025, 61
LEVELS = LOWEST + STEP * np.arange(POINTS)
# The chances that a reading is a stray or begins an unexplained shift, and the standard deviation of both.
STRAY_CHANCE, SHIFT_CHANCE, STRAY_SIZE = 0.002, 0.002, 0.3
# The fleet's bend at a level is the log ratio of its speeds this far above and below.
BEND_REACH = 0.1
# The columns of a state.
LEVEL, DRIFT, LEVEL_VARIANCE, COVARIANCE, DRIFT_VARIANCE = range(5)


class Dynamics(NamedTuple):
    """noise: at level 0; it grows by exp(noise_growth * x). jump_size: the mean of exponential jumps of x."""

    mean_drift: float
    noise_growth: float
    drift_spread: float
    noise: float
    diffusion: float
    wander: float
    reversion: float
    jump_rate: float
    jump_size: float
    bend_reversion: float
    bend_wander: float


@compiled
def filter_paths(
    offsets: Integers, times: Floats, levels: Floats, model: Dynamics, speeds: Floats
) -> tuple[Floats, Floats, Floats]:
    """For each reading: the state after it, its log likelihood, and its standardised innovation."""
    states, scores, innovations = np.empty((len(times), 5)), np.zeros(len(times)), np.zeros(len(times))
    for path in range(len(offsets) - 1):
        first = offsets[path]
        state = (levels[first], model.mean_drift, _noise(model, levels[first]), 0.0, model.drift_spread**2)
        for point in range(first, offsets[path + 1]):
            if point > first:
                elapsed = times[point] - times[point - 1]
                state, scores[point], innovations[point] = _corrected(
                    _moved_on(state, elapsed, model, speeds), levels[point], elapsed, model
                )
            for column in range(5):
                states[point, column] = state[column]
    return states, scores, innovations


@compiled
def project(states: Floats, times: Floats, model: Dynamics, speeds: Floats) -> tuple[Floats, Floats]:
    """The level expected at each of a state's row of rising `times`, and its standard deviation."""
    means, deviations = np.empty(times.shape), np.empty(times.shape)
    for row in range(len(states)):
        own, now = states[row], 0.0
        state = (own[0], own[1], own[2], own[3], own[4])
        for place in range(times.shape[1]):
            elapsed, now = times[row, place] - now, times[row, place]
            pace = max(abs(state[DRIFT]), abs(model.mean_drift)) * _speed(speeds, state[LEVEL])
            steps = 1 + int(min(pace * elapsed / (2 * STEP), 20.0)) if LOWEST < state[LEVEL] < 1.2 else 1
            jumped = model.jump_rate * model.jump_size * elapsed / steps
            for _ in range(steps):
                level, drift, variance, covariance, drift_variance = _moved_on(
                    state, elapsed / steps, model, speeds
                )
                state = (
                    level + jumped,
                    drift,
                    variance + 2 * model.jump_size * jumped,
                    covariance,
                    drift_variance,
                )
            means[row, place], deviations[row, place] = (
                state[LEVEL],
                math.sqrt(max(state[LEVEL_VARIANCE], 1e-18)),
            )
    return means, deviations


_State = tuple[float, float, float, float, float]


@helper
def _noise(model: Dynamics, level: float) -> float:
    return (model.noise * math.exp(model.noise_growth * min(max(level, 0.0), 1.0))) ** 2


@helper
def _speed(speeds: Floats, level: float) -> float:
    place = min(max((level - LOWEST) / STEP, 0.0), POINTS - 1.000001) if math.isfinite(level) else 0.0
    before = int(place)
    return float(speeds[before] + (place - before) * (speeds[before + 1] - speeds[before]))


@helper
def _moved_on(state: _State, elapsed: float, model: Dynamics, speeds: Floats) -> _State:
    level, drift, level_variance, covariance, drift_variance = state
    bend = math.log(_speed(speeds, level + BEND_REACH) / _speed(speeds, level - BEND_REACH))
    reversion = model.reversion + model.bend_reversion * bend**2
    fading = reversion * elapsed
    kept = math.exp(-fading)
    reach = (1 - kept) / reversion  # the time for which the unit's own drift still counts
    advance = model.mean_drift * elapsed + (drift - model.mean_drift) * reach
    before = after = _speed(speeds, level)
    steps = 1 + int(min(abs(advance * before) / STEP, 15.0)) if LOWEST < level < LOWEST + STEP * POINTS else 1
    for _ in range(steps):  # the midpoint rule
        level += advance / steps * _speed(speeds, level + advance / steps * after / 2)
        after = _speed(speeds, level)
    level_variance, covariance = level_variance / before**2, covariance / before
    wander = model.wander**2 + model.bend_wander**2 * bend**2
    level_variance += 2 * reach * covariance + reach**2 * drift_variance + model.diffusion**2 * elapsed
    level_variance += wander * elapsed**3 / (3 + fading * (1.5 + fading))
    return (
        level,
        model.mean_drift + (drift - model.mean_drift) * kept,
        level_variance * after**2,
        (kept * (covariance + reach * drift_variance) + wander * reach**2 / 2) * after,
        kept**2 * drift_variance + wander * reach * (1 + kept) / 2,
    )


@helper
def _corrected(state: _State, reading: float, elapsed: float, model: Dynamics) -> tuple[_State, float, float]:
    """The reading is ordinary, follows a jump or a shift, or is a stray. The four updates are merged."""
    level, drift, level_variance, covariance, drift_variance = state
    error, noise, jumps = reading - level, _noise(model, level), model.jump_rate * elapsed + 1e-12
    jump_chance = -math.expm1(-jumps)
    jump = model.jump_size * jumps / jump_chance
    # Each has its chance, the mean and the variance that it adds to the level, and the reading's variance.
    causes = (
        (1 - jump_chance, 0.0, 0.0, noise),
        (jump_chance, jump, jump * (2 * model.jump_size) - jump**2 * (1 - jump_chance), noise),
        (SHIFT_CHANCE, 0.0, STRAY_SIZE**2, noise),
        (STRAY_CHANCE, 0.0, 0.0, noise + STRAY_SIZE**2),
    )
    total = level_step = drift_step = level_square = product = drift_square = 0.0
    for chance, mean, added, scatter in causes:
        own = level_variance + added
        variance = own + scatter
        pull = (error - mean) / variance
        weight = chance * math.exp(-min(pull * (error - mean) / 2, 600.0)) / math.sqrt(variance)
        up, faster = mean + own * pull, covariance * pull
        total += weight
        level_step += weight * up
        drift_step += weight * faster
        level_square += weight * (up**2 + own * scatter / variance)
        product += weight * (up * faster + covariance * scatter / variance)
        drift_square += weight * (faster**2 + drift_variance - covariance**2 / variance)
    level_step, drift_step = level_step / total, drift_step / total
    merged = (
        level + level_step,
        drift + drift_step,
        max(level_square / total - level_step**2, 1e-12),
        product / total - level_step * drift_step,
        max(drift_square / total - drift_step**2, 1e-12),
    )
    return merged, math.log(total), error / math.sqrt(level_variance + noise)
