"""Maximum-likelihood Weibull fits of a group's whole history, comparable with textbooks and other tools."""

from dataclasses import dataclass

from ..history.runs import FAILURE, Histories
from ..lifetime.fit import NoEstimateError
from ..lifetime.weibull import fit_weibull
from .estimation import RepairSpec
from .evidence import WearEvidence, weigh_wear
from .intervals import Intervals, curvature_intervals, sampled_intervals
from .late_entry import is_log_late, without_early_silence
from .model import RepairModel
from .selection import fit_candidates

# With fewer, the best fit of a shape and a repair kind is mostly noise.
FEWEST_FAILURES = 5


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

    draws: posterior draws of the model.
    weak_factors: which of rate_factor and age_factor are poorly identified and shrunk toward their defaults.
    is_log_late: the hours before the log's first event were left out as unobserved.
    """

    fits: tuple[KindFit, ...]
    draws: tuple[RepairModel, ...]
    wear: WearEvidence
    basis: str = "log"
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


def fit_repair(
    histories: Histories, spec: RepairSpec | None = None, seed: int = 0, *, with_draws: bool = True
) -> RepairFit:
    """Fit the four repair kinds, with and without frailty, and select one.

    Raises NoEstimateError when the failures are too few or too regular for a Weibull.
    """
    _check_size(histories)
    spec = spec or RepairSpec()
    is_late = is_log_late(histories, spec)
    observed = without_early_silence(histories) if is_late else histories
    candidates = fit_candidates(observed, spec)
    best = candidates.best
    if best.is_degenerate:
        raise NoEstimateError("the gaps between failures are all but equal")
    rivals = [estimate for estimate in candidates.eligible if estimate.has_frailty == best.has_frailty]
    draws, intervals = sampled_intervals(best, rivals, seed, with_draws)
    fits = (
        KindFit(
            estimate.model,
            estimate.has_frailty,
            estimate.found.log_likelihood,
            intervals if estimate is best else curvature_intervals(estimate),
            estimate is best,
        )
        for estimate in candidates.estimates
    )
    return RepairFit(tuple(fits), tuple(draws), weigh_wear(observed, best), "log", candidates.weak, is_late)


def _check_size(histories: Histories) -> None:
    count = histories.failures
    if count < FEWEST_FAILURES:
        cause = {0: "no failure yet", 1: "only 1 failure"}.get(count, f"only {count} failures")
        if histories.count(FAILURE) > count:
            cause += ", apart from those that open a unit's clock"
        raise NoEstimateError(cause)
    gaps, is_failure = histories.gaps()
    if is_failure.any():
        fit_weibull(gaps, is_failure)
