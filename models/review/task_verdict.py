"""Whether to keep, shorten or stretch a routine task.

Say that a share w of the failures is wear of Weibull shape k which the task removes. With every interval
multiplied by f, the jobs go as 1 / f and those failures as f^(k - 1). The interval is at its best where
(k - 1) * w is the jobs' cost over the failures' cost. The verdict comes from the posterior of w and k.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..arrays import Floats
from .record import ratio
from .task_evidence import SHAPES, Evidence

Verdict = Literal["keep", "shorten", "stretch", "unknown"]

# The prior of w: a spike at 0 (the task prevents nothing), and a uniform slab of equal mass.
SHARES = np.linspace(0, 1, 81)
IDLE_PRIOR = 0.5
# The largest posterior probability of error for each verdict. A wrong stretch causes failures, so its limit
# is the strictest.
STRETCH_DOUBT, SHORTEN_DOUBT, KEEP_DOUBT = 0.02, 0.2, 0.05
# A log says nothing of longer intervals, so stretches are small. It has observed every shorter one.
STRETCHES, SHORTENINGS = np.array([1.1, 1.15, 1.2, 1.25]), np.linspace(0.25, 0.8, 12)

_PRIOR = np.where(SHARES > 0, (1 - IDLE_PRIOR) / (len(SHARES) - 1), IDLE_PRIOR)


@dataclass(frozen=True)
class Judgement:
    """`factor` multiplies the interval. The changes that it brings are per operating hour of one unit.

    `wear_share` is the posterior mean of w, and `chance_of_effect` the chance that it is above 0. `spend` is
    the jobs' cost over the failures' cost.
    """

    verdict: Verdict
    factor: float = 1.0
    jobs_change: float = 0.0
    failures_change: float = 0.0
    wear_share: float = 0.0
    chance_of_effect: float | None = None
    spend: float = 0.0

    @property
    def has_effect(self) -> bool:
        return (self.chance_of_effect or 0.0) > 1 - KEEP_DOUBT


def judge_task(
    evidence: Evidence, job_cost: float, failure_cost: float, is_still_done: bool = True
) -> Judgement:
    if evidence.rise is None or failure_cost <= 0 or not is_still_done:
        return Judgement("unknown")
    log_likelihood = evidence.rise.log_likelihood(SHARES)
    posterior = _PRIOR * np.exp(log_likelihood - log_likelihood.max())
    posterior /= posterior.sum()
    wear_of_shape, chance_of_effect = posterior @ SHARES, float(posterior[:, 1:].sum())
    # Where the interval has changed of late, the jobs and the wear are those of the present one.
    growth, jobs_per_hour = (
        evidence.interval_change ** (SHAPES - 1),
        evidence.jobs_per_hour / evidence.interval_change,
    )
    wear_share, wear_of_shape = float(wear_of_shape.sum()), wear_of_shape * growth
    spend = job_cost * jobs_per_hour / (failure_cost * evidence.failures_per_hour)

    def judgement(verdict: Verdict, factor: float = 1.0) -> Judgement:
        jobs = jobs_per_hour * (1 / factor - 1)
        failures = evidence.failures_per_hour * float(wear_of_shape @ (factor ** (SHAPES - 1) - 1))
        return Judgement(verdict, factor, jobs, failures, wear_share, chance_of_effect, spend)

    def best_of(factors: Floats) -> tuple[float, float]:
        """The factor with the highest expected saving, and that saving over the failures' cost."""
        savings = spend * (1 - 1 / factors) - (factors[:, None] ** (SHAPES - 1) - 1) @ wear_of_shape
        return float(factors[savings.argmax()]), float(savings.max())

    # At the best interval this equals `spend`.
    margin = ((SHAPES - 1) * growth)[:, None] * SHARES
    if posterior[margin * max(SHORTENINGS) ** SHAPES[:, None] <= spend].sum() < SHORTEN_DOUBT:
        return judgement("shorten", best_of(SHORTENINGS)[0])
    if evidence.findings:
        return judgement("keep")
    longer, saving = best_of(STRETCHES)
    # The log cannot tell the shapes apart, so the probability of error must be small under each of them.
    doubt = ratio((posterior * (margin >= spend)).sum(1), posterior.sum(1)).max()
    if saving > 0 and doubt < STRETCH_DOUBT:
        return judgement("stretch", longer)
    return judgement("keep" if judgement("keep").has_effect else "unknown")
