"""A plain Weibull under each repair kind, with and without frailty, and the choice among them by AICc."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..history.runs import Histories
from .ascent import Aim
from .estimation import (
    EXACT,
    FAILURES_OF_A_LONG_LOG,
    LogisticPrior,
    Objective,
    PosteriorMode,
    RepairSpec,
    constant_rate,
    maximise,
    maximise_between,
    with_ageing,
)
from .model import DEFAULT_RATE_FACTOR, KINDS

# The standard errors of log a and of b above which the estimate is shrunk toward its default.
WEAK_ERRORS = {"rate_factor": 0.05, "age_factor": 0.2}
# The priors for that. b is centred on a weak effect, since its default of 0.95 is too near its upper bound.
_LEANINGS: dict[str, dict[str, LogisticPrior]] = {
    "rate_factor": {"log_log_rate_factor": (math.log(math.log(DEFAULT_RATE_FACTOR)), 0.45)},
    "age_factor": {"logit_age_factor": (0.8, 1.0)},
}


@dataclass(frozen=True)
class Candidates:
    """The fitted models. `weak` names the effects of a medium repair that were shrunk toward defaults."""

    estimates: tuple[PosteriorMode, ...]
    spec: RepairSpec
    weak: tuple[str, ...] = ()

    @property
    def eligible(self) -> list[PosteriorMode]:
        allowed = [
            estimate for estimate in self.estimates if self.spec.kind in (None, estimate.objective.kind)
        ]
        return [estimate for estimate in allowed if not estimate.is_degenerate] or allowed

    @property
    def best(self) -> PosteriorMode:
        return max(self.eligible, key=_merit)


def fit_candidates(histories: Histories, spec: RepairSpec) -> Candidates:
    spec = assuming_renewal_if_unseen(histories, spec)
    base = constant_rate(histories)
    objectives = [with_ageing(base, histories, kind, spec) for kind in KINDS]
    estimates: list[PosteriorMode] = []
    for objective in objectives:
        aim = _aim(objective, estimates)
        estimates.append(
            maximise(objective, aim)
            if len(estimates) < 2
            else maximise_between(objective, estimates[:2], aim)
        )
    estimates = _at_least_the_ends(estimates)
    if histories.units > 1:
        estimates += _at_least_the_ends(
            [maximise(with_frailty(estimate), _aim(estimate.objective, estimates)) for estimate in estimates]
        )
    candidates = Candidates(tuple(estimates), spec)
    errors = _medium_errors(candidates.best)
    weak = tuple(name for name, error in errors.items() if error > WEAK_ERRORS[name])
    if not weak:
        return candidates
    leanings = {key: prior for name in weak for key, prior in _LEANINGS[name].items()}
    leant = (
        maximise(estimate.onward().with_priors(**leanings), _aim(estimate.objective, estimates))
        for estimate in estimates
    )
    return Candidates(tuple(leant), spec, weak)


def assuming_renewal_if_unseen(histories: Histories, spec: RepairSpec) -> RepairSpec:
    """A log of first failures fits all kinds alike. Renewal is the one that claims the least saving."""
    is_unseen = histories.failures and not histories.shows_repairs_at_failure
    return (
        replace(spec, kind="renewal") if is_unseen and not spec.kind and spec.repair_factor is None else spec
    )


def with_frailty(estimate: PosteriorMode) -> Objective:
    return estimate.objective.starting_near(estimate).freeing(log_frailty=math.log(0.2))


def _aim(objective: Objective, rivals: list[PosteriorMode]) -> Aim:
    if objective.failures <= FAILURES_OF_A_LONG_LOG:
        return EXACT
    # To within a thirtieth of a standard error, and less closely for a kind that has plainly lost.
    return Aim(5e-4, max((estimate.score for estimate in rivals), default=-math.inf), 1e-3)


def _merit(estimate: PosteriorMode) -> float:
    """-AICc / 2 (Hurvich and Tsai, 1989), counting the shape, the scale, q and the frailty."""
    parameters = 2 + len(estimate.objective.free & {"logit_repair_factor", "log_frailty"})
    failures = max(estimate.objective.failures, 8)  # with fewer, the small-sample correction diverges
    return estimate.score - parameters * failures / (failures - parameters - 1)


def _medium_errors(estimate: PosteriorMode) -> dict[str, float]:
    """Standard errors of log a and of b. On the fit's log and logit scales they diverge near a bound."""
    objective, model = estimate.objective, estimate.model
    slopes = {
        "log_log_rate_factor": ("rate_factor", math.log(model.rate_factor)),
        "logit_age_factor": ("age_factor", model.age_factor * (1 - model.age_factor)),
    }
    names = [estimate.values._fields[place] for place in objective.places]
    stretch = np.array([max(slopes[name][1], 1e-9) if name in slopes else 1.0 for name in names])
    information = np.nan_to_num(estimate.information) / np.outer(stretch, stretch) + 0.3 * np.eye(len(names))
    errors = np.sqrt(np.abs(np.linalg.pinv(information).diagonal()))
    return {
        slopes[name][0]: float(error) for name, error in zip(names, errors, strict=True) if name in slopes
    }


def _at_least_the_ends(estimates: list[PosteriorMode]) -> list[PosteriorMode]:
    """Refit a Kijima kind that fits worse than minimal repair or renewal, which are its special cases."""
    end = max(estimates[:2], key=lambda estimate: estimate.score)
    for place, estimate in enumerate(estimates):
        if "logit_repair_factor" in estimate.objective.free and estimate.score < end.score:
            estimates[place] = max(
                estimate, maximise(replace(estimate.objective, start=end.values)), key=lambda each: each.score
            )
    return estimates
