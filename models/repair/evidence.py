"""Whether a log shows wear, or only noise that looks like it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..history.runs import Histories
from .estimation import Peak, climb
from .likelihood import AGE_FACTOR, LOG_FRAILTY, LOG_SHAPE, LOGIT_REPAIR
from .selection import Candidates, fit_candidates

# Twice the log-likelihood ratio. Chance alone passes it for a rising rate in 1% of single tests, which
# leaves room for having picked the best of four kinds.
CRITICAL_RATIO = 5.41


@dataclass(frozen=True)
class WearEvidence:
    """`ratio` is twice the log-likelihood gained over a constant rate; negative where the rate falls.

    more_failures: about how many more would settle a rise that is seen but not proven.
    """

    ratio: float
    is_rising: bool
    more_failures: int | None = None


def weigh_wear(histories: Histories, candidates: Candidates) -> WearEvidence:
    ratio = _signed_ratio(candidates)
    # Short logs pass the large-sample value far too often, and a fitted q is one more way to fit noise.
    critical = CRITICAL_RATIO * (1 + 6 / histories.failures) + 2 * bool(
        candidates.best.objective.is_free[LOGIT_REPAIR]
    )
    if ratio > critical and (tick := _clock_tick(histories)):
        # A log kept in whole days has no gap under a day, which alone makes a constant rate look like wear.
        # So each gap is spread evenly over the tick in which it ended.
        within = (0.5 + np.arange(len(histories.hours)) * (math.sqrt(5) - 1) / 2) % 1
        smoothed = replace(
            histories,
            hours=histories.hours - histories.is_failure * np.minimum(tick, histories.hours) * within,
        )
        ratio = min(ratio, _signed_ratio(fit_candidates(smoothed, candidates.spec)))
    if not 0 < ratio <= critical:
        return WearEvidence(ratio, ratio > 0)
    more = math.ceil(histories.failures * (critical / ratio - 1))
    # Far from settled, the estimate would be a large number with no meaning.
    return WearEvidence(ratio, False, max(more, 1) if ratio > critical / 10 else None)


def _signed_ratio(candidates: Candidates) -> float:
    best = candidates.best
    constant = _constant_rate(best)
    if not best.has_frailty and len(best.objective.runs.entry_ages) > 1:
        constant = max(constant, _constant_rate(best, with_frailty=True) - 1)
    return math.copysign(max(2 * (best.score - constant), 0), best.theta[LOG_SHAPE])


def _constant_rate(peak: Peak, with_frailty: bool = False) -> float:
    objective = replace(peak.objective, start=peak.theta)
    if with_frailty or objective.is_free[LOG_FRAILTY]:
        objective = objective.with_frailty(peak.theta)
    objective = objective.fixing(LOG_SHAPE, 0.0).fixing(LOGIT_REPAIR, np.inf)
    if objective.prior.precision[AGE_FACTOR]:
        objective = objective.fixing(AGE_FACTOR, objective.prior.centre[AGE_FACTOR])
    return climb(objective).score


def _clock_tick(histories: Histories) -> float:
    """The log's resolution, if many gaps are exactly as short as the shortest; else 0."""
    gaps = histories.hours[histories.is_failure]
    shortest = float(np.quantile(gaps, 0.01, method="higher"))
    ties = np.count_nonzero(np.abs(gaps - shortest) <= 1e-6 * shortest)
    is_tick = ties >= max(3, 0.02 * len(gaps)) and shortest < 0.7 * gaps.mean()
    return shortest if is_tick else 0.0
