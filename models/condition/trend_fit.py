"""Fitting a fleet's degradation model: its mode, and draws over the scale on which paths are straight.

The logarithm of the fleet's speed is a sum of curves of the level. Three priors on their weights stand for
straight, smoothly bending and kneed paths, and each gets its share of the draws by its Laplace evidence.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ..arrays import Flags, Floats, Integers
from .paths import Paths
from .trend_filter import LEVELS, Dynamics, filter_paths

# A fit reads no more than this; the forecasts read everything.
MOST_POINTS, MOST_POINTS_OF_A_PATH = 6000, 200
DRAWS = 32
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
_KNEED = (1.0, 0.4, 0.7, 0.5, *[0.5] * _RAMPS)
# Time is in rough lives. The first two fields have normal priors, and the rest lognormal ones.
_PRIOR_MEDIANS = Dynamics(0.5, 0.0, 0.3, 1.0, 0.02, 0.1, 0.1, 0.3, 0.03, 0.3, 0.1)
_PRIOR_SPREADS = Dynamics(2.0, 0.7, 0.7, 0.7, 1.5, 1.5, 2.0, 2.0, 0.7, 2.0, 2.0)
_FIELDS = len(Dynamics._fields)
# The parameters that move the mean path. The draws vary these.
_OF_MEAN = np.append(0, _FIELDS + np.arange(len(_CURVES)))


@dataclass(frozen=True)
class Degradation:
    """`model` counts time in `rough_life_hours`. `speeds` are those at the filter's LEVELS."""

    model: Dynamics
    speeds: Floats
    rough_life_hours: float

    def states(self, offsets: Integers, hours: Floats, levels: Floats) -> Floats:
        return filter_paths(offsets, hours / self.rough_life_hours, levels, self.model, self.speeds)[0]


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
        # The speed is 1 at the usual level, so that its shape and the mean drift are nearly independent.
        log_speeds = moves[_FIELDS:] @ _CURVES
        log_speeds -= np.interp(self.paths.usual_level, LEVELS, log_speeds)
        return Degradation(Dynamics(*values.tolist()), np.exp(log_speeds.clip(-7, 7)), self.rough_life_hours)

    def without(self, is_held_out: Flags) -> "FleetFit":
        """Fitted again without some of the paths."""
        return replace(self, points=_sample(self.paths, ~is_held_out)).maximised()[0]

    def maximised(self) -> tuple["FleetFit", float, Floats]:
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
        for _ in range(30):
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
            if not gain > 0.03:
                break
        precision = np.eye(len(_OF_MEAN)) + slopes[_OF_MEAN, 1] @ slopes[_OF_MEAN, 1].T
        evidence = log_posterior(position, present[0]) - float(np.linalg.slogdet(precision)[1]) / 2
        return replace(self, position=position), evidence, precision


def fit_fleet(paths: Paths) -> tuple[FleetFit, list[Degradation]]:
    """The fit with the best evidence, and equally likely draws from all three. A path needs two readings."""
    fit = FleetFit(
        paths,
        _sample(paths, np.ones(len(paths), dtype=bool)),
        _rough_life_hours(paths),
        np.ones(0),
        np.zeros(_FIELDS + len(_CURVES)),
    )
    found: list[tuple[FleetFit, float, Floats]] = []
    for curves in (_STRAIGHT, _BENDING, _KNEED):
        spreads = np.array([*_PRIOR_SPREADS, *curves])
        start = fit.position * fit.spreads / np.maximum(spreads, 1e-9) if found else fit.position
        found.append(replace(fit, spreads=spreads, position=start).maximised())
        fit = found[-1][0]
    shares = special.softmax([evidence for _, evidence, _ in found])
    normals = np.random.default_rng(0).standard_normal((DRAWS // 2, len(_OF_MEAN)))
    normals /= np.sqrt(np.mean(normals**2, axis=0))
    draws = []
    for normal, level in zip(normals, (np.arange(len(normals)) + 0.5) / len(normals), strict=True):
        fit, _, precision = found[int(np.searchsorted(np.cumsum(shares), level))]
        move = np.zeros(len(fit.position))
        move[_OF_MEAN] = np.linalg.solve(np.linalg.cholesky(precision).T, normal)
        draws += [fit.at(fit.position + move), fit.at(fit.position - move)]
    return found[int(np.argmax(shares))][0], draws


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
