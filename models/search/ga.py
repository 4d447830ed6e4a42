"""A real-valued genetic algorithm: tournaments, blend crossover, mutation and elitism."""

import numpy as np

from ..arrays import Floats
from .bookkeeping import Population, Search
from .problem import DEFAULT_BUDGET, Budget, Problem, Solution

BLEND_REACH = 0.5  # how far beyond its parents a gene may fall, as a share of their distance
MUTATIONS_PER_CHILD = 0.5
MUTATION_DECADES = 3.0


def breed(search: Search, parents: Population, count: int) -> Floats:
    """Children of tournament winners, by blend crossover (BLX) and Gaussian mutation."""
    rng, dimensions = search.rng, len(search.span)
    first, second = rng.integers(len(parents.costs), size=(2, 2, count))
    mothers, fathers = parents.positions[
        np.where(parents.costs[first] <= parents.costs[second], first, second)
    ]
    blend, chance, size = rng.random((3, count, dimensions))
    children = mothers + ((1 + 2 * BLEND_REACH) * blend - BLEND_REACH) * (fathers - mothers)
    # Steps of every order of magnitude: long ones leave a plateau, short ones refine.
    steps = search.span * 10.0 ** (-MUTATION_DECADES * size**2) * rng.standard_normal((count, dimensions))
    return search.clip(children + 0.5 * steps * (chance < MUTATIONS_PER_CHILD / dimensions))


def ga(problem: Problem, rng: np.random.Generator, budget: Budget = DEFAULT_BUDGET, /) -> Solution:
    """Minimise with a genetic algorithm in which the best of parents and children survive."""
    search = Search(problem, rng, budget)
    population = search.start()
    for _ in search.iterations():
        children = breed(search, population, budget.population)
        population.keep_best(children, search.evaluate(children))
    return search.solution()
