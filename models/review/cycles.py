"""Where each moment of a unit's life lies in the cycles of a routine task."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..units import DAY_HOURS, WEEK_HOURS, YEAR_HOURS
from ..week.rounds import round_days_of
from .record import episode_hours, ratio

FEWEST_INTERVALS = 5
# A gap of more usual intervals than this is a lapse in the routine, or in its records.
LAPSE = 3.0
# Findings are logged within this share of an interval, and within a week.
FINDINGS_SHARE = 0.15
# A job this early, on the day of a failure, was done because of it.
EARLY = 0.8
# Below this correlation, an interval is too weak an instrument for the next.
_LEAST_CORRELATION = 0.25
# The interval has changed if the units' last gaps differ from the earlier ones by this factor, at this
# p-value of the Mann-Whitney test.
_RECENT_GAPS, _LEAST_CHANGE, _CHANGE_CHANCE = 4, 1.1, 0.002
# Two gaps are alike if they differ by less than this factor.
ALIKE_GAPS = 1.5
_MOMENT = 1e-4  # hours; more than rounding on the line


@dataclass(frozen=True)
class Times:
    """Moments in the lives of some units, in operating hours, ordered by unit and time."""

    unit: Integers
    hours: Floats


@dataclass(frozen=True)
class Watch:
    """The units on which tasks are done, and their failures.

    `clock_from` and `clock_until` place each unit's `hours` in the calendar; they are None in a meter log.
    `day_hours` is the operating hours of a day. `is_whole_days`: the log has dates without times.
    """

    hours: Floats
    failures: Times
    clock_from: Floats | None = None
    clock_until: Floats | None = None
    day_hours: float = DAY_HOURS
    is_whole_days: bool = False


class Terms(NamedTuple):
    """Of one task at some points. `age` is the time since it was done, in the unit's own intervals."""

    age: Floats
    is_finding: Flags
    is_inside: Flags
    care_before: Floats
    care: Floats


class Line:
    """The units' lives laid end to end, so that one search serves them all."""

    def __init__(self, watch: Watch) -> None:
        self.watch = watch
        lengths = watch.hours + YEAR_HOURS
        self.starts = np.cumsum(lengths) - lengths
        self.ends = self.starts + watch.hours
        self.failures = self.place(watch.failures)
        # A failure with a date but no time happened, on average, at noon.
        self.delay = watch.day_hours / 2 if watch.is_whole_days else 0.0
        unit = watch.failures.unit
        wake = episode_hours(watch.hours, np.bincount(unit, minlength=len(lengths)).astype(np.float64))[unit]
        if watch.is_whole_days:
            wake = wake // watch.day_hours * watch.day_hours
        self.opens_episode = np.diff(self.failures, prepend=-np.inf) > wake + _MOMENT
        self.wake_starts = self.failures + 2 * self.delay
        self.wake_ends = self.wake_starts + wake

    def is_in_wake(self, points: Floats) -> Flags:
        latest = np.searchsorted(self.wake_starts, points) - 1
        return np.asarray((latest >= 0) & (points < self.wake_ends[latest]))

    def place(self, times: Times) -> Floats:
        return np.asarray(self.starts[times.unit] + np.clip(times.hours, 0, self.watch.hours[times.unit]))

    def unit_at(self, points: Floats) -> Integers:
        return np.searchsorted(self.starts, points + DAY_HOURS, "right") - 1


class Cycles:
    """One task's jobs on the line. A cycle runs from a job until the next, or until the routine lapses.

    `interval` is that of the whole log, and `change` the present one over it. `regularity` is the share of
    the gaps that are like the usual one, or like the one before; for jobs at random times it is about 0.3.
    """

    def __init__(self, line: Line, jobs: Times) -> None:
        self.day = line.watch.day_hours
        at = line.place(jobs)
        between = np.diff(at)[np.diff(jobs.unit) == 0] / self.day
        opens_round = np.diff(at, prepend=-np.inf) > self.day * max(
            round_days_of(between[between > 0.5]), 0.5
        )
        self.jobs, unit, self.change = at[opens_round], jobs.unit[opens_round], 1.0
        follows = np.diff(unit, prepend=-1) == 0
        gaps = np.diff(self.jobs, prepend=0)
        self.intervals = int(follows.sum())
        self.is_current, self.regularity = np.zeros(len(line.starts), dtype=bool), 0.0
        if not self.intervals:
            self.interval = 0.0
            return
        self.starts, self.interval = self.jobs, float(np.median(gaps[follows]))
        self.regularity = _regularity(gaps[follows], unit[follows])
        if self.intervals >= FEWEST_INTERVALS:
            self._restart_at_failures(line, follows, gaps)
        self.reach = LAPSE * self.interval
        self.findings_hours = min(FINDINGS_SHARE * self.interval, WEEK_HOURS * self.day / DAY_HOURS)
        self.is_early = follows & (gaps < EARLY * self.interval)
        self._follow_care(unit, follows, np.minimum(gaps / self.interval, LAPSE))
        self.is_current[unit[line.ends[unit] - self.jobs <= self.reach]] = True
        self.ends = np.minimum(self.starts + self.reach, line.ends[line.unit_at(self.starts)])
        if self.starts is self.jobs:
            self._notice_change(unit[follows], gaps[follows])

    def _notice_change(self, unit: Integers, gaps: Floats) -> None:
        from_end = np.searchsorted(unit, unit, "right") - np.arange(len(unit))
        is_current = self.is_current[unit]
        recent, earlier = (
            gaps[is_current & (from_end <= _RECENT_GAPS)],
            gaps[is_current & (from_end > _RECENT_GAPS)],
        )
        if len(earlier) < FEWEST_INTERVALS:
            return
        now, before = float(np.median(recent)), float(np.median(earlier))
        is_large = max(now / before, before / now) >= _LEAST_CHANGE
        if is_large and _chance_of_difference(recent, earlier) < _CHANGE_CHANCE:
            change = now / self.interval
            self.change = change if max(change, 1 / change) >= _LEAST_CHANGE else 1.0

    def _follow_care(self, unit: Integers, follows: Flags, gaps: Floats) -> None:
        """Each unit's own mean interval, and at each job how much more often than that it was being done."""
        total, count = (np.bincount(unit, each).astype(np.float64) for each in (gaps * follows, follows))
        self.own = ratio(total, count, 1)[unit]
        self.care_before = -np.log(np.clip(gaps / self.own, 1 / LAPSE, LAPSE)) * follows
        after = np.roll(self.care_before, -1)
        # Where intervals are autocorrelated, a bad spell shortens both the last one and the present one.
        is_in_runs = self.care_before @ after > _LEAST_CORRELATION * (after @ after) + 1e-9
        self.care = (self.care_before + after) / 2 if is_in_runs else self.care_before

    def _restart_at_failures(self, line: Line, follows: Flags, gaps: Floats) -> None:
        """Where the plant counts the interval from a failure's repair too, the cycles do the same."""
        both = np.sort(np.concatenate([self.jobs, line.failures]))
        since_either = self.jobs - both[np.maximum(np.searchsorted(both, self.jobs) - 1, 0)]
        had_failure = follows & (since_either < gaps)
        if had_failure.sum() < FEWEST_INTERVALS:
            return
        usual = float(np.median(since_either[follows]))
        miss_if_restarted = np.abs(since_either[had_failure] - usual).mean()
        miss_if_not = np.abs(gaps[had_failure] - self.interval).mean()
        if usual > self.interval / LAPSE and miss_if_restarted < miss_if_not / 2:
            # Just after the failure, which belongs to the cycle that it ends.
            self.starts, self.interval = np.sort(np.concatenate([self.jobs, line.failures + self.day])), usual
            self.regularity = _share_alike(since_either[follows], usual)

    def edges(self) -> list[Floats]:
        return [self.starts, self.ends, np.minimum(self.jobs + self.findings_hours, self._job_ends())]

    def _job_ends(self) -> Floats:
        return self.ends[np.searchsorted(self.starts, self.jobs)]

    def placed(self, failures: Floats, delay: float) -> Floats:
        """The failures' places on the line, ordered against any job at the same moment.

        Such a failure is the job's finding, unless the job came early, which shows that the failure caused
        it.
        """
        nearest = np.minimum(np.searchsorted(self.jobs, failures - _MOMENT), len(self.jobs) - 1)
        is_cause = (np.abs(self.jobs[nearest] - failures) <= _MOMENT) & self.is_early[nearest]
        return failures + np.where(is_cause, -2 * _MOMENT, delay + 2 * _MOMENT)

    def terms(self, points: Floats) -> Terms:
        cycle = np.maximum(np.searchsorted(self.starts, points, "right") - 1, 0)
        job = np.maximum(np.searchsorted(self.jobs, points, "right") - 1, 0)
        is_inside = (points >= self.starts[cycle]) & (points <= self.ends[cycle] + self.day / 2)
        age = is_inside * (points - self.starts[cycle]) / self.interval
        since_job = points - self.jobs[job]
        is_finding = is_inside & (since_job >= 0) & (since_job < self.findings_hours)
        care_before, care = is_inside * self.care_before[job], is_inside * self.care[job]
        return Terms(age / self.own[job], is_finding, is_inside, care_before, care)


def _chance_of_difference(recent: Floats, earlier: Floats) -> float:
    from scipy.stats import mannwhitneyu  # slow to import, and most nights review little or nothing

    return float(mannwhitneyu(recent, earlier).pvalue)


def _regularity(gaps: Floats, unit: Integers) -> float:
    """Units may have intervals of their own, and an interval may have been changed."""
    has_previous = np.diff(unit) == 0
    like_previous = _share_alike(gaps[1:][has_previous], gaps[:-1][has_previous])
    is_known = has_previous.sum() >= FEWEST_INTERVALS
    return max(_share_alike(gaps, float(np.median(gaps))), like_previous if is_known else 0.0)


def _share_alike(gaps: Floats, others: Floats | float) -> float:
    is_alike = (gaps <= ALIKE_GAPS * others) & (others <= ALIKE_GAPS * gaps)
    return float(is_alike.sum() / max(len(gaps), 1))
