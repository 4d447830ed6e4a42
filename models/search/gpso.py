"""Genetic particle swarm optimization: a swarm whose weaker half is bred anew in each iteration."""

import numpy as np
from scipy.spatial.distance import cdist

from .bookkeeping import Search
from .ga import breed
from .problem import DEFAULT_BUDGET, Budget, Problem, Solution
from .pso import Swarm

REDRAW_PROBABILITY = 0.3  # that a child's gene is drawn afresh, since small steps cannot leave a plateau


def gpso(problem: Problem, rng: np.random.Generator, budget: Budget = DEFAULT_BUDGET, /) -> Solution:
    """Minimise by a swarm step, then selection, crossover and mutation, with one call of the objective each.

    Parents are the personal bests, which are replaced only by a position at least as good (elitism). A new
    position competes only with the nearest of them (crowding), so a wide basin cannot displace a narrow one.
    """
    search = Search(problem, rng, budget)
    swarm = Swarm(search)
    scale = np.where(search.span > 0, search.span, 1.0)
    for spent in search.iterations():
        positions = swarm.fly(spent)
        weaker = swarm.memory.costs.argsort(kind="stable")[budget.population // 2 :]
        children = breed(search, swarm.memory, len(weaker))
        is_redrawn = rng.random(children.shape) < REDRAW_PROBABILITY
        positions[weaker] = np.where(is_redrawn, search.sample(len(weaker)), children)
        swarm.velocities[weaker] = 0.0
        rivals = cdist(positions / scale, swarm.memory.positions / scale, "sqeuclidean").argmin(axis=1)
        swarm.memory.challenge(rivals, positions, search.evaluate(positions))
    return search.solution()
