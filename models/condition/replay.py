"""The control limit of condition-based maintenance, optimised by replaying held-out lives.

At each review, a unit is renewed if its mean failure rate until the next review has reached the threshold.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..search.gpso import gpso
from ..search.problem import Budget, Problem
from .model import HeldOutLives

# Beyond this, reviews are replayed less often than they are held, which can only overstate the cost.
MOST_REVIEWS = 2_000_000
# One threshold needs no large swarm.
BUDGET = Budget(population=20, iterations=25, stall_iterations=6, stall_tolerance=1e-4)


@dataclass(frozen=True)
class Cycle:
    """A mean life under some rule: its operating hours, and the chance that a failure ends it."""

    hours: float
    failures: float

    def per_hour(self, at_failure: float, at_repair: float) -> float:
        """The long-run rate of a cost or a downtime."""
        return (self.failures * at_failure + (1 - self.failures) * at_repair) / self.hours


@dataclass(frozen=True)
class ConditionRule:
    """The best threshold, and what it leads to on the held-out lives.

    warning_hours: the typical median time to wear-out at the moment when the threshold is passed.
    foresight: the bound that perfect foresight gives: renewal at the last review before each failure.
    failures: how many of the lives ended in one, as the log has them.
    """

    threshold_rate: float
    review_hours: float
    warning_hours: float
    by_condition: Cycle
    foresight: Cycle
    failures: int


def search_threshold(
    lives: HeldOutLives, review_hours: float, failure_cost: float, repair_cost: float, seed: int = 0
) -> ConditionRule | None:
    """None if no life lasted from a reading to a review."""
    replay = Replay(lives, max(review_hours, float(lives.length_hours.sum()) / MOST_REVIEWS))
    if not len(replay.log_rate):
        return None

    def costs(log_rates: Floats) -> Floats:
        cycles = [replay.by_condition(each) for each in log_rates[:, 0].tolist()]
        return np.array([cycle.per_hour(failure_cost, repair_cost) for cycle in cycles])

    lowest, highest = np.quantile(replay.log_rate, [0.05, 1.0])
    problem = Problem(costs, np.array([lowest]), np.array([highest]))
    log_rate = float(gpso(problem, np.random.default_rng(seed), BUDGET).position[0])
    return ConditionRule(
        threshold_rate=math.exp(log_rate),
        review_hours=review_hours,
        warning_hours=replay.warning_hours(log_rate),
        by_condition=replay.by_condition(log_rate),
        foresight=replay.foresight(),
        failures=int(lives.has_failed.sum()),
    )


class Replay:
    """Every review of every life, from its first reading on. Life k owns `offsets[k]:offsets[k + 1]`."""

    def __init__(self, lives: HeldOutLives, review_hours: float) -> None:
        self.lives, self.review_hours = lives, review_hours
        first_read = lives.age_hours[lives.offsets[:-1]]
        first = np.maximum(np.ceil(first_read / review_hours - 1e-9), 1)
        self.entry_hours = np.where(lives.is_joined, first_read * (1 - 1e-6), 0)
        counts = np.maximum(np.ceil(lives.length_hours / review_hours - 1e-9) - first, 0).astype(np.int64)
        self.offsets = np.append(0, np.cumsum(counts))
        life = np.repeat(np.arange(len(counts)), counts)
        self.age_hours = (first[life] + np.arange(len(life)) - self.offsets[life]) * review_hours

        origins = np.cumsum(lives.length_hours + 1) - lives.length_hours
        read = lives.age_hours + np.repeat(origins, np.diff(lives.offsets))
        rows = np.searchsorted(read, self.age_hours + origins[life] + 1e-6 * review_hours) - 1
        rows = np.clip(rows, lives.offsets[life], lives.offsets[life + 1] - 1)
        laws, since = lives.distributions.take(rows), np.maximum(self.age_hours - lives.age_hours[rows], 0)
        self.wear_hours = laws.median_hours - since
        risk = laws.cumulative_hazard_between(since, since + review_hours)
        self.log_rate = np.log(np.maximum(risk, 1e-30) / review_hours)
        lived = np.minimum(review_hours, lives.length_hours[life] - self.age_hours)
        self.risk_before = np.append(0, np.cumsum(laws.cumulative_hazard_between(since, since + lived)))
        # Each life's values are offset above the previous one's, so one search finds every first passage.
        self.lifts = np.arange(len(counts)) * (np.ptp(self.log_rate) + 1 if len(life) else 0)
        self.peaks = np.maximum.accumulate(self.log_rate + self.lifts[life])

    def by_condition(self, log_rate: float) -> Cycle:
        passage, is_renewed = self._passages(log_rate)
        ends = np.where(is_renewed, np.append(self.age_hours, 0)[passage], self.lives.length_hours)
        has_failed = self.lives.has_failed & ~is_renewed
        # Counting only observed failures would overfit the threshold to the nearest miss. The calibrated
        # cumulative hazard estimates the same number smoothly, so the two are averaged.
        risk_run = self.risk_before[passage] - self.risk_before[self.offsets[:-1]]
        is_unreviewed = np.diff(self.offsets) == 0
        failures = np.where(is_unreviewed, has_failed, (has_failed + risk_run) / 2)
        return self._cycle(ends, is_renewed | has_failed, failures)

    def foresight(self) -> Cycle:
        lives = self.lives
        last_review = np.floor(lives.length_hours / self.review_hours - 1e-9) * self.review_hours
        is_renewed = lives.has_failed & (last_review > 0)
        ends = np.where(is_renewed, last_review, lives.length_hours)
        return self._cycle(ends, lives.has_failed, (lives.has_failed & ~is_renewed).astype(np.float64))

    def warning_hours(self, log_rate: float) -> float:
        passage, is_renewed = self._passages(log_rate)
        return float(np.median(self.wear_hours[passage[is_renewed]])) if is_renewed.any() else 0.0

    def _passages(self, log_rate: float) -> tuple[Integers, Flags]:
        """Each life's first review at or above the rate, and whether it has one."""
        found = np.searchsorted(self.peaks, log_rate + self.lifts - 1e-9)
        passage = np.clip(found, self.offsets[:-1], self.offsets[1:])
        return passage, passage < self.offsets[1:]

    def _cycle(self, end_hours: Floats, has_ended: Flags, failures: Floats) -> Cycle:
        """The mean cycle by the Kaplan-Meier estimate, with right censoring and left truncation."""
        is_known, missed = end_hours > self.entry_hours, self.lives.missed_hours
        entries = np.append(self.entry_hours[is_known], np.zeros(len(missed)))
        ends = np.append(end_hours[is_known], missed)
        has_ended = np.append(has_ended[is_known], np.ones(len(missed), dtype=bool))
        failures = np.append(failures[is_known], np.ones(len(missed)))
        if not has_ended.any():
            return Cycle(self.review_hours, 1.0)
        order = np.lexsort((~has_ended, ends))
        at_risk = np.searchsorted(np.sort(entries), ends[order]) - np.arange(len(ends))
        surviving = np.cumprod(np.append(1, 1 - has_ended[order] / at_risk))
        hours = surviving[:-1] @ np.diff(ends[order], prepend=0)
        failed = (surviving[:-1] / at_risk) @ failures[order]
        # Beyond the longest life, the tail is exponential, at the rate seen in the oldest third of the lives.
        old_hours = np.quantile(ends[has_ended], 2 / 3) * (1 - 1e-9)
        is_old = ends > old_hours
        share = surviving[-1] / np.count_nonzero(has_ended & is_old)
        hours += share * (ends - np.maximum(entries, old_hours))[is_old].sum()
        failed += share * failures[is_old].sum()
        return Cycle(float(hours), min(float(failed), 1.0))
