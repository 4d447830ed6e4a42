"""The crew's working days, as jobs fill them."""

import math
from collections import defaultdict
from datetime import date

import numpy as np
import pandas as pd

from ..arrays import Flags, Floats, Integers
from ..units import DAY_HOURS, WEEK_HOURS
from .moves import day_costs
from .placement import NO_DAY, SLACK_HOURS, Batch, Bookings, place
from .workdays import NO_SHUTDOWN, Calendar

PATIENCE_HOURS = WEEK_HOURS  # a job is late when a full calendar keeps it waiting longer than this
# Costs are tabulated by job and day, to a little beyond the last job, since jobs may move later. The cap
# keeps the far-off jobs of a slow-wearing class from making the table huge.
SPARE_SHARE, SPARE_HOURS, MOST_TABLED_HOURS = 0.25, 60 * DAY_HOURS, 30 * 365 * DAY_HOURS


class CrewPlan:
    """`crew_days` holds (job_id, date, hours), and `ends` the start of each job's last day."""

    def __init__(self, calendar: Calendar, jobs: pd.DataFrame, taken: pd.DataFrame) -> None:
        self.calendar = calendar
        last = float(jobs["best"].max()) * (1 + SPARE_SHARE) + SPARE_HOURS
        self.days = calendar.workdays(min(last, MOST_TABLED_HOURS))
        self.bookings = Bookings(calendar.crew_hours_per_day, np.zeros(len(self.days.dates)))
        self.crew_days: list[tuple[str, date, float]] = []
        self.ends: dict[str, float] = {}
        self.queue_day, self.queue_hours = self.days.dates[-1], math.inf
        number_of = {day: number for number, day in enumerate(self.days.dates)}
        for day, hours in zip(taken["work_date"], taken["crew_hours"], strict=True):
            if day in number_of:
                self.bookings.used_hours[number_of[day]] += hours
        held = jobs.loc[jobs["held"].notna(), ["job_id", "held", "duration_hours", "machine", "stop_cost"]]
        for job in held.sort_values("held").to_dict("records"):
            start = number_of.get(calendar.date_at(job["held"]))
            if start is not None:
                self.bookings.book(start, job["duration_hours"], job["machine"], job["stop_cost"])
                self._write([job["job_id"]], [job["duration_hours"]], self.days.dates[start])

    def note(self, jobs: pd.DataFrame) -> None:
        """Record the crew hours of jobs that stay at their best hour."""
        dates = map(self.calendar.date_at, jobs["best"].tolist())
        self.crew_days += zip(jobs["job_id"].tolist(), dates, jobs["duration_hours"].tolist(), strict=True)

    def place(self, jobs: pd.DataFrame, free_from: Floats) -> tuple[Floats, Flags]:
        """Each job's start, and whether it is late. A machine's common stop moves as one bundle of jobs."""
        labels = np.where(jobs["strategy"] == "common_interval", -1 - jobs["machine"], np.arange(len(jobs)))
        _, first, bundle_of = np.unique(labels, return_index=True, return_inverse=True)
        batch = self._batch(jobs, free_from, first, bundle_of)
        days = place(batch, self.bookings)
        starts = self._starts(jobs, free_from, first, bundle_of, days)
        wished = self.days.starts[batch.costs.argmin(axis=1)]
        has_waited = (starts > wished + PATIENCE_HOURS) & ~self._is_shared(batch.machines, days)
        leaders = jobs.iloc[first]
        has_queued = leaders["needs_shutdown"] | (starts > leaders["best"] + PATIENCE_HOURS)
        return starts[bundle_of], np.where(days == NO_DAY, has_queued, has_waited)[bundle_of]

    def _batch(self, jobs: pd.DataFrame, free_from: Floats, first: Integers, bundle_of: Integers) -> Batch:
        hours, stop_costs = np.bincount(bundle_of, jobs["duration_hours"]).astype(float), np.zeros(len(first))
        np.maximum.at(stop_costs, bundle_of, jobs["stop_cost"].to_numpy())
        costs = self._costs(jobs, free_from, hours[bundle_of])
        summed, others = costs[first], np.setdiff1d(np.arange(len(jobs)), first)
        np.add.at(summed, bundle_of[others], costs[others])
        return Batch(summed, hours, jobs["machine"].to_numpy()[first], stop_costs)

    def _costs(self, jobs: pd.DataFrame, free_from: Floats, hours: Floats) -> Floats:
        starts, shutdowns = self.days.starts, self.days.shutdowns
        costs = day_costs(jobs, starts)
        costs[starts < np.maximum(free_from, 0)[:, None]] = np.inf
        costs[((jobs["best"] > starts[-1]) & ~jobs["needs_shutdown"]).to_numpy()] = np.inf  # beyond the table
        for job in np.flatnonzero(jobs["needs_shutdown"]):
            extra_days = len(self.bookings.spread(float(hours[job]))) - 1
            on_last_day = np.append(shutdowns, np.full(extra_days, NO_SHUTDOWN))[extra_days:]
            costs[job, (shutdowns == NO_SHUTDOWN) | (shutdowns != on_last_day)] = np.inf
        return costs

    def _starts(
        self, jobs: pd.DataFrame, free_from: Floats, first: Integers, bundle_of: Integers, days: Integers
    ) -> Floats:
        """Write each bundle's crew days, and queue those that found no day."""
        members: dict[int, list[int]] = defaultdict(list)
        for job, bundle in enumerate(bundle_of.tolist()):
            members[bundle].append(job)
        ids, durations = jobs["job_id"].tolist(), jobs["duration_hours"].tolist()
        best = np.maximum(jobs["best"].to_numpy(), free_from)
        needs_shutdown, starts = jobs["needs_shutdown"].to_numpy(), np.empty(len(first))
        for bundle in np.argsort(best[first], kind="stable").tolist():
            own = members[bundle]
            hours, has_day = [durations[job] for job in own], days[bundle] != NO_DAY
            if not has_day and needs_shutdown[own].any():
                # No shutdown has room: it is listed as late on the next working day, and takes no crew hours.
                day = self.calendar.next_working_day(self.calendar.date_at(best[own].max()))
            else:
                day = self.days.dates[days[bundle]] if has_day else self._queue(sum(hours), best[own].max())
                self._write([ids[job] for job in own], hours, day)
            starts[bundle] = self.calendar.start_of(day)
        return starts

    def _is_shared(self, machines: Integers, days: Integers) -> Flags:
        """Whether each job moved to its day to share a stop. With unlimited crew hours that is the only
        cause.
        """
        if self.bookings.hours_per_day == math.inf:
            return np.ones(len(days), dtype=bool)
        stops = zip(machines.tolist(), days.tolist(), strict=True)
        return np.array(
            [len(self.bookings.stops.get(machine, {}).get(day, ())) > 1 for machine, day in stops]
        )

    def _queue(self, hours: float, not_before: float) -> date:
        """The start of a job beyond the tabulated days, where jobs are queued first come, first served."""
        calendar, parts = self.calendar, self.bookings.spread(hours)
        is_full = self.queue_hours + parts[0] >= self.bookings.hours_per_day + SLACK_HOURS
        if is_full or calendar.start_of(self.queue_day) < not_before:
            self.queue_day = calendar.next_working_day(max(self.queue_day, calendar.date_at(not_before)))
            self.queue_hours = 0.0
        start = self.queue_day
        for _ in parts[1:]:
            self.queue_day = calendar.next_working_day(self.queue_day)
        self.queue_hours += parts[-1]
        return start

    def _write(self, job_ids: list[str], durations: list[float], day: date) -> None:
        """Jobs that start together and are worked through in turn."""
        room = self.bookings.hours_per_day
        for job_id, left in zip(job_ids, durations, strict=True):
            while left > room + SLACK_HOURS:
                if room > 0:
                    self.crew_days.append((job_id, day, room))
                left -= room
                room, day = self.bookings.hours_per_day, self.calendar.next_working_day(day)
            self.crew_days.append((job_id, day, left))
            room -= left
        self.ends |= dict.fromkeys(job_ids, self.calendar.start_of(day))
