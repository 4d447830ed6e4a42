"""Checks of a model against the log that it was fitted to."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import kolmogorov, ndtr

from ..arrays import Flags, Floats
from ..history.runs import CENSORED, MAJOR, Histories
from .model import RepairModel
from .replay import medium_effect, replay, unit_states

CURVE_POINTS = 40


@dataclass(frozen=True)
class Verdict:
    statistic: float
    p_value: float


@dataclass(frozen=True)
class MeanCumulative:
    """Failures per unit by operating hours since first seen: Nelson's estimate, and the model's."""

    hours: Floats
    observed: Floats
    modelled: Floats


def laplace_trend(histories: Histories) -> Verdict | None:
    """Laplace's test, pooled over the stretches between major repairs. Positive: failures come faster."""
    if not histories.failures:
        return None
    is_end = (histories.endings == MAJOR) | (histories.endings == CENSORED)
    stretch = np.cumsum(is_end) - is_end
    lengths = np.bincount(stretch, histories.hours)
    since_start = np.cumsum(histories.hours) - (np.cumsum(lengths) - lengths)[stretch]
    is_failure = histories.is_failure
    spans = lengths[stretch][is_failure]
    statistic = float((since_start[is_failure] - spans / 2).sum() / math.sqrt((spans**2).sum() / 12))
    return Verdict(statistic, 2 * float(ndtr(-abs(statistic))))


def residual_fit(model: RepairModel, histories: Histories) -> Verdict | None:
    """Kolmogorov's test that the integrated rate between failures is a unit exponential.

    A censored run's share is carried into the next gap, which keeps that law. The parameters were fitted to
    the same data, so the test errs on the side of accepting.
    """
    if histories.failures < 2:
        return None
    past = replay(model, histories)
    mean = past.multiplier * past.expected
    residuals = np.divide(np.log1p(past.spread * mean), past.spread, out=mean.copy(), where=past.spread > 0)
    gaps = np.diff(np.cumsum(residuals)[histories.is_failure], prepend=0)
    fitted = -np.expm1(-np.sort(gaps))
    steps = np.arange(len(gaps) + 1) / len(gaps)
    distance = float(max((steps[1:] - fitted).max(), (fitted - steps[:-1]).max()))
    root = math.sqrt(len(gaps))
    return Verdict(distance, float(kolmogorov((root + 0.12 + 0.11 / root) * distance)))


def mean_cumulative(model: RepairModel, histories: Histories) -> MeanCumulative:
    starts = histories.sum_before(histories.hours)
    ends = starts + histories.hours
    spans = np.sort(histories.observed_hours)
    grid = np.linspace(0, spans[-1], CURVE_POINTS + 1)
    tolerance = 1e-9 * spans[-1]  # sums of runs differ from their totals by rounding
    failed_at = np.sort(ends[histories.is_failure])
    at_risk = np.maximum(len(spans) - np.searchsorted(spans, failed_at - tolerance), 1)
    observed = np.append(0, np.cumsum(1 / at_risk))[np.searchsorted(failed_at, grid + tolerance)]

    past = replay(model, histories)
    multipliers = unit_states(model, histories).multiplier[histories.unit_of_run]
    order = np.argsort(ends)
    totals = np.append(0, np.cumsum((multipliers * past.expected)[order]))[
        np.searchsorted(ends[order], grid, side="right")
    ]
    for point, hours in enumerate(grid):
        under_way = np.flatnonzero((starts < hours) & (ends > hours))
        ages = past.age_hours[under_way]
        wear = model.cumulative_hazard(ages + hours - starts[under_way]) - model.cumulative_hazard(ages)
        totals[point] += (multipliers[under_way] * medium_effect(model, past.mediums[under_way]) * wear).sum()
    exposure = np.diff(np.minimum(spans[:, None], grid).sum(axis=0))
    increments = np.divide(
        np.diff(totals) * np.diff(grid), exposure, out=np.zeros(CURVE_POINTS), where=exposure > 0
    )
    return MeanCumulative(grid, observed, np.append(0, np.cumsum(increments)))


def plotting_positions(hours: Floats, is_failure: Flags) -> tuple[Floats, Floats]:
    """Failure times and the share failed by then, midway on each Kaplan-Meier step, thinned for a plot."""
    order = np.lexsort((~is_failure, hours))
    failed = is_failure[order]
    survival = np.cumprod(1 - failed / np.arange(len(hours), 0, -1))
    shares = (1 - (survival + np.append(1, survival[:-1])) / 2)[failed]
    heights = np.log(-np.log1p(-shares))
    if len(shares) <= 2 * CURVE_POINTS:
        return hours[order][failed], shares
    kept = np.unique(np.searchsorted(heights, np.linspace(heights[0], heights[-1], 2 * CURVE_POINTS)))
    kept = np.minimum(kept, len(shares) - 1)
    return hours[order][failed][kept], shares[kept]
