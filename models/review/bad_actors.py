"""Bad actors: units that fail significantly more often than the rest of their group.

A unit's failures are compared with those that its group's model expects at its ages and at the calendar's
level, so that neither a bad winter nor being the oldest counts against it. The test is a quasi-binomial one
on the unit's share of the group's failures. Its overdispersion is estimated from how the units' counts vary
between periods, since every unit has bad spells.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats
from ..units import YEAR_HOURS
from .chance import at_least, beyond_chance
from .record import Record, ratio

# Few enough that a bad spell falls within a period or two, and so counts as overdispersion.
PERIODS = 9
# A smaller excess is not worth an engineer's visit, however certain.
LEAST_MULTIPLIER = 1.25
# One outlier among hundreds barely moves a variance, and would otherwise be shrunk away.
LEAST_FRAILTY_VARIANCE = 0.25
# A unit's recent level may differ from its long-run one by about a third.
DRIFT_VARIANCE = 0.1


@dataclass(frozen=True)
class Actors:
    """For each unit. `peer_failures` is what the rest of its group had in as many hours at the same time.

    `excess_per_hour` is its failures above its peers', per operating hour. It uses the mean of its gamma
    frailty's posterior, moved towards its recent level.
    """

    is_bad: Flags
    peer_failures: Floats
    excess_per_hour: Floats


def find_bad_actors(record: Record) -> Actors:
    first, last = (
        each[record.group] for each in record.group_extent(record.watched_from, record.watched_until)
    )
    p_values, is_compared = _p_values(record, first, last)

    counts, hours = record.tally(first, last, PERIODS, np.ones(len(record.unit), dtype=bool))
    group_counts, group_hours = record.by_group(counts)[record.group], record.by_group(hours)[record.group]
    has_peers = hours < (1 - 1e-9) * group_hours
    counts, hours = counts * has_peers, hours * has_peers
    expected = hours * ratio(group_counts, group_hours)
    peers = hours * ratio(group_counts - counts, group_hours - hours)
    dispersion = _dispersion(record, counts, hours)
    prior = dispersion / _frailty_variance(record, counts.sum(1), expected.sum(1), dispersion)

    # Recent is the last third of its record, or its last year if longer. A unit since cured is not reported.
    period_ends = first[:, None] + (last - first)[:, None] * np.arange(1, PERIODS + 1) / PERIODS
    is_recent = period_ends > (record.watched_until - np.maximum(record.span / 3, YEAR_HOURS))[:, None] + 1e-6
    recent, recent_expected, recent_peers, recent_hours = (
        (each * is_recent).sum(1) for each in (counts, expected, peers, hours)
    )
    multiplier = (prior + counts.sum(1)) / (prior + expected.sum(1))
    level = np.minimum(multiplier, (prior + recent) / (prior + recent_expected))
    is_real = beyond_chance(p_values, is_compared & record.is_active)
    is_large = level * recent_expected > LEAST_MULTIPLIER * recent_peers
    lasting = dispersion / DRIFT_VARIANCE
    present = (lasting + recent) / (lasting / multiplier + recent_expected)
    excess = ratio(np.maximum(present * recent_expected - recent_peers, 0), recent_hours)
    return Actors(is_real & is_large, peers.sum(1) + record.failures - counts.sum(1), excess)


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
