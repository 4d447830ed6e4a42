"""Bad actors: units that fail significantly more often than the rest of their group.

A unit's failures are compared with those that its group's model expects at its ages and at the calendar's
level, so that neither a bad winter nor being the oldest counts against it. The test is a quasi-binomial one
on the unit's share of the group's failures. Its overdispersion is estimated from how the units' counts vary
between periods, since every unit has bad spells.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats
from ..units import YEAR_HOURS
from .chance import at_least, beyond_chance
from .record import RECENT_HOURS, Record, ratio

# Few enough that a bad spell falls within a period or two, and so counts as overdispersion.
PERIODS = 9
# A smaller excess is not worth an engineer's visit, however certain.
LEAST_MULTIPLIER = 1.25
# One outlier among hundreds barely moves a variance, and would otherwise be shrunk away.
LEAST_FRAILTY_VARIANCE = 0.25


@dataclass(frozen=True)
class Actors:
    """For each unit. `peer_failures` is what the rest of its group had in as many hours at the same time.

    The others concern the time from `since`, the last three years. `excess_share` is the share of the unit's
    own failures in it that lie above its peers'. It is a count of the log, and no forecast.
    """

    is_bad: Flags
    peer_failures: Floats
    since: Floats
    peer_failures_since: Floats
    excess_share: Floats
    excess_per_hour: Floats


class _Comparison(NamedTuple):
    """[units, periods]. `expected` is at the whole group's rate, and `peers` at the other units'.

    Periods in which a unit had no peers are left out; `alone` is each unit's failures in those.
    """

    counts: Floats
    hours: Floats
    expected: Floats
    peers: Floats
    alone: Floats

    @classmethod
    def of(cls, record: Record, starts: Floats, ends: Floats) -> "_Comparison":
        logged, hours = record.tally(starts, ends, PERIODS, np.ones(len(record.unit), dtype=bool))
        all_counts, all_hours = record.by_group(logged)[record.group], record.by_group(hours)[record.group]
        has_peers = hours < (1 - 1e-9) * all_hours
        counts, hours = logged * has_peers, hours * has_peers
        expected = hours * ratio(all_counts, all_hours)
        peers = hours * ratio(all_counts - counts, all_hours - hours)
        return cls(counts, hours, expected, peers, (logged - counts).sum(1))


def find_bad_actors(record: Record) -> Actors:
    first, last = (
        each[record.group] for each in record.group_extent(record.watched_from, record.watched_until)
    )
    p_values, is_compared = _p_values(record, first, last)
    counts, hours, expected, peers, alone = _Comparison.of(record, first, last)
    dispersion = _dispersion(record, counts, hours)
    prior = dispersion / _frailty_variance(record, counts.sum(1), expected.sum(1), dispersion)

    # Recent is the last third of its record, or its last year if longer. A unit since cured is not reported.
    period_ends = first[:, None] + (last - first)[:, None] * np.arange(1, PERIODS + 1) / PERIODS
    is_recent = period_ends > (record.watched_until - np.maximum(record.span / 3, YEAR_HOURS))[:, None] + 1e-6
    recent, recent_expected, recent_peers = ((each * is_recent).sum(1) for each in (counts, expected, peers))
    # Its level is the posterior mean of its gamma frailty, over the whole record and over the recent part.
    multiplier = (prior + counts.sum(1)) / (prior + expected.sum(1))
    level = np.minimum(multiplier, (prior + recent) / (prior + recent_expected))
    is_real = beyond_chance(p_values, is_compared & record.is_active)
    is_large = level * recent_expected > LEAST_MULTIPLIER * recent_peers

    # Meters stand at different readings, so a group's three years are counted back from its lowest.
    lowest = record.group_extent(np.where(record.is_active, record.watched_until, last), last)[0]
    since = np.maximum(lowest[record.group] - RECENT_HOURS, first)
    lately = _Comparison.of(record, since, last)
    own, others = lately.counts.sum(1), lately.peers.sum(1)
    excess = np.maximum(own - others, 0.0)
    return Actors(
        is_bad=is_real & is_large & (excess > 0),
        peer_failures=peers.sum(1) + alone,
        since=since,
        peer_failures_since=others + lately.alone,
        excess_share=ratio(excess, own + lately.alone),
        excess_per_hour=ratio(excess, lately.hours.sum(1)),
    )


def _p_values(record: Record, starts: Floats, ends: Floats) -> tuple[Floats, Flags]:
    """The p-value of each unit's share of its group's episodes, and whether it has peers at all."""
    counts = record.tally(starts, ends, PERIODS, record.opens_episode)[0]
    expected = record.expected(starts, ends, PERIODS, record.expectation.at_level)
    share = ratio(expected, record.by_group(expected)[record.group])
    is_shared = (share > 0) & (share < 1 - 1e-9)
    totals = record.by_group(counts)[record.group] * is_shared
    counts, expected = counts * is_shared, expected * is_shared
    in_thirds = (each.reshape(record.units, 3, PERIODS // 3).sum(2) for each in (counts, expected))
    dispersion = np.maximum(_dispersion(record, counts, expected), _dispersion(record, *in_thirds))
    own, total = counts.sum(1), totals.sum(1)
    return at_least(own / dispersion, total / dispersion, ratio((totals * share).sum(1), total)), total > 0


def _dispersion(record: Record, counts: Floats, hours: Floats) -> Floats:
    """For each unit, its group's overdispersion (variance over mean) around unit and period effects."""
    in_period = record.by_group(counts)[record.group]
    of_unit = counts.sum(1, keepdims=True)
    fitted = hours
    for _ in range(4):  # iterative proportional fitting; one pass is exact if all units are observed alike
        fitted = fitted * ratio(in_period, record.by_group(fitted)[record.group])
        fitted = fitted * ratio(of_unit, fitted.sum(1, keepdims=True))
    free = (1 - ratio(fitted, of_unit)) * np.maximum(1 - ratio(fitted, in_period), 0)
    # Weighted so that every unit counts alike, however often it fails.
    weight = ratio(np.ones(record.units), np.maximum(of_unit[:, 0], PERIODS))
    seen, poisson = (
        record.by_group(weight * each.sum(1)) for each in ((counts - fitted) ** 2, fitted * free)
    )
    return np.asarray(np.maximum(ratio(seen, poisson), 1)[record.group])


def _frailty_variance(record: Record, counts: Floats, expected: Floats, dispersion: Floats) -> Floats:
    """The frailty variance of each unit's group, by the method of moments."""
    spread = record.by_group((counts - expected) ** 2 - dispersion * expected)
    variance = ratio(spread, record.by_group(expected**2))
    return np.asarray(np.maximum(variance, LEAST_FRAILTY_VARIANCE)[record.group])
