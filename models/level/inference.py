"""Inference for the calendar level, a log-Gaussian Cox process: its path and its hyperparameters (dynamics).

The counts are Poisson, given the level. The level is integrated out by Laplace's approximation, as in
Rasmussen and Williams (2006), algorithm 3.1, and its dynamics are weighed by their marginal likelihoods.
"""

import math
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache

import numpy as np

from ..arrays import Floats, compiled, helper, inlined
from .counts import Counts
from .dynamics import LEAST_YEARS_FOR_A_SEASON, STILL, Dynamics, covariance, kernels, log_prior, neighbours

# The prior variance of a constant added to the log level. It is wide because the rate's scale sets the mean.
FREE_MEAN = 25.0
MOST_STEPS, TOLERANCE = 40, 1e-3
# The most that one of Newton's steps may move the log level.
LONGEST_STEP = 2.0


@dataclass(frozen=True)
class Path:
    """The posterior mode of each period's log level under one dynamics, whose kernel is K.

    pull: K^-1 times the path, which at the mode is the observed minus the fitted counts.
    root_fitted, factor: the square root of the fitted counts W, and the Cholesky factor of I + W^1/2 K W^1/2.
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
            covariance(seasonal, _kernels(len(self.counts.seen), self.counts.period_years))
            if seasonal.moves
            else 0
        )
        seasons = np.exp(np.dot(kernel, self.best.pull))
        return PastLevel(np.exp(self.best.logs), seasons, self.best.dynamics.moves)

    @property
    def log_bayes_factor(self) -> float:
        """The log Bayes factor of a level that may move, against a level of 1."""
        return float(np.logaddexp.reduce(self.log_weights))

    @property
    def weights(self) -> Floats:
        return np.asarray(np.exp(self.log_weights - self.log_bayes_factor))


def fit_level(counts: Counts, floor: Dynamics = STILL) -> LevelFit:
    """Hill-climb on the grid of dynamics, from a constant level. Each has at least the parts of `floor`."""
    parts, expected = _kernels(len(counts.seen), counts.period_years), counts.expected_in_proportion
    has_season = counts.span_years >= LEAST_YEARS_FOR_A_SEASON
    paths: dict[Dynamics, Path] = {}
    weights: dict[Dynamics, float] = {}
    best, start, untried = STILL, np.zeros(len(expected)), [STILL]
    while untried:
        for own in untried:
            whole = own.at_least(floor)
            if whole not in paths:
                paths[whole] = _path(whole, parts, counts.seen, expected, start)
            weights[own] = paths[whole].log_bayes_factor + _log_prior(own)
        best = max(weights, key=weights.__getitem__)
        start = paths[best.at_least(floor)].logs
        untried = [each for each in _neighbours(best, has_season) if each not in weights]
    # The dynamics that were not tried are taken to fit like those that were.
    log_weights = np.array(list(weights.values())) - np.logaddexp.reduce([*map(_log_prior, weights)])
    return LevelFit(counts, tuple(paths[own.at_least(floor)] for own in weights), log_weights)


def path_under(dynamics: Dynamics, counts: Counts) -> Path:
    parts = _kernels(len(counts.seen), counts.period_years)
    return _path(dynamics, parts, counts.seen, counts.expected_in_proportion, np.zeros(len(counts.seen)))


@lru_cache(maxsize=16)
def _kernels(periods: int, period_years: float) -> Floats:
    """Cached, because a plant's groups mostly share their periods."""
    return kernels((np.arange(periods) + 0.5 - periods) * period_years, period_years)


@cache
def _neighbours(dynamics: Dynamics, has_season: bool) -> tuple[Dynamics, ...]:
    return tuple(neighbours(dynamics, LEAST_YEARS_FOR_A_SEASON if has_season else 0.0))


_log_prior = cache(log_prior)


def _path(dynamics: Dynamics, parts: Floats, seen: Floats, expected: Floats, start: Floats) -> Path:
    logs, pull, root, upper, gain, volume = _newton(np.square(dynamics), parts, seen, expected, start)
    return Path(dynamics, logs, pull, root, upper.T, gain, gain - volume)


@compiled
def _newton(
    variances: Floats, parts: Floats, seen: Floats, expected: Floats, start: Floats
) -> tuple[Floats, Floats, Floats, Floats, float, float]:
    """Newton's method for the posterior mode. Gives the fields of `Path`, with the factor transposed."""
    size, gain = len(seen), -math.inf
    kernel, upper = np.full((size, size), FREE_MEAN), np.zeros((size, size))
    for part in range(len(variances)):
        for row in range(size if variances[part] else 0):
            _add(kernel[row], variances[part], parts[part, row])
    logs, root, pull, spare = start.copy(), np.empty(size), np.empty(size), np.empty(size)
    for _ in range(MOST_STEPS):
        for row in range(size):
            fitted = expected[row] * math.exp(logs[row])
            root[row], pull[row] = math.sqrt(fitted), fitted * logs[row] + seen[row] - fitted
        _factorise(kernel, root, upper)
        _multiply(kernel, pull, spare)
        for row in range(size):
            spare[row] *= root[row]
        _solve(upper, spare)
        for row in range(size):
            pull[row] -= root[row] * spare[row]
        _multiply(kernel, pull, spare)
        _add(spare, -1.0, logs)
        longest = moved = 0.0
        for row in range(size):
            longest, moved = max(longest, abs(spare[row])), moved + (root[row] * spare[row]) ** 2
        _add(logs, min(LONGEST_STEP / longest, 1.0), spare)
        if longest > LONGEST_STEP:
            continue
        gain = 0.0
        for row in range(size):
            gain += (seen[row] - pull[row] / 2) * logs[row] - expected[row] * math.expm1(logs[row])
        if moved < TOLERANCE * max(size, 20):
            break
    volume = failures = 0.0
    for row in range(size):
        volume, failures = volume + math.log(upper[row, row]), failures + seen[row]
    return logs, pull, root, upper, gain, volume - math.log1p(FREE_MEAN * failures) / 2


@helper
def _factorise(kernel: Floats, root: Floats, upper: Floats) -> None:
    """Cholesky's U, where U'U = I + W^1/2 K W^1/2. LAPACK's overhead would be most of the work."""
    for row in range(len(root)):
        own = upper[row, row:]
        for place in range(len(own)):
            own[place] = root[row] * kernel[row, row + place] * root[row + place]
        own[0] += 1
        for above in range(row):
            _add(own, -upper[above, row], upper[above, row:])
        scale = 1 / math.sqrt(own[0])
        for place in range(len(own)):
            own[place] *= scale


@helper
def _solve(upper: Floats, values: Floats) -> None:
    """Solve U'U x = values, in place."""
    for row in range(len(values)):
        values[row] /= upper[row, row]
        _add(values[row + 1 :], -values[row], upper[row, row + 1 :])
    for row in range(len(values) - 1, -1, -1):
        for column in range(row + 1, len(values)):
            values[row] -= upper[row, column] * values[column]
        values[row] /= upper[row, row]


@helper
def _multiply(symmetric: Floats, vector: Floats, product: Floats) -> None:
    product.fill(0.0)
    for row in range(len(vector)):
        _add(product, vector[row], symmetric[row])


@inlined
def _add(total: Floats, factor: float, values: Floats) -> None:
    for place in range(len(total)):
        total[place] += factor * values[place]
