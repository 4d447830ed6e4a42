"""An improved artificial bee colony (Karaboga, 2005), with moves drawn towards the best food source."""

import numpy as np

from ..arrays import Floats, Integers
from .bookkeeping import Population, Search
from .problem import DEFAULT_BUDGET, Budget, Problem, Solution

ATTRACTION = 1.5  # the strongest pull towards the best source
MODIFICATION_RATE = 0.3  # the chance that a bee changes each further dimension


def iabc(problem: Problem, rng: np.random.Generator, budget: Budget = DEFAULT_BUDGET, /) -> Solution:
    """Minimise with employed bees, onlookers that favour good sources, and scouts that replace spent ones."""
    search = Search(problem, rng, budget)
    sources = search.start()
    size = budget.population
    failed_visits = np.zeros(size, dtype=np.int64)
    # By rank, not by cost, so that the colony behaves alike in any currency.
    appeal = np.arange(size, 0, -1) / (size * (size + 1) / 2)
    for _ in search.iterations():
        _visit(search, sources, np.arange(size), failed_visits)
        chosen = sources.costs.argsort(kind="stable")[rng.choice(size, size, p=appeal)]
        _visit(search, sources, chosen, failed_visits)
        is_spent = failed_visits > size * len(search.span) // 2
        if is_spent.any():
            sources.positions[is_spent] = search.sample(int(is_spent.sum()))
            sources.costs[is_spent] = search.evaluate(sources.positions[is_spent])
            failed_visits[is_spent] = 0
    return search.solution()


def _visit(search: Search, sources: Population, visited: Integers, failed_visits: Integers) -> None:
    """Try a neighbour of each visited source."""
    neighbours = _neighbours(search, sources.positions, visited)
    costs = search.evaluate(neighbours)
    failed_visits += np.bincount(visited, minlength=len(failed_visits))
    failed_visits[sources.challenge(visited, neighbours, costs)] = 0


def _neighbours(search: Search, sources: Floats, visited: Integers) -> Floats:
    rng, (size, dimensions) = search.rng, sources.shape
    here, partners = sources[visited], sources[(visited + rng.integers(1, size, size)) % size]
    push, pull, chance = rng.random((3, size, dimensions))
    is_changed = chance < MODIFICATION_RATE
    is_changed[np.arange(size), rng.integers(dimensions, size=size)] = True
    steps = (2 * push - 1) * (here - partners) + ATTRACTION * pull * (search.best_position - here)
    return search.clip(here + steps * is_changed)
