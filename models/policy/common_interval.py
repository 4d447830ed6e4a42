"""Block replacement of a whole machine: every T operating hours, all of its components get a major repair.

Under a reliability floor T minimises sum(Cp*R(T) + Cc*F(T)) / T, with Cp a major repair's cost and Cc a
failure's. That falls to zero as T grows, so without a floor the long-run cost is minimised instead.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from ..arrays import Floats
from ..search import OPTIMIZERS, Budget, Problem
from .evaluator import Evaluator
from .rule import Rule
from .thresholds import RuleSearch
from .uncertainty import is_worth_planning


@dataclass(frozen=True)
class CommonInterval:
    """`limit_hours` has one entry a component; `machine_limit_hours` is that of them all in series."""

    interval_hours: float
    limit_hours: tuple[float, ...]
    machine_limit_hours: float

    @property
    def has_floor(self) -> bool:
        return min(*self.limit_hours, self.machine_limit_hours) < math.inf


def find_common_interval(searches: Sequence[RuleSearch]) -> CommonInterval:
    evaluators = [search.evaluator for search in searches]
    limits = tuple(float(search.evaluator.model.age_at(search.max_cumulative_hazard)) for search in searches)
    floors = [search.options.min_machine_reliability or 0.0 for search in searches]
    machine_limit = series_limit(evaluators, np.ones(len(searches)), max(floors))
    longest = min(*limits, machine_limit)
    if longest < math.inf:

        def objective(positions: Floats) -> Floats:
            return np.asarray(sum(floored_cost(each, positions[:, 0] * longest) for each in evaluators))

        share = _minimise(Problem(objective, np.array([1e-3]), np.array([1.0])), searches[0], Budget(50, 600))
        return CommonInterval(share * longest, limits, machine_limit)
    return CommonInterval(_best_in_the_long_run(searches), limits, machine_limit)


def floored_cost(evaluator: Evaluator, interval_hours: Floats, multiplier: Floats | float = 1.0) -> Floats:
    """One component's term of the objective, per hour."""
    reliability = np.exp(-multiplier * evaluator.model.cumulative_hazard(interval_hours))
    costs = evaluator.costs
    return np.asarray((costs.major * reliability + costs.failure * (1 - reliability)) / interval_hours)


def series_limit(evaluators: Sequence[Evaluator], multipliers: Floats, floor: float) -> float:
    """The hours at which the chance that no component has failed falls to `floor`."""
    if not floor:
        return math.inf
    models, cumulative_hazard = [evaluator.model for evaluator in evaluators], -math.log(floor)
    longest = min(
        float(model.age_at(cumulative_hazard / z)) for model, z in zip(models, multipliers, strict=True)
    )

    def excess(hours: float) -> float:
        return (
            float(np.dot(multipliers, [model.cumulative_hazard(hours) for model in models]))
            - cumulative_hazard
        )

    return float(brentq(excess, 0.0, longest * (1 + 1e-9), xtol=1e-12 * longest))


def _best_in_the_long_run(searches: Sequence[RuleSearch]) -> float:
    wearing = [search.evaluator for search in searches if search.is_wearing]
    # A component without wear gains nothing from the stop, but its repair is still paid for.
    carried = sum(search.evaluator.costs.major for search in searches if not search.is_wearing)
    if not wearing:
        return math.inf

    def objective(positions: Floats) -> Floats:
        hours = np.exp(positions[:, 0])
        total = carried / hours
        for evaluator in wearing:
            scale = evaluator.model.scale_hours
            total = (
                total + evaluator.costs_of(np.array([Rule(interval=each / scale) for each in hours])) / scale
            )
        return np.asarray(total)

    own = [
        math.log(float(search.evaluator.model.age_at(search.rough_cumulative_hazard)))
        for search in searches
        if search.is_wearing
    ]
    problem = Problem(objective, np.array([min(own) - 1]), np.array([max(own) + 3]))
    best = _minimise(problem, searches[0], Budget(population=16, stall_iterations=8))
    hours = math.exp(best)
    costs = [
        search.costs_with_and_without(Rule(interval=hours / search.evaluator.model.scale_hours))
        for search in searches
        if search.is_wearing
    ]
    # The components' draws are independent, so any pairing of them is a draw of the machine.
    count = max(len(each[0]) for each in costs)
    pairings = [np.random.default_rng(place).permutation(count) for place in range(len(costs))]
    paired = [np.array(each)[:, order % len(each[0])] for each, order in zip(costs, pairings, strict=True)]
    planned, unserviced = np.sum(paired, axis=0)
    if any(not each.model.is_stationary and not each.is_uncertain for each in wearing):
        return hours  # a rate that is known to rise without bound makes any interval pay in the end
    return hours if is_worth_planning(planned + carried / hours, unserviced, False) else math.inf


def _minimise(problem: Problem, search: RuleSearch, budget: Budget) -> float:
    options = search.options
    found = OPTIMIZERS[options.optimizer or "pso"](problem, np.random.default_rng(options.seed), budget)
    # The optimum is often on the limit, which a swarm only approaches.
    return float(
        problem.upper[0] if problem.objective(problem.upper[None])[0] <= found.cost else found.position[0]
    )
