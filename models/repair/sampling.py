"""Posterior draws around a mode, by adaptive multiple importance sampling (Cornuet et al., 2012).

Unlike MCMC draws, they change smoothly with the data, and their mean weight estimates the marginal
likelihood.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import chdtri, ndtr, ndtri

from ..arrays import Floats, Integers
from .estimation import FAILURES_OF_A_LONG_LOG, Objective, PosteriorMode
from .likelihood import SCORE, Evaluation
from .model import RepairModel
from .parameters import COUNT

MOST_ROUNDS = 5
PER_ROUND, PER_ROUND_OF_A_LONG_LOG = 128, 32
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

    def models(self, pairs: int) -> list[RepairModel]:
        """Twice `pairs` equally likely models, which move smoothly with the data, as resampled ones do not.

        They are a fixed design mapped through a Gaussian copula: each parameter keeps its weighted marginal
        distribution, and each two keep their correlation.
        """
        thetas, weights = self.thetas[self.weights > 0], self.weights[self.weights > 0]
        drawn = np.tile(thetas[weights.argmax()], (2 * pairs, 1))
        places = [place for place in self.objective.places if np.ptp(thetas[:, place]) > 0]
        if places:
            scores = _design(pairs, len(places)) @ _root_of_correlation(thetas[:, places], weights)
            for place, levels in zip(places, ndtr(scores).T, strict=True):
                order = thetas[:, place].argsort()
                passed = np.cumsum(weights[order]) - weights[order] / 2
                drawn[:, place] = np.interp(levels, passed, thetas[order, place])
        found = self.objective.evaluate(drawn)
        is_impossible = ~np.isfinite(found[:, SCORE])
        likeliest = self.weights.argmax()
        drawn[is_impossible], found[is_impossible] = self.thetas[likeliest], self.found[likeliest]
        return self.objective.models_at(drawn, found)


def evenly(weights: Floats, count: int) -> Integers:
    """Systematic resampling: the indices at which `count` evenly spaced points cut the cumulative weights."""
    ends = np.cumsum(weights)
    return np.asarray(np.searchsorted(ends[:-1], (np.arange(count) + 0.5) / count * ends[-1]))


def spread(draws: Sequence[RepairModel], count: int) -> list[RepairModel]:
    """At most `count` of the draws, evenly spaced."""
    return [draws[place] for place in evenly(np.ones(len(draws)), min(count, len(draws)))]


def sample(estimate: PosteriorMode, seed: int, effort: float = 1.0) -> Sample:
    """`effort` scales the effective sample size that is wanted."""
    objective, values = estimate.objective, np.array(estimate.values)
    # A parameter whose mode is on a bound is held there.
    is_loose = ((objective.bounds[0] < values) & (values < objective.bounds[1]))[objective.places]
    places, covariance = objective.places[is_loose], estimate.covariance
    if not is_loose.all():
        covariance = np.linalg.inv(np.linalg.inv(covariance)[np.ix_(is_loose, is_loose)])
    is_long = objective.failures > FAILURES_OF_A_LONG_LOG
    size = PER_ROUND_OF_A_LONG_LOG if is_long else PER_ROUND if effort > 0.5 else PER_ROUND // 2
    wanted = WANTED_SHARE * min(effort * PER_ROUND, size)
    centre = values[places]
    proposals: list[tuple[Floats, Floats]] = []
    thetas, found = np.zeros((0, COUNT)), np.zeros((0, len(Evaluation._fields)))
    for turn in range(MOST_ROUNDS):
        proposals.append(
            (centre, np.asarray(np.linalg.cholesky(covariance + 1e-14 * np.eye(len(places))), float))
        )
        drawn = np.tile(estimate.values, (size, 1))
        points = centre + _standard(seed, turn, size, len(places)) @ proposals[-1][1].T
        drawn[:, places] = np.clip(points, *objective.bounds[:, places])
        scores = objective.evaluate(drawn)
        scores[(drawn[:, places] != points).any(axis=1) | np.isnan(scores[:, SCORE]), SCORE] = -np.inf
        thetas, found = np.vstack([thetas, drawn]), np.vstack([found, scores])
        log_weights = found[:, SCORE] - _log_density(thetas[:, places], proposals)
        highest = float(log_weights.max())
        if not math.isfinite(highest):
            return Sample(
                objective,
                np.array([estimate.values]),
                np.array([estimate.found]),
                np.ones(1),
                -1e300,
                1 / size,
            )
        weights = np.exp(log_weights - highest)
        log_evidence = highest + math.log(weights.mean()) + objective.level_log_weight
        weights /= weights.sum()
        effective = 1 / float(weights @ weights)
        if effective >= wanted:
            break
        # The smaller the effective sample, the less the proposal moves toward its mean and covariance.
        trust = effective / (effective + len(places))
        centre = centre + trust * (weights @ thetas[:, places] - centre)
        offsets = thetas[:, places] - centre
        covariance = covariance + trust * ((offsets.T * weights) @ offsets - covariance)
    return Sample(objective, thetas, found, weights, log_evidence, effective / size)


def normal_draws(estimate: PosteriorMode, count: int, seed: int) -> list[RepairModel]:
    """Antithetic draws from the normal (Laplace) approximation of the posterior."""
    objective, places = estimate.objective, estimate.objective.places
    half = np.random.default_rng(seed).multivariate_normal(
        np.zeros(len(places)), estimate.covariance, count // 2
    )
    thetas = np.tile(estimate.values, (2 * len(half), 1))
    thetas[:, places] = np.clip(thetas[:, places] + np.vstack([half, -half]), *objective.bounds[:, places])
    return objective.models_at(thetas, objective.evaluate(thetas))


@cache
def _standard(seed: int, turn: int, size: int, dimensions: int) -> Floats:
    """Antithetic draws from the standard multivariate Student's t, by a scrambled Sobol sequence."""
    from scipy.stats import qmc  # slow to import, and most nights fit little or nothing

    pairs = (size + 1) // 2
    sequence = qmc.Sobol(dimensions + 1, seed=np.random.default_rng([seed, turn]))
    levels = np.clip(sequence.random_base2(math.ceil(math.log2(pairs)))[:pairs], 1e-9, 1 - 1e-9)
    half = ndtri(levels[:, 1:]) / np.sqrt(chdtri(FREEDOM, levels[:, :1]) / FREEDOM)
    return np.vstack([half, -half])[:size]


@cache
def _design(pairs: int, dimensions: int) -> Floats:
    """Antithetic normal scores with unit variances, as nearly uncorrelated as their number allows."""
    rng = np.random.default_rng(0)
    sizes = np.tile(ndtri(0.5 + (np.arange(pairs) + 0.5) / (2 * pairs)), (dimensions, 1))
    half = (rng.permuted(sizes, axis=1) * rng.choice([-1.0, 1.0], sizes.shape)).T
    left, _, right = np.linalg.svd(half, full_matrices=False)
    half = left @ right
    half /= np.sqrt(np.square(half).mean(axis=0)) + 1e-300
    return np.vstack([half, -half])


def _root_of_correlation(points: Floats, weights: Floats) -> Floats:
    """The symmetric square root of the weighted correlation matrix."""
    offsets = points - weights @ points
    scores = offsets / (np.sqrt(weights @ offsets**2) + 1e-150)
    sizes, directions = np.linalg.eigh((scores.T * weights) @ scores)
    return np.asarray((directions * np.sqrt(np.maximum(sizes, 0))) @ directions.T)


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
