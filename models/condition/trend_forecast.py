"""From a unit's filtered state to the chance that its level has reached a target. See `trend_filter`."""

import math

import numpy as np

from ..arrays import Floats, compiled, helper
from .trend_filter import (
    AFTER,
    AGE,
    BEFORE,
    HIGHEST,
    KNEE_CHANCE,
    LOWEST,
    STEP,
    Dynamics,
    Moments,
    at_level,
    knee_hazard,
    moved_on,
    past_knee,
)

# This scale gives the logistic distribution the normal's 80% interval.
LOGISTIC_SCALE = 0.5833
# A forecast tries a knee in each of these slices of its probability.
KNEE_EDGES = (0.0, 0.001, 0.005, 0.02, 0.06, 0.14, 0.26, 0.42, 0.58, 0.74, 0.88, 0.99)


@compiled
def passage_chances(
    states: Floats,
    times: Floats,
    targets: Floats,
    spread: float,
    model: Dynamics,
    speeds: Floats,
    ways: Floats,
) -> Floats:
    """The chance that each state's level has drifted to its target by each of its row of rising `times`.

    It is logistic in the standard score of the distance. `spread` is the target's own standard deviation,
    and `ways` has u at LEVELS.
    """
    chances = np.zeros(times.shape)
    for row in range(len(states)):
        state, own, found = states[row], times[row], chances[row]
        goal = (targets[row], spread / at_level(speeds, targets[row]))
        if state[KNEE_CHANCE] > 1e-7:
            _add(
                found,
                state[KNEE_CHANCE],
                own,
                0.0,
                math.inf,
                _moments(state, AFTER),
                True,
                goal,
                model,
                speeds,
                ways,
            )
        weight, before, now = 1 - state[KNEE_CHANCE], _moments(state, BEFORE), 0.0
        if weight <= 1e-7:
            continue
        if not math.isfinite(model.knee_time):
            _add(found, weight, own, 0.0, math.inf, before, False, goal, model, speeds, ways)
            continue
        for edge in range(len(KNEE_EDGES) - 1):
            low, high = KNEE_EDGES[edge], KNEE_EDGES[edge + 1]
            knee = _time_to_knee(model, state[AGE], (low + high) / 2)
            _add(found, weight * (1 - low), own, now, knee, before, False, goal, model, speeds, ways)
            before, now = _projected(before, knee - now, False, model, speeds), knee
            level, drift, variance, covariance, drift_variance = past_knee(before, model)
            # The knee may lie anywhere in its slice, which blurs the level.
            width = _time_to_knee(model, state[AGE], high) - _time_to_knee(model, state[AGE], low)
            blur = ((drift - before[1]) * min(width, knee) * at_level(speeds, level)) ** 2 / 12
            turned = (level, drift, variance + min(blur, 0.01), covariance, drift_variance)
            _add(found, weight * (high - low), own, knee, math.inf, turned, True, goal, model, speeds, ways)
        _add(
            found, weight * (1 - KNEE_EDGES[-1]), own, now, math.inf, before, False, goal, model, speeds, ways
        )
    return chances


@helper
def _add(
    found: Floats,
    weight: float,
    times: Floats,
    start: float,
    stop: float,
    moments: Moments,
    is_after: bool,
    goal: tuple[float, float],
    model: Dynamics,
    speeds: Floats,
    ways: Floats,
) -> None:
    """Add one course's weighted chances at the times from `start`, where it has `moments`, to `stop`."""
    now, chance, first, first_variance = start, 0.0, moments[0], moments[2]
    first_way, last_way = _way(ways, speeds, first), _way(ways, speeds, goal[0])
    for place in range(len(times)):
        if start <= times[place] < stop:
            if chance < 1 - 1e-5:
                moments, now = _projected(moments, times[place] - now, is_after, model, speeds), times[place]
                short = last_way - _way(ways, speeds, moments[0])
                variance = moments[2] / at_level(speeds, moments[0]) ** 2
                higher = (goal[0] - first) * short / (last_way - first_way + 1e-12)
                if short > 0 and higher > STEP:
                    # An error of the first level that would make up the shortfall is large, and so counts
                    # by the mean speed over it, and not by the speed at that level.
                    tangent, secant = (
                        1 / at_level(speeds, first),
                        (_way(ways, speeds, first + higher) - first_way) / higher,
                    )
                    variance += min(first_variance, variance / tangent**2) * (secant**2 - tangent**2)
                score = -short / math.sqrt(max(variance + goal[1] ** 2, 1e-18))
                chance = max(chance, 1 / (1 + math.exp(min(-score / LOGISTIC_SCALE, 600.0))))
            found[place] += weight * chance


@helper
def _moments(state: Floats, first: int) -> Moments:
    return state[first], state[first + 1], state[first + 2], state[first + 3], state[first + 4]


@helper
def _way(ways: Floats, speeds: Floats, level: float) -> float:
    return at_level(ways, level) + (level - min(max(level, LOWEST), HIGHEST)) / at_level(speeds, level)


@helper
def _time_to_knee(model: Dynamics, age: float, chance: float) -> float:
    hazard = knee_hazard(model, age) - math.log1p(-chance)
    return max(float(model.knee_time * hazard ** (1 / model.knee_shape)) - age, 0.0)


@helper
def _projected(moments: Moments, elapsed: float, is_after: bool, model: Dynamics, speeds: Floats) -> Moments:
    """Moved on, with the mean and the variance of the jumps to come."""
    jumped = model.jump_rate * model.jump_size * elapsed
    steps = 1 + int(min(jumped / (4 * STEP), 8.0)) if moments[0] < HIGHEST else 1
    for _ in range(steps):
        level, drift, variance, covariance, drift_variance = moved_on(
            moments, elapsed / steps, is_after, model, speeds
        )
        variance += 2 * model.jump_size * jumped / steps
        moments = (level + jumped / steps, drift, variance, covariance, drift_variance)
    return moments
