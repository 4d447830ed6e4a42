"""Failure-finding tasks: the hidden faults that a test or an inspection finds.

With findings at the rate f and a test every T, a hidden fault has been there for T / 2 on average. The
protection is therefore out for about f * T / 2 of the time, which is half the findings of one test.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.special import bdtrc

from ..arrays import Integers
from ..review.cycles import FINDINGS_SHARE, LAPSE
from .rounds import round_days

_CHANCE = 0.05


@dataclass(frozen=True)
class Findings:
    """`logged`: the failures with a job or just after it. `by_chance`: those to expect there anyway."""

    jobs: int
    logged: int
    by_chance: float
    is_beyond_chance: bool

    @property
    def found(self) -> float:
        return self.logged - self.by_chance if self.is_beyond_chance else 0.0

    @property
    def unavailability(self) -> float:
        return min(self.found / max(self.jobs, 1) / 2, 1.0)


def findings_of(units: Iterable[tuple[Integers, Integers]], interval_days: float, today: int) -> Findings:
    """From each unit's days of jobs and of failures, both in order."""
    window = max(round(min(FINDINGS_SHARE * interval_days, 7)), 1)
    jobs = logged = failures = 0
    days_after = days_in_all = 0.0
    for done, failed in units:
        done = done[np.diff(done, prepend=-np.inf) > round_days(interval_days)]
        cycles = np.minimum(np.diff(done, append=today + 1), LAPSE * interval_days)
        cycle = np.searchsorted(done, failed, "right") - 1
        since = (failed - done[cycle])[cycle >= 0]
        since = since[since < cycles[cycle[cycle >= 0]]]
        jobs, logged, failures = jobs + len(done), logged + int((since < window).sum()), failures + len(since)
        days_after, days_in_all = days_after + np.minimum(cycles, window).sum(), days_in_all + cycles.sum()
    if days_after >= days_in_all:  # a daily check: every failure follows one
        return Findings(jobs, logged, logged, False)
    share = days_after / days_in_all
    by_chance = (failures - logged) * share / (1 - share)
    return Findings(jobs, logged, float(by_chance), bool(bdtrc(logged - 1, failures, share) < _CHANCE))
