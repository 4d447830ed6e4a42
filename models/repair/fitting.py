"""A group's model, from its own log, from the fleet's, or from a handbook."""

import math
import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..history.runs import CENSORED, FAILURE, Histories
from ..lifetime.fit import NoEstimateError
from ..lifetime.weibull import fit_weibull
from .estimation import Peak, RepairSpec, climb, lean_on_default, objective_of
from .evidence import WearEvidence, weigh_wear
from .late_entry import refit_if_late, without_early_silence
from .likelihood import AGE_FACTOR, LOG_RATE_FACTOR, LOG_SHAPE
from .model import DEFAULT_AGE_FACTOR, DEFAULT_RATE_FACTOR, RepairKind, RepairModel
from .posterior import Intervals, curvature_intervals, sample
from .selection import Candidates, fit_candidates

FEWEST_FAILURES = 5
ASSUMED_REPAIR_FACTOR = 0.5

Basis = Literal["log", "fleet", "constant", "handbook"]
_FACTOR_NAMES = {LOG_RATE_FACTOR: "rate_factor", AGE_FACTOR: "age_factor"}


@dataclass(frozen=True)
class KindFit:
    model: RepairModel
    has_frailty: bool
    log_likelihood: float | None
    intervals: Intervals
    is_selected: bool


@dataclass(frozen=True)
class RepairFit:
    """Every kind's fit, and what is known about the selected one.

    draws: models that the log allows as well; they carry the uncertainty into forecasts and savings.
    weak_factors: which of rate_factor and age_factor lean on their defaults.
    is_log_late: the hours before the log's first event were left out as unobserved.
    """

    fits: tuple[KindFit, ...]
    draws: tuple[RepairModel, ...]
    wear: WearEvidence
    basis: Basis
    weak_factors: tuple[str, ...] = ()
    is_log_late: bool = False

    @property
    def selected(self) -> KindFit:
        return next(fit for fit in self.fits if fit.is_selected)

    @property
    def model(self) -> RepairModel:
        return self.selected.model

    def observed_part(self, histories: Histories) -> Histories:
        return without_early_silence(histories) if self.is_log_late else histories


@dataclass(frozen=True)
class Lenders:
    """What other groups lend to one with too few failures. Without a kind they lend only their rate."""

    failures_per_hour: float
    kind: RepairKind | None = None
    shape: float = 1.0
    repair_factor: float = 1.0

    @classmethod
    def of(cls, models: Sequence[RepairModel], failures_per_hour: float) -> "Lenders":
        if not models:
            return cls(failures_per_hour)
        kind = Counter(model.kind for model in models).most_common(1)[0][0]
        alike = [model for model in models if model.kind == kind]
        shape = statistics.median(model.shape for model in alike)
        return cls(failures_per_hour, kind, shape, statistics.median(model.repair_factor for model in alike))


def fit_repair(histories: Histories, spec: RepairSpec | None = None, seed: int = 0) -> RepairFit:
    """Fit the four repair kinds, with and without frailty, and select one.

    Raises NoEstimateError when the failures are too few or too regular for a Weibull.
    """
    candidates, is_late = select_model(histories, spec or RepairSpec())
    best = candidates.best
    rivals = [peak for peak in candidates.eligible if peak.has_frailty == best.has_frailty]
    draws, intervals = sample(best, rivals, _draw_count(histories), np.random.default_rng(seed))
    return RepairFit(
        fits=tuple(
            _kind_fit(peak, intervals if peak is best else curvature_intervals(peak), peak is best)
            for peak in candidates.peaks
        ),
        draws=tuple(draws),
        wear=weigh_wear(without_early_silence(histories) if is_late else histories, candidates),
        basis="log",
        weak_factors=tuple(_FACTOR_NAMES[index] for index in candidates.weak),
        is_log_late=is_late,
    )


def select_model(histories: Histories, spec: RepairSpec) -> tuple[Candidates, bool]:
    """The fits alone, without their uncertainty, and whether they leave out an early silence."""
    if histories.failures < FEWEST_FAILURES:
        count = histories.failures
        cause = {0: "no failure yet", 1: "only 1 failure"}.get(count, f"only {count} failures")
        if histories.count(FAILURE) > count:
            cause += ", apart from those that open a unit's clock"
        raise NoEstimateError(cause)
    gaps, is_failure = histories.gaps()
    if is_failure.any():
        fit_weibull(gaps, is_failure)
    candidates = fit_candidates(histories, spec)
    refitted = refit_if_late(histories, candidates)
    if (refitted or candidates).best.is_degenerate:
        raise NoEstimateError("the gaps between failures are all but equal")
    return refitted or candidates, refitted is not None


def borrow(histories: Histories, spec: RepairSpec, fleet: Lenders, seed: int = 0) -> RepairFit:
    """A model for a group that cannot carry its own: the fleet's shape, and a level between the two.

    Raises NoEstimateError when neither the group nor the fleet has run at all.
    """
    hours = float(histories.hours.sum())
    if hours <= 0 and not fleet.failures_per_hour:
        raise NoEstimateError("no operating time is on record")
    if hours <= 0:
        # New units tell nothing yet; a moment's running leaves the fleet's rate as it is.
        histories = replace(histories, hours=(histories.endings == CENSORED) * 0.01 / fleet.failures_per_hour)
        hours, fleet = float(histories.hours.sum()), Lenders(fleet.failures_per_hour)
    if spec.kind and fleet.kind != spec.kind:
        fleet = Lenders(fleet.failures_per_hour)
    repair_factor = fleet.repair_factor if spec.repair_factor is None else spec.repair_factor
    objective = objective_of(
        histories, spec.kind or fleet.kind or "minimal", replace(spec, repair_factor=repair_factor)
    )
    objective = (
        objective.leaning(LOG_SHAPE, math.log(fleet.shape), 0.3)
        if fleet.kind
        else objective.fixing(LOG_SHAPE, 0)
    )
    weak = [index for index in _FACTOR_NAMES if objective.is_free[index]]
    for index in weak:
        objective = lean_on_default(objective, index)
    # One failure's worth of the fleet's rate, or Jeffreys' half a failure where there is no fleet.
    made_up = 1.0 if fleet.failures_per_hour else 0.5
    weight = 1 / (fleet.failures_per_hour * hours) if fleet.failures_per_hour else 0.0
    # However rarely the fleet fails, a group's own failures count for at least as much.
    weight = min(weight, 1.0) if histories.failures else weight
    peak = climb(
        replace(objective, prior=objective.prior._replace(level_failures=made_up, level_weight=weight))
    )
    draws, intervals = sample(peak, [], _draw_count(histories), np.random.default_rng(seed))
    return RepairFit(
        (_kind_fit(peak, intervals, True),),
        tuple(draws),
        WearEvidence(0.0, False, max(FEWEST_FAILURES - histories.failures, 0) or None),
        "fleet" if fleet.failures_per_hour else "constant",
        tuple(_FACTOR_NAMES[index] for index in weak),
    )


def from_handbook(shape: float, scale_hours: float, location_hours: float, spec: RepairSpec) -> RepairFit:
    kind = spec.kind or "minimal"
    given = ASSUMED_REPAIR_FACTOR if spec.repair_factor is None else spec.repair_factor
    model = RepairModel(
        kind,
        shape,
        scale_hours,
        repair_factor={"minimal": 1.0, "renewal": 0.0}.get(kind, given),
        rate_factor=spec.rate_factor or DEFAULT_RATE_FACTOR,
        age_factor=DEFAULT_AGE_FACTOR if spec.age_factor is None else spec.age_factor,
        location_hours=location_hours,
    )
    fit = KindFit(model, False, None, Intervals(), True)
    return RepairFit((fit,), (model,), WearEvidence(0.0, shape > 1), "handbook")


def _kind_fit(peak: Peak, intervals: Intervals, is_selected: bool) -> KindFit:
    return KindFit(peak.model, peak.has_frailty, peak.log_likelihood, intervals, is_selected)


def _draw_count(histories: Histories) -> int:
    """Long logs leave little doubt, and each draw costs a pass over them."""
    return int(np.clip(100_000 // len(histories.hours), 16, 200))
