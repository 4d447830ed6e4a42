"""Goodness-of-fit and trend tests of a model against the log that it was fitted to."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import kolmogorov, ndtr

from ..arrays import Flags, Floats
from ..history.runs import CENSORED, MAJOR, Histories
from .periods import expected_by_period
from .replay import Replay, residual_of, standing

CURVE_POINTS = 40


@dataclass(frozen=True)
class Verdict:
    statistic: float
    p_value: float


@dataclass(frozen=True)
class MeanCumulative:
    """The mean cumulative function (MCF): Nelson's estimate, and the model's.

    Both are failures per unit, by operating hours since the unit was first seen.
    """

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


def residual_fit(past: Replay, histories: Histories) -> Verdict | None:
    """Kolmogorov-Smirnov test that the Cox-Snell residuals are unit exponential.

    A residual is the cumulative hazard between two failures of a unit.

    Under the model, the scaled total time on test at each failure is uniform, whatever the censoring and the
    order of the units. The parameters were fitted to the same data, so the test is conservative.
    """
    if histories.failures < 2:
        return None
    is_end = histories.is_failure | (histories.endings == CENSORED)
    residuals = np.bincount(
        np.cumsum(is_end) - is_end, residual_of(past.multiplier * past.expected, past.spread)
    )
    ordered, gaps = np.sort(residuals), np.sort(residuals[histories.is_failure[is_end]])
    shorter = np.searchsorted(ordered, gaps)
    fitted = (np.append(0, np.cumsum(ordered))[shorter] + gaps * (len(ordered) - shorter)) / ordered.sum()
    steps = np.arange(len(gaps) + 1) / len(gaps)
    distance = float(max((steps[1:] - fitted).max(), (fitted - steps[:-1]).max()))
    root = math.sqrt(len(gaps))
    return Verdict(distance, float(kolmogorov((root + 0.12 + 0.11 / root) * distance)))


def mean_cumulative(past: Replay, histories: Histories) -> MeanCumulative:
    starts = histories.sum_before(histories.hours)
    ends = starts + histories.hours
    spans = np.sort(histories.observed_hours)
    grid = np.linspace(0, spans[-1], CURVE_POINTS + 1)
    tolerance = 1e-9 * spans[-1]  # sums of runs differ from their totals by rounding
    failed_at = np.sort(ends[histories.is_failure])
    at_risk = np.maximum(len(spans) - np.searchsorted(spans, failed_at - tolerance), 1)
    observed = np.append(0, np.cumsum(1 / at_risk))[np.searchsorted(failed_at, grid + tolerance)]

    on_own_clock = replace(histories, starts_at=starts, ends_at=ends, use_curves=())
    increments = standing(past.model, histories).multiplier @ expected_by_period(past, on_own_clock, grid)
    exposure = np.diff(np.minimum(spans[:, None], grid).sum(axis=0))
    per_unit = np.divide(increments * np.diff(grid), exposure, out=np.zeros(CURVE_POINTS), where=exposure > 0)
    return MeanCumulative(grid, observed, np.append(0, np.cumsum(per_unit)))


def plotting_positions(hours: Floats, is_failure: Flags, entry_hours: Floats) -> tuple[Floats, Floats]:
    """Failure times and the share failed by then, midway on each Kaplan-Meier step, thinned for a plot."""
    order = np.lexsort((~is_failure, hours))
    failed = is_failure[order]
    yet_to_enter = len(hours) - np.searchsorted(np.sort(entry_hours), hours[order])
    # While others are yet to enter, the failure of the only unit at risk must not end the curve.
    at_risk = np.maximum(np.arange(len(hours), 0, -1) - yet_to_enter, np.where(yet_to_enter, 2, 1))
    survival = np.maximum(np.cumprod(1 - failed / at_risk), 1e-12)
    shares = (1 - (survival + np.append(1, survival[:-1])) / 2)[failed]
    heights = np.log(-np.log1p(-shares))
    if len(shares) <= 2 * CURVE_POINTS:
        return hours[order][failed], shares
    kept = np.unique(np.searchsorted(heights, np.linspace(heights[0], heights[-1], 2 * CURVE_POINTS)))
    kept = np.minimum(kept, len(shares) - 1)
    return hours[order][failed][kept], shares[kept]
