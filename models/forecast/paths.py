"""Monte Carlo simulation of each unit's future failures, by inversion of the cumulative hazard.

Only faults are drawn, which are the failures that are not relapses. Each counts for its mean relapses too.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from ..arrays import VECTOR, Floats, Indices, Integers, compiled, inlined, whole_vectors
from ..history.runs import CENSORED, FAILURE
from ..repair.rate import (
    RATE_FIELDS,
    STATE_FIELDS,
    Rate,
    State,
    after,
    other_terms,
    rate_in,
    state_in,
    time_to,
    time_to_wear,
    wear_alone,
    wear_term,
)
from .next_failure import TabulatedHazards, tabled

# After this many failures a path goes on at the mean rate of their later half.
MOST_FAILURES = 600
STRATIFIED_STEPS = 128
# One failure an hour at any age, so that z alone sets the rate.
UNIT_RATE = Rate(shape=1.0, scale=1.0)

# A unit's paths advance together. Each has a row in a table: its `State`, its z, its start in the pool of
# random numbers, its time, the cumulative hazard so far and that left until its next fault, its rate, its
# faults, its hours under a tabulated hazard, and the time at which it had half of MOST_FAILURES.
_Z, _START, _NOW, _TOTAL, _LEFT, _RATE, _FAULTS, _KNOWN_FOR, _HALF_WAY, _COLUMNS = range(
    STATE_FIELDS, STATE_FIELDS + 10
)
# A step's work has a column for each open path: six rows for its rate and state, and then these.
_WEAR, _HAZARD, _WAIT, _BULK_ROWS = range(6, 10)


class _Work(NamedTuple):
    """`open_paths` are those that have not yet reached the next stop."""

    table: Floats
    rates: Floats
    open_paths: Indices
    bulk: Floats


class Timeline(NamedTuple):
    """Unit k owns `hours[offsets[k]:offsets[k + 1]]`, in order, in operating hours from now."""

    offsets: Integers
    hours: Floats


class Services(NamedTuple):
    """Medium and major repairs to come, laid out like a `Timeline`.

    steady_rates: for a unit whose repairs follow its readings, the failures per hour that are left; else NaN.
    """

    offsets: Integers
    hours: Floats
    actions: Integers
    steady_rates: Floats

    @classmethod
    def of(cls, count: int, units: Integers, hours: Floats, actions: Integers) -> "Services":
        """From jobs in order of unit and time."""
        offsets = np.searchsorted(units, np.arange(count + 1))
        return cls(offsets, np.array(hours, np.float64), np.array(actions, np.int64), np.full(count, np.nan))

    @classmethod
    def none(cls, count: int) -> "Services":
        return cls.of(count, np.zeros(0, np.int64), np.zeros(0), np.zeros(0, np.int64))


class RandomNumbers(NamedTuple):
    """Common random numbers: unit exponentials, each path's and unit's start in them, and its model and z.

    failures_per_fault: for each path, the mean failures of a fault with its relapses.
    counts_faults: if not, a fault is drawn only where it changes the rate, which spares most of the work.
    """

    pool: Floats
    starts: Integers
    draws: Integers
    multipliers: Floats
    failures_per_fault: Floats
    counts_faults: bool = True


@cache
def stratified_pool(paths: int) -> Floats:
    """A Latin hypercube, path after path. It is a quadrature rule, so the user's seed does not move it."""
    points = -np.log1p(-(np.arange(paths) + 0.5) / paths)
    steps = np.tile(points / points.mean(), (STRATIFIED_STEPS, 1))
    return np.random.default_rng(0).permuted(steps, axis=1).T.ravel()


@compiled
def follow(
    rates: Floats,
    states: Floats,
    known: TabulatedHazards,
    services: Services,
    times: Timeline,
    random_numbers: RandomNumbers,
) -> tuple[Floats, Floats]:
    """Simulate the paths. Returns means over the paths, and sums over the units.

    The first has a row for each time: the failures expected by then, the rate then, and the hours so far for
    which the unit's readings stood for all modes. The second has, for each path and each unit's k-th time,
    the failures expected and the faults drawn.
    """
    paths, units = random_numbers.starts.shape
    longest = 0
    for unit in range(units):
        longest = max(longest, times.offsets[unit + 1] - times.offsets[unit])
    means, totals = np.zeros((len(times.hours), 3)), np.zeros((paths, longest, 2))
    table, own_rates = np.empty((paths, _COLUMNS)), np.empty((paths, RATE_FIELDS))
    work = _Work(table, own_rates, np.empty(paths, np.uint64), np.ones((_BULK_ROWS, paths + VECTOR)))
    for unit in range(units):
        steady_rate = services.steady_rates[unit]
        known_until = known.hours[unit, -1] if math.isnan(steady_rate) else 0.0
        _begin(work, unit, rates, states, random_numbers, steady_rate, known_until > 0)
        place, done, reached = times.offsets[unit], services.offsets[unit], 0.0
        while place < times.offsets[unit + 1]:
            service_at = services.hours[done] if done < services.offsets[unit + 1] else np.inf
            stop = min(times.hours[place], service_at, known_until if reached < known_until else np.inf)
            _run_to(stop, work, random_numbers.pool, known, unit, reached < known_until)
            reached = stop
            if stop == times.hours[place]:
                for path in range(paths):
                    per_fault, own = random_numbers.failures_per_fault[path], place - times.offsets[unit]
                    means[place, 0] += per_fault * table[path, _TOTAL]
                    means[place, 1] += per_fault * table[path, _RATE]
                    means[place, 2] += table[path, _KNOWN_FOR] if math.isnan(steady_rate) else stop
                    totals[path, own, 0] += per_fault * table[path, _TOTAL]
                    totals[path, own, 1] += table[path, _FAULTS]
                place += 1
            elif stop == service_at:
                for path in range(paths):
                    _move_on(work, path, 0.0, services.actions[done])
                done, known_until = done + 1, 0.0
    return means / paths, totals


@inlined
def _begin(
    work: _Work,
    unit: int,
    rates: Floats,
    states: Floats,
    random_numbers: RandomNumbers,
    steady_rate: float,
    has_table: bool,
) -> None:
    table = work.table
    for path in range(len(table)):
        draw, start = random_numbers.draws[path], random_numbers.starts[path, unit]
        rate, z = rate_in(rates[draw]), random_numbers.multipliers[path, unit]
        if not math.isnan(steady_rate):
            rate, z = UNIT_RATE, steady_rate / random_numbers.failures_per_fault[path]
        for column in range(RATE_FIELDS):
            work.rates[path, column] = rate[column]
        for column in range(_COLUMNS):
            table[path, column] = states[draw, unit, column] if column < STATE_FIELDS else 0.0
        changes_rate = has_table or (rate.shape != 1 and rate.repair_factor < 1)
        is_drawn = random_numbers.counts_faults or changes_rate
        table[path, _Z], table[path, _START] = z, start
        table[path, _LEFT] = random_numbers.pool[start] if is_drawn else np.inf


@inlined
def _run_to(
    stop: float, work: _Work, pool: Floats, known: TabulatedHazards, unit: int, is_known: bool
) -> None:
    """Bring every path to `stop`, through its failures. `known` applies to a path until its first one."""
    table, bulk, open_paths, count = work.table, work.bulk, work.open_paths, 0
    for path in range(len(table)):
        if table[path, _FAULTS] < MOST_FAILURES:
            open_paths[count], count = path, count + 1
    while count:
        _next_by_wear(stop, work, count)
        still_open = 0
        for place in range(count):
            path = open_paths[place]
            rate, state = rate_in(work.rates[path]), state_in(table[path])
            z, left, now, total = table[path, _Z], table[path, _LEFT], table[path, _NOW], table[path, _TOTAL]
            others, others_at_stop = other_terms(rate, state, stop - now)
            ahead, last_rate = z * (bulk[_WEAR, place] + others), z * (bulk[_HAZARD, place] + others_at_stop)
            is_tabled = is_known and table[path, _FAULTS] == 0
            if is_tabled:
                reached, last_rate = tabled(known.hours[unit], known.cumulative_hazards[unit], stop)
                ahead = reached - total
            if ahead > left:
                wait = bulk[_WAIT, place]
                if is_tabled:
                    wait = tabled(known.cumulative_hazards[unit], known.hours[unit], total + left)[0] - now
                elif others > 0:
                    wait = time_to(rate, state, left / z)
                _move_on(work, path, wait, FAILURE)
                now, faults = min(now + wait, stop), table[path, _FAULTS] + 1
                table[path, _NOW], table[path, _TOTAL], table[path, _FAULTS] = now, total + left, faults
                table[path, _LEFT] = pool[int(table[path, _START] + faults) % len(pool)]
                if faults == MOST_FAILURES // 2:
                    table[path, _HALF_WAY] = now
                if faults < MOST_FAILURES:
                    open_paths[still_open], still_open = path, still_open + 1
                else:
                    table[path, _RATE] = MOST_FAILURES / 2 / max(now - table[path, _HALF_WAY], 1e-9)
            else:
                _move_on(work, path, stop - now, CENSORED)
                table[path, _NOW], table[path, _TOTAL] = stop, total + ahead
                table[path, _LEFT], table[path, _RATE] = left - ahead, last_rate
            if is_tabled:
                table[path, _KNOWN_FOR] = table[path, _NOW]
        count = still_open
    for path in range(len(table)):
        if table[path, _FAULTS] >= MOST_FAILURES:
            more = table[path, _RATE] * (stop - table[path, _NOW])
            table[path, _NOW], table[path, _TOTAL] = stop, table[path, _TOTAL] + more
            table[path, _FAULTS] += more


@inlined
def _next_by_wear(stop: float, work: _Work, count: int) -> None:
    """For each open path, by wear alone: the cumulative hazard to `stop`, the hazard there, and the wait."""
    table, bulk = work.table, work.bulk
    for place in range(count):
        path = work.open_paths[place]
        rate, state = rate_in(work.rates[path]), state_in(table[path])
        bulk[0, place], bulk[1, place], bulk[2, place] = rate.shape, rate.scale, rate.location
        bulk[3, place], bulk[4, place], bulk[5, place] = rate.plateau, state.age, state.factor
        bulk[_WEAR, place] = stop - table[path, _NOW]
        bulk[_WAIT, place] = min(table[path, _LEFT] / table[path, _Z], 1e300)
    # No call or branch here, so that the compiler can vectorise the loop.
    for place in range(whole_vectors(count)):
        wear = wear_alone(bulk[0, place], bulk[1, place], bulk[2, place], bulk[3, place])
        state = State(bulk[4, place], 0.0, 0.0, bulk[5, place], np.inf, 0.0)
        bulk[_WEAR, place], bulk[_HAZARD, place] = wear_term(wear, state, bulk[_WEAR, place], True)
        bulk[_WAIT, place] = time_to_wear(wear, state, bulk[_WAIT, place], True)


@inlined
def _move_on(work: _Work, path: int, hours: float, event: int) -> None:
    state = after(rate_in(work.rates[path]), state_in(work.table[path]), hours, event)
    for column in range(STATE_FIELDS):
        work.table[path, column] = state[column]
