"""What accepted advice has saved, against a baseline that was frozen when it was accepted.

    saving = (rate before - rate since) * exposure since * a failure's cost + the routine work not done

Each failure rate has a gamma posterior under Jeffreys' prior. Where failures come in clusters the counts are
divided by their overdispersion (quasi-Poisson), which is measured on the baseline's months.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv

from ..arrays import Floats, Integers

BASELINE_DAYS, PERIOD_DAYS = 730, 30
_FEWEST_MONTHS = 6
_LEVELS = (np.arange(300) + 0.5) / 300


@dataclass(frozen=True)
class Exposure:
    """The first and the last day on which each asset was watched."""

    first: Floats
    last: Floats

    def between(self, start: float, end: float) -> float:
        """Asset-days from `start` up to, and without, `end`."""
        return float(np.maximum(np.minimum(self.last + 1, end) - np.maximum(self.first, start), 0).sum())


@dataclass(frozen=True)
class Period:
    """`spend` is the cost of the routine work that the advice concerns."""

    failures: int
    asset_days: float
    spend: float


@dataclass(frozen=True)
class Outcome:
    """`low` and `high` are the ends of a 90% interval."""

    expected_failures: float
    saving: float
    low: float
    high: float


def overdispersion(failure_days: Integers, exposure: Exposure, end: int) -> float:
    """Pearson's overdispersion (variance over mean) of the monthly counts before `end`; at least 1."""
    edges = np.arange(end, end - BASELINE_DAYS, -PERIOD_DAYS)[::-1]
    counts = np.histogram(failure_days[failure_days < end], edges)[0]
    days = np.array([exposure.between(start, start + PERIOD_DAYS) for start in edges[:-1]])
    counts, days = counts[days > 0], days[days > 0]
    if len(days) < _FEWEST_MONTHS or not counts.any():
        return 1.0
    expected = days * counts.sum() / days.sum()
    return max(float(((counts - expected) ** 2 / expected).sum() / (len(days) - 1)), 1.0)


def outcome_of(before: Period, since: Period, dispersion: float, failure_cost: float) -> Outcome:
    if not since.asset_days:
        return Outcome(0.0, 0.0, 0.0, 0.0)
    scale = since.asset_days / before.asset_days
    means = [gammaincinv(each.failures / dispersion + 0.5, _LEVELS) * dispersion for each in (before, since)]
    low, high = np.quantile(np.subtract.outer(means[0] * scale, means[1]), [0.05, 0.95])
    expected, unspent = before.failures * scale, before.spend * scale - since.spend
    savings = (float(each * failure_cost + unspent) for each in (expected - since.failures, low, high))
    return Outcome(expected, *savings)
