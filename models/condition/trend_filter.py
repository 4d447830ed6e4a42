"""A unit's degradation as a state-space model, and its extended Kalman filter.

The level x (0 when new, 1 at the limit) moves at drift * speed(x). `speed` is the fleet's: on the scale
u = integral of dx / speed(x), paths are straight. On that scale,

    du = drift dt + diffusion dW1
    d drift = -reversion (drift - mean_drift) dt + wander dW2

A unit starts with a drift from N(mean_drift, drift_spread^2). x also jumps, and a reading is x plus noise.
At a Weibull-distributed age the path may have a knee, as when a defect starts: its drift becomes
knee_factor * drift + N(knee_gain, (knee_spread * knee_gain)^2).
The filter follows a unit both before and after its knee (interacting multiple models).
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers, compiled, helper

# `speed` is tabulated at these levels, and is constant beyond them.
LOWEST, STEP, POINTS = -0.25, 0.025, 61
HIGHEST, LEVELS = LOWEST + STEP * (POINTS - 1), LOWEST + STEP * np.arange(POINTS)
# The chances that a reading is a stray or begins an unexplained shift, and the standard deviation of both.
STRAY_CHANCE, SHIFT_CHANCE, STRAY_SIZE = 0.002, 0.002, 0.3
# A unit that is first read above this level is as likely as not to be past its knee.
WORN_LEVEL = 0.25
# The columns of a state: its mean level and drift, the chance that the knee is past, and the age. Then come
# the `Moments` before the knee and after it.
LEVEL, DRIFT, KNEE_CHANCE, AGE, BEFORE, AFTER, COLUMNS = 0, 1, 2, 3, 4, 9, 14

# The means of the level and the drift, the level's variance, their covariance, and the drift's variance.
Moments = tuple[float, float, float, float, float]


class Dynamics(NamedTuple):
    """noise: at level 0; it grows by exp(noise_growth * x). jump_size: the mean of exponential jumps.

    knee_time, knee_shape: the Weibull of the age at the knee. The time is infinite where paths have none.
    """

    mean_drift: float
    noise_growth: float
    drift_spread: float
    noise: float
    diffusion: float
    wander: float
    reversion: float
    jump_rate: float
    jump_size: float
    knee_time: float
    knee_shape: float
    knee_factor: float
    knee_gain: float
    knee_spread: float


@compiled
def filter_paths(
    offsets: Integers, times: Floats, levels: Floats, model: Dynamics, speeds: Floats
) -> tuple[Floats, Floats, Floats]:
    """For each reading: the state after it, its log likelihood, and its standardised innovation."""
    states, scores, innovations = np.empty((len(times), COLUMNS)), np.zeros(len(times)), np.zeros(len(times))
    has_knees = math.isfinite(model.knee_time)
    for path in range(len(offsets) - 1):
        first = offsets[path]
        before = (levels[first], model.mean_drift, _noise(model, levels[first]), 0.0, model.drift_spread**2)
        after, chance = past_knee(before, model), 0.5 if has_knees and levels[first] > WORN_LEVEL else 0.0
        for point in range(first, offsets[path + 1]):
            age, reading = times[point] - times[first], levels[point]
            if point > first:
                elapsed = times[point] - times[point - 1]
                moved = moved_on(before, elapsed, False, model, speeds)
                earlier, (before, density, innovation) = before, _corrected(moved, reading, elapsed, model)
                if has_knees:
                    hazard = knee_hazard(model, age) - knee_hazard(model, max(age - elapsed, 0.0))
                    turning = (1 - chance) * min(max(-math.expm1(-hazard), 1e-9), 0.999)
                    turned = moved_on(earlier, elapsed / 2, False, model, speeds)
                    turned = moved_on(past_knee(turned, model), elapsed / 2, True, model, speeds)
                    chance += turning
                    moved = _merged(moved_on(after, elapsed, True, model, speeds), turned, turning / chance)
                    after, density_after, innovation_after = _corrected(moved, reading, elapsed, model)
                    density = (1 - chance) * density + chance * density_after
                    innovation += chance * (innovation_after - innovation)
                    chance = min(chance * density_after / density, 1 - 1e-12)
                scores[point], innovations[point] = math.log(density), innovation
            state = states[point]
            state[LEVEL], state[DRIFT] = _merged(before, after, chance)[:2]
            state[KNEE_CHANCE], state[AGE] = chance, age
            for column in range(5):
                state[BEFORE + column], state[AFTER + column] = before[column], after[column]
    return states, scores, innovations


@helper
def _noise(model: Dynamics, level: float) -> float:
    return (model.noise * math.exp(model.noise_growth * min(max(level, 0.0), 1.0))) ** 2


@helper
def at_level(table: Floats, level: float) -> float:
    place = min(max((level - LOWEST) / STEP, 0.0), POINTS - 1.000001) if math.isfinite(level) else 0.0
    before = int(place)
    return float(table[before] + (place - before) * (table[before + 1] - table[before]))


@helper
def knee_hazard(model: Dynamics, age: float) -> float:
    return float((age / model.knee_time) ** model.knee_shape)


@helper
def past_knee(moments: Moments, model: Dynamics) -> Moments:
    level, drift, variance, covariance, drift_variance = moments
    factor = model.knee_factor
    drift_variance = factor**2 * drift_variance + (model.knee_spread * model.knee_gain) ** 2
    return level, factor * drift + model.knee_gain, variance, factor * covariance, drift_variance


@helper
def _merged(one: Moments, other: Moments, share: float) -> Moments:
    """The moments of a mixture with this share of the other."""
    up, faster, both = other[0] - one[0], other[1] - one[1], share * (1 - share)
    return (
        one[0] + share * up,
        one[1] + share * faster,
        one[2] + share * (other[2] - one[2]) + both * up**2,
        one[3] + share * (other[3] - one[3]) + both * up * faster,
        one[4] + share * (other[4] - one[4]) + both * faster**2,
    )


@helper
def moved_on(moments: Moments, elapsed: float, is_after: bool, model: Dynamics, speeds: Floats) -> Moments:
    level, drift, variance, covariance, drift_variance = moments
    mean_drift = model.knee_factor * model.mean_drift + model.knee_gain if is_after else model.mean_drift
    fading = model.reversion * elapsed
    kept = math.exp(-fading)
    reach = (1 - kept) / model.reversion  # the time for which the unit's own drift still counts
    advance = mean_drift * elapsed + (drift - mean_drift) * reach
    before = after = at_level(speeds, level)
    steps = 1 + int(min(abs(advance * before) / STEP, 15.0)) if LOWEST < level < HIGHEST else 1
    for _ in range(steps):  # the midpoint rule
        level += advance / steps * at_level(speeds, level + advance / steps * after / 2)
        after = at_level(speeds, level)
    variance, covariance, wander = variance / before**2, covariance / before, model.wander**2
    variance += 2 * reach * covariance + reach**2 * drift_variance + model.diffusion**2 * elapsed
    variance += wander * elapsed**3 / (3 + fading * (1.5 + fading))
    return (
        level,
        mean_drift + (drift - mean_drift) * kept,
        variance * after**2,
        (kept * (covariance + reach * drift_variance) + wander * reach**2 / 2) * after,
        kept**2 * drift_variance + wander * reach * (1 + kept) / 2,
    )


@helper
def _corrected(
    moments: Moments, reading: float, elapsed: float, model: Dynamics
) -> tuple[Moments, float, float]:
    """The reading is ordinary, follows a jump or a shift, or is a stray. The four updates are merged.

    Also returns the reading's density, and its standardised innovation.
    """
    level, drift, level_variance, covariance, drift_variance = moments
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
    return merged, total, error / math.sqrt(level_variance + noise)
