"""How uncertain a fit is: intervals for its parameters, and other models that the log allows as well."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, softmax

from ..arrays import Floats
from ..lifetime.fit import Z_95
from .estimation import Objective, Peak
from .likelihood import (
    AGE_FACTOR,
    LOG_EXPECTED,
    LOG_FRAILTY,
    LOG_RATE_FACTOR,
    LOG_SHAPE,
    LOGIT_REPAIR,
    evaluate,
    metropolis,
)
from .model import RepairModel

LOG_SCALE = 7
CHAIN_STEPS = 3000
# With more failures the likelihood is close to normal, and a chain would add time but no accuracy.
MOST_FAILURES_FOR_A_CHAIN = 400

Interval = tuple[float, float]


@dataclass(frozen=True)
class Intervals:
    """95% intervals. None: the parameter was not estimated."""

    shape: Interval | None = None
    scale_hours: Interval | None = None
    repair_factor: Interval | None = None
    rate_factor: Interval | None = None
    age_factor: Interval | None = None


def curvature_intervals(peak: Peak) -> Intervals:
    centre = np.append(peak.theta, peak.log_scale)
    errors = np.sqrt(np.diag(peak.covariance))
    low, high = centre - Z_95 * errors, centre + Z_95 * errors
    if peak.objective.is_free[LOGIT_REPAIR] and errors[LOGIT_REPAIR] > 1.5:
        # On a flat stretch, at either end of q's range, the curvature says nothing.
        low[LOGIT_REPAIR], high[LOGIT_REPAIR] = -np.inf, np.inf
    return _intervals(peak, low, high)


def sample(
    best: Peak, rivals: list[Peak], draws: int, rng: np.random.Generator
) -> tuple[list[RepairModel], Intervals]:
    """Models drawn from the posterior, and intervals for `best` that allow for the doubt about its kind."""
    if math.exp(best.theta[LOG_EXPECTED]) > MOST_FAILURES_FOR_A_CHAIN:
        return _normal_draws(best, draws, rng), curvature_intervals(best)
    peaks = [best, *(peak for peak in rivals if peak is not best and peak.score > best.score - 6)]
    chains = [_chain(peak, rng) for peak in peaks]
    weights = softmax([_log_evidence(peak, chain) for peak, chain in zip(peaks, chains, strict=True)])
    # Evenly spaced picks give each kind its share of the rows.
    owners = np.searchsorted(np.cumsum(weights)[:-1], (np.arange(CHAIN_STEPS) + 0.5) / CHAIN_STEPS)
    mixed = np.stack(chains)[owners, rng.permutation(CHAIN_STEPS)]
    picks = np.linspace(0, CHAIN_STEPS - 1, draws).astype(int)
    models = [peaks[owners[row]].objective.model_at(mixed[row], mixed[row, LOG_SCALE]) for row in picks]
    low, high = np.quantile(mixed, [0.025, 0.975], axis=0, method="nearest")
    # q means something else under each kind, so its interval is that of the selected kind alone.
    low[LOGIT_REPAIR], high[LOGIT_REPAIR] = np.quantile(
        chains[0][:, LOGIT_REPAIR], [0.025, 0.975], method="nearest"
    )
    centre = np.append(best.theta, best.log_scale)
    return models, _intervals(best, np.minimum(low, centre), np.maximum(high, centre))


def _intervals(peak: Peak, low: Floats, high: Floats) -> Intervals:
    is_free = peak.objective.is_free
    ends = np.array([low, high])

    def pair(values: Floats) -> Interval:
        return float(values[0]), float(values[1])

    return Intervals(
        shape=pair(np.exp(ends[:, LOG_SHAPE])) if is_free[LOG_SHAPE] else None,
        scale_hours=pair(np.exp(np.clip(ends[:, LOG_SCALE], -200, 200))),
        repair_factor=pair(expit(ends[:, LOGIT_REPAIR])) if is_free[LOGIT_REPAIR] else None,
        rate_factor=pair(np.exp(np.maximum(ends[:, LOG_RATE_FACTOR], 0)))
        if is_free[LOG_RATE_FACTOR]
        else None,
        age_factor=pair(np.clip(ends[:, AGE_FACTOR], 0, 1)) if is_free[AGE_FACTOR] else None,
    )


def _steps(covariance: Floats, objective: Objective, count: int, rng: np.random.Generator) -> Floats:
    free = np.flatnonzero(objective.is_free)
    steps = np.zeros((count, 7))
    root = np.linalg.cholesky(covariance[np.ix_(free, free)] + 1e-14 * np.eye(len(free)))
    steps[:, free] = rng.standard_normal((count, len(free))) @ root.T
    return steps


def _limits(objective: Objective) -> Floats:
    return np.where(objective.is_free, objective.bounds, [[-np.inf], [np.inf]])


def _normal_draws(peak: Peak, draws: int, rng: np.random.Generator) -> list[RepairModel]:
    objective = peak.objective
    steps = _steps(peak.covariance, objective, (draws + 1) // 2, rng)
    thetas = np.clip(peak.theta + np.concatenate([steps, -steps]), *_limits(objective))
    return [
        objective.model_at(theta, evaluate(theta, objective.runs, objective.prior)[3]) for theta in thetas
    ]


def _chain(peak: Peak, rng: np.random.Generator) -> Floats:
    objective = peak.objective
    logistic = objective.prior.logistic.copy()
    logistic[LOGIT_REPAIR] = objective.is_free[LOGIT_REPAIR]  # uniform on q
    objective = replace(objective, prior=objective.prior._replace(logistic=logistic))
    if objective.is_free[LOG_FRAILTY]:
        objective = objective.leaning(LOG_FRAILTY, math.log(0.2), 1.5)
    if not objective.prior.precision[LOG_SHAPE]:
        objective = objective.leaning(LOG_SHAPE, 0.3, 1.0)
    stride = 2.38 / math.sqrt(objective.is_free.sum())
    theta, covariance = peak.theta, peak.covariance[:7, :7]
    # The first, short walk only measures the posterior's real width.
    for count in (CHAIN_STEPS // 5, CHAIN_STEPS):
        steps = stride * _steps(covariance, objective, count, rng)
        chain = metropolis(
            theta, steps, np.log(rng.random(count)), _limits(objective), objective.runs, objective.prior
        )
        theta = chain[-1, :7].copy()
        covariance = 0.2 * covariance + 0.8 * np.cov(np.where(objective.is_free, chain[:, :7], 0).T)
    return chain


def _log_evidence(peak: Peak, chain: Floats) -> float:
    """The peak's height times its width in the shape and in q: Laplace's approximation."""
    evidence = peak.score + math.log(chain[:, LOG_SHAPE].std() + 1e-6)
    if peak.objective.is_free[LOGIT_REPAIR]:
        repair_factors = expit(chain[:, LOGIT_REPAIR])
        evidence += math.log(min(math.sqrt(2 * math.pi) * repair_factors.std() + 1e-6, 1))
    return evidence
