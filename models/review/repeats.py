"""Repeat failures: groups in which a failure is followed too often by another within a week.

The design is self-controlled: the week after a failure is compared with the fifth and sixth weeks after it.
The unit and the season are the same in all three, so a unit that simply fails often shows no difference. The
excess is capped at the share of failures that the group's model puts down to relapse.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from ..arrays import Flags, Floats
from ..units import WEEK_HOURS, YEAR_HOURS
from .chance import beyond_chance
from .record import Record, ratio

CONTROL_WEEKS = (4, 5)
FEWEST_FAILURES = 10
LEAST_SHARE = 0.05
OTHER_FAULTS_DOUBT = 0.05

Relation = Literal["same", "other", "unknown"]


@dataclass(frozen=True)
class Repeats:
    """For each group, over the recent failures of its units in service.

    `share` of them were followed by another within a week, where `chance_share` would have been.
    `excess_share` is the share of those repeats that lie beyond chance.
    """

    is_excessive: Flags
    failures: Floats
    share: Floats
    chance_share: Floats
    excess_share: Floats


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

    followed = np.roll(record.is_repeat, -1)
    later = np.mean([has_failure(week) for week in CONTROL_WEEKS], axis=0)
    failures = total(is_used)
    share, chance_share = ratio(total(followed), failures), ratio(total(later), failures)

    # Cluster-robust variance: the failures of one episode are not independent.
    episode = np.cumsum(record.opens_episode) - 1
    differences = np.bincount(episode, (followed - later) * is_used)
    squares = np.bincount(record.group[record.unit[record.opens_episode]], differences**2, record.groups)
    p_values = special.ndtr(-ratio(failures * (share - chance_share), np.sqrt(squares)))
    is_real = beyond_chance(p_values, failures >= FEWEST_FAILURES)

    excess = np.clip(share - chance_share, 0, record.expectation.relapse_share)
    return Repeats(is_real & (excess >= LEAST_SHARE), failures, share, chance_share, ratio(excess, share))


def relation_of_repeats(alike: int, pairs: int, usual_share: float, excess_share: float) -> Relation:
    """Whether the repeats are the same fault again, by the causes that they name.

    `alike` of the `pairs` name the cause of the failure before them, as do `usual_share` of the failures that
    are further apart. Were the excess all failed repairs, it would all be alike. Half of that is asked, since
    one fault is described in many ways.
    """
    expected = usual_share + (1 - usual_share) * excess_share / 2
    if pairs >= FEWEST_FAILURES and alike >= expected * pairs:
        return "same"
    return "other" if special.bdtr(alike, pairs, expected) < OTHER_FAULTS_DOUBT else "unknown"
