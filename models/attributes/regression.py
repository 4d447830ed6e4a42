"""Weibull proportional hazards over whole histories, with a gamma frailty for each unit.

rate = frailty * exp(columns . effects) * shape * age^(shape - 1), with ages as shares of the oldest.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from ..history.ages import starting_ages
from ..history.runs import Histories

LEAST_SHAPE, MOST_SHAPE = 0.05, 50.0  # as for a handbook model
MOST_STEPS, MOST_HALVINGS = 60, 30  # Newton's method needs under ten steps, unless an effect diverges
TOLERANCE = 1e-9  # in log-likelihood


@dataclass(frozen=True)
class Exposure:
    """The runs of the units that ran at all, which `units` lists. `failures` counts each one's."""

    units: Integers
    failures: Floats
    owner: Integers
    log_starts: Floats
    log_ends: Floats
    sum_of_failure_logs: float
    oldest_hours: float

    @classmethod
    def of(cls, histories: Histories, do_failures_renew: bool) -> "Exposure":
        starts = starting_ages(histories, do_failures_renew)
        ends = starts + histories.hours
        ran, oldest = ends > starts * (1 + 1e-9), float(ends.max())
        units, owner = np.unique(histories.unit_of_run[ran], return_inverse=True)
        # The floor stands for an age of 0, whose power is 0 at any shape.
        log_starts, log_ends = (np.log(np.maximum(ages[ran] / oldest, 1e-300)) for ages in (starts, ends))
        failed = histories.is_failure[ran]
        failures = np.bincount(owner, failed).astype(np.float64)
        return cls(units, failures, owner, log_starts, log_ends, float(log_ends[failed].sum()), oldest)

    def log_cumulative_hazard(self, shape: float) -> tuple[Floats, Floats, Floats]:
        """The log of each unit's baseline cumulative hazard, and its first two derivatives by the shape."""
        late, early = np.exp(shape * self.log_ends), np.exp(shape * self.log_starts)
        total, first, second = (
            np.bincount(self.owner, late * self.log_ends**order - early * self.log_starts**order)
            for order in range(3)
        )
        total = np.maximum(total, 1e-300)
        return np.log(total), first / total, second / total - (first / total) ** 2


@dataclass(frozen=True)
class Regression:
    """`evidence` is the log marginal likelihood (Laplace's approximation), by which priors are compared."""

    shape: float
    intercept: float
    effects: Floats
    covariance: Floats
    log_likelihood: float
    evidence: float

    @property
    def errors(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))


def regress(
    exposure: Exposure, columns: Floats, spreads: Floats, frailty: float, shape: float = 1.0
) -> Regression:
    """The posterior mode, by Newton's method, under normal priors with standard deviations `spreads`.

    `frailty` is the variance of the gamma frailty, and `shape` a starting value.
    """
    design = np.column_stack([np.ones(len(exposure.units)), columns])
    precisions = np.concatenate([[0, 0], spreads**-2.0])
    intercept = math.log(exposure.failures.sum() / np.exp(exposure.log_cumulative_hazard(shape)[0]).sum())
    point = np.concatenate([[shape, intercept], np.zeros(len(spreads))])
    value, slope, curvature = _posterior(exposure, design, precisions, frailty, point)
    for _ in range(MOST_STEPS):
        step = np.linalg.solve(curvature, slope)
        if step @ slope < TOLERANCE:
            break
        for _ in range(MOST_HALVINGS):
            trial = point + step
            trial[0] = np.clip(trial[0], LEAST_SHAPE, MOST_SHAPE)
            found = _posterior(exposure, design, precisions, frailty, trial)
            if found[0] > value:
                point, (value, slope, curvature) = trial, found
                break
            step /= 2
        else:
            break
    # The constant of the frailty's integral, and the change from shares of the oldest age to hours.
    counts = exposure.failures.astype(np.int64)
    value += np.append(0, np.cumsum(np.log1p(frailty * np.arange(counts.max()))))[counts].sum()
    value -= counts.sum() * math.log(exposure.oldest_hours)
    return Regression(
        shape=float(point[0]),
        intercept=float(point[1]),
        effects=point[2:],
        covariance=np.asarray(np.linalg.inv(curvature)[2:, 2:]),
        log_likelihood=float(value + precisions @ point**2 / 2),
        evidence=float(value - np.log(spreads).sum() - np.linalg.slogdet(curvature)[1] / 2),
    )


def _posterior(
    exposure: Exposure, design: Floats, precisions: Floats, frailty: float, point: Floats
) -> tuple[float, Floats, Floats]:
    """The log density at (shape, intercept, effects), its gradient, and minus its Hessian."""
    shape, counts, total = point[0], exposure.failures, exposure.failures.sum()
    log_cumulative_hazard, by_shape, bend = exposure.log_cumulative_hazard(shape)
    linear = design @ point[1:]
    expected = np.exp(np.minimum(linear + log_cumulative_hazard, 50))  # a wild trial step must not overflow
    cumulative_hazard = (1 / frailty + counts) * np.log1p(frailty * expected) if frailty else expected
    fitted = (1 + frailty * counts) * expected / (1 + frailty * expected)
    value = (
        counts @ linear
        + total * math.log(shape)
        + (shape - 1) * exposure.sum_of_failure_logs
        - cumulative_hazard.sum()
    )
    slope = np.append(
        total / shape + exposure.sum_of_failure_logs - fitted @ by_shape, (counts - fitted) @ design
    )
    both = np.column_stack([by_shape, design])
    curvature = both.T @ (both * (fitted / (1 + frailty * expected))[:, None]) + np.diag(precisions)
    curvature[0, 0] += max(total / shape**2 + fitted @ bend, 1e-6)
    return float(value - precisions @ point**2 / 2), slope - precisions * point, curvature
