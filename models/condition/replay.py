"""The control limit of condition-based maintenance, optimised by replaying held-out lives.

At each review, a unit is renewed if its mean failure rate until the next review has reached the threshold.
Every rival gives its own rates at the same reviews, so all are costed in one way.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..search.gpso import gpso
from ..search.problem import Budget, Problem
from .distributions import LEAST_HAZARD, Distributions
from .lives import Lives

# Beyond this, reviews are replayed less often than they are held, which can only overstate the cost.
MOST_REVIEWS = 2_000_000
# An early failure among the first few units to be watched must not stand for all that joined later.
FEWEST_AT_CUMULATIVE_HAZARD = 10
# One threshold needs no large swarm.
BUDGET = Budget(population=20, iterations=25, stall_iterations=6, stall_tolerance=1e-4)


@dataclass(frozen=True)
class Cycle:
    """A mean life under some rule: its operating hours, and the chance that a failure ends it.

    other_rate: the failures per hour that do not end it.
    """

    hours: float
    failures: float
    other_rate: float = 0.0

    def per_hour(self, at_failure: float, at_repair: float) -> float:
        """The long-run rate of a cost or a downtime."""
        at_end = self.failures * at_failure + (1 - self.failures) * at_repair
        return at_end / self.hours + self.other_rate * at_failure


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


@dataclass(frozen=True)
class Spans:
    """The lives that are replayed, as in `Lives`. One may be cut short, even before its first reading.

    is_joined: whether the life is its unit's first with readings, and so may be left-truncated.
    """

    offsets: Integers
    age_hours: Floats
    length_hours: Floats
    has_failed: Flags
    is_joined: Flags
    missed_hours: Floats
    entry_hours: Floats

    @classmethod
    def of(cls, lives: Lives) -> "Spans":
        is_joined = np.diff(lives.unit, prepend=-1) != 0
        return cls(
            lives.offsets,
            lives.age_hours,
            lives.length_hours,
            lives.has_failed,
            is_joined,
            lives.missed_hours,
            lives.entry_hours,
        )


class Outlooks(NamedTuple):
    """A rival's forecast at each review.

    to_next, lived: the cumulative hazard until the next review, and until then or the life's end.
    """

    to_next: Floats
    lived: Floats
    median_hours: Floats


class Reviews:
    """Every review of every life, from its first reading on. Life k owns `offsets[k]:offsets[k + 1]`.

    For each: its `life`, `age_hours`, the `row` last read and the `since_hours`, the `lived_hours` until the
    next review or the life's end, and whether it `is_fatal`: the last before a failure.
    For each life: the age from which it is `watched_from`, without its `entry_hours`.
    """

    def __init__(self, spans: Spans, review_hours: float) -> None:
        self.spans, self.review_hours = spans, review_hours
        self.step_hours = step = max(review_hours, float(spans.length_hours.sum()) / MOST_REVIEWS)
        first_read = spans.age_hours[spans.offsets[:-1]]
        first = np.maximum(np.ceil(first_read / step - 1e-9), 1)
        self.watched_from = np.where(spans.is_joined, first_read * (1 - 1e-6), 0)
        counts = np.maximum(np.ceil(spans.length_hours / step - 1e-9) - first, 0).astype(np.int64)
        self.offsets = np.append(0, np.cumsum(counts))
        self.life = life = np.repeat(np.arange(len(counts)), counts)
        self.age_hours = (first[life] + np.arange(len(life)) - self.offsets[life]) * step

        widths = np.maximum(spans.length_hours, spans.age_hours[spans.offsets[1:] - 1]) + 1
        origins = np.cumsum(widths) - widths
        read = spans.age_hours + np.repeat(origins, np.diff(spans.offsets))
        rows = np.searchsorted(read, self.age_hours + origins[life] + 1e-6 * step) - 1
        self.row = np.clip(rows, spans.offsets[life], spans.offsets[life + 1] - 1)
        self.since_hours = np.maximum(self.age_hours - spans.age_hours[self.row], 0)
        self.lived_hours = np.minimum(step, spans.length_hours[life] - self.age_hours)
        self.is_fatal = spans.has_failed[life] & (np.diff(life, append=-1) != 0)

    def __len__(self) -> int:
        return len(self.life)

    def outlooks(self, distributions: Distributions, since_hours: Floats) -> Outlooks:
        """From a distribution for each review, which was given `since_hours` before it."""
        hours = np.stack([since_hours, since_hours + self.step_hours, since_hours + self.lived_hours], axis=1)
        now, *later = distributions.cumulative_hazard(hours).T
        to_next, lived = np.maximum(np.array(later) - now, 0)
        return Outlooks(to_next, lived, distributions.median_hours - since_hours)

    def foresight(self) -> Cycle:
        spans = self.spans
        last_review = np.floor(spans.length_hours / self.step_hours - 1e-9) * self.step_hours
        is_renewed = spans.has_failed & (last_review > 0)
        ends = np.where(is_renewed, last_review, spans.length_hours)
        return self.cycle(ends, spans.has_failed, (spans.has_failed & ~is_renewed).astype(np.float64))

    def cycle(self, end_hours: Floats, has_ended: Flags, failures: Floats) -> Cycle:
        """The mean cycle by the Kaplan-Meier estimate, with right censoring and left truncation."""
        is_known, missed = end_hours > self.watched_from, self.spans.missed_hours
        # A renewed unit is new, so ages count from new, and not from when a unit was first seen.
        before = self.spans.entry_hours[is_known]
        entries = np.append(before + self.watched_from[is_known], np.zeros(len(missed)))
        ends = np.append(before + end_hours[is_known], missed)
        has_ended = np.append(has_ended[is_known], np.ones(len(missed), dtype=bool))
        failures = np.append(failures[is_known], np.ones(len(missed)))
        if not has_ended.any():
            return Cycle(self.step_hours, 1.0)
        order = np.lexsort((~has_ended, ends))
        at_risk = np.searchsorted(np.sort(entries), ends[order]) - np.arange(len(ends))
        at_risk = np.maximum(
            at_risk, np.minimum(len(ends) - np.arange(len(ends)), FEWEST_AT_CUMULATIVE_HAZARD)
        )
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


class Replay:
    """One rival's rule on the lives, at any threshold. There must be a review."""

    def __init__(self, reviews: Reviews, outlooks: Outlooks) -> None:
        self.reviews, self.median_hours = reviews, outlooks.median_hours
        self.log_rate = np.log(np.maximum(outlooks.to_next, LEAST_HAZARD) / reviews.step_hours)
        self.hazard_before = np.append(0, np.cumsum(outlooks.lived))
        # Each life's values are offset above the previous one's, so one search finds every first passage.
        self.lifts = np.arange(len(reviews.offsets) - 1) * (np.ptp(self.log_rate) + 1)
        self.peaks = np.maximum.accumulate(self.log_rate + self.lifts[reviews.life])

    def by_condition(self, log_rate: float) -> Cycle:
        reviews, spans = self.reviews, self.reviews.spans
        passage, is_renewed = self._passages(log_rate)
        ends = np.where(
            is_renewed, reviews.age_hours[np.minimum(passage, len(reviews) - 1)], spans.length_hours
        )
        has_failed = spans.has_failed & ~is_renewed
        # Counting only observed failures would overfit the threshold to the nearest miss. The calibrated
        # cumulative hazard estimates the same number smoothly, so the two are averaged.
        hazard_run = self.hazard_before[passage] - self.hazard_before[reviews.offsets[:-1]]
        is_unreviewed = np.diff(reviews.offsets) == 0
        failures = np.where(is_unreviewed, has_failed, (has_failed + hazard_run) / 2)
        return reviews.cycle(ends, is_renewed | has_failed, failures)

    def rule_at(self, log_rate: float) -> ConditionRule:
        reviews, (passage, is_renewed) = self.reviews, self._passages(log_rate)
        warnings = self.median_hours[passage[is_renewed]]
        warnings = warnings[np.isfinite(warnings)]
        return ConditionRule(
            threshold_rate=math.exp(log_rate),
            review_hours=reviews.review_hours,
            warning_hours=float(np.median(warnings)) if len(warnings) else 0.0,
            by_condition=self.by_condition(log_rate),
            foresight=reviews.foresight(),
            failures=int(reviews.spans.has_failed.sum()),
        )

    def _passages(self, log_rate: float) -> tuple[Integers, Flags]:
        """Each life's first review at or above the rate, and whether it has one."""
        found, offsets = np.searchsorted(self.peaks, log_rate + self.lifts - 1e-9), self.reviews.offsets
        passage = np.clip(found, offsets[:-1], offsets[1:])
        return passage, passage < offsets[1:]


def search_threshold(replay: Replay, failure_cost: float, repair_cost: float, seed: int = 0) -> ConditionRule:
    def costs(log_rates: Floats) -> Floats:
        cycles = [replay.by_condition(each) for each in log_rates[:, 0].tolist()]
        return np.array([cycle.per_hour(failure_cost, repair_cost) for cycle in cycles])

    # Above the highest rate no unit is renewed. Far below a failure in all the lives, no rate is worth a job.
    lowest, highest = np.quantile(replay.log_rate, [0.05, 1.0]) + np.array([0, 0.1])
    lowest = np.clip(math.log(1e-4 / replay.reviews.lived_hours.sum()), lowest, highest)
    problem = Problem(costs, np.array([lowest]), np.array([highest]))
    return replay.rule_at(float(gpso(problem, np.random.default_rng(seed), BUDGET).position[0]))
