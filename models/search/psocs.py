"""The hybrid of particle swarm and cuckoo search: a Lévy flight, a swarm step, then random elimination."""

import numpy as np

from .bookkeeping import Search
from .cuckoo import lay_eggs, rebuild_nests
from .problem import DEFAULT_BUDGET, Budget, Problem, Solution
from .pso import Swarm


def psocs(problem: Problem, rng: np.random.Generator, budget: Budget = DEFAULT_BUDGET, /) -> Solution:
    """Minimise with particles whose best positions are also the nests of a cuckoo search."""
    search = Search(problem, rng, budget)
    swarm = Swarm(search)
    for spent in search.iterations():
        lay_eggs(search, swarm.memory)
        positions = swarm.fly(spent)
        swarm.memory.keep_better(positions, search.evaluate(positions))
        rebuild_nests(search, swarm.memory)
    return search.solution()
