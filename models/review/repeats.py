"""Repeat failures: groups in which a failure is followed too often by another within a week.

The design is self-controlled: the week after a failure is compared with the fifth and sixth weeks after it.
The unit and the season are the same in all three, so a unit that simply fails often shows no difference. The
excess is capped at the share of failures that the group's model puts down to relapse.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import Flags, Floats
from ..units import WEEK_HOURS, YEAR_HOURS
from .chance import beyond_chance
from .record import Record, ratio

CONTROL_WEEKS = (4, 5)
FEWEST_FAILURES = 10
LEAST_SHARE = 0.05


@dataclass(frozen=True)
class Repeats:
    """For each group, over the recent failures of its units in service.

    `share` of them were followed by another within a week, where `chance_share` would have been.
    `excess_per_hour` is the repeats beyond that, per operating hour of a unit.
    """

    is_excessive: Flags
    failures: Floats
    share: Floats
    chance_share: Floats
    excess_per_hour: Floats


def is_repeat(record: Record) -> Flags:
    """The failures that came within a week of their unit's previous one."""
    return np.asarray(record.gaps <= WEEK_HOURS + 1e-6)


def find_repeats(record: Record) -> Repeats:
    until, is_recent = record.watched_until[record.unit], record.is_recent
    is_used = is_recent & (record.failed_at + (max(CONTROL_WEEKS) + 1) * WEEK_HOURS <= until)

    # The units laid end to end, so that one search serves them all.
    lengths = record.span + YEAR_HOURS
    line = record.failed_at + (np.cumsum(lengths) - lengths - record.watched_from)[record.unit]
    slack = 1e-3  # for rounding: a failure exactly a week later belongs to that week

    def has_failure(week: int) -> Flags:
        opens, closes = (np.searchsorted(line, line + each * WEEK_HOURS + slack) for each in (week, week + 1))
        return np.asarray(closes > opens)

    def total(values: Floats | Flags) -> Floats:
        return record.by_group(record.by_unit(values * is_used))

    followed = np.roll(is_repeat(record), -1)
    later = np.mean([has_failure(week) for week in CONTROL_WEEKS], axis=0)
    failures = total(is_used)
    share, chance_share = ratio(total(followed), failures), ratio(total(later), failures)

    # Cluster-robust variance: the failures of one episode are not independent.
    episode = np.cumsum(record.opens_episode) - 1
    differences = np.bincount(episode, (followed - later) * is_used)
    squares = np.bincount(record.group[record.unit[record.opens_episode]], differences**2, record.groups)
    p_values = special.ndtr(-ratio(failures * (share - chance_share), np.sqrt(squares)))
    is_real = beyond_chance(p_values, failures >= FEWEST_FAILURES)

    rate = ratio(record.by_group(record.by_unit(is_recent)), record.recent_hours)
    excess = np.clip(share - chance_share, 0, record.expectation.relapse_share)
    return Repeats(is_real & (excess >= LEAST_SHARE), failures, share, chance_share, excess * rate)
