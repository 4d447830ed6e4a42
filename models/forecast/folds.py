"""The origins of the backtest, and the physical models as they would have been fitted there."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..history.runs import Histories
from ..lifetime.fit import NoEstimateError
from ..lifetime.weibull import fit_weibull
from ..repair.estimation import RepairSpec
from ..repair.fitting import FEWEST_FAILURES
from ..repair.late_entry import is_log_late, without_early_silence
from ..repair.model import RepairModel
from ..repair.posterior import best_peak

# Each origin lies after this share of the failures.
ORIGINS = (0.7, 0.85)
# A larger plant is first tested on a sample of its units, which leaves each group no less than this.
FAILURES_OF_A_SAMPLE, FEWEST_SAMPLED_FAILURES, FEWEST_SAMPLED_UNITS = 150_000, 800, 5


@dataclass(frozen=True)
class Subject:
    histories: Histories
    spec: RepairSpec
    hours_per_day: float = 24.0


@dataclass(frozen=True)
class Fold:
    """A group's models as fitted at `origin`, to be scored up to `until`."""

    origin: float
    until: float
    pooled: RepairModel
    physical: RepairModel
    is_log_late: bool


def sampled(subjects: Sequence[Subject]) -> list[Subject]:
    """Every so many units of each, by their failures. One that is too small to sample comes back itself."""
    thinning = sum(subject.histories.failures for subject in subjects) // FAILURES_OF_A_SAMPLE
    samples = []
    for subject in subjects:
        histories = subject.histories
        stride = min(
            thinning, histories.failures // FEWEST_SAMPLED_FAILURES, histories.units // FEWEST_SAMPLED_UNITS
        )
        ranks = np.argsort(
            np.lexsort((histories.observed_hours, histories.sum_by_unit(histories.is_failure)))
        )
        if stride > 1:
            subject = replace(subject, histories=histories.of_units(ranks % stride == stride // 2))
        samples.append(subject)
    return samples


def origins_of(subjects: Sequence[Subject], shares: Sequence[float] = ORIGINS) -> list[list[float]]:
    """Groups on the calendar share their origins, since the network must not see any group's future."""
    times = [subject.histories.ends_at[subject.histories.is_failure] for subject in subjects]
    on_calendar = [
        each for each, subject in zip(times, subjects, strict=True) if not subject.histories.is_meter
    ]
    shared = np.quantile(np.concatenate(on_calendar), shares, method="lower") if on_calendar else np.zeros(0)
    return [
        (np.quantile(own, shares, method="lower") if subject.histories.is_meter else shared).tolist()
        for own, subject in zip(times, subjects, strict=True)
    ]


def fit_folds(work: tuple[Subject, Sequence[float]]) -> list[Fold | None]:
    """None for an origin at which too little was known."""
    subject, origins = work
    folds: list[Fold | None] = []
    peak = None
    for origin, until in zip(origins, [*origins[1:], np.inf], strict=True):
        known = subject.histories.until(origin)
        is_late = known.failures >= FEWEST_FAILURES and is_log_late(known, subject.spec)
        observed = without_early_silence(known) if is_late else known
        if (pooled := _pooled_weibull(observed)) is None:
            folds.append(None)
            continue
        peak = best_peak(observed, subject.spec, peak)
        folds.append(Fold(origin, until, pooled, peak.model, is_late))
    return folds


def _pooled_weibull(histories: Histories) -> RepairModel | None:
    if histories.failures < FEWEST_FAILURES:
        return None
    try:
        fit = fit_weibull(*histories.gaps())
    except NoEstimateError:
        return None
    return RepairModel("renewal", fit.shape, fit.scale_hours, 0.0, 1.0, 1.0, entry_share=0.0)
