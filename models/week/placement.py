"""Greedy list scheduling of the week's jobs, within each trade's hours.

Jobs choose in turn, by `_turn`. Each takes the first working day, from the one that it is wanted on, on which
its trade has the hours and no standby partner is stopped. Statutory work looks back from its last date.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import NamedTuple

from ..units import DAY_HOURS, WEEK_DAYS
from .names import STATUTORY, key_of
from .records import Job
from .series import Series

_SLACK_HOURS = 1e-9  # rounding in a sum of hours must not overfill a day
_SHORTEST_HOURS = 0.1  # a job of no known length still needs a place in the order
_STATUTORY_RANKS = 2  # statutory work comes first: that which can be on time, then that which is late

# The labour hours that a job takes on each of its days.
Hours = tuple[tuple[int, float], ...]


@dataclass(frozen=True)
class Crew:
    """`trade_hours` is for a working day, by `key_of` the trade. The other trades share `other_hours`."""

    today: int
    end: int
    working_days: frozenset[int]
    shutdown_days: frozenset[int]
    trade_hours: Mapping[str, float]
    other_hours: float
    standby_groups: Mapping[str, str]


class Placed(NamedTuple):
    """`wanted` is its first possible day, and `day` is None where there is no room up to the list's end.

    obstacle: what kept it from that day: hours or standby.
    is_forced: statutory work that has its day in spite of that obstacle.
    """

    job: Job
    wanted: int
    day: int | None
    hours: Hours = ()
    obstacle: str | None = None
    is_forced: bool = False
    delay_cost: float | None = None


def place(all_series: Sequence[Series], crew: Crew) -> list[Placed]:
    """Every job that is not dropped. One that is wanted after the list's end keeps that day."""
    book, placed = _Book(crew), []
    queue: list[tuple[tuple[int, float, int, str], int, int, Job, int]] = []

    def offer(number: int, place: int, after: int | None) -> None:
        series = all_series[number]
        if place < len(series):
            job = series[place]
            if job.every_days and after is not None and job.falls_due != after + job.every_days:
                job = job._replace(falls_due=after + job.every_days)
            earliest = crew.today if after is None or job.order else max(after + 1, crew.today)
            heapq.heappush(queue, (_turn(job, crew.today), number, place, job, earliest))

    for number in range(len(all_series)):
        offer(number, 0, None)
    while queue:
        _, number, position, job, earliest = heapq.heappop(queue)
        if job.is_dropped:
            # A skipped job keeps the rhythm, and one that other work does counts from that.
            after = max(job.order.day or 0, crew.today) if job.order else job.falls_due
            offer(number, position + 1, after if job.every_days else None)
            continue
        placed.append(found := book.take(job, earliest))
        offer(number, position + 1, max(found.day or crew.end, found.wanted if found.day is None else 0))
    return placed


def delay_cost(job: Job, start: int, end: int) -> float | None:
    """What it adds to do a job on the day `end` in place of `start`.

    A routine job's interval T is taken to be its best one, under a failure rate that rises linearly.
    Doing a job of the cost c late by d days then loses c * (d / T)^2.
    """
    if job.week_cost is not None:
        return max(job.week_cost, 0.0) * (end - start) / WEEK_DAYS
    if not (job.cost and job.every_days):
        return None
    before, after = (max(day - job.falls_due, 0) / job.every_days for day in (start, end))
    return job.cost * (after**2 - before**2)


def _turn(job: Job, today: int) -> tuple[int, float, int, str]:
    """A job's priority: first by class of urgency, then by the cost of a week's delay per labour hour."""
    day = max(job.asked_day or job.falls_due, today)
    cost = delay_cost(job, day, day + WEEK_DAYS)
    hours = max(job.labour_hours or 0.0, _SHORTEST_HOURS)
    if job.purpose == STATUTORY:  # the long ones first, since the short ones fit into what is left
        return int(job.falls_due < today), -hours, job.falls_due, job.item_id
    counts = _counts(job)
    ranks = (
        job.standing == "firm" and job.needs_shutdown,
        job.kind == "failure",
        cost is None and job.order is not None and (job.order.day or 0) >= today,  # a promise without a price
        counts and cost is not None and job.cost_basis != "assumed",
        counts and cost is not None,
        counts,
        job.standing == "proposed",
        True,
    )
    return _STATUTORY_RANKS + ranks.index(True), -(cost or 0.0) / hours, job.falls_due, job.item_id


def is_to_order(job: Job) -> bool:
    """Whether a job needs a work order. A draft never does; a proposal only if it rivals a draft task."""
    return job.order is None and _counts(job)


def _counts(job: Job) -> bool:
    is_beside_draft = job.rival is not None and job.rival.origin == "inferred"
    return job.standing == "firm" or (job.standing == "proposed" and is_beside_draft)


class _Book:
    """The hours and the stops that are taken so far."""

    def __init__(self, crew: Crew) -> None:
        self.crew = crew
        self.used: dict[tuple[str, int], float] = defaultdict(float)
        self.stopped: dict[tuple[str, int], set[str]] = defaultdict(set)

    def take(self, job: Job, earliest: int) -> Placed:
        crew = self.crew
        if job.purpose == STATUTORY and job.falls_due >= crew.today:
            return self._take_in_time(job, min(earliest, job.falls_due))
        start = earliest if job.purpose == STATUTORY else max(job.asked_day or job.falls_due, earliest)
        days = filter(partial(self._is_open, job), range(start, crew.end + 1))
        if (wanted := next(days, None)) is None:
            return Placed(job, start, max(start, crew.end + 1) if not job.needs_shutdown else start)
        hours, obstacle = self._first_fit(job, chain([wanted], days), math.inf)
        if not hours and job.purpose == STATUTORY:
            return self._book(job, wanted, ((wanted, job.labour_hours or 0.0),), obstacle, is_forced=True)
        if not hours:
            cost = delay_cost(job, wanted, crew.end + 1)
            return Placed(job, wanted, None, obstacle=obstacle, delay_cost=cost)
        return self._book(job, wanted, hours, obstacle)

    def _take_in_time(self, job: Job, earliest: int) -> Placed:
        last = job.falls_due
        wanted = min(max(job.asked_day or last, earliest), last)
        if wanted > self.crew.end + WEEK_DAYS:
            return Placed(job, wanted, wanted)
        around = (*range(wanted, earliest - 1, -1), *range(wanted + 1, last + 1))
        days = [day for day in around if self._is_open(job, day)] or [last]
        hours, obstacle = self._first_fit(job, days, last)
        if hours:
            return self._book(job, days[0], hours, obstacle)
        return self._book(job, days[0], ((days[0], job.labour_hours or 0.0),), obstacle, is_forced=True)

    def _is_open(self, job: Job, day: int) -> bool:
        """The planner may choose a day that is no working day."""
        if day == job.asked_day:
            return True
        return day in self.crew.working_days and (not job.needs_shutdown or day in self.crew.shutdown_days)

    def _first_fit(self, job: Job, days: Iterable[int], last: float) -> tuple[Hours, str | None]:
        """The hours on the first of these days that will do, and what was wrong with the very first."""
        obstacle = None
        for day in days:
            hours = self._hours_from(job, day)
            if not hours or hours[-1][0] > last:
                obstacle = obstacle or "hours"
            elif self._is_partner_stopped(job, hours):
                obstacle = obstacle or "standby"
            else:
                return hours, obstacle
        return (), obstacle

    def _is_partner_stopped(self, job: Job, hours: Hours) -> bool:
        """A failed machine has stopped already, so its repair need not wait for its partner."""
        if job.kind == "failure" or job.asset not in self.crew.standby_groups:
            return False
        return any(self.stopped[stop] - {job.asset} for stop in self._stops(job, hours))

    def _pool(self, job: Job) -> tuple[str, float]:
        trade = key_of(job.trade or "")
        hours = self.crew.trade_hours
        return (trade, hours[trade]) if trade in hours else ("", self.crew.other_hours)

    def _hours_from(self, job: Job, start: int) -> Hours:
        """A job that fits into a day is done in one. A longer one takes what is free, day after day."""
        (pool, limit), left = self._pool(job), job.labour_hours or 0.0
        free = limit - self.used[pool, start]
        if left <= limit + _SLACK_HOURS:
            return ((start, left),) if left <= max(free, 0) + _SLACK_HOURS else ()
        if free <= _SLACK_HOURS:
            return ()
        parts = []
        for day in range(start, max(self.crew.working_days, default=start) + 1):
            if self._is_open(job, day) and (free := limit - self.used[pool, day]) > _SLACK_HOURS:
                parts.append((day, min(free, left)))
                if (left := left - free) <= _SLACK_HOURS:
                    return tuple(parts)
        return ()

    def _stops(self, job: Job, hours: Hours) -> Iterator[tuple[str, int]]:
        """The days on which it stops one of a standby group. Minor work is taken to be done while it runs."""
        group = self.crew.standby_groups.get(job.asset)
        does_stop = job.kind != "minor" if job.downtime_hours is None else job.downtime_hours > 0
        if group and (does_stop or job.kind == "failure"):
            first, last = hours[0][0], hours[-1][0]
            end = max(last + 1, first + math.ceil((job.downtime_hours or 0) / DAY_HOURS))
            # A failed machine stands from today until it is repaired.
            first = self.crew.today if job.kind == "failure" else first
            yield from ((group, day) for day in range(first, min(end, first + 1000)))

    def _book(
        self, job: Job, wanted: int, hours: Hours, obstacle: str | None, is_forced: bool = False
    ) -> Placed:
        for day, part in hours:
            self.used[self._pool(job)[0], day] += part
        for stop in self._stops(job, hours):
            self.stopped[stop].add(job.asset)
        day = hours[0][0]
        cost = delay_cost(job, wanted, day) if day > wanted else None
        return Placed(job, wanted, day, hours, obstacle, is_forced, cost)
