"""One repair kind fitted to one history: the peak of the likelihood, and the curvature there."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import expit, logit

from ..arrays import Flags, Floats
from ..descent import descend
from ..history.runs import MAJOR, MEDIUM, Histories
from .likelihood import (
    AGE_FACTOR,
    LOG_ENTRY_SHARE,
    LOG_EXPECTED,
    LOG_FRAILTY,
    LOG_RATE_FACTOR,
    LOG_SHAPE,
    LOGIT_REPAIR,
    Prior,
    Runs,
    evaluate,
    scan_repair_factor,
)
from .model import DEFAULT_AGE_FACTOR, DEFAULT_RATE_FACTOR, RepairKind, RepairModel

LARGEST_SHAPE = 30.0
# How far a weakly determined log a and b are expected to lie from their defaults.
RATE_FACTOR_SPREAD, AGE_FACTOR_SPREAD = 0.1, 0.4
# Each parameter's spread when the log says nothing about it; keeps the curvature invertible.
WIDEST_SPREAD = np.array([1.5, 1.8, 0.3, 0.5, 1.8, 2.0, 1.5])

_SCANNED_LOGITS = {
    "kijima1": logit(np.array([0.002, 0.015, 0.06, 0.2, 0.5, 0.9])),
    "kijima2": logit(np.array([0.05, 0.25, 0.5, 0.75, 0.9, 0.98])),
}


@dataclass(frozen=True)
class RepairSpec:
    """What is known beforehand. None: estimate it from the log."""

    kind: RepairKind | None = None
    repair_factor: float | None = None
    rate_factor: float | None = None
    age_factor: float | None = None


@dataclass(frozen=True)
class Objective:
    """A likelihood to climb: which parameters are free, from where, and within which bounds."""

    kind: RepairKind
    runs: Runs
    prior: Prior
    start: Floats
    is_free: Flags
    bounds: Floats
    unknown_entry_hours: float

    def fixing(self, index: int, value: float) -> "Objective":
        start, is_free = self.start.copy(), self.is_free.copy()
        start[index], is_free[index] = value, False
        return replace(self, start=start, is_free=is_free)

    def leaning(self, index: int, centre: float, spread: float) -> "Objective":
        centres, precision = self.prior.centre.copy(), self.prior.precision.copy()
        centres[index], precision[index] = centre, spread**-2
        return replace(self, prior=self.prior._replace(centre=centres, precision=precision))

    def with_frailty(self, start: Floats) -> "Objective":
        start, is_free = start.copy(), self.is_free.copy()
        start[LOG_FRAILTY], is_free[LOG_FRAILTY] = math.log(0.2), True
        return replace(self, start=start, is_free=is_free)

    def model_at(self, theta: Floats, log_scale: float) -> RepairModel:
        return RepairModel(
            kind=self.kind,
            shape=math.exp(theta[LOG_SHAPE]),
            scale_hours=math.exp(min(max(log_scale, -200), 200)),
            repair_factor=float(expit(theta[LOGIT_REPAIR])),
            rate_factor=round(math.exp(theta[LOG_RATE_FACTOR]), 12),
            age_factor=float(theta[AGE_FACTOR]),
            frailty_variance=math.exp(theta[LOG_FRAILTY]),
            entry_share=math.exp(theta[LOG_ENTRY_SHARE]),
            unknown_entry_hours=self.unknown_entry_hours,
        )


@dataclass(frozen=True)
class Peak:
    """`score` is the log-likelihood plus the log prior."""

    objective: Objective
    theta: Floats
    score: float
    log_likelihood: float
    log_scale: float

    @property
    def model(self) -> RepairModel:
        return self.objective.model_at(self.theta, self.log_scale)

    @property
    def has_frailty(self) -> bool:
        return bool(self.objective.is_free[LOG_FRAILTY])

    @property
    def is_degenerate(self) -> bool:
        """The likelihood is still rising at the largest shape, as it does when gaps are all equal."""
        return self.model.shape > 0.999 * LARGEST_SHAPE or not math.isfinite(self.score)

    @cached_property
    def covariance(self) -> Floats:
        """Of the seven parameters and the log of the scale, from the curvature. Zero for fixed ones."""
        objective = self.objective
        # A fair part of a standard error: a tiny step could straddle one of the kinks in the medium rule.
        steps = 0.2 * WIDEST_SPREAD / math.sqrt(math.exp(self.theta[LOG_EXPECTED]) + 100)
        free = np.flatnonzero(objective.is_free)
        gradient = evaluate(self.theta, objective.runs, objective.prior)[1]
        curvature, to_all = np.zeros((len(free), len(free))), np.zeros((8, len(free)))
        for column, index in enumerate(free):
            moved, step = self.theta.copy(), steps[index]
            moved[index] += step
            _, moved_gradient, _, log_scale = evaluate(moved, objective.runs, objective.prior)
            curvature[:, column] = (gradient - moved_gradient)[free] / step
            to_all[index, column], to_all[7, column] = 1, (log_scale - self.log_scale) / step
        widths = np.outer(WIDEST_SPREAD[free], WIDEST_SPREAD[free])
        values, vectors = np.linalg.eigh(np.nan_to_num(curvature + curvature.T) / 2 * widths)
        return np.asarray(to_all @ ((vectors / np.maximum(values, 1)) @ vectors.T * widths) @ to_all.T)


def objective_of(histories: Histories, kind: RepairKind, spec: RepairSpec) -> Objective:
    """The objective without frailty. Its only prior is on the age of units that were not seen from new."""
    observed = histories.observed_hours
    is_unknown = np.isnan(histories.entry_hours)
    unknown_entry_hours = float(observed[is_unknown].mean()) if is_unknown.any() else 0.0
    entry_hours = np.nan_to_num(histories.entry_hours, nan=unknown_entry_hours)
    unit_hours = float((observed + entry_hours).max())
    runs = Runs(
        histories.hours / unit_hours,
        histories.endings,
        histories.offsets,
        entry_hours / unit_hours,
        unit_hours,
        kind == "kijima1",
    )
    has_old_units = bool(entry_hours.any())
    bounds = np.array(
        [
            [math.log(0.05), -12.0, 0.0, 1e-6, -15.0, -10.0, math.log(1e-4)],
            [math.log(LARGEST_SHAPE), 12.0, math.log(3), 1.0, 3.0 * is_unknown.any(), 30.0, math.log(30)],
        ]
    )
    logistic = np.zeros(7)
    logistic[LOG_ENTRY_SHARE] = has_old_units
    objective = Objective(
        kind,
        runs,
        Prior(np.zeros(7), np.zeros(7), logistic, 0.0, 0.0),
        start=np.array([0.0, 0.0, 0.0, 0.5, 0.0, math.log(max(histories.failures, 0.5)), -np.inf]),
        is_free=np.array([True, True, True, True, has_old_units, True, False]),
        bounds=bounds,
        unknown_entry_hours=unknown_entry_hours,
    )
    repair_factor = {"minimal": 1.0, "renewal": 0.0}.get(kind, spec.repair_factor)
    if repair_factor is not None:
        objective = objective.fixing(LOGIT_REPAIR, float(logit(repair_factor)))
    has_mediums = histories.count(MEDIUM) > 0
    if spec.rate_factor is not None or not has_mediums:
        objective = objective.fixing(LOG_RATE_FACTOR, math.log(spec.rate_factor or DEFAULT_RATE_FACTOR))
    if spec.age_factor is not None or not has_mediums:
        objective = objective.fixing(
            AGE_FACTOR, DEFAULT_AGE_FACTOR if spec.age_factor is None else spec.age_factor
        )
    return objective


def lean_on_default(objective: Objective, index: int) -> Objective:
    if index == LOG_RATE_FACTOR:
        return objective.leaning(index, math.log(DEFAULT_RATE_FACTOR), RATE_FACTOR_SPREAD)
    return objective.leaning(index, DEFAULT_AGE_FACTOR, AGE_FACTOR_SPREAD)


def climb(objective: Objective, is_start_good: bool = False) -> Peak:
    runs, prior, is_free = objective.runs, objective.prior, objective.is_free
    theta = objective.start.copy()
    if is_free[LOGIT_REPAIR] and not is_start_good:
        theta = scan_repair_factor(
            theta, _SCANNED_LOGITS[objective.kind], runs, prior, bool(is_free[LOG_SHAPE])
        )
    size = math.exp(theta[LOG_EXPECTED]) + 1
    # Steps of about equal effect on the likelihood.
    mediums_per_cycle = np.sum(runs.endings == MEDIUM) / (
        np.sum(runs.endings == MAJOR) + len(runs.entry_ages)
    )
    strides = np.array([1.0, 6.0, 1 / (1 + mediums_per_cycle), 1.0, 6.0, 1.0, 6.0])[is_free]

    def loss(scaled: Floats) -> tuple[float, Floats]:
        theta[is_free] = scaled * strides
        value, gradient, _, _ = evaluate(theta, runs, prior)
        return (-value / size if math.isfinite(value) else 1e12), -gradient[is_free] * strides / size

    lower, upper = objective.bounds[:, is_free] / strides
    start = np.clip(theta[is_free] / strides, lower, upper)
    theta[is_free] = descend(loss, start, lower, upper, tolerance=1e-11) * strides
    score, _, log_likelihood, log_scale = evaluate(theta, runs, prior)
    return Peak(objective, theta, score, log_likelihood, log_scale)
