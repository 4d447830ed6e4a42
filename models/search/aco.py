"""Ant colony optimization for continuous domains (ACO-R; Socha and Dorigo, 2008)."""

import numpy as np

from .bookkeeping import Search
from .problem import DEFAULT_BUDGET, Budget, Problem, Solution

LOCALITY = 0.3  # q: the smaller, the more the ants follow the best trails
SPREAD = 0.85  # xi: the larger, the slower the colony converges


def aco(problem: Problem, rng: np.random.Generator, budget: Budget = DEFAULT_BUDGET, /) -> Solution:
    """Minimise with ants that each sample a Gaussian around one of the best positions so far."""
    search = Search(problem, rng, budget)
    archive = search.start()
    size = budget.population
    pheromone = np.exp(-0.5 * (np.arange(size) / (LOCALITY * size)) ** 2)
    pheromone /= pheromone.sum()
    for _ in search.iterations():
        ranked = archive.positions[archive.costs.argsort(kind="stable")]
        trails = ranked[rng.choice(size, size, p=pheromone)]
        widths = SPREAD * np.abs(trails[:, None] - ranked).sum(axis=1) / (size - 1)
        ants = search.clip(rng.normal(trails, widths))
        archive.keep_best(ants, search.evaluate(ants))
    return search.solution()
