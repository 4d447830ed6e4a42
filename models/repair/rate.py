"""The failure rate, its integral, and what each event does to a unit. Nothing else defines them.

    rate = z * (wear(virtual age) + background + relapse(time since the last failure))

z is the unit's frailty multiplier, which the caller applies. The rate's integral over a stretch of running is
the cumulative hazard. Each term returns its cumulative hazard and its hazard at the end.
A new term needs its fields in `Rate` and a line in `other_terms`; fits, forecasts and costs then include it.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, compiled, helper, inlined, to_fixed_tuple
from ..history.runs import FAILURE, MAJOR, MEDIUM
from ..power import power

# A hazard with shape < 1 is infinite at age 0, so there it is evaluated at this fraction of the scale.
FIRST_MOMENT = 1e-6
# The cap on a^i, which prevents overflow.
LARGEST_FACTOR = 1e20


class Rate(NamedTuple):
    """The fields of a `RepairModel` in some unit of time. All are floats, so that an array row holds one."""

    shape: float
    scale: float
    location: float = 0.0
    plateau: float = math.inf
    is_kijima1: float = 0.0
    repair_factor: float = 1.0
    rate_factor: float = 1.0
    age_factor: float = 1.0
    background: float = 0.0
    quick_relapse: float = 0.0
    quick_time: float = 1.0
    slow_relapse: float = 0.0
    slow_time: float = 1.0


class State(NamedTuple):
    """age: the virtual age v. anchor: v just after the last medium or major repair.

    mediums, factor: the medium repairs i since the last major one, and a^i.
    running: the time since its last failure or repair, which is part of its age.
    """

    age: float
    anchor: float
    mediums: float
    factor: float
    since_failure: float
    running: float


RATE_FIELDS, STATE_FIELDS = len(Rate._fields), len(State._fields)


@helper
def rate_in(row: Floats) -> Rate:
    return Rate(*to_fixed_tuple(row, RATE_FIELDS))


@helper
def state_in(row: Floats) -> State:
    return State(*to_fixed_tuple(row, STATE_FIELDS))


@inlined
def rate_in_column(table: Floats, column: int) -> Rate:
    """From the first rows of a table. A loop over columns can be vectorised, unlike one over rows."""
    return Rate(
        table[0, column],
        table[1, column],
        table[2, column],
        table[3, column],
        table[4, column],
        table[5, column],
        table[6, column],
        table[7, column],
        table[8, column],
        table[9, column],
        table[10, column],
        table[11, column],
        table[12, column],
    )


@inlined
def state_in_column(table: Floats, column: int, first_row: int) -> State:
    return State(
        table[first_row, column],
        table[first_row + 1, column],
        table[first_row + 2, column],
        table[first_row + 3, column],
        table[first_row + 4, column],
        table[first_row + 5, column],
    )


@inlined
def wear_alone(shape: float, scale: float, location: float, plateau: float) -> Rate:
    """What `wear_term` needs of a rate. Compiled code cannot leave out the fields that have defaults."""
    return Rate(shape, scale, location, plateau, 0.0, 1.0, 1.0, 1.0, 0.0, 0.0, 1.0, 0.0, 1.0)


@compiled
def state_at(rate: Rate, age: float, anchor: float, mediums: float) -> State:
    """A unit that has not failed lately."""
    factor = min(rate.rate_factor**mediums, LARGEST_FACTOR) if mediums else 1.0
    return State(age, anchor, mediums, factor, np.inf, 0.0)


@inlined
def _weibull(rate: Rate, age: float, in_bulk: bool) -> tuple[float, float]:
    """The cumulative hazard and the hazard. Past the plateau the hazard stays as it is."""
    past = (min(age, rate.plateau) - rate.location) / rate.scale
    steepness = power(past if past > 0 else FIRST_MOMENT, rate.shape - 1, in_bulk)
    hazard = rate.shape / rate.scale * steepness if past > 0 or (past == 0 and rate.shape <= 1) else 0.0
    return max(past, 0.0) * steepness + (hazard * (age - rate.plateau) if age > rate.plateau else 0.0), hazard


@inlined
def wear_term(rate: Rate, state: State, time: float, in_bulk: bool) -> tuple[float, float]:
    """The cumulative hazard of wear over `time`, and its hazard at the end.

    `in_bulk` is quicker in a loop whose iterations are independent; see `power`.
    """
    worn, hazard = _weibull(rate, state.age + time, in_bulk)
    before = _weibull(rate, state.age, in_bulk)[0] if state.age > 0 else 0.0
    return state.factor * (worn - before), state.factor * hazard


@inlined
def _relapse(strength: float, fading: float, since: float, time: float) -> tuple[float, float]:
    """The cumulative hazard and final hazard of relapse, over `time` starting `since` after a failure.

    By time t after the failure it totals strength * (1 - (fading / (fading + t))^2), so three quarters of it
    come within `fading`.
    """
    if strength == 0:
        return 0.0, 0.0
    start, end = fading / (fading + since), fading / (fading + since + time)
    return strength * (start * start - end * end), 2 * strength * end * end * end / fading


@inlined
def other_terms(rate: Rate, state: State, time: float) -> tuple[float, float]:
    """Background and relapse, which preventive work does not reduce: cumulative hazard, and final hazard."""
    quick = _relapse(rate.quick_relapse, rate.quick_time, state.since_failure, time)
    slow = _relapse(rate.slow_relapse, rate.slow_time, state.since_failure, time)
    return rate.background * time + quick[0] + slow[0], rate.background + quick[1] + slow[1]


@helper
def over(rate: Rate, state: State, time: float) -> tuple[float, float]:
    """The cumulative hazard over `time` of running, and the hazard at its end."""
    wear, others = wear_term(rate, state, time, False), other_terms(rate, state, time)
    return wear[0] + others[0], wear[1] + others[1]


@inlined
def over_in_bulk(rate: Rate, state: State, time: float) -> float:
    """The cumulative hazard alone, for a loop whose iterations are independent; see `power`."""
    return wear_term(rate, state, time, True)[0] + other_terms(rate, state, time)[0]


@inlined
def time_to_wear(rate: Rate, state: State, cumulative_hazard: float, in_bulk: bool) -> float:
    """The inverse of `wear_term`, for a cumulative hazard above zero."""
    worn = (
        _weibull(rate, state.age, in_bulk)[0] if state.age > 0 else 0.0
    ) + cumulative_hazard / state.factor
    end = rate.location + rate.scale * (worn if rate.shape == 1 else power(worn, 1 / rate.shape, in_bulk))
    if end > rate.plateau:
        at_plateau, hazard = _weibull(rate, rate.plateau, in_bulk)
        end = rate.plateau + (worn - at_plateau) / hazard
    return min(max(end - state.age, 0.0), 1e100)


@helper
def time_to(rate: Rate, state: State, cumulative_hazard: float) -> float:
    """The inverse of `over`: the running time in which the cumulative hazard reaches this value."""
    if not 0 < cumulative_hazard < np.inf:
        return max(cumulative_hazard, 0.0)
    low, high = 0.0, time_to_wear(rate, state, cumulative_hazard, False)
    others = other_terms(rate, state, high)[0]
    if others == 0:
        return high
    # The other terms only add hazard, so wear alone gives an upper bound for Newton's method.
    time = high * min(cumulative_hazard / others, 1.0)
    for _ in range(100):
        reached, slope = over(rate, state, time)
        if abs(reached - cumulative_hazard) < 1e-7 * cumulative_hazard:
            break
        low, high = (time, high) if reached < cumulative_hazard else (low, time)
        time += (cumulative_hazard - reached) / slope
        if not low < time < high:
            time = math.sqrt(low * high) if low > 0 else high / 8
    return time


@helper
def after(rate: Rate, state: State, time: float, event: int) -> State:
    """The state after `time` of running and then the event. Any other event only lets the time pass."""
    age, since, running = state.age + time, state.since_failure + time, state.running + time
    if event == FAILURE:
        kept = state.age - state.running if rate.is_kijima1 else 0.0
        age = kept + rate.repair_factor * (running if rate.is_kijima1 else age)
        return State(age, state.anchor, state.mediums, state.factor, 0.0, 0.0)
    if event == MEDIUM:
        age = min(age, state.anchor + rate.age_factor * (age - state.anchor))
        factor = min(state.factor * rate.rate_factor, LARGEST_FACTOR)
        return State(age, age, state.mediums + 1, factor, since, 0.0)
    if event == MAJOR:
        return State(0.0, 0.0, 0.0, 1.0, since, 0.0)
    return State(age, state.anchor, state.mediums, state.factor, since, running)


@compiled
def over_each(rates: Floats, states: Floats, times: Floats) -> Floats:
    """`over` for each rate and each of its states: the cumulative hazards, then the hazards at the end."""
    results = np.empty((2, states.shape[0], states.shape[1]))
    for draw in range(len(rates)):
        rate = rate_in(rates[draw])
        for place in range(len(times)):
            results[0, draw, place], results[1, draw, place] = over(
                rate, state_in(states[draw, place]), times[place]
            )
    return results


@compiled
def time_to_each(rate: Rate, states: Floats, cumulative_hazards: Floats) -> Floats:
    times = np.empty(len(cumulative_hazards))
    for place in range(len(cumulative_hazards)):
        times[place] = time_to(rate, state_in(states[place]), cumulative_hazards[place])
    return times
