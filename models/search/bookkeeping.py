"""The bookkeeping that all optimizers share: evaluations, the best so far, and when to stop."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, Integers
from .problem import Budget, Problem, Solution


@dataclass
class Population:
    positions: Floats
    costs: Floats

    def keep_better(self, positions: Floats, costs: Floats) -> Flags:
        """Row by row, take the new position unless it is worse, and say which rows improved.

        Ties move, so that a member can drift across a plateau.
        """
        is_better, is_taken = costs < self.costs, costs <= self.costs
        np.copyto(self.positions, positions, where=is_taken[:, None])
        np.copyto(self.costs, costs, where=is_taken)
        return is_better

    def challenge(self, members: Integers, positions: Floats, costs: Floats) -> Flags:
        """As `keep_better`, but row i competes with member `members[i]`. Of several rows, the best counts."""
        order = costs.argsort(kind="stable")
        challenged, first = np.unique(members[order], return_index=True)
        best = Population(self.positions.copy(), self.costs.copy())
        best.positions[challenged], best.costs[challenged] = positions[order[first]], costs[order[first]]
        return self.keep_better(best.positions, best.costs)

    def keep_best(self, positions: Floats, costs: Floats) -> None:
        """Pool the new positions with the members and keep the best, best first."""
        pooled = np.concatenate([costs, self.costs])
        kept = pooled.argsort(kind="stable")[: len(self.costs)]
        self.positions = np.concatenate([positions, self.positions])[kept]
        self.costs = pooled[kept]


class Search:
    """One run of an optimizer. Every call of the objective goes through `evaluate`."""

    def __init__(self, problem: Problem, rng: np.random.Generator, budget: Budget) -> None:
        self.rng = rng
        self.lower = np.asarray(problem.lower, dtype=np.float64)
        self.upper = np.asarray(problem.upper, dtype=np.float64)
        self.span = self.upper - self.lower
        self.best_position = self.lower
        self._best_cost = math.inf
        self._evaluations = 0
        self._objective = problem.objective
        self._budget = budget

    def sample(self, count: int) -> Floats:
        return self.clip(self.lower + self.span * self.rng.random((count, len(self.span))))

    def clip(self, positions: Floats) -> Floats:
        return np.minimum(np.maximum(positions, self.lower), self.upper)

    def start(self) -> Population:
        """Evaluate a Latin hypercube, which leaves no stretch of any axis unvisited."""
        size, dimensions = self._budget.population, len(self.span)
        strata = self.rng.random((size, dimensions)).argsort(axis=0)
        positions = self.clip(self.lower + self.span * (strata + self.rng.random(strata.shape)) / size)
        self.best_position = positions[0].copy()
        return Population(positions, self.evaluate(positions))

    def evaluate(self, positions: Floats) -> Floats:
        """One cost for each row. It is infinite for NaN, and for rows beyond the budget of evaluations."""
        count = len(positions)
        if self._budget.evaluations is not None:
            count = min(count, self._budget.evaluations - self._evaluations)
        costs = np.full(len(positions), np.inf)
        if count:
            # The objective gets a copy, so that it may round an integer dimension in place.
            found = self._objective(positions[:count].copy())
            if np.shape(found) != (count,):
                raise ValueError(f"the objective must give {count} costs, not the shape {np.shape(found)}")
            np.fmin(found, np.inf, out=costs[:count])
            self._evaluations += count
            best = costs.argmin()
            if costs[best] < self._best_cost:
                self.best_position, self._best_cost = positions[best].copy(), float(costs[best])
        return costs

    def iterations(self) -> Iterator[float]:
        """Before each iteration, yield the share of the budget that is spent."""
        budget = self._budget
        reference_cost, stalled = self._best_cost, 0
        for done in itertools.count():
            spent = max(
                done / (budget.iterations or math.inf), self._evaluations / (budget.evaluations or math.inf)
            )
            if spent >= 1 or stalled == budget.stall_iterations:
                return
            yield spent
            # A search that has found nothing feasible yet has not stalled.
            gain = reference_cost - self._best_cost
            if self._best_cost == math.inf or gain > budget.stall_tolerance * abs(self._best_cost):
                reference_cost, stalled = self._best_cost, 0
            else:
                stalled += 1

    def solution(self) -> Solution:
        return Solution(self.best_position, self._best_cost, self._evaluations)
