"""Posterior draws around a mode, by adaptive multiple importance sampling (Cornuet et al., 2012).

Unlike MCMC draws, they change smoothly with the data, and their mean weight estimates the marginal
likelihood.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..arrays import Floats, Integers
from .estimation import FAILURES_OF_A_LONG_LOG, Objective, PosteriorMode
from .likelihood import SCORE, Evaluation
from .model import RepairModel
from .parameters import COUNT, PLACE

MOST_ROUNDS = 5
PER_ROUND, PER_ROUND_OF_A_LONG_LOG = 192, 32
# The proposal is Student's t with this many degrees of freedom, whose tails cover a skewed posterior.
FREEDOM = 7.0
# Rounds go on until the effective sample size is this share of one round's draws.
WANTED_SHARE = 0.55


@dataclass(frozen=True)
class Sample:
    """`found` has an `Evaluation` in each row. The weights add up to 1.

    efficiency: the effective sample size, over the number of draws in one round.
    """

    objective: Objective
    thetas: Floats
    found: Floats
    weights: Floats
    log_evidence: float
    efficiency: float

    def models(self, count: int) -> list[RepairModel]:
        """Resample equally likely models, stratified by shape and then by expected failures."""
        shapes, levels = (self.thetas[:, PLACE[name]] for name in ("log_shape", "log_expected"))
        by_shape = np.lexsort((levels, shapes))
        bands = (np.cumsum(self.weights[by_shape]) * math.ceil(math.sqrt(count)) * (1 - 1e-9)).astype(
            np.int64
        )
        # Alternate the direction of the sort, so that the strata do not all pick the same quantiles.
        order = by_shape[np.lexsort((levels[by_shape] * (-1) ** bands, bands))]
        rows = order[evenly(self.weights[order], count)]
        return self.objective.models_at(self.thetas[rows], self.found[rows])


def evenly(weights: Floats, count: int) -> Integers:
    """Systematic resampling: the indices at which `count` evenly spaced points cut the cumulative weights."""
    ends = np.cumsum(weights)
    return np.asarray(np.searchsorted(ends[:-1], (np.arange(count) + 0.5) / count * ends[-1]))


def sample(peak: PosteriorMode, seed: int, effort: float = 1.0) -> Sample:
    objective, values = peak.objective, np.array(peak.values)
    # A parameter whose mode is on a bound is held there.
    is_loose = ((objective.bounds[0] < values) & (values < objective.bounds[1]))[objective.places]
    places, covariance = objective.places[is_loose], peak.covariance
    if not is_loose.all():
        covariance = np.linalg.inv(np.linalg.inv(covariance)[np.ix_(is_loose, is_loose)])
    is_long = objective.failures > FAILURES_OF_A_LONG_LOG
    size = PER_ROUND_OF_A_LONG_LOG if is_long else round(effort * PER_ROUND)
    centre = values[places]
    proposals: list[tuple[Floats, Floats]] = []
    thetas, found = np.zeros((0, COUNT)), np.zeros((0, len(Evaluation._fields)))
    for turn in range(MOST_ROUNDS):
        proposals.append(
            (centre, np.asarray(np.linalg.cholesky(covariance + 1e-14 * np.eye(len(places))), float))
        )
        drawn = np.tile(peak.values, (size, 1))
        points = centre + _standard(seed, turn, size, len(places)) @ proposals[-1][1].T
        drawn[:, places] = np.clip(points, *objective.bounds[:, places])
        scores = objective.evaluate(drawn)
        scores[(drawn[:, places] != points).any(axis=1) | np.isnan(scores[:, SCORE]), SCORE] = -np.inf
        thetas, found = np.vstack([thetas, drawn]), np.vstack([found, scores])
        log_weights = found[:, SCORE] - _log_density(thetas[:, places], proposals)
        highest = float(log_weights.max())
        if not math.isfinite(highest):
            return Sample(
                objective, np.array([peak.values]), np.array([peak.found]), np.ones(1), -1e300, 1 / size
            )
        weights = np.exp(log_weights - highest)
        log_evidence = highest + math.log(weights.mean()) + objective.level_log_weight
        weights /= weights.sum()
        effective = 1 / float(weights @ weights)
        if effective >= WANTED_SHARE * size:
            break
        # The smaller the effective sample, the less the proposal moves toward its mean and covariance.
        trust = effective / (effective + len(places))
        centre = centre + trust * (weights @ thetas[:, places] - centre)
        offsets = thetas[:, places] - centre
        covariance = covariance + trust * ((offsets.T * weights) @ offsets - covariance)
    return Sample(objective, thetas, found, weights, log_evidence, effective / size)


def normal_draws(peak: PosteriorMode, count: int, seed: int) -> list[RepairModel]:
    """Antithetic draws from the normal (Laplace) approximation of the posterior."""
    objective, places = peak.objective, peak.objective.places
    half = np.random.default_rng(seed).multivariate_normal(np.zeros(len(places)), peak.covariance, count // 2)
    thetas = np.tile(peak.values, (2 * len(half), 1))
    thetas[:, places] = np.clip(thetas[:, places] + np.vstack([half, -half]), *objective.bounds[:, places])
    return objective.models_at(thetas, objective.evaluate(thetas))


@cache
def _standard(seed: int, turn: int, size: int, dimensions: int) -> Floats:
    """Antithetic draws from the standard multivariate Student's t."""
    rng, pairs = np.random.default_rng([seed, turn]), (size + 1) // 2
    half = rng.standard_normal((pairs, dimensions)) / np.sqrt(rng.chisquare(FREEDOM, (pairs, 1)) / FREEDOM)
    return np.vstack([half, -half])[:size]


def _log_density(points: Floats, proposals: list[tuple[Floats, Floats]]) -> Floats:
    """The log density of the mixture of all rounds' proposals, which keeps the weights stable."""
    dimensions = points.shape[1]
    power = (FREEDOM + dimensions) / 2
    constant = math.lgamma(power) - math.lgamma(FREEDOM / 2) - dimensions / 2 * math.log(FREEDOM * math.pi)
    density = np.zeros(len(points))
    for centre, root in proposals:
        distances = np.square((points - centre) @ np.linalg.inv(root).T).sum(axis=1)
        density += (1 + distances / FREEDOM) ** -power / root.diagonal().prod()
    return np.asarray(np.log(density / len(proposals) + 1e-300) + constant)
