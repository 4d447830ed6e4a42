"""Cuckoo search (Yang and Deb, 2009): Lévy flights, and the rebuilding of discovered nests."""

import math

import numpy as np

from .bookkeeping import Population, Search
from .problem import DEFAULT_BUDGET, Budget, Problem, Solution

DISCOVERY_PROBABILITY = 0.25  # Pa
FLIGHT_SCALE = 0.5  # alpha, as a share of the distance to the best nest
LEVY_INDEX = 1.5
# The scale of Mantegna's algorithm (1994), which draws Lévy-stable steps as a ratio of two normal draws.
LEVY_SCALE = (
    math.gamma(1 + LEVY_INDEX)
    * math.sin(math.pi * LEVY_INDEX / 2)
    / (math.gamma((1 + LEVY_INDEX) / 2) * LEVY_INDEX * 2 ** ((LEVY_INDEX - 1) / 2))
) ** (1 / LEVY_INDEX)


def lay_eggs(search: Search, nests: Population) -> None:
    """A Lévy flight from each nest, kept where it is better."""
    numerator, denominator = search.rng.standard_normal((2, *nests.positions.shape))
    flights = LEVY_SCALE * numerator / np.abs(denominator) ** (1 / LEVY_INDEX)
    eggs = search.clip(nests.positions + FLIGHT_SCALE * flights * (nests.positions - search.best_position))
    nests.keep_better(eggs, search.evaluate(eggs))


def rebuild_nests(search: Search, nests: Population) -> None:
    """Move each nest along the difference of two others, in the dimensions whose draw exceeds Pa."""
    rng, size = search.rng, len(nests.costs)
    differences = nests.positions[rng.permutation(size)] - nests.positions[rng.permutation(size)]
    is_moved = rng.random(differences.shape) > DISCOVERY_PROBABILITY
    rebuilt = search.clip(nests.positions + rng.random((size, 1)) * differences * is_moved)
    nests.keep_better(rebuilt, search.evaluate(rebuilt))


def cuckoo(problem: Problem, rng: np.random.Generator, budget: Budget = DEFAULT_BUDGET, /) -> Solution:
    """Minimise by cuckoo search."""
    search = Search(problem, rng, budget)
    nests = search.start()
    for _ in search.iterations():
        lay_eggs(search, nests)
        rebuild_nests(search, nests)
    return search.solution()
