"""Monte Carlo simulation of each unit's future failures, by inversion of the cumulative hazard.

Only faults are drawn, which are the failures that are not relapses. Each counts for its mean relapses too.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers, compiled, helper
from ..history.runs import CENSORED, FAILURE
from ..repair.rate import Rate, State, after, over, rate_in, state_in, time_to

# After this many failures a path goes on at the mean rate of their later half.
MOST_FAILURES = 600
STRATIFIED_STEPS = 128
# One failure an hour at any age, so that z alone sets the rate.
UNIT_RATE = Rate(shape=1.0, scale=1.0)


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


class TabulatedHazards(NamedTuple):
    """Each unit's cumulative hazard of its next failure, in a row from 0. Valid to the row's last hour."""

    hours: Floats
    cumulative_hazards: Floats

    @classmethod
    def none(cls, units: int) -> "TabulatedHazards":
        return cls(np.zeros((units, 2)), np.zeros((units, 2)))

    def with_rows(self, units: Integers, hours: Floats, cumulative_hazards: Floats) -> "TabulatedHazards":
        width = max(cumulative_hazards.shape[1], self.cumulative_hazards.shape[1])

        def padded(rows: Floats) -> Floats:
            return np.pad(rows, ((0, 0), (0, width - rows.shape[1])), mode="edge")

        distributions = TabulatedHazards(padded(self.hours), padded(self.cumulative_hazards))
        distributions.hours[units], distributions.cumulative_hazards[units] = (
            padded(np.broadcast_to(hours, cumulative_hazards.shape)),
            padded(cumulative_hazards),
        )
        return distributions


class RandomNumbers(NamedTuple):
    """Common random numbers: unit exponentials, each path's and unit's start in them, and its model and z.

    failures_per_fault: for each path, the mean failures of a fault with its relapses.
    """

    pool: Floats
    starts: Integers
    draws: Integers
    multipliers: Floats
    failures_per_fault: Floats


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
    means, totals, found = (
        np.zeros((len(times.hours), 3)),
        np.zeros((paths, longest, 2)),
        np.empty((longest, 4)),
    )
    for path in range(paths):
        for unit in range(units):
            rate, state = (
                rate_in(rates[random_numbers.draws[path]]),
                state_in(states[random_numbers.draws[path], unit]),
            )
            z, known_until = random_numbers.multipliers[path, unit], known.hours[unit, -1]
            per_fault, is_steady = (
                random_numbers.failures_per_fault[path],
                not math.isnan(services.steady_rates[unit]),
            )
            if is_steady:
                rate = UNIT_RATE
                z, known_until = services.steady_rates[unit] / per_fault, 0.0
            first, last = times.offsets[unit], times.offsets[unit + 1]
            own = slice(services.offsets[unit], services.offsets[unit + 1])
            _follow_one(
                rate,
                state,
                z,
                (known_until, known.hours[unit], known.cumulative_hazards[unit]),
                (services.hours[own], services.actions[own]),
                times.hours[first:last],
                (random_numbers.pool, random_numbers.starts[path, unit]),
                found,
            )
            for place in range(last - first):
                means[first + place, 0] += per_fault * found[place, 0] / paths
                means[first + place, 1] += per_fault * found[place, 1] / paths
                means[first + place, 2] += (
                    times.hours[first + place] if is_steady else found[place, 3]
                ) / paths
                totals[path, place, 0] += per_fault * found[place, 0]
                totals[path, place, 1] += found[place, 2]
    return means, totals


@helper
def _follow_one(
    rate: Rate,
    state: State,
    z: float,
    known: tuple[float, Floats, Floats],
    services: tuple[Floats, Integers],
    times: Floats,
    random_numbers: tuple[Floats, int],
    found: Floats,
) -> None:
    """Fill a row of `found` for each time: cumulative hazard, rate, faults drawn, and hours under `known`.

    The tabulated hazard in `known` applies until the first failure or repair, or until its table ends.
    """
    known_until, known_hours, known_cumulative_hazards = known
    service_hours, actions = services
    pool, start = random_numbers
    now = total = half_way = known_for = 0.0
    failures = place = done = 0
    left = pool[start]
    while place < len(times) and failures < MOST_FAILURES:
        service_at = service_hours[done] if done < len(service_hours) else np.inf
        is_known = now < known_until
        stop = min(times[place], service_at, known_until if is_known else np.inf)
        cumulative_hazard, last_rate = over(rate, state, stop - now)
        cumulative_hazard, last_rate = z * cumulative_hazard, z * last_rate
        if is_known:
            reached, last_rate = tabled(known_hours, known_cumulative_hazards, stop)
            cumulative_hazard = reached - total
        if cumulative_hazard > left:
            wait = (
                tabled(known_cumulative_hazards, known_hours, total + left)[0] - now
                if is_known
                else time_to(rate, state, left / z)
            )
            state, now, total = after(rate, state, wait, FAILURE), min(now + wait, stop), total + left
            failures, known_until, known_for = failures + 1, 0.0, now if is_known else known_for
            left = pool[(start + failures) % len(pool)]
            half_way = now if failures == MOST_FAILURES // 2 else half_way
            continue
        event, known_for = CENSORED, stop if is_known else known_for
        if stop == times[place]:
            found[place, 0], found[place, 1], found[place, 2] = total + cumulative_hazard, last_rate, failures
            found[place, 3], place = known_for, place + 1
        elif stop == service_at:
            event, done, known_until = actions[done], done + 1, 0.0
        state, now, total, left = (
            after(rate, state, stop - now, event),
            stop,
            total + cumulative_hazard,
            left - cumulative_hazard,
        )
    pace = MOST_FAILURES / 2 / max(now - half_way, 1e-9)
    for later in range(place, len(times)):
        more = pace * (times[later] - now)
        found[later, 0], found[later, 1], found[later, 2] = total + more, pace, failures + more
        found[later, 3] = known_for


@helper
def tabled(inputs: Floats, outputs: Floats, value: float) -> tuple[float, float]:
    """Linear interpolation in a rising table: the value, and the slope."""
    upper = 1
    while upper < len(inputs) - 1 and (inputs[upper] < value or inputs[upper] == 0):
        upper += 1
    width = inputs[upper] - inputs[upper - 1]
    slope = (outputs[upper] - outputs[upper - 1]) / width if width > 0 else 0.0
    return outputs[upper - 1] + slope * (value - inputs[upper - 1]), slope


@compiled
def cumulative_hazards_to_failure(
    rates: Floats,
    states: Floats,
    multipliers: Floats,
    spreads: Floats,
    known: TabulatedHazards,
    hours: Floats,
    levels: Floats,
) -> Floats:
    """Each unit's cumulative hazard at its column of `hours`: -log of the mean survival over the draws.

    `levels` has the calendar's mean level over each of those stretches.
    """
    cumulative_hazards = np.empty_like(hours)
    for row in range(hours.shape[0]):
        for unit in range(hours.shape[1]):
            known_until, survival = min(known.hours[unit, -1], hours[row, unit]), 0.0
            for draw in range(len(rates)):
                rate, state = rate_in(rates[draw]), state_in(states[draw, unit])
                cumulative_hazard = over(rate, state, hours[row, unit])[0]
                if known_until > 0:
                    cumulative_hazard -= over(rate, state, known_until)[0]
                cumulative_hazard, spread = (
                    max(levels[row, unit] * multipliers[draw, unit] * cumulative_hazard, 0.0),
                    spreads[draw, unit],
                )
                survival += math.exp(
                    -math.log1p(spread * cumulative_hazard) / spread if spread > 0 else -cumulative_hazard
                )
            cumulative_hazards[row, unit] = -math.log(max(survival / len(rates), 1e-300))
            if known_until > 0:
                cumulative_hazards[row, unit] += tabled(
                    known.hours[unit], known.cumulative_hazards[unit], known_until
                )[0]
    return cumulative_hazards
