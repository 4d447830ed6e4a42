"""Moving medium and major jobs from their best moments onto the calendar.

Every unit's first job is placed, then every second one, and so on. A repair that moves takes the unit's later
ones with it, since wear counts from the day on which the work is really done.
"""

import math
from collections import defaultdict
from datetime import date

import numpy as np
import pandas as pd

from ...models.arrays import Floats, Integers
from ...models.calendar.placement import NO_DAY, Batch, Bookings, place
from ..shared.step import Run
from .job_list import UNIT, shift_costs
from .workdays import has_calendar, local_date, next_working_day, start_of, workdays

# A job is late when a full calendar keeps it waiting longer than this.
PATIENCE_HOURS = 7 * 24.0
SPARE_HOURS = 60 * 24.0
CREW_COLUMNS = ["job_id", "work_date", "crew_hours"]


def date_jobs(run: Run, jobs: pd.DataFrame, taken: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The medium and major jobs with `best` brought up to date, `due` and `is_late`; and their crew days.

    `taken` holds the crew days of classes that this run leaves alone.
    """
    jobs = jobs.assign(unit=jobs.groupby(UNIT).ngroup(), machine=jobs.groupby("asset").ngroup())
    diary = _Diary(run, jobs, taken)
    units = int(jobs["unit"].max()) + 1
    moved, free_from = np.zeros(units), np.zeros(units)
    rounds = []
    for _, batch in jobs.groupby("ordinal"):
        unit = batch["unit"].to_numpy()
        batch = batch.assign(
            best=np.maximum(batch["best"] + moved[unit], 0), due=batch["held"], is_late=False
        )
        is_open = batch["held"].isna()
        is_placed = is_open & (has_calendar(run.settings.calendar) | batch["needs_shutdown"])
        batch.loc[is_open, "due"] = batch["best"]
        diary.note(batch[is_open & ~is_placed])
        if is_placed.any():
            due, is_late = diary.place(batch[is_placed], free_from[unit[is_placed]])
            batch.loc[is_placed, "due"], batch.loc[is_placed, "is_late"] = due, is_late
        # The end of a finite horizon stays where it is, and an overdue job cannot be done before now.
        done_at = np.maximum(batch["due"], 0)
        moved[unit] += np.where(batch["strategy"] == "finite_horizon", 0, done_at - batch["best"])
        free_from[unit] = [
            diary.ends.get(job, start) + 1e-6 for job, start in zip(batch["job_id"], done_at, strict=True)
        ]
        rounds.append(batch)
    return pd.concat(rounds), pd.DataFrame(diary.crew_days, columns=CREW_COLUMNS)


class _Diary:
    """The crew's working days, as jobs fill them."""

    def __init__(self, run: Run, jobs: pd.DataFrame, taken: pd.DataFrame) -> None:
        self.run = run
        # Costs are tabled for each job and day, so a slow class's far-off jobs must not stretch the table.
        self.days = workdays(run, min(float(jobs["best"].max()) * 1.25 + SPARE_HOURS, 24 * 365.0 * 30))
        self.place_of = {day: place for place, day in enumerate(self.days.dates)}
        self.bookings = Bookings(
            run.settings.calendar.crew_hours_per_day or math.inf, np.zeros(len(self.days.dates))
        )
        self.crew_days: list[tuple[str, date, float]] = []
        self.ends: dict[str, float] = {}
        self.queue_day, self.queue_hours = self.days.dates[-1], math.inf
        for day, hours in zip(taken["work_date"], taken["crew_hours"], strict=True):
            if day in self.place_of:
                self.bookings.used_hours[self.place_of[day]] += hours
        for job in jobs[jobs["held"].notna()].sort_values("held").to_dict("records"):
            start = self.place_of.get(local_date(run, job["held"]))
            if start is not None:
                self.bookings.book(start, job["duration_hours"], job["machine"], job["stop_cost"])
                self._write([job["job_id"]], [job["duration_hours"]], self.days.dates[start])

    def note(self, jobs: pd.DataFrame) -> None:
        """Jobs that stay at their best hour."""
        for job_id, clock, hours in zip(jobs["job_id"], jobs["best"], jobs["duration_hours"], strict=True):
            self.crew_days.append((job_id, local_date(self.run, clock), hours))

    def place(self, jobs: pd.DataFrame, free_from: Floats) -> tuple[Floats, Floats]:
        """Each job's start, and whether it is late."""
        # A machine's common stop moves as one job.
        is_common = (jobs["strategy"] == "common_interval").to_numpy()
        _, first, bundle_of = np.unique(
            np.where(is_common, -1 - jobs["machine"], np.arange(len(jobs))),
            return_index=True,
            return_inverse=True,
        )
        hours, stop_costs = (
            np.bincount(bundle_of, jobs["duration_hours"]).astype(np.float64),
            np.zeros(len(first)),
        )
        np.maximum.at(stop_costs, bundle_of, jobs["stop_cost"].to_numpy())
        costs = self._costs(jobs, free_from, hours[bundle_of])
        if len(first) < len(jobs):
            summed = np.zeros((len(first), costs.shape[1]))
            np.add.at(summed, bundle_of, costs)
            costs = summed
        else:
            costs = costs[first]
        days = place(
            Batch(costs, hours, jobs["machine"].to_numpy()[first], stop_costs),
            self.bookings,
        )

        members: dict[int, list[int]] = defaultdict(list)
        for job, bundle in enumerate(bundle_of.tolist()):
            members[bundle].append(job)
        ids, durations = jobs["job_id"].tolist(), jobs["duration_hours"].tolist()
        best, needs_shutdown = (
            np.maximum(jobs["best"].to_numpy(), free_from),
            jobs["needs_shutdown"].to_numpy(),
        )
        starts = np.empty(len(first))
        for bundle in np.argsort(best[first], kind="stable").tolist():
            own = members[bundle]
            if days[bundle] == NO_DAY and needs_shutdown[own].any():
                # No shutdown has room: it is listed as late on the next working day, and takes no crew hours.
                day = next_working_day(
                    self.run.settings.calendar, local_date(self.run, float(best[own].max()))
                )
            else:
                day = (
                    self._queue(float(hours[bundle]), float(best[own].max()))
                    if days[bundle] == NO_DAY
                    else self.days.dates[days[bundle]]
                )
                self._write([ids[job] for job in own], [durations[job] for job in own], day)
            starts[bundle] = start_of(self.run, day)
        wished = self.days.starts[costs.argmin(axis=1)]
        has_waited = (starts > wished + PATIENCE_HOURS) & ~self._is_shared(
            jobs["machine"].to_numpy()[first], days
        )
        has_queued = needs_shutdown[first] | (starts > jobs["best"].to_numpy()[first] + PATIENCE_HOURS)
        return starts[bundle_of], np.where(days == NO_DAY, has_queued, has_waited)[bundle_of]

    def _costs(self, jobs: pd.DataFrame, free_from: Floats, hours: Floats) -> Floats:
        starts, windows = self.days.starts, self.days.windows
        costs = np.minimum(
            shift_costs(jobs, starts[None, :]), 1e6 * (jobs["cost"].to_numpy()[:, None] + 1e-9)
        )
        # Equal costs go to the nearest day. Passing the reliability limit outweighs any saving.
        worth = (jobs["cost"] + jobs["stop_cost"] + jobs["cost_per_risk"] + 1e-9).to_numpy()[:, None]
        distance = starts - jobs["best"].to_numpy()[:, None]
        beyond = distance - jobs["slack"].to_numpy()[:, None]
        costs += worth * (
            1e-9 * np.abs(distance) + np.where(beyond > 1e-6, 100 + np.maximum(beyond, 0) / 24, 0)
        )
        costs[starts < np.maximum(free_from, 0)[:, None]] = np.inf
        costs[(distance[:, -1] < 0) & ~jobs["needs_shutdown"].to_numpy()] = np.inf  # beyond the table
        for job in np.flatnonzero(jobs["needs_shutdown"]):
            extra_days = len(self.bookings.spread(float(hours[job]))) - 1
            last_windows = np.append(windows, np.full(extra_days, -1))[extra_days:]
            costs[job, (windows < 0) | (windows != last_windows)] = np.inf
        return costs

    def _is_shared(self, machines: Integers, days: Integers) -> np.typing.NDArray[np.bool_]:
        """Whether a job went to its day for a shared stop, which a crew without a limit always means."""
        if self.bookings.hours_per_day == math.inf:
            return np.ones(len(days), dtype=bool)
        stops = self.bookings.stops
        return np.array(
            [
                len(stops.get(machine, {}).get(day, ())) > 1
                for machine, day in zip(machines.tolist(), days.tolist(), strict=True)
            ]
        )

    def _queue(self, hours: float, not_before: float) -> date:
        """Work beyond the tabled days is done in turn."""
        calendar, parts = self.run.settings.calendar, self.bookings.spread(hours)
        if (
            self.queue_hours + parts[0] >= self.bookings.hours_per_day + 1e-9
            or self.queue_hours == math.inf
            or start_of(self.run, self.queue_day) < not_before
        ):
            self.queue_day = next_working_day(calendar, max(self.queue_day, local_date(self.run, not_before)))
            self.queue_hours = 0.0
        start = self.queue_day
        for _ in parts[1:]:
            self.queue_day = next_working_day(calendar, self.queue_day)
        self.queue_hours += parts[-1]
        return start

    def _write(self, job_ids: list[str], durations: list[float], day: date) -> None:
        """Jobs that start together and are worked through in turn."""
        room = self.bookings.hours_per_day
        for job_id, left in zip(job_ids, durations, strict=True):
            while left > room + 1e-9:
                if room > 0:
                    self.crew_days.append((job_id, day, room))
                left, room, day = (
                    left - room,
                    self.bookings.hours_per_day,
                    next_working_day(self.run.settings.calendar, day),
                )
            self.crew_days.append((job_id, day, left))
            room -= left
        self.ends |= dict.fromkeys(job_ids, start_of(self.run, day))
