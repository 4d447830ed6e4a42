"""Genetic particle swarm optimization: a swarm whose weaker half is bred anew in each iteration."""

import numpy as np

from .bookkeeping import Search
from .ga import breed
from .problem import DEFAULT_BUDGET, Budget, Problem, Solution
from .pso import Swarm


def gpso(problem: Problem, rng: np.random.Generator, budget: Budget = DEFAULT_BUDGET, /) -> Solution:
    """Minimise by a swarm step, then selection, crossover and mutation, with one call of the objective each.

    Parents are the particles' best positions, which only a position at least as good replaces: the elitism.
    """
    search = Search(problem, rng, budget)
    swarm = Swarm(search)
    for spent in search.iterations():
        positions = swarm.fly(spent)
        weaker = swarm.memory.costs.argsort(kind="stable")[budget.population // 2 :]
        positions[weaker] = breed(search, swarm.memory, len(weaker))
        swarm.velocities[weaker] = 0.0
        swarm.memory.keep_better(positions, search.evaluate(positions))
    return search.solution()
