"""Expected running time and failures in one renewal cycle, from one major repair to the next.

Minimal repair has a closed form. Otherwise a few paths are simulated with common random numbers, from a Latin
hypercube. No path ends at random: at each step its weight is split into the share that reaches the repair and
the share that fails first (conditional Monte Carlo). The cost is then a smooth function of the thresholds,
which the search needs.

A truth is one posterior draw of the model, by which units really wear. The reckoned age is the virtual age
that the planner computes from its own model.
"""

import math
from functools import cache

import numpy as np

from ..arrays import VECTOR, Floats, Indices, compiled, helper, inlined, whole_vectors
from ..history.runs import FAILURE, MEDIUM
from ..power import chance_of, cumulative_hazard_of
from ..repair.rate import Rate, State, after, over, rate_in, time_to, time_to_wear, wear_alone, wear_term
from .rule import after_medium

STEPS = 160
# Paths for a search, and for a figure that is published, which 192 give to within 0.1%.
SEARCH_PATHS, FINAL_PATHS = 24, 192
# A path ends when so little of its weight is left. The swarm search needs only to rank local minima.
NEGLIGIBLE_WEIGHT, NEGLIGIBLE_WEIGHT_IN_A_SWARM = 1e-4, 1e-2
# A repair that lies this many scales off is never reached, so what would follow it has no weight.
_NEVER_REACHED = 1e6

# A lane is one path under one truth. All lanes advance together, each in a row of a table. These columns last
# through the cycle: a path below 0 has a closed form, and the ages are those at the period's start.
_TRUTH, _PATH, _DRAWS, _IS_OVER, _FACTOR, _START_AGE, _START_RECKONED = range(7)
# These are of the present period: its results, the path's state, and sums over its late steps.
_LENGTH, _FAILURES, _END_AGE, _AGE, _RECKONED, _WEIGHT, _ELAPSED, _LATE_RUNS, _LATE_EXITS, _COLUMNS = range(
    7, 17
)
# A step's work has a column for each open lane: five rows for its rate and state, and then these.
_AHEAD, _CHANCE, _HAZARD, _RUN, _BULK_ROWS = range(5, 10)


@cache
def strata(paths: int) -> Floats:
    """A Latin hypercube with one row a path. It is a quadrature rule, so the user's seed does not move it."""
    offsets = (0.5 + np.arange(STEPS) * (math.sqrt(5) - 1) / 2) % 1
    # Midpoints are best where few steps count; over many steps, shifting them cancels their bias.
    offsets[:4] = 0.5
    ranks = np.random.default_rng(0).permuted(np.tile(np.arange(paths), (STEPS, 1)), axis=1)
    return np.ascontiguousarray(((ranks + offsets[:, None]) / paths).T)


@compiled
def run_cycles(
    truths: Floats, planned_model: Rate, due_ages: Floats, interval: float, draws: Floats, least_weight: float
) -> Floats:
    """For each row of `truths`: the cycle's time, its failures, and the age that its medium repairs remove.

    Repairs fall due by the virtual age under `planned_model`, while the unit wears by the truth.
    """
    found, table = np.zeros((len(truths), 3)), np.zeros((len(truths) * len(draws), _COLUMNS))
    bulk, lanes = np.ones((_BULK_ROWS, len(table) + VECTOR)), np.empty(len(table), np.uint64)
    counts, used = np.empty(len(truths), np.int64), 0
    for row in range(len(truths)):
        is_closed = rate_in(truths[row]).repair_factor == 1 and (
            planned_model.repair_factor == 1 or interval < np.inf
        )
        counts[row] = 1 if is_closed else len(draws)
        for path in range(counts[row]):
            table[used, _TRUTH], table[used, _PATH], table[used, _FACTOR] = (
                row,
                -1 if is_closed else path,
                1.0,
            )
            used += 1
    for mediums in range(len(due_ages)):
        due_age, open_lanes = due_ages[mediums], 0
        for lane in range(used):
            if table[lane, _IS_OVER]:
                continue
            if table[lane, _PATH] >= 0:
                table[lane, _DRAWS] = (int(table[lane, _PATH]) + 7 * mediums) % len(draws)
                lanes[open_lanes], open_lanes = lane, open_lanes + 1
            _begin(table, lane, truths, due_age, interval)
        for step in range(STEPS):
            if not open_lanes:
                break
            _next_failures(table, lanes[:open_lanes], truths, due_age, interval, draws[:, step], bulk)
            open_lanes = _advance(table, lanes[:open_lanes], truths, planned_model, bulk, step, least_weight)
        for lane in lanes[:open_lanes]:
            _finish_in_one(
                table, lane, rate_in(truths[np.uint64(table[lane, _TRUTH])]), planned_model, due_age, interval
            )
        for lane in range(used):
            row = int(table[lane, _TRUTH])
            if table[lane, _IS_OVER]:
                continue
            truth, end, start = rate_in(truths[row]), table[lane, _END_AGE], table[lane, _START_AGE]
            state = after(truth, State(end, start, 0.0, table[lane, _FACTOR], np.inf, 0.0), 0.0, MEDIUM)
            found[row, 0] += table[lane, _LENGTH] / counts[row]
            found[row, 1] += table[lane, _FAILURES] / counts[row]
            found[row, 2] += (end - state.age) / counts[row] if mediums < len(due_ages) - 1 else 0.0
            reckoned = after_medium(planned_model, due_age, table[lane, _START_RECKONED])
            table[lane, _START_AGE], table[lane, _FACTOR] = state.age, state.factor
            table[lane, _START_RECKONED] = state.age if interval < np.inf else reckoned
            table[lane, _IS_OVER] = table[lane, _LENGTH] > _NEVER_REACHED
    return found


@inlined
def _state(age: float, factor: float) -> State:
    """Just after a failure or a repair. A plan's rates have no relapse."""
    return State(age, 0.0, 0.0, factor, np.inf, 0.0)


@inlined
def _begin(table: Floats, lane: int, truths: Floats, due_age: float, interval: float) -> None:
    """Open a period between two repairs. Under minimal repair it has a closed form."""
    for column in range(_LENGTH, _COLUMNS):
        table[lane, column] = 0.0
    age, reckoned = table[lane, _START_AGE], table[lane, _START_RECKONED]
    table[lane, _AGE], table[lane, _RECKONED], table[lane, _WEIGHT] = age, reckoned, 1.0
    if table[lane, _PATH] < 0:
        length, truth = (
            max(min(due_age - reckoned, interval), 0.0),
            rate_in(truths[np.uint64(table[lane, _TRUTH])]),
        )
        table[lane, _LENGTH], table[lane, _END_AGE] = length, age + length
        table[lane, _FAILURES] = over(truth, _state(age, table[lane, _FACTOR]), length)[0]


@helper
def _next_failures(
    table: Floats,
    lanes: Indices,
    truths: Floats,
    due_age: float,
    interval: float,
    draws: Floats,
    bulk: Floats,
) -> None:
    """Fill `bulk` with each lane's chance to fail before its repair, and its time to that by wear alone."""
    for place in range(len(lanes)):
        lane = lanes[place]
        truth = rate_in(truths[np.uint64(table[lane, _TRUTH])])
        ahead = max(min(due_age - table[lane, _RECKONED], interval - table[lane, _ELAPSED]), 0.0)
        bulk[0, place], bulk[1, place], bulk[2, place] = truth.shape, truth.scale, truth.location
        bulk[3, place], bulk[4, place] = table[lane, _AGE], table[lane, _FACTOR]
        bulk[_AHEAD, place], bulk[_CHANCE, place] = ahead, truth.background * ahead
        bulk[_HAZARD, place] = draws[np.uint64(table[lane, _DRAWS])]
    # No call or branch here, so that the compiler can vectorise the loop.
    for place in range(whole_vectors(len(lanes))):
        wear = wear_alone(bulk[0, place], bulk[1, place], bulk[2, place], np.inf)
        state = _state(bulk[3, place], bulk[4, place])
        chance = chance_of(wear_term(wear, state, bulk[_AHEAD, place], True)[0] + bulk[_CHANCE, place])
        hazard = cumulative_hazard_of(chance * bulk[_HAZARD, place])
        run = time_to_wear(wear, state, hazard, True) if hazard > 0 else 0.0
        bulk[_CHANCE, place], bulk[_HAZARD, place], bulk[_RUN, place] = chance, hazard, run


@helper
def _advance(
    table: Floats,
    lanes: Indices,
    truths: Floats,
    planned_model: Rate,
    bulk: Floats,
    step: int,
    least_weight: float,
) -> int:
    """Split each lane's weight at its next failure. Returns how many go on; they come first in `lanes`."""
    still_open = 0
    for place in range(len(lanes)):
        lane, ahead, fails = lanes[place], bulk[_AHEAD, place], bulk[_CHANCE, place]
        truth, weight = rate_in(truths[np.uint64(table[lane, _TRUTH])]), table[lane, _WEIGHT]
        state = _state(table[lane, _AGE], table[lane, _FACTOR])
        run = min(
            time_to(truth, state, bulk[_HAZARD, place]) if truth.background else bulk[_RUN, place], ahead
        )
        table[lane, _LENGTH] += weight * (fails * run + (1 - fails) * ahead)
        table[lane, _END_AGE] += weight * (1 - fails) * (state.age + ahead)
        table[lane, _WEIGHT] = weight = weight * fails
        table[lane, _FAILURES] += weight
        if weight < least_weight:
            # The weight that is left is treated like the rest. Dropping it would make the cost discontinuous.
            for column in (_LENGTH, _FAILURES, _END_AGE):
                table[lane, column] /= 1 - weight
            continue
        table[lane, _AGE] = after(truth, state, run, FAILURE).age
        table[lane, _RECKONED] = after(planned_model, _state(table[lane, _RECKONED], 1.0), run, FAILURE).age
        table[lane, _ELAPSED] += run
        if step >= STEPS // 4:
            table[lane, _LATE_RUNS] += run
            table[lane, _LATE_EXITS] += 1 - fails
        lanes[still_open], still_open = lane, still_open + 1
    return still_open


@helper
def _finish_in_one(
    table: Floats, lane: int, truth: Rate, planned_model: Rate, due_age: float, interval: float
) -> None:
    """Extrapolate a path that has used all its steps: by then its age grows steadily or is stationary."""
    state, late_runs = _state(table[lane, _AGE], table[lane, _FACTOR]), table[lane, _LATE_RUNS]
    if _grows(planned_model):
        rest = (due_age - table[lane, _RECKONED]) / planned_model.repair_factor
    else:
        rest = late_runs / max(table[lane, _LATE_EXITS], 1e-9)
    rest = min(rest, interval - table[lane, _ELAPSED])
    if _grows(truth):
        end = state.age + truth.repair_factor * rest
        count = over(truth, state, truth.repair_factor * rest)[0] / truth.repair_factor
    else:
        end, count = state.age, rest * (STEPS - STEPS // 4) / max(late_runs, 1e-300)
    table[lane, _LENGTH] += table[lane, _WEIGHT] * rest
    table[lane, _FAILURES] += table[lane, _WEIGHT] * count
    table[lane, _END_AGE] += table[lane, _WEIGHT] * end


@helper
def _grows(wear: Rate) -> bool:
    return wear.repair_factor == 1 or (wear.is_kijima1 > 0 and wear.repair_factor > 0)
