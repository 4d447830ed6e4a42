"""Random threshold problems, and a dense grid to judge optimizers by."""

import math
from collections.abc import Sequence

import numpy as np

from benchmarks.simulation import KINDS
from wearplan.models.policy.case import JobCosts, PolicyOptions
from wearplan.models.policy.evaluator import Evaluator
from wearplan.models.policy.thresholds import RuleSearch
from wearplan.models.repair import RepairModel
from wearplan.models.search import Problem


def random_search(rng: np.random.Generator, kinds: Sequence[str] = KINDS) -> RuleSearch:
    kind = kinds[rng.integers(len(kinds))]
    repair_factor = {"minimal": 1.0, "renewal": 0.0}.get(kind, rng.uniform(0.2, 0.8))
    model = RepairModel(
        kind, rng.uniform(1.5, 4), 1000, repair_factor, rng.uniform(1, 1.2), rng.uniform(0, 0.9)
    )
    costs = JobCosts(failure=math.exp(rng.uniform(0.7, 3.9)), major=1.0, medium=rng.uniform(0.05, 0.5))
    return RuleSearch(Evaluator(model, costs), PolicyOptions(), True)


def grid_best(problem: Problem) -> float:
    """400 medium thresholds, by every number of mediums, with the major threshold out of the way.

    That threshold can only end a cycle after fewer mediums, which the grid has anyway.
    """
    rates = np.linspace(problem.lower[0], problem.upper[0], 400)
    mediums = np.log1p(np.arange(round(math.expm1(problem.upper[2])) + 1))
    grid = np.stack(np.meshgrid(rates, [problem.upper[1] + 50], mediums), axis=-1).reshape(-1, 3)
    return float(problem.objective(grid).min())
