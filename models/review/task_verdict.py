"""Whether to keep, shorten or stretch a routine task.

Say that a share w of the failures is wear of Weibull shape k which the task removes. With every interval
multiplied by f, the jobs go as 1 / f and those failures as f^(k - 1). The interval is at its best where
(k - 1) * w is the jobs' cost over the failures' cost. The verdict comes from the posterior of w and k.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..arrays import Floats
from .record import ratio
from .task_evidence import SHAPES, Evidence
from .task_shares import SHARES, posterior_alone

Verdict = Literal["keep", "shorten", "stretch", "unknown"]

# The largest posterior probability of error for each verdict. A wrong stretch causes failures, so its limit
# is the strictest.
STRETCH_DOUBT, SHORTEN_DOUBT, KEEP_DOUBT = 0.02, 0.2, 0.05
# A log says nothing of longer intervals, so stretches are small. It has observed every shorter one.
STRETCHES, SHORTENINGS = np.array([1.1, 1.15, 1.2, 1.25]), np.linspace(0.25, 0.8, 12)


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

    def unchanged(self) -> "Judgement":
        """The same evidence, with no change of the interval."""
        verdict: Verdict = "keep" if self.has_effect else "unknown"
        return replace(self, verdict=verdict, factor=1.0, jobs_change=0.0, failures_change=0.0)


def judge_task(
    evidence: Evidence, job_cost: float, failure_cost: float, is_still_done: bool = True
) -> Judgement:
    if evidence.rise is None or failure_cost <= 0 or not is_still_done:
        return Judgement("unknown")
    alone = posterior_alone(evidence.rise)
    posterior = alone * evidence.room / (alone * evidence.room).sum()
    wear_share, chance_of_effect = float(posterior.sum(0) @ SHARES), float(posterior[:, 1:].sum())
    # Where the interval has changed of late, the jobs and the wear are those of the present one.
    growth, jobs_per_hour = (
        evidence.interval_change ** (SHAPES - 1),
        evidence.jobs_per_hour / evidence.interval_change,
    )
    spend = job_cost * jobs_per_hour / (failure_cost * evidence.failures_per_hour)

    kept = Judgement("keep", wear_share=wear_share, chance_of_effect=chance_of_effect, spend=spend)

    def best_change(verdict: Verdict, factors: Floats, belief: Floats) -> tuple[Judgement, float]:
        """That with the highest expected saving, and the saving over the failures' cost."""
        added = (factors[:, None] ** (SHAPES - 1) - 1) @ (growth * (belief @ SHARES))
        savings = spend * (1 - 1 / factors) - added
        best = savings.argmax()
        changed = replace(
            kept,
            verdict=verdict,
            factor=float(factors[best]),
            jobs_change=jobs_per_hour * float(1 / factors[best] - 1),
            failures_change=evidence.failures_per_hour * float(added[best]),
        )
        return changed, float(savings[best])

    if not evidence.is_regular:
        return kept if evidence.findings else kept.unchanged()
    # At the best interval this equals `spend`.
    margin = ((SHAPES - 1) * growth)[:, None] * SHARES
    if posterior[margin * max(SHORTENINGS) ** SHAPES[:, None] <= spend].sum() < SHORTEN_DOUBT:
        return best_change("shorten", SHORTENINGS, posterior)[0]
    if evidence.findings:
        return kept
    # Other tasks lower this one's share, which is no reason to stretch it. So a stretch is judged alone.
    stretched, saving = best_change("stretch", STRETCHES, alone)
    # The log cannot tell the shapes apart, so the probability of error must be small under each of them.
    doubt = ratio((alone * (margin >= spend)).sum(1), alone.sum(1)).max()
    return stretched if saving > 0 and doubt < STRETCH_DOUBT else kept.unchanged()
