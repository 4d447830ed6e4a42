"""All repair kinds on one history, with and without frailty, and the choice among them."""

from dataclasses import dataclass, replace

import numpy as np

from ..history.runs import Histories
from .estimation import Objective, Peak, RepairSpec, climb, lean_on_default, objective_of
from .likelihood import AGE_FACTOR, LOG_RATE_FACTOR, LOGIT_REPAIR, evaluate
from .model import KINDS

# The standard errors of log a and of b above which the estimate leans on its default.
WEAK_ERRORS = {LOG_RATE_FACTOR: 0.05, AGE_FACTOR: 0.2}


@dataclass(frozen=True)
class Candidates:
    """`weak` holds the places of the medium-repair parameters that lean on their defaults."""

    peaks: tuple[Peak, ...]
    spec: RepairSpec
    failures: int
    weak: tuple[int, ...] = ()

    @property
    def eligible(self) -> list[Peak]:
        allowed = [peak for peak in self.peaks if self.spec.kind in (None, peak.objective.kind)]
        return [peak for peak in allowed if not peak.is_degenerate] or allowed

    @property
    def best(self) -> Peak:
        return max(self.eligible, key=self.merit)

    def merit(self, peak: Peak) -> float:
        """Half of minus AICc, counting the shape, the level, q and the frailty."""
        parameters = 2 + int(peak.objective.is_free[LOGIT_REPAIR]) + peak.has_frailty
        return peak.score - parameters * max(self.failures, 8) / (max(self.failures, 8) - parameters - 1)


def fit_candidates(histories: Histories, spec: RepairSpec) -> Candidates:
    objectives = [objective_of(histories, kind, spec) for kind in KINDS]
    candidates = Candidates(_climb_all(objectives, histories.units > 1), spec, histories.failures)
    best = candidates.best
    weak = tuple(
        index
        for index, limit in WEAK_ERRORS.items()
        if best.objective.is_free[index] and best.covariance[index, index] > limit**2
    )
    if not weak:
        return candidates
    peaks = []
    for peak in candidates.peaks:
        objective = replace(peak.objective, start=peak.theta)
        for index in weak:
            objective = lean_on_default(objective, index)
        peaks.append(climb(objective, is_start_good=True))
    return replace(candidates, peaks=tuple(peaks), weak=weak)


def _climb_all(objectives: list[Objective], has_several_units: bool) -> tuple[Peak, ...]:
    plain = _at_least_the_ends([climb(objective) for objective in objectives])
    if not has_several_units:
        return tuple(plain)
    frail = [climb(peak.objective.with_frailty(peak.theta)) for peak in plain]
    return (*plain, *_at_least_the_ends(frail))


def _at_least_the_ends(peaks: list[Peak]) -> list[Peak]:
    """Minimal repair and renewal are the ends of both Kijima kinds, so neither may fit worse than they do."""
    end = max(peaks[:2], key=lambda peak: peak.score)
    for place, peak in enumerate(peaks):
        objective = peak.objective
        if objective.is_free[LOGIT_REPAIR] and peak.score < end.score:
            theta = end.theta.copy()
            theta[LOGIT_REPAIR] = np.clip(theta[LOGIT_REPAIR], *objective.bounds[:, LOGIT_REPAIR])
            score, _, log_likelihood, log_scale = evaluate(theta, objective.runs, objective.prior)
            if score > peak.score:
                peaks[place] = Peak(objective, theta, score, log_likelihood, log_scale)
    return peaks
