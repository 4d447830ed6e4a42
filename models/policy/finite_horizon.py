"""Sequential imperfect maintenance: n medium repairs divide a unit's remaining life into n + 1 periods.

Failures get minimal repair. The periods and the repairs' own hours together fill the life.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, compiled
from ..descent import descend
from ..repair.rate import Rate, over, state_at
from ..search import OPTIMIZERS, Budget, Problem
from .case import GroupCase
from .rule import after_medium, failures_per_fault, wear_of

MOST_REPAIRS = 60
# The penalty for missing the reliability floor: this many failures for each one expected beyond it.
_PENALTY = 1e4


@dataclass(frozen=True)
class LifePlan:
    """`total_costs[n]` is the best cost with n repairs; `period_hours` belong to the chosen n."""

    total_costs: tuple[float, ...]
    period_hours: Floats
    is_floor_kept: bool

    @property
    def repairs(self) -> int:
        return len(self.period_hours) - 1


def plan_life(case: GroupCase, unit: int) -> LifePlan:
    """Try n = 0, 1, 2, ... repairs, until two more in a row bring no gain."""
    costs, options, states = case.costs, case.options, case.states
    scale, life = float(case.unit_scales[unit]), float(case.life_hours[unit])
    state = (
        float(states.age_hours[unit]) / scale,
        float(states.anchor_hours[unit]) / scale,
        int(states.mediums[unit]),
    )
    prices = np.array(
        [costs.failure, costs.medium or 0.0, costs.medium_per_age_hour * scale], dtype=np.float64
    )
    prices[0] *= failures_per_fault(case.model)
    wear, penalty = (
        wear_of(case.model, scale, float(states.multiplier[unit])),
        _PENALTY * max(prices[0], prices[1]),
    )
    may_repair = (
        costs.medium is not None and life > 0 and (case.is_wearing or options.min_reliability is not None)
    )
    most = MOST_REPAIRS if options.max_mediums is None else options.max_mediums
    totals: list[float] = []
    best_score, best = math.inf, (np.zeros(1), True)
    for repairs in range(most + 1 if may_repair else 1):
        running = (life - repairs * costs.medium_hours) / scale
        if repairs and (running <= 0 or repairs > len(best[0]) + 1):
            break

        def evaluate(weights: Floats, running: float = running) -> Floats:
            return _evaluate(wear, weights, running, *state, prices, options.max_cumulative_hazard)

        weights = _best_weights(
            Problem(lambda rows: evaluate(rows) @ [1, 0, penalty], *_bounds(repairs)), case
        )
        total, _, excess = evaluate(weights[None])[0].tolist()
        totals.append(total)
        if total + penalty * excess < best_score:
            best_score = total + penalty * excess
            best = (weights / weights.sum() * running * scale, excess < 1e-3)
    return LifePlan(tuple(totals), *best)


def _bounds(repairs: int) -> tuple[Floats, Floats]:
    return np.full(repairs + 1, 1e-6), np.ones(repairs + 1)


def _best_weights(problem: Problem, case: GroupCase) -> Floats:
    if len(problem.lower) == 1:
        return problem.upper
    optimizer = OPTIMIZERS[case.options.optimizer or "psocs"]
    found = optimizer(
        problem,
        np.random.default_rng(case.options.seed),
        Budget(25, 300, stall_iterations=8, stall_tolerance=1e-4),
    )
    steps = np.vstack([np.zeros(len(problem.lower)), 1e-7 * np.eye(len(problem.lower))])

    def loss(weights: Floats) -> tuple[float, Floats]:
        costs = problem.objective(weights + steps) / max(found.cost, 1e-300)
        return float(costs[0]), (costs[1:] - costs[0]) / 1e-7

    # The cost is flat near its optimum, so the swarm leaves the dates imprecise and L-BFGS-B finishes.
    return descend(loss, found.position, problem.lower, problem.upper, tolerance=1e-13)


@compiled
def _evaluate(
    wear: Rate,
    weights: Floats,
    running: float,
    start_age: float,
    start_anchor: float,
    mediums: int,
    prices: Floats,
    max_cumulative_hazard: float,
) -> Floats:
    """For each row of period weights: the cost, the failures, and the cumulative hazard beyond the floor."""
    results = np.zeros((len(weights), 3))
    repairs = weights.shape[1] - 1
    for row in range(len(weights)):
        age, anchor, total = start_age, start_anchor, weights[row].sum()
        for period in range(repairs + 1):
            end = age + weights[row, period] / total * running
            since_repair = state_at(wear, anchor, anchor, float(mediums + period))
            before, reached = (
                over(wear, since_repair, age - anchor)[0],
                over(wear, since_repair, end - anchor)[0],
            )
            results[row, 1] += reached - before
            results[row, 2] += max(reached - max(max_cumulative_hazard, before), 0.0)
            age = anchor = after_medium(wear, end, anchor)
            if period < repairs:
                results[row, 0] += prices[1] + prices[2] * (end - age)
        results[row, 0] += prices[0] * results[row, 1]
    return results
