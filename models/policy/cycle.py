"""Expected running time and failures from one major repair to the next.

Minimal repair has a closed form. Otherwise a few paths are followed with fixed, stratified draws. A path is
never stopped by chance: at each step its weight splits into the share that reaches the repair and the share
that fails first. The cost is then a smooth function of the thresholds, which a search needs.
"""

import math
from functools import cache

import numpy as np

from ..arrays import Floats, compiled, helper
from ..history.runs import FAILURE
from ..repair.rate import Rate, State, after, over, state_at, time_to
from .rule import after_medium

STEPS = 160
# Paths for a search, and for a figure that is published, which 192 give to within 0.1%.
SEARCH_PATHS, FINAL_PATHS = 24, 192
NEGLIGIBLE_WEIGHT = 1e-4


@cache
def strata(paths: int) -> Floats:
    """A Latin hypercube with one row a path. It is a quadrature rule, so the user's seed does not move it."""
    offsets = (0.5 + np.arange(STEPS) * (math.sqrt(5) - 1) / 2) % 1
    # Midpoints are best where few steps count; over many steps, shifting them cancels their bias.
    offsets[:4] = 0.5
    ranks = np.random.default_rng(0).permuted(np.tile(np.arange(paths), (STEPS, 1)), axis=1)
    return np.ascontiguousarray(((ranks + offsets[:, None]) / paths).T)


@compiled
def run_cycle(
    truth: Rate, belief: Rate, due_ages: Floats, interval: float, draws: Floats
) -> tuple[float, float, float]:
    """The cycle's time, its failures, and the age that its medium repairs remove.

    Repairs fall due by the age that the planner reckons with `belief`, while the unit wears by `truth`.
    """
    is_closed = truth.repair_factor == 1 and (belief.repair_factor == 1 or interval < np.inf)
    paths = 1 if is_closed else len(draws)
    time = failures = removed = 0.0
    for path in range(paths):
        age = reckoned = 0.0
        for mediums in range(len(due_ages)):
            state = state_at(truth, age, age, float(mediums))
            if is_closed:
                length = max(min(due_ages[mediums] - reckoned, interval), 0.0)
                count, end = over(truth, state, length)[0], age + length
            else:
                clock, own_draws = (
                    state_at(belief, reckoned, reckoned, 0.0),
                    draws[(path + 7 * mediums) % paths],
                )
                length, count, end = _period(
                    truth, belief, state, clock, due_ages[mediums], interval, own_draws
                )
            time += length
            failures += count
            age = after_medium(truth, end, age)
            if mediums < len(due_ages) - 1:
                removed += end - age
            reckoned = age if interval < np.inf else after_medium(belief, due_ages[mediums], reckoned)
            if length > 1e6:  # the repair is never reached, so what would follow it has no weight
                break
    return time / paths, failures / paths, removed / paths


@helper
def _period(
    truth: Rate, belief: Rate, state: State, reckoned: State, due_age: float, interval: float, draws: Floats
) -> tuple[float, float, float]:
    """One path from one repair to the next: its time, its failures, and its mean age at the end."""
    weight = 1.0
    time = failures = end_age = elapsed = 0.0
    late_runs = late_exits = 0.0
    for step in range(STEPS):
        ahead = max(min(due_age - reckoned.age, interval - elapsed), 0.0)
        fails = -math.expm1(-over(truth, state, ahead)[0])
        run = min(time_to(truth, state, -math.log1p(-fails * draws[step])), ahead)
        time += weight * (fails * run + (1 - fails) * ahead)
        end_age += weight * (1 - fails) * (state.age + ahead)
        weight *= fails
        failures += weight
        if weight < NEGLIGIBLE_WEIGHT:
            # The share left over fares like the rest; dropping it would put a step in the cost.
            return time / (1 - weight), failures / (1 - weight), end_age / (1 - weight)
        state, reckoned = after(truth, state, run, FAILURE), after(belief, reckoned, run, FAILURE)
        elapsed += run
        if step >= STEPS // 4:
            late_runs += run
            late_exits += 1 - fails
    # After this many failures the age either grows steadily or has settled, and the rest follows in bulk.
    if _grows(belief):
        rest = (due_age - reckoned.age) / belief.repair_factor
    else:
        rest = late_runs / max(late_exits, 1e-9)
    rest = min(rest, interval - elapsed)
    if _grows(truth):
        end = state.age + truth.repair_factor * rest
        count = over(truth, state, truth.repair_factor * rest)[0] / truth.repair_factor
    else:
        end, count = state.age, rest * (STEPS - STEPS // 4) / max(late_runs, 1e-300)
    return time + weight * rest, failures + weight * count, end_age + weight * end


@helper
def _grows(wear: Rate) -> bool:
    return wear.repair_factor == 1 or (wear.is_kijima1 > 0 and wear.repair_factor > 0)
