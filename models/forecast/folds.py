"""The origins of the backtest, and the physical models as they would have been fitted there."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..history.runs import FAILURE, Histories
from ..lifetime.fit import NoEstimateError
from ..lifetime.weibull import fit_weibull
from ..repair.assessment import split_by_wear
from ..repair.estimation import RepairSpec
from ..repair.fitting import FEWEST_FAILURES
from ..repair.late_entry import from_first_records, is_log_late, without_early_silence
from ..repair.model import RepairModel
from ..repair.modes import Modes, OtherModes, wear_by_mode
from ..repair.parameters import LARGEST_SHAPE
from ..repair.posterior import RateFit, ShapePrior, fit_rate, steady_model
from ..units import DAY_HOURS

# Each origin lies after this share of the failures.
ORIGINS = (0.7, 0.85)
# A plant with more failures is tested from the first origin alone, which scores the same gaps.
MOST_FAILURES_FOR_TWO_ORIGINS = 10_000
# A score is a mean over many gaps and chances, so a fold's posterior needs only this share of a plan's draws.
EFFORT = 0.3
# A larger plant is first tested on a sample of its units, which leaves each group no less than this.
FAILURES_OF_A_SAMPLE, FEWEST_SAMPLED_FAILURES, FEWEST_SAMPLED_UNITS = 150_000, 800, 5


@dataclass(frozen=True)
class Subject:
    """A group to be tested. `modes` are given only where its published forecast sets some aside."""

    histories: Histories
    spec: RepairSpec
    hours_per_day: float = DAY_HOURS
    asset_class: str = ""
    component: str = ""
    shape_prior: ShapePrior | None = None
    modes: Modes | None = None
    seed: int = 0

    def modes_until(self, clock: float) -> Modes | None:
        failed_at = self.histories.ends_at[self.histories.endings == FAILURE]
        return None if self.modes is None else self.modes[failed_at <= clock]


@dataclass(frozen=True)
class Fold:
    """A group's models as fitted at `origin`, to be scored up to `until`."""

    origin: float
    until: float
    pooled: RepairModel
    rate: RateFit
    is_log_late: bool
    mode_wear: dict[str, float] = field(default_factory=dict)
    other_modes: RepairModel | None = None

    def whole(self, subject: Subject) -> Histories:
        return _observed(subject.histories, self.is_log_late)

    def parts(self, subject: Subject, clock: float) -> tuple[Histories, OtherModes | None]:
        """The data known at `clock`: the failures that `rate` describes, and those of the other modes."""
        whole = self.whole(subject)
        known = whole.until(clock) if clock < np.inf else whole
        own, others = split_by_wear(known, subject.modes_until(clock), self.mode_wear)
        return own, OtherModes(self.other_modes, others) if others and self.other_modes else None


def sampled(subjects: Sequence[Subject]) -> list[Subject]:
    """A systematic sample of each group's units, in order of failures. A small group is returned whole."""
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
        if stride > 1 and subject.modes is None:
            subject = replace(subject, histories=histories.of_units(ranks % stride == stride // 2))
        samples.append(subject)
    return samples


def origins_of(subjects: Sequence[Subject], shares: Sequence[float] = ORIGINS) -> list[list[float]]:
    """Groups on the calendar share their origins, since the network must not see any group's future."""
    times = [subject.histories.ends_at[subject.histories.is_failure] for subject in subjects]
    shares = shares if sum(map(len, times)) <= MOST_FAILURES_FOR_TWO_ORIGINS else shares[:1]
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
    for origin, until in zip(origins, [*origins[1:], np.inf], strict=True):
        known = subject.histories.until(origin)
        is_late = known.failures >= FEWEST_FAILURES and is_log_late(known, subject.spec)
        observed = _observed(subject.histories, is_late).until(origin)
        modes = subject.modes_until(origin)
        mode_wear = {} if modes is None else wear_by_mode(observed, modes, subject.spec, subject.seed)
        own, others = split_by_wear(observed, modes, mode_wear)
        if (pooled := _pooled_weibull(own)) is None:
            folds.append(None)
            continue
        rate = fit_rate(own, subject.spec, subject.seed, subject.shape_prior, effort=EFFORT)
        folds.append(
            Fold(origin, until, pooled, rate, is_late, mode_wear, steady_model(others) if others else None)
        )
    return folds


def _observed(histories: Histories, is_log_late: bool) -> Histories:
    return from_first_records(without_early_silence(histories) if is_log_late else histories)


def _pooled_weibull(histories: Histories) -> RepairModel | None:
    if histories.failures < FEWEST_FAILURES:
        return None
    try:
        fit = fit_weibull(*histories.gaps())
    except NoEstimateError:
        return None
    # A few gaps that are all but equal give a shape under which a longer one overflows the scores.
    return RepairModel(
        "renewal", min(fit.shape, LARGEST_SHAPE), fit.scale_hours, 0.0, 1.0, 1.0, entry_share=0.0
    )
