"""Which units and groups fail more, or less, than they used to, and since when.

A record is cut into periods, and the split into "before" and "since" with the highest likelihood is tested.
Chance is what the counts swing by about their trend, in single periods and in runs of them, so that bursts
and slow waves both raise the bar. A change of less than a year must also show against the year before.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import Flags, Floats, Integers
from .chance import at_least, beyond_chance
from .record import YEAR_HOURS, Record, ratio

PERIODS, RUN = 24, 3
# One period alone is a bad spell, not a trend.
FEWEST_PERIODS = 2
# The whole record and its last third: an early peak must not hide a recent rise.
LOOKS = (1.0, 1 / 3)
# Neighbouring splits share most of their data. The best of them all is as extreme as the best of about 12.
INDEPENDENT_SPLITS = 12
FEWEST_EPISODES = 10
LEAST_CHANGE = 1.25


@dataclass(frozen=True)
class Trends:
    """`direction` is 1 for worse, -1 for better and 0 for neither. The rates are per operating hour."""

    is_tested: Flags
    direction: Integers
    since: Floats
    rate_before: Floats
    rate_since: Floats


def unit_trends(record: Record) -> Trends:
    return _trends(
        record, np.arange(record.units), record.watched_from, record.watched_until, record.is_active
    )


def group_trends(record: Record, shares_clock: Flags) -> Trends:
    """Meters that count from each unit's own start cannot date a group's change."""
    first, last = record.group_extent(record.watched_from, record.watched_until)
    return _trends(record, record.group, first, last, shares_clock & (record.by_group(record.is_active) > 0))


def _trends(record: Record, row_of_unit: Integers, first: Floats, last: Floats, is_open: Flags) -> Trends:
    """Each row is a unit or a group, watched from `first` to `last`."""

    def tally(starts: Floats, ends: Floats, periods: int, is_counted: Flags) -> tuple[Floats, Floats]:
        of_units = record.tally(starts[row_of_unit], ends[row_of_unit], periods, is_counted)
        sums = np.zeros((2, len(first), periods))
        for total, values in zip(sums, of_units, strict=True):
            np.add.at(total, row_of_unit, values)
        return sums[0], sums[1]

    def totals(starts: Floats, ends: Floats, is_counted: Flags) -> tuple[Floats, Floats]:
        counts, hours = tally(starts, ends, 1, is_counted)
        return counts[:, 0], hours[:, 0]

    episodes = record.opens_episode
    is_tested = is_open & (totals(first, last, episodes)[0] >= FEWEST_EPISODES)
    is_found, start, since = np.zeros(len(first), dtype=bool), first, last
    for look in LOOKS:
        begins = last - look * (last - first)
        p_values, split = _best_split(*tally(begins, last, PERIODS, episodes))
        is_new = beyond_chance(np.minimum(len(LOOKS) * p_values, 1), is_tested)
        start = np.where(is_new, begins, start)
        since = np.where(is_new, begins + (last - begins) * split / PERIODS, since)
        is_found |= is_new

    everything = np.ones(len(episodes), dtype=bool)
    before, after = ratio(*totals(start, since, everything)), ratio(*totals(since, last, everything))
    # A change that has faded again is no trend.
    lately = ratio(*totals(last - (last - since) / 3, last, everything))
    is_worse, is_better = (
        np.minimum(after, lately) > LEAST_CHANGE * before,
        before > LEAST_CHANGE * np.maximum(after, lately),
    )
    direction = np.select([is_worse, is_better], [1, -1], 0)

    now, now_hours = totals(since, last, episodes)
    then, then_hours = totals(since - YEAR_HOURS, last - YEAR_HOURS, episodes)
    share = ratio(now_hours, now_hours + then_hours)
    by_chance = np.where(
        direction > 0, at_least(now, now + then, share), at_least(then, now + then, 1 - share)
    )
    is_season = (last - since < YEAR_HOURS) & (then_hours > now_hours / 2) & (by_chance > 0.01)
    return Trends(is_tested, np.where(is_found & ~is_season, direction, 0), since, before, after)


def _best_split(counts: Floats, hours: Floats) -> tuple[Floats, Integers]:
    """For each row, the two-sided p-value of its best split, and the first period after it."""
    splits = np.arange(FEWEST_PERIODS, PERIODS - FEWEST_PERIODS + 1)
    total, all_hours = counts.sum(1, keepdims=True), hours.sum(1, keepdims=True)
    early, early_hours = counts.cumsum(1)[:, splits - 1], hours.cumsum(1)[:, splits - 1]
    expected = total * ratio(early_hours, all_hours)
    deviance = 2 * (
        special.xlogy(early, ratio(early, expected, 1))
        + special.xlogy(total - early, ratio(total - early, total - expected, 1))
    )
    best = deviance.argmax(1)[:, None]
    before, before_hours = (np.take_along_axis(each, best, 1) for each in (early, early_hours))
    step = hours * np.where(
        np.arange(PERIODS) < splits[best],
        ratio(before, before_hours),
        ratio(total - before, all_hours - before_hours),
    )
    fits = (step, _slope(counts, hours))
    single, in_runs = (np.minimum(*(_pearson(counts, fitted, run) for fitted in fits)) for run in (1, RUN))
    # The runs are few, so their swings are averaged with those of single periods.
    dispersion = np.maximum(single, (single + in_runs) / 2)
    freedom = 2 * (PERIODS // RUN - 2)
    statistic = np.sqrt(np.maximum(deviance.max(1), 0) / np.maximum(dispersion, 1))
    # Where the swings are more than Poisson's, Student's law allows for the doubt about their size.
    is_swinging = dispersion > 1 + np.sqrt(2 / freedom)
    p_values = np.where(is_swinging, special.stdtr(freedom, -statistic), special.ndtr(-statistic))
    return 2 * INDEPENDENT_SPLITS * p_values, splits[best[:, 0]]


def _slope(counts: Floats, hours: Floats) -> Floats:
    """The counts under a straight line through the rates, so that a steady rise is not taken for swings."""
    all_hours = hours.sum(1, keepdims=True)
    place = np.arange(PERIODS) - ratio((hours * np.arange(PERIODS)).sum(1, keepdims=True), all_hours)
    level = ratio(counts.sum(1, keepdims=True), all_hours)
    slope = ratio((counts * place).sum(1, keepdims=True), (hours * place**2).sum(1, keepdims=True))
    return np.asarray(hours * np.maximum(level + slope * place, level / 10))


def _pearson(counts: Floats, fitted: Floats, run: int) -> Floats:
    seen, expected = (each.reshape(len(counts), PERIODS // run, run).sum(2) for each in (counts, fitted))
    return np.asarray(ratio((seen - expected) ** 2, expected).sum(1) / (PERIODS // run - 2))
