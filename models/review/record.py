"""The failures of a whole plant, as flat arrays."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..units import WEEK_HOURS, YEAR_HOURS
from .expectation import Expectation

# Older failures are left out of findings on recent work, since crews and practice change.
RECENT_HOURS = 3 * YEAR_HOURS
# Failures this close, as a share of the unit's mean gap, are one episode (a burst). Of independent failures,
# one in ten is joined by chance.
EPISODE_GAP_SHARE = 0.1
# A unit's log counts as stopped if this many episodes were expected in its silence at its own rate,
SILENT_EPISODES = 20
# and it is longer than a stop for an overhaul or a season.
SILENT_HOURS = YEAR_HOURS / 2


@dataclass(frozen=True)
class Record:
    """Times are on the unit's clock: hours since 1970 in a calendar log, the reading in a meter log.

    For each unit: its `group`, when it was watched, its operating `hours` in that time, and `is_active`.
    For each failure, ordered by unit and time: its `unit`, and when it happened (`failed_at`).
    """

    group: Integers
    watched_from: Floats
    watched_until: Floats
    hours: Floats
    is_active: Flags
    unit: Integers
    failed_at: Floats
    expectation: Expectation

    @property
    def units(self) -> int:
        return len(self.group)

    @cached_property
    def groups(self) -> int:
        return int(self.group.max(initial=-1)) + 1

    @cached_property
    def span(self) -> Floats:
        return self.watched_until - self.watched_from

    @cached_property
    def pace(self) -> Floats:
        """Operating hours for each hour on the clock."""
        return ratio(self.hours, self.span)

    @cached_property
    def failures(self) -> Floats:
        return self.by_unit(np.ones(len(self.unit)))

    @cached_property
    def gaps(self) -> Floats:
        """Each failure's distance from its unit's previous one; infinite for the first."""
        is_first = np.diff(self.unit, prepend=-1) > 0
        return np.where(is_first, np.inf, np.diff(self.failed_at, prepend=0))

    @cached_property
    def is_repeat(self) -> Flags:
        """The failures that came within a week of their unit's previous one."""
        return np.asarray(self.gaps <= WEEK_HOURS + 1e-6)

    @cached_property
    def opens_episode(self) -> Flags:
        """The first failure of each burst. Counting every failure of one would overstate the evidence."""
        return np.asarray(self.gaps > episode_hours(self.span, self.failures)[self.unit])

    @cached_property
    def is_recent(self) -> Flags:
        """The recent failures of units in service."""
        return np.asarray(
            self.is_active[self.unit] & (self.watched_until[self.unit] - self.failed_at <= RECENT_HOURS)
        )

    @cached_property
    def first_failures(self) -> Integers:
        """Where each unit's failures begin, and where the last one's end."""
        return np.searchsorted(self.unit, np.arange(self.units + 1))

    @cached_property
    def first_units(self) -> Integers:
        """Where each group's units begin, and where the last one's end."""
        return np.searchsorted(self.group, np.arange(self.groups + 1))

    def by_unit(self, of_failures: Floats | Flags) -> Floats:
        return np.bincount(self.unit, of_failures, self.units).astype(np.float64)

    def by_group(self, of_units: Floats | Flags) -> Floats:
        """Sums over each group's units, of a vector or of each column of a matrix."""
        sums = np.zeros((self.groups, *of_units.shape[1:]))
        np.add.at(sums, self.group, of_units)
        return sums

    def group_extent(self, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
        """Each group's earliest start and latest end."""
        first, last = np.full(self.groups, np.inf), np.full(self.groups, -np.inf)
        np.minimum.at(first, self.group, starts)
        np.maximum.at(last, self.group, ends)
        return first, last

    def tally(self, starts: Floats, ends: Floats, periods: int, is_counted: Flags) -> tuple[Floats, Floats]:
        """Failures and operating hours, [units, periods], in equal parts of `starts` to `ends`."""
        width = (ends - starts) / periods
        place = ratio(self.failed_at - starts[self.unit], width[self.unit])
        is_inside = is_counted & (place >= 0) & (self.failed_at <= ends[self.unit])
        cells = self.unit[is_inside] * periods + np.minimum(place[is_inside].astype(np.int64), periods - 1)
        counts = np.bincount(cells, minlength=self.units * periods).reshape(self.units, periods)
        return counts.astype(np.float64), np.diff(self._edges(starts, ends, periods)) * self.pace[:, None]

    def expected(self, starts: Floats, ends: Floats, periods: int, totals: Floats) -> Floats:
        """The expected failures in the same parts as `tally`, from one of the `expectation`'s totals."""
        return self.expectation.between(totals, self._edges(starts, ends, periods))

    def _edges(self, starts: Floats, ends: Floats, periods: int) -> Floats:
        edges = starts[:, None] + (ends - starts)[:, None] * np.arange(periods + 1) / periods
        return np.asarray(np.clip(edges, self.watched_from[:, None], self.watched_until[:, None]))

    def is_silent(self, last_heard: Floats) -> Flags:
        """Units in service whose log stops for far longer than their own failure rate allows."""
        silence = self.watched_until - last_heard
        episodes = self.by_unit(self.opens_episode)
        missed = silence * ratio(episodes, last_heard - self.watched_from)
        is_known = episodes >= SILENT_EPISODES
        return np.asarray(self.is_active & is_known & (missed > SILENT_EPISODES) & (silence > SILENT_HOURS))

    def ended(self, is_ended: Flags, at: Floats) -> "Record":
        """The record in which these units left service `at` these times."""
        until = np.where(is_ended, at, self.watched_until)
        return replace(
            self,
            watched_until=until,
            hours=self.pace * (until - self.watched_from),
            is_active=self.is_active & ~is_ended,
        )


def episode_hours(span: Floats, failures: Floats) -> Floats:
    """For each unit, how soon after a failure the next belongs to the same episode."""
    return np.asarray(np.minimum(EPISODE_GAP_SHARE * ratio(span, failures), WEEK_HOURS))


def ratio(top: Floats, bottom: Floats, otherwise: float = 0.0) -> Floats:
    """`otherwise` where the bottom is not positive."""
    result = np.full(np.broadcast(top, bottom).shape, otherwise, dtype=np.float64)
    return np.asarray(np.divide(top, bottom, out=result, where=bottom > 0))
