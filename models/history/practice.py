"""A group's current preventive maintenance and its recent failure rate, as the log shows them."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Flags
from ..units import DAY_HOURS
from .runs import MAJOR, MEDIUM, Histories

# Current practice is measured over the last two years, and the recent rate over the last half-year. Each
# window is widened until it holds enough events.
PRACTICE_DAYS, RECENT_DAYS = 730.5, 182.6
ENOUGH_EVENTS = 10
# A window in which this many events were expected at the log's mean rate is informative even if it has few.
TELLING_SILENCE = 25
# Uneven intervals are modelled as one short and one long interval, and the short one must stay above zero.
MOST_UNEVENNESS = 0.9


@dataclass(frozen=True)
class Practice:
    """Medium and major repairs in so many operating hours, over all of the group's units.

    unevenness: the coefficient of variation of the intervals between them.
    """

    hours: float = 0.0
    mediums: int = 0
    majors: int = 0
    mean_span_hours: float = 0.0
    unevenness: float = 0.0

    @property
    def interval_hours(self) -> float:
        services = self.mediums + self.majors
        return self.hours / services if services and self.hours else np.inf

    @property
    def mediums_per_major(self) -> float:
        return round(self.mediums / self.majors) if self.majors else np.inf


@dataclass(frozen=True)
class Recent:
    """The failures in so many operating hours, after `since` on the log's clock."""

    since: float
    failures: int
    hours: float


def present_practice(histories: Histories, hours_per_day: float) -> Practice:
    is_service = (histories.endings == MEDIUM) | (histories.endings == MAJOR)
    since = _reach_back(histories, is_service, PRACTICE_DAYS * _clock_per_day(histories, hours_per_day))
    endings = histories.endings[histories.ends_at > since]
    served = np.flatnonzero(is_service)
    hours_at = np.cumsum(histories.hours)[served]
    is_whole = (np.diff(histories.unit_of_run[served]) == 0) & (histories.ends_at[served[1:]] > since)
    intervals = np.diff(hours_at)[is_whole]
    hours, unevenness = float((histories.hours - histories.hours_until(since)).sum()), 0.0
    if len(intervals) > 2 and intervals.mean() > 0:
        unevenness = min(float(intervals.std() / intervals.mean()), MOST_UNEVENNESS)
        # Regular repairs are counted over whole cycles, or the window's ends would decide their interval.
        # At random intervals, the hours since the last repair say nothing of the next.
        longest = float(intervals.mean()) * (1 + unevenness)
        hours -= (1 - unevenness**2) * _growth_of_open_cycles(histories, is_service, since, longest)
    return Practice(
        hours,
        int((endings == MEDIUM).sum()),
        int((endings == MAJOR).sum()),
        float((histories.observed_hours + np.nan_to_num(histories.entry_hours)).mean()),
        unevenness,
    )


def _growth_of_open_cycles(histories: Histories, is_service: Flags, since: float, longest: float) -> float:
    """By how much the hours since the last repair have grown, over the units repaired after `since`.

    Hours beyond the `longest` usual interval are not of an open cycle, but of repairs that were left out.
    """
    clock, firsts = histories.sum_before(histories.hours) + histories.hours, histories.offsets[:-1]
    is_earlier = is_service & (histories.ends_at <= since)
    repaired_then, repaired_now = (
        np.maximum.reduceat(np.where(each, clock, 0), firsts) for each in (is_earlier, is_service)
    )
    then = np.minimum(histories.sum_by_unit(histories.hours_until(since)) - repaired_then, longest)
    now = np.minimum(histories.observed_hours - repaired_now, longest)
    is_known = (histories.sum_by_unit(is_earlier) > 0) | (histories.entry_hours == 0)
    return float((now - then)[is_known & (repaired_now > repaired_then)].sum())


def recent_failures(histories: Histories, hours_per_day: float) -> Recent:
    span = float(histories.ends_at.max() - histories.starts_at.min())
    length = min(RECENT_DAYS * _clock_per_day(histories, hours_per_day), span / 2)
    since = _reach_back(histories, histories.is_failure, length)
    failures = int((histories.is_failure & (histories.ends_at > since)).sum())
    return Recent(since, failures, float((histories.hours - histories.hours_until(since)).sum()))


def _clock_per_day(histories: Histories, hours_per_day: float) -> float:
    return hours_per_day if histories.is_meter else DAY_HOURS


def _reach_back(histories: Histories, is_event: Flags, length: float) -> float:
    """The start of the shortest recent window, from `length` up, that has enough of these events."""
    nows, first = histories.ends_at[histories.last_runs], float(histories.starts_at.min())
    end = float(nows.max())
    # Meters with very different readings have no common recent window, so the whole log is used.
    if histories.is_meter and np.quantile(nows, 0.25) < end - length / 2:
        return first - 1
    per_hour = is_event.sum() / max(float(histories.hours.sum()), 1e-300)
    while end - length > first:
        usual = per_hour * float((histories.hours - histories.hours_until(end - length)).sum())
        if (is_event & (histories.ends_at > end - length)).sum() >= ENOUGH_EVENTS or usual >= TELLING_SILENCE:
            return end - length
        length *= 1.5
    return first - 1
