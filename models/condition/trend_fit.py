"""Fitting a fleet's degradation model: its mode, and draws over the scale on which paths are straight.

The logarithm of the fleet's speed is a sum of curves of the level. Four priors stand for paths that are
straight, bend smoothly, turn at a level, or turn at an age of their own. Each gets its share of the draws by
its Laplace evidence.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from ..arrays import Flags, Floats, Integers
from .paths import Paths
from .trend_filter import LEVELS, STEP, Dynamics, filter_paths
from .trend_forecast import LOGISTIC_SCALE, passage_chances

# A fit reads no more than this; the forecasts read everything.
MOST_POINTS, MOST_POINTS_OF_A_PATH = 4000, 150
DRAWS = 24
# Of the log speed, a whole way from new to the limit beyond what was seen, where paths bend clearly.
UNSEEN_SPREAD = 1.0
_RAMPS = 8
_WORN = np.clip(LEVELS, 0, None)
# Exponential growth, a power of time, and Paris's law of cracks are near sums of the first three.
# The fourth is a runaway near the limit, which stays in doubt until some unit has come that far.
_CURVES = np.array(
    [
        _WORN,
        np.log(_WORN + 0.02),
        np.log(_WORN + 0.25),
        _WORN.clip(max=1) ** 6,
        *(np.clip(_WORN * _RAMPS - ramp, 0, 1) for ramp in range(_RAMPS)),
    ]
)
# The prior standard deviations of the curves' weights.
_STRAIGHT = (0.15, 0.0, 0.0, 0.0, *[0.0] * _RAMPS)
_BENDING = (1.0, 0.4, 0.7, 0.5, *[0.0] * _RAMPS)
_TURNING = (1.0, 0.4, 0.7, 0.5, *[0.5] * _RAMPS)
# Time is in rough lives. The first two fields have normal priors, and the rest lognormal ones.
_PRIOR_MEDIANS = Dynamics(0.5, 0.0, 0.3, 1.0, 0.02, 0.1, 0.1, 0.3, 0.03, 0.6, 2.0, 1.0, 2.0, 0.3)
_PRIOR_SPREADS = Dynamics(2.0, 0.7, 0.7, 0.7, 1.5, 1.5, 2.0, 2.0, 0.7, 1.0, 0.8, 1.0, 1.2, 0.7)
_FIELDS = len(Dynamics._fields)
# The parameters that move the mean path. The draws vary these.
_OF_MEAN = np.append([0, Dynamics._fields.index("knee_gain")], _FIELDS + np.arange(len(_CURVES)))
_KNEE = slice(Dynamics._fields.index("knee_time"), _FIELDS)
# Knees are believed only once they have been seen: a model with them starts at this log prior odds.
KNEE_LOG_ODDS = -4.0


@dataclass(frozen=True)
class Degradation:
    """`model` counts time in `rough_life_hours`. `speeds` are those at the filter's LEVELS."""

    model: Dynamics
    speeds: Floats
    rough_life_hours: float

    def states(self, offsets: Integers, hours: Floats, levels: Floats) -> Floats:
        return filter_paths(offsets, hours / self.rough_life_hours, levels, self.model, self.speeds)[0]

    @cached_property
    def ways(self) -> Floats:
        """LEVELS on the scale on which paths are straight."""
        return np.append(0, np.cumsum(1 / self.speeds[1:] + 1 / self.speeds[:-1]) * STEP / 2)

    def scores(self, states: Floats, targets: Floats | float, spread: float, hours: Floats) -> Floats:
        """The standard scores of `passage_chances`. `hours` has a rising row for each, or one for all."""
        times = np.broadcast_to(hours / self.rough_life_hours, (len(states), hours.shape[1])).copy()
        goals = np.full(len(states), targets, dtype=np.float64)
        chances = passage_chances(states, times, goals, spread, self.model, self.speeds, self.ways)
        return np.asarray(LOGISTIC_SCALE * special.logit(chances.clip(1e-250, 1 - 1e-9)))


@dataclass(frozen=True)
class FleetFit:
    """The posterior under one prior. `position` holds the parameters, in prior standard deviations."""

    paths: Paths
    points: Integers
    rough_life_hours: float
    spreads: Floats
    position: Floats

    @property
    def mode(self) -> Degradation:
        return self.at(self.position)

    def at(self, position: Floats) -> Degradation:
        moves, medians = self.spreads * position, np.array(_PRIOR_MEDIANS._replace(noise=self.paths.noise))
        values = np.append(medians[:2] + moves[:2], medians[2:] * np.exp(moves[2:_FIELDS]))
        values[_KNEE.start] = values[_KNEE.start] if self.spreads[_KNEE.start] else np.inf
        # The speed is 1 at the usual level, so that its shape and the mean drift are nearly independent.
        log_speeds = moves[_FIELDS:] @ _CURVES
        log_speeds -= np.interp(self.paths.usual_level, LEVELS, log_speeds)
        return Degradation(Dynamics(*values.tolist()), np.exp(log_speeds.clip(-7, 7)), self.rough_life_hours)

    def without(self, is_held_out: Flags) -> "FleetFit":
        """Fitted again without some of the paths. That is near this fit, so a few steps reach it."""
        return replace(self, points=_sample(self.paths, ~is_held_out)).maximised(most_steps=3)[0]

    def maximised(self, most_steps: int = 30) -> tuple["FleetFit", float, Floats]:
        """By BHHH steps. Also returns the log evidence, and the precision of the mean path's parameters."""
        paths, position, free = self.paths, self.position, np.flatnonzero(self.spreads)
        offsets = np.flatnonzero(np.diff(paths.path_of_point[self.points], prepend=-1, append=-1))
        times, levels = paths.hours[self.points] / self.rough_life_hours, paths.level[self.points]

        def filtered(position: Floats) -> Floats:
            found = self.at(position)
            _, scores, innovations = filter_paths(offsets, times, levels, found.model, found.speeds)
            return np.array([scores, innovations.clip(-4, 4)])

        def log_posterior(position: Floats, scores: Floats) -> float:
            return float(scores.sum() - position @ position / 2)

        present, slopes, damping = filtered(position), np.zeros((len(position), 2, len(times))), 1.0
        for _ in range(most_steps):
            for place in free.tolist():
                slopes[place] = (filtered(position + 1e-4 * np.eye(len(position))[place]) - present) / 1e-4
            scores, gain = slopes[:, 0], 0.0
            information, gradient = scores @ scores.T, scores.sum(axis=1) - position
            # Levenberg's damping rises until a step gains.
            while not gain > 0 and damping < 1e7:
                step = np.linalg.solve(information + damping * np.eye(len(position)), gradient)
                trial = filtered(moved := (position + step.clip(-1, 1)).clip(-6, 6))
                gain = log_posterior(moved, trial[0]) - log_posterior(position, present[0])
                damping = max(damping / 4, 1.0) if gain > 0 else damping * 8
            if gain > 0:
                position, present = moved, trial
            if not gain > 0.05:
                break
        precision = np.eye(len(_OF_MEAN)) + slopes[_OF_MEAN, 1] @ slopes[_OF_MEAN, 1].T
        evidence = log_posterior(position, present[0]) - float(np.linalg.slogdet(precision)[1]) / 2
        return replace(self, position=position), evidence, precision


def fit_fleet(paths: Paths) -> tuple[FleetFit, list[Degradation]]:
    """The fit with the best evidence, and equally likely draws from all four. A path needs two readings."""
    fit = FleetFit(
        paths,
        _sample(paths, np.ones(len(paths), dtype=bool)),
        _rough_life_hours(paths),
        np.ones(0),
        np.zeros(_FIELDS + len(_CURVES)),
    )
    found: list[tuple[FleetFit, float, Floats]] = []
    for curves in (_STRAIGHT, _BENDING, _TURNING):
        spreads = np.array([*_PRIOR_SPREADS, *curves])
        spreads[_KNEE] = 0
        position = fit.position * fit.spreads / np.maximum(spreads, 1e-9) if found else fit.position
        found.append(replace(fit, spreads=spreads, position=position).maximised())
        fit = found[-1][0]
    if (start := _start_with_knees(fit)) is not None:
        fit, evidence, precision = start.maximised()
        found.append((fit, evidence + KNEE_LOG_ODDS, precision))
    shares = special.softmax([evidence for _, evidence, _ in found])
    normals = np.random.default_rng(0).standard_normal((DRAWS // 2, len(_OF_MEAN) + 1))
    normals /= np.sqrt(np.mean(normals**2, axis=0))
    draws = []
    for normal, level in zip(normals, (np.arange(len(normals)) + 0.5) / len(normals), strict=True):
        fit, _, precision = found[int(np.searchsorted(np.cumsum(shares), level))]
        move, unseen = np.zeros(len(fit.position)), np.exp(normal[-1] * _unseen_spread(fit))
        move[_OF_MEAN] = np.linalg.solve(np.linalg.cholesky(precision).T, normal[:-1])
        for sign in (1, -1):  # antithetic pairs
            draw = fit.at(fit.position + sign * move)
            draws.append(replace(draw, speeds=draw.speeds * unseen**sign))
    return found[int(np.argmax(shares))][0], draws


def _unseen_spread(fit: FleetFit) -> Floats:
    """At LEVELS, the standard deviation of the log speed beyond those that the fleet has reached.

    However well a curve fits, paths that have bent so far may bend otherwise further on.
    """
    paths, mode = fit.paths, fit.mode
    reached = max(float(np.quantile(paths.rising[paths.last_points], 0.8)), 0.0)
    bend = (
        float(np.ptp(np.log(mode.speeds[reached + STEP >= LEVELS]))) + np.isfinite(mode.model.knee_time) / 2
    )
    return np.asarray(UNSEEN_SPREAD * min(bend, 1.0) * (LEVELS.clip(max=1) - reached).clip(0))


def _start_with_knees(fit: FleetFit) -> FleetFit | None:
    """A first guess, from the last third of the rise of the paths that rose most; None if none did."""
    paths, rough = fit.paths, fit.rough_life_hours
    rises = paths.rising[paths.last_points] - paths.rising[paths.offsets[:-1]]
    guesses = []
    for path in np.argsort(-rises, kind="stable")[:7].tolist():
        own = slice(paths.offsets[path], paths.offsets[path + 1])
        ages, rising = (paths.hours[own] - paths.hours[own][0]) / rough, paths.rising[own]
        took = ages[-1] - np.interp(rising[-1] - rises[path] / 3, rising, ages)
        if rises[path] > max(6 * paths.noise, rises.max() / 3) and len(ages) > 4 and took > 0:
            guesses.append((rises[path] / 3 / took, max(ages[-1] - 2.5 * took, ages[-1] / 3)))
    if not guesses:
        return None
    gain, age = np.median(guesses, axis=0).tolist()
    spreads, position = np.array([*_PRIOR_SPREADS, *_BENDING]), np.zeros(len(fit.position))
    moves = {
        "mean_drift": -0.3,
        "knee_gain": np.log(gain / _PRIOR_MEDIANS.knee_gain),
        "knee_time": np.log(1.3 * age / _PRIOR_MEDIANS.knee_time),
    }
    for name, move in moves.items():
        position[Dynamics._fields.index(name)] = move / getattr(_PRIOR_SPREADS, name)
    return replace(fit, spreads=spreads, position=position.clip(-5, 5))


def _rough_life_hours(paths: Paths) -> float:
    """The time from new to the limit at the fleet's mean speed, or at one that the noise could hide."""
    first, last = paths.offsets[:-1], paths.last_points
    hours, moves = paths.hours[last] - paths.hours[first], np.abs(paths.level[last] - paths.level[first])
    return float(hours.sum() / np.maximum(moves.clip(max=1), paths.noise)[hours > 0].sum())


def _sample(paths: Paths, is_allowed: Flags) -> Integers:
    """Evenly spaced points of paths that are evenly spread over the progress that they have made."""
    sizes = np.diff(paths.offsets)
    chosen = np.flatnonzero(is_allowed & (sizes > 1))
    chosen = chosen[np.lexsort((sizes[chosen], -paths.level[paths.last_points[chosen]]))]
    counts = np.minimum(sizes, MOST_POINTS_OF_A_PATH)
    chosen = np.sort(chosen[:: 1 + int(counts[chosen].sum()) // MOST_POINTS])
    spaced = [np.linspace(paths.offsets[path], paths.last_points[path], counts[path]) for path in chosen]
    return np.concatenate([[], *spaced]).round().astype(np.int64)
