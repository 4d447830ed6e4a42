"""Change-point detection: which units and groups fail more, or less, than they used to, and since when.

The failures are compared with those that the model expects from the units' ages and the season. The record is
cut into periods, and the best split into "before" and "since" gets a quasi-Poisson likelihood-ratio test. A
group has a trend only if its fitted calendar level has moved too.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from ..arrays import Flags, Floats, Integers
from ..units import YEAR_HOURS
from .chance import beyond_chance
from .record import Record, ratio

PERIODS, RUN = 24, 3
# One period alone is a bad spell, not a trend.
FEWEST_PERIODS = 2
# The whole record and its last third: an early peak must not hide a recent rise.
LOOKS = (1.0, 1 / 3)
# For the Bonferroni correction. Neighbouring splits share most of their data, and act like about 12 tests.
INDEPENDENT_SPLITS = 12
FEWEST_EPISODES = 10
LEAST_CHANGE = 1.25
# Over a shorter time, a change cannot be told from a bad spell.
SHORTEST_RECORD_HOURS = YEAR_HOURS / 2


@dataclass(frozen=True)
class Trends:
    """`direction` is 1 for worse, -1 for better and 0 for neither. The rates are per operating hour."""

    is_tested: Flags
    direction: Integers
    since: Floats
    rate_before: Floats
    rate_since: Floats


class _Tally(NamedTuple):
    """A row for each unit or group, and a column for each period. The properties use the first column."""

    failures: Floats
    hours: Floats
    expected: Floats

    @property
    def rate(self) -> Floats:
        return ratio(self.failures[:, 0], self.hours[:, 0])

    @property
    def excess(self) -> Floats:
        """The failures, as a multiple of those expected."""
        return ratio(self.failures[:, 0], self.expected[:, 0])


def unit_trends(record: Record) -> Trends:
    return _trends(
        record, np.arange(record.units), record.watched_from, record.watched_until, record.is_active
    )


def group_trends(record: Record, shares_clock: Flags) -> Trends:
    """Meters that count from each unit's own start cannot date a group's change."""
    first, last = record.group_extent(record.watched_from, record.watched_until)
    found = _trends(record, record.group, first, last, shares_clock & (record.by_group(record.is_active) > 0))
    return replace(found, direction=found.direction * record.expectation.has_level_moved)


def has_multiplied(before: int, hours_before: float, since: int, hours_since: float) -> bool:
    """Whether a count's rate has more than doubled, beyond chance (an exact binomial test at 5%)."""
    share_if_doubled = 2 * hours_since / (hours_before + 2 * hours_since)
    return bool(since and special.bdtrc(since - 1, before + since, share_if_doubled) < 0.05)


def _trends(record: Record, row_of_unit: Integers, first: Floats, last: Floats, is_open: Flags) -> Trends:
    """Each row is a unit or a group, watched from `first` to `last`."""

    def tally(starts: Floats, ends: Floats, periods: int, is_counted: Flags) -> _Tally:
        starts, ends = starts[row_of_unit], ends[row_of_unit]
        expected = record.expected(starts, ends, periods, record.expectation.in_season)
        sums = np.zeros((3, len(first), periods))
        for total, values in zip(
            sums, (*record.tally(starts, ends, periods, is_counted), expected), strict=True
        ):
            np.add.at(total, row_of_unit, values)
        return _Tally(*sums)

    episodes = record.opens_episode
    whole = tally(first, last, 1, episodes)
    is_tested = is_open & (whole.failures[:, 0] >= FEWEST_EPISODES) & (whole.expected[:, 0] > 0)
    is_tested &= last - first >= SHORTEST_RECORD_HOURS
    is_found, start, since = np.zeros(len(first), dtype=bool), first, last
    for look in LOOKS:
        begins = last - look * (last - first)
        counted = tally(begins, last, PERIODS, episodes)
        p_values, split = _best_split(counted.failures, counted.expected)
        # A fitted season takes up some of the storms that it was fitted to, so the hours must show it too.
        p_values = np.maximum(p_values, _best_split(counted.failures, counted.hours)[0])
        is_new = beyond_chance(np.minimum(len(LOOKS) * p_values, 1), is_tested)
        start = np.where(is_new, begins, start)
        since = np.where(is_new, begins + (last - begins) * split / PERIODS, since)
        is_found |= is_new

    everything = np.ones(len(episodes), dtype=bool)
    # A change that has faded again is no trend, so its last third must show it too.
    before, after, lately = (
        tally(starts, ends, 1, everything)
        for starts, ends in ((start, since), (since, last), (last - (last - since) / 3, last))
    )
    is_worse = np.minimum(after.excess, lately.excess) > LEAST_CHANGE * before.excess
    is_better = before.excess > LEAST_CHANGE * np.maximum(after.excess, lately.excess)
    direction = np.select(
        [is_worse & (after.rate > before.rate), is_better & (after.rate < before.rate)], [1, -1], 0
    )
    return Trends(is_tested, direction * is_found, since, before.rate, after.rate)


def _best_split(counts: Floats, exposure: Floats) -> tuple[Floats, Integers]:
    """For each row, the two-sided p-value of its best split, and the first period after it."""
    splits = np.arange(FEWEST_PERIODS, PERIODS - FEWEST_PERIODS + 1)
    total, all_exposure = counts.sum(1, keepdims=True), exposure.sum(1, keepdims=True)
    early, early_exposure = counts.cumsum(1)[:, splits - 1], exposure.cumsum(1)[:, splits - 1]
    expected = total * ratio(early_exposure, all_exposure)
    deviance = 2 * (
        special.xlogy(early, ratio(early, expected, 1))
        + special.xlogy(total - early, ratio(total - early, total - expected, 1))
    )
    best = deviance.argmax(1)[:, None]
    before, before_exposure = (np.take_along_axis(each, best, 1) for each in (early, early_exposure))
    step = exposure * np.where(
        np.arange(PERIODS) < splits[best],
        ratio(before, before_exposure),
        ratio(total - before, all_exposure - before_exposure),
    )
    fits = (step, _slope(counts, exposure))
    single, in_runs = (np.minimum(*(_pearson(counts, fitted, run) for fitted in fits)) for run in (1, RUN))
    # Blocks of `RUN` periods are few, so their overdispersion is averaged with that of single periods.
    dispersion = np.maximum(single, (single + in_runs) / 2)
    freedom = 2 * (PERIODS // RUN - 2)
    statistic = np.sqrt(np.maximum(deviance.max(1), 0) / np.maximum(dispersion, 1))
    # With clear overdispersion, Student's t allows for the uncertainty of its estimate.
    is_swinging = dispersion > 1 + np.sqrt(2 / freedom)
    p_values = np.where(is_swinging, special.stdtr(freedom, -statistic), special.ndtr(-statistic))
    return 2 * INDEPENDENT_SPLITS * p_values, splits[best[:, 0]]


def _slope(counts: Floats, exposure: Floats) -> Floats:
    """Fitted counts under a linear trend, so that a steady rise is not taken for overdispersion."""
    all_exposure = exposure.sum(1, keepdims=True)
    place = np.arange(PERIODS) - ratio((exposure * np.arange(PERIODS)).sum(1, keepdims=True), all_exposure)
    level = ratio(counts.sum(1, keepdims=True), all_exposure)
    slope = ratio((counts * place).sum(1, keepdims=True), (exposure * place**2).sum(1, keepdims=True))
    return np.asarray(exposure * np.maximum(level + slope * place, level / 10))


def _pearson(counts: Floats, fitted: Floats, run: int) -> Floats:
    """The overdispersion in blocks of `run` periods: Pearson's chi-square over its degrees of freedom."""
    seen, expected = (each.reshape(len(counts), PERIODS // run, run).sum(2) for each in (counts, fitted))
    return np.asarray(ratio((seen - expected) ** 2, expected).sum(1) / (PERIODS // run - 2))
