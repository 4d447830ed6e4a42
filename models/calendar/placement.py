"""Assigning jobs to days: least cost within the crew's hours, with opportunistic grouping of stops.

A job no longer than a day's hours is done within one day. A longer one takes whole working days in a row,
and its remainder on the last. Jobs that start on one machine on one day share a stop, which then costs the
downtime of the longest. Small problems are solved as a mixed-integer program by HiGHS, large ones greedily.
"""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from ..arrays import Floats, Integers

NO_DAY = -1
# With these sizes HiGHS answers in well under a second.
MOST_JOBS_SOLVED_EXACTLY, MOST_CHOICES = 40, 1200
SLACK_HOURS = 1e-9  # rounding in a sum of hours must not overfill a day
TYPICAL_MOVE_DAYS = 5  # a job's urgency is its loss on the day this many ranks below its best


@dataclass(frozen=True)
class Batch:
    """`costs[j, d]` is what starting job j on working day d adds; infinite where it may not start."""

    costs: Floats
    hours: Floats
    machines: Integers
    stop_costs: Floats


@dataclass
class Bookings:
    """What is taken so far: crew hours by working day, and each machine's stops with their downtime costs."""

    hours_per_day: float
    used_hours: Floats
    stops: dict[int, dict[int, list[float]]] = field(default_factory=dict)

    def spread(self, hours: float) -> list[float]:
        """A job's hours on each of its days."""
        whole_days = max(math.ceil(hours / self.hours_per_day - SLACK_HOURS) - 1, 0)
        return [self.hours_per_day] * whole_days + [
            hours - whole_days * self.hours_per_day if whole_days else hours
        ]

    def has_room(self, hours: float) -> Floats:
        """0 for each day on which the job could start, and infinity for the others."""
        room, days = np.zeros(len(self.used_hours)), len(self.used_hours)
        for offset, part in enumerate(self.spread(hours)):
            room[: max(days - offset, 0)][
                self.used_hours[offset:] + part > self.hours_per_day + SLACK_HOURS
            ] = np.inf
            room[max(days - offset, 0) :] = np.inf
        return room

    def open_stop(self, machine: int, day: int) -> float:
        return max(self.stops.get(machine, {}).get(day, ()), default=0.0)

    def book(self, day: int, hours: float, machine: int, stop_cost: float, sign: int = 1) -> None:
        """A sign of -1 gives the booking back."""
        parts = self.spread(hours)[: len(self.used_hours) - day]
        self.used_hours[day : day + len(parts)] += sign * np.array(parts)
        stop = self.stops.setdefault(machine, {}).setdefault(day, [])
        if sign > 0:
            stop.append(stop_cost)
        else:
            stop.remove(stop_cost)


def place(batch: Batch, bookings: Bookings) -> Integers:
    """Each job's first day, or NO_DAY where none has room. The days are added to the bookings."""
    days = _one_by_one(batch, bookings)
    jobs = range(len(days))
    is_each_at_its_best = (days == batch.costs.argmin(axis=1)).all() and len(
        np.unique(batch.machines)
    ) == len(days)
    if is_each_at_its_best or not 1 < len(days) <= MOST_JOBS_SOLVED_EXACTLY:
        return days
    for job in jobs:
        _book(batch, bookings, job, days[job], -1)
    days = _exactly(batch, bookings, days)
    for job in jobs:
        _book(batch, bookings, job, days[job])
    return days


def _book(batch: Batch, bookings: Bookings, job: int, day: int, sign: int = 1) -> None:
    if day != NO_DAY:
        bookings.book(
            int(day), float(batch.hours[job]), int(batch.machines[job]), float(batch.stop_costs[job]), sign
        )


def _costs_now(batch: Batch, bookings: Bookings, job: int) -> Floats:
    costs = batch.costs[job] + bookings.has_room(float(batch.hours[job]))
    for day, stop in bookings.stops.get(int(batch.machines[job]), {}).items():
        costs[day] -= min(max(stop, default=0.0), batch.stop_costs[job])
    return np.asarray(costs)


def _one_by_one(batch: Batch, bookings: Bookings) -> Integers:
    """Greedy by regret: jobs that lose most by a move, per crew hour, choose first.

    Jobs that share a machine then choose once more.
    """
    nearest = min(TYPICAL_MOVE_DAYS, batch.costs.shape[1] - 1)
    # The caps keep barred days, whose cost is infinite, and jobs of no length from giving NaN.
    cheapest = np.minimum(np.partition(batch.costs, [0, nearest], axis=1)[:, [0, nearest]], 1e300)
    urgency = np.minimum(cheapest[:, 1] - cheapest[:, 0], 1e290) / np.maximum(batch.hours, 1e-3)
    days = np.full(len(batch.hours), NO_DAY)
    order = np.argsort(-urgency, kind="stable").tolist()
    _, machine_of, job_counts = np.unique(batch.machines, return_inverse=True, return_counts=True)
    for job in [*order, *(job for job in order if job_counts[machine_of[job]] > 1)]:
        _book(batch, bookings, job, days[job], -1)
        costs = _costs_now(batch, bookings, job)
        days[job] = costs.argmin() if costs.min() < np.inf else NO_DAY
        _book(batch, bookings, job, days[job])
    return days


def _exactly(batch: Batch, bookings: Bookings, known: Integers) -> Integers:
    """The mixed-integer program: a binary for each job and candidate day, and a cost for each stop."""
    choices: list[tuple[int, int]] = []
    for job in range(len(known)):
        costs = _costs_now(batch, bookings, job)
        promising = np.argsort(costs, kind="stable")[: MOST_CHOICES // len(known)]
        days = {*promising[costs[promising] < np.inf].tolist(), int(known[job]), NO_DAY}
        choices += [(job, day) for day in sorted(days)]
    stops = list(dict.fromkeys((int(batch.machines[job]), day) for job, day in choices if day != NO_DAY))
    stop_column = {stop: len(choices) + place for place, stop in enumerate(stops)}
    if not stops:
        return known
    jobs, days_count = batch.costs.shape
    prices = np.ones(len(choices) + len(stops))
    entries: list[tuple[int, int, float]] = []
    for column, (job, day) in enumerate(choices):
        entries.append((job, column, 1.0))
        prices[column] = batch.costs[job, day] if day != NO_DAY else np.nan
        if day != NO_DAY:
            entries += [
                (jobs + day + offset, column, part)
                for offset, part in enumerate(bookings.spread(float(batch.hours[job])))
            ]
            machine, row = int(batch.machines[job]), jobs + days_count + column
            beyond_open = max(batch.stop_costs[job] - bookings.open_stop(machine, day), 0.0)
            entries += [(row, column, beyond_open), (row, stop_column[machine, day], -1.0)]
    is_unplaced = np.isnan(prices)
    prices[is_unplaced] = 2 * (np.nanmax(np.abs(prices)) + batch.stop_costs.max()) * jobs
    rows, columns, values = zip(*entries, strict=True)
    room = np.maximum(bookings.hours_per_day - bookings.used_hours, 0) + SLACK_HOURS
    is_choice = np.arange(len(prices)) < len(choices)
    result = milp(
        prices,
        constraints=LinearConstraint(
            coo_array(
                (values, (rows, columns)), shape=(jobs + days_count + len(choices), len(prices))
            ).tocsr(),
            np.concatenate([np.ones(jobs), np.full(days_count + len(choices), -np.inf)]),
            np.concatenate([np.ones(jobs), room, np.zeros(len(choices))]),
        ),
        integrality=is_choice.astype(np.int64),
        bounds=Bounds(0, np.where(is_choice, 1, np.inf)),
        # A limit on nodes, not on time, so that the same input always gives the same days.
        options={"mip_rel_gap": 1e-6, "node_limit": 200},
    )
    if result.x is None:
        return known
    found = np.array([day for (_, day), share in zip(choices, result.x, strict=False) if share > 0.5])
    return min(found, known, key=lambda days: _total(batch, bookings, days))


def _total(batch: Batch, bookings: Bookings, days: Integers) -> tuple[int, float]:
    """Jobs left without a day, then the cost of the rest with their stops."""
    stops: dict[tuple[int, int], float] = {}
    placed = np.flatnonzero(days != NO_DAY)
    for job in placed:
        stop = (int(batch.machines[job]), int(days[job]))
        stops[stop] = max(stops.get(stop, 0.0), batch.stop_costs[job] - bookings.open_stop(*stop))
    return len(days) - len(placed), float(batch.costs[placed, days[placed]].sum()) + sum(stops.values())
