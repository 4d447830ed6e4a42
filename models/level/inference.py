"""What a log's counts say of its level: the path that it took, and the dynamics that suit it.

The counts are Poisson, given the level. The level is integrated out by Laplace's approximation, as in
Rasmussen and Williams (2006), algorithm 3.1, and its dynamics are weighed by their marginal likelihoods.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs

from ..arrays import Floats
from .counts import Counts
from .dynamics import STILL, Dynamics, covariance, kernels, log_prior, neighbours

# The variance of a constant that is added to the level. It is wide: the rate's own scale holds the mean.
FREE_MEAN = 25.0
MOST_STEPS, TOLERANCE = 40, 1e-3
# The most that one of Newton's steps may move the log level.
LONGEST_STEP = 2.0


@dataclass(frozen=True)
class Path:
    """The likeliest log level of each period under one dynamics.

    pull: the counts' pull on it, which is the inverse of the kernel times the path.
    root_fitted, factor: the root of the fitted counts W, and the Cholesky factor of I + W^1/2 K W^1/2.
    gain: the log posterior density at the path, less that of a level of 1.
    log_bayes_factor: the same with the level integrated out.
    """

    dynamics: Dynamics
    logs: Floats
    pull: Floats
    root_fitted: Floats
    factor: Floats
    gain: float
    log_bayes_factor: float


@dataclass(frozen=True)
class PastLevel:
    """The level in each period of the log, and the part of it that is the season."""

    levels: Floats
    seasons: Floats
    has_moved: bool

    @classmethod
    def of_one(cls, periods: int) -> "PastLevel":
        return cls(np.ones(periods), np.ones(periods), False)

    def times(self, other: "PastLevel") -> "PastLevel":
        return PastLevel(
            self.levels * other.levels, self.seasons * other.seasons, self.has_moved or other.has_moved
        )


@dataclass(frozen=True)
class LevelFit:
    """The likeliest dynamics and their neighbours, each with its log posterior weight."""

    counts: Counts
    paths: tuple[Path, ...]
    log_weights: Floats

    @cached_property
    def best(self) -> Path:
        return self.paths[int(self.log_weights.argmax())]

    @property
    def past(self) -> PastLevel:
        seasonal = Dynamics(season=self.best.dynamics.season)
        kernel = (
            covariance(seasonal, kernels(self.counts.years, self.counts.period_years))
            if seasonal.moves
            else 0
        )
        seasons = np.exp(np.dot(kernel, self.best.pull))
        return PastLevel(np.exp(self.best.logs), seasons, self.best.dynamics.moves)

    @property
    def log_bayes_factor(self) -> float:
        """Of a level that may move, against a level of 1."""
        return float(np.logaddexp.reduce(self.log_weights))

    @property
    def weights(self) -> Floats:
        return np.asarray(np.exp(self.log_weights - self.log_bayes_factor))


def fit_level(counts: Counts, floor: Dynamics = STILL) -> LevelFit:
    """Climb from a still level to the likeliest dynamics. Each has at least the parts of `floor`."""
    parts, expected = kernels(counts.years, counts.period_years), counts.expected_in_proportion
    paths: dict[Dynamics, Path] = {}
    weights: dict[Dynamics, float] = {}
    best, start, untried = STILL, np.zeros(len(expected)), [STILL]
    while untried:
        for own in untried:
            whole = own.at_least(floor)
            if whole not in paths:
                paths[whole] = _path(whole, covariance(whole, parts), counts.seen, expected, start)
            weights[own] = paths[whole].log_bayes_factor + log_prior(own)
        best = max(weights, key=weights.__getitem__)
        start = paths[best.at_least(floor)].logs
        untried = [each for each in neighbours(best, counts.span_years) if each not in weights]
    # The dynamics that were not tried are taken to fit like those that were.
    log_weights = np.array(list(weights.values())) - np.logaddexp.reduce([*map(log_prior, weights)])
    return LevelFit(counts, tuple(paths[own.at_least(floor)] for own in weights), log_weights)


def path_under(dynamics: Dynamics, counts: Counts) -> Path:
    kernel = covariance(dynamics, kernels(counts.years, counts.period_years))
    return _path(dynamics, kernel, counts.seen, counts.expected_in_proportion, np.zeros(len(counts.seen)))


def _path(dynamics: Dynamics, kernel: Floats, seen: Floats, expected: Floats, logs: Floats) -> Path:
    """Newton's method from `logs`."""
    kernel, last_gain = kernel + FREE_MEAN, -math.inf
    for _ in range(MOST_STEPS):
        fitted = expected * np.exp(logs)
        root = np.sqrt(fitted)
        system = kernel * np.outer(root, root)
        system.flat[:: len(seen) + 1] += 1
        factor = dpotrf(system, lower=True)[0]
        target = fitted * logs + seen - fitted
        pull = target - root * dpotrs(factor, root * (kernel @ target), lower=True)[0]
        step = kernel @ pull - logs
        longest = float(np.abs(step).max())
        if longest > LONGEST_STEP:
            logs = logs + step * LONGEST_STEP / longest
            continue
        logs = logs + step
        last_gain = float(seen @ logs - expected @ np.expm1(logs) - pull @ logs / 2)
        if fitted @ step**2 < TOLERANCE * max(len(seen), 20):
            break
    volume = float(np.log(factor.diagonal()).sum()) - math.log1p(FREE_MEAN * float(seen.sum())) / 2
    return Path(dynamics, logs, pull, root, factor, last_gain, last_gain - volume)
