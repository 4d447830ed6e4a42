"""Particle swarm optimization (Kennedy and Eberhart, 1995), with falling inertia (Shi and Eberhart, 1998)."""

import numpy as np

from ..arrays import Floats
from .bookkeeping import Search
from .problem import DEFAULT_BUDGET, Budget, Problem, Solution

ACCELERATION = 2.0  # c1 = c2
SPEED_LIMIT = 0.2  # of each dimension's range, per iteration


class Swarm:
    """Moving particles, and the best position that each has seen."""

    def __init__(self, search: Search) -> None:
        self.memory = search.start()
        self.positions = self.memory.positions.copy()
        self.velocities = np.zeros_like(self.positions)
        self._search = search
        self._top_speed = SPEED_LIMIT * search.span

    def fly(self, spent: float) -> Floats:
        """v = w*v + c1*r1*(own best - x) + c2*r2*(swarm's best - x), as w falls from 0.9 to 0.4."""
        own, social = ACCELERATION * self._search.rng.random((2, *self.positions.shape))
        velocities = (
            (0.9 - 0.5 * spent) * self.velocities
            + own * (self.memory.positions - self.positions)
            + social * (self._search.best_position - self.positions)
        )
        velocities = np.minimum(np.maximum(velocities, -self._top_speed), self._top_speed)
        moved = self._search.clip(self.positions + velocities)
        # A bound absorbs the velocity, or particles would stay pressed against it.
        self.positions, self.velocities = moved, moved - self.positions
        return moved


def pso(problem: Problem, rng: np.random.Generator, budget: Budget = DEFAULT_BUDGET, /) -> Solution:
    """Minimise with a global-best particle swarm."""
    search = Search(problem, rng, budget)
    swarm = Swarm(search)
    for spent in search.iterations():
        positions = swarm.fly(spent)
        swarm.memory.keep_better(positions, search.evaluate(positions))
    return search.solution()
