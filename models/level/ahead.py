"""Forecast of the calendar level: its expected value and its uncertainty in each of the months ahead."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy.linalg.blas import dtrsm

from ..arrays import Floats
from .dynamics import Dynamics, covariance, kernels
from .inference import FREE_MEAN, LevelFit, Path

# Twelve whole calendar months from any day end within thirteen. Later months get the mean of the last twelve.
MONTHS = 13
# The ends of those months, and of all later time.
_MONTHS = np.append(np.arange(MONTHS + 1.0), 1e200)
# Dynamics with less than this share of the weight are left out.
LEAST_WEIGHT = 0.02


@dataclass(frozen=True)
class LevelAhead:
    """Months are counted from the log's end.

    means: each month's expected level, where that of the whole log is 1.
    log_covariance: the covariance of the months' log levels, without the overdispersion.
    noise_variance: the overdispersion, as the variance of one month's independent noise in the log level.
    """

    means: Floats
    log_covariance: Floats
    noise_variance: float

    def __reduce__(self) -> str | tuple[object, ...]:
        """Code compares with `LEVEL_OF_ONE` by identity, which must survive pickling for a worker."""
        fields = self.means, self.log_covariance, self.noise_variance
        return "LEVEL_OF_ONE" if self is LEVEL_OF_ONE else (LevelAhead, fields)

    @cached_property
    def year_mean(self) -> float:
        return float(self.means[:12].mean())

    def scaled(self, factor: float) -> "LevelAhead":
        return replace(self, means=self.means * factor)

    def times(self, other: "LevelAhead") -> "LevelAhead":
        """The product of two independent levels."""
        return LevelAhead(
            self.means * other.means,
            self.log_covariance + other.log_covariance,
            self.noise_variance + other.noise_variance,
        )

    def relative_between(self, starts: Floats | float, ends: Floats) -> Floats:
        """The mean level between these months, as a multiple of `year_mean`."""
        ends = np.maximum(ends, starts + 1e-6)
        totals = self._running_totals
        return np.asarray(
            (np.interp(ends, _MONTHS, totals) - np.interp(starts, _MONTHS, totals)) / (ends - starts)
        )

    @cached_property
    def _running_totals(self) -> Floats:
        """Of the relative level, at each of `_MONTHS`."""
        relative = np.append(self.means, self.means[-12:].mean()) / self.year_mean
        return np.append(0, np.cumsum(relative * np.diff(_MONTHS)))

    def sample_relative(self, rng: np.random.Generator, paths: int, edges: Floats) -> Floats:
        """Random draws of `relative_between` for successive edges, a row for each path."""
        sizes, directions = np.linalg.eigh(self.log_covariance)
        logs = rng.standard_normal((paths, MONTHS)) * np.sqrt(np.maximum(sizes, 0)) @ directions.T
        middles = np.minimum((edges[:-1] + edges[1:]) / 2, MONTHS - 1).astype(np.int64)
        variances = self.noise_variance / np.maximum(np.diff(edges), 0.25)
        draws = np.exp(logs[:, middles] + rng.standard_normal((paths, len(middles))) * np.sqrt(variances))
        return np.asarray(draws / draws.mean(axis=0) * self.relative_between(edges[:-1], edges[1:]))


LEVEL_OF_ONE = LevelAhead(np.ones(MONTHS), np.zeros((MONTHS, MONTHS)), 0.0)


def level_ahead(fit: LevelFit) -> LevelAhead:
    """The Gaussian process's predictive distribution, averaged over the dynamics that the log allows."""
    counts = fit.counts
    parts = _kernels_with_months_ahead(len(counts.seen), counts.period_years)
    kept = np.flatnonzero(fit.weights >= min(LEAST_WEIGHT, fit.weights.max()))
    weights, paths = fit.weights[kept] / fit.weights[kept].sum(), [fit.paths[place] for place in kept]
    found = [_predicted(path, parts, float(counts.seen.sum())) for path in paths]
    logs = np.log([each.means for each in found])
    apart = logs - weights @ logs
    return LevelAhead(
        np.exp(weights @ logs),
        np.tensordot(weights, [each.log_covariance for each in found], 1) + (apart.T * weights) @ apart,
        float(weights @ [each.noise_variance for each in found]),
    )


@lru_cache(maxsize=16)
def _kernels_with_months_ahead(periods: int, period_years: float) -> Floats:
    years = np.append((np.arange(periods) + 0.5 - periods) * period_years, (np.arange(MONTHS) + 0.5) / 12)
    return kernels(years, np.append(np.full(periods, period_years), np.full(MONTHS, 1 / 12)))


def _predicted(path: Path, parts: Floats, failures: float) -> LevelAhead:
    """The forecast under one dynamics, which reverts to 1, the mean level of the log.

    It is not the log-normal mean, which would depend on a tail that was never observed.
    """
    dynamics, past = path.dynamics, len(path.logs)
    if not dynamics.moves:
        return LEVEL_OF_ONE
    kernel, root = covariance(dynamics, parts[:, :, past:]), path.root_fitted
    with_past, among_months = kernel[:past], kernel[past:]
    season = path.pull @ covariance(Dynamics(season=dynamics.season), parts[:, :past, past:])
    season_mean = math.log(np.exp(season[:12]).mean())
    noise = dynamics.noise**2 * parts[Dynamics._fields.index("noise")].diagonal()[:past] * path.pull
    noise_mean = math.log(root @ root / (root**2 @ np.exp(-noise)))
    # Kriging: the weight of the observed periods against the prior mean.
    explained = dtrsm(
        1.0, path.factor, root[:, None] * np.column_stack([np.ones(past), with_past]), lower=True
    )
    by_ones, by_months = explained[:, 0], explained[:, 1:]
    kept = by_ones @ by_months / max(1 - FREE_MEAN * float(by_ones @ by_ones), 1e-12)
    centre = FREE_MEAN * path.pull.sum() + season_mean + noise_mean
    means = np.exp(path.pull @ with_past - season_mean + kept * centre)
    known = by_months + FREE_MEAN * by_ones[:, None]
    # The uncertainty of the log's own mean, 1 / failures, is in the draws of the rate already.
    ahead = among_months + FREE_MEAN - known.T @ known - 1 / failures
    return LevelAhead(means, ahead - dynamics.noise**2 * np.eye(MONTHS), dynamics.noise**2)
