"""Seven optimizers and SciPy's differential evolution on threshold problems, at equal evaluations."""

import numpy as np
from scipy.optimize import differential_evolution

from benchmarks.reporting import print_table, verdict
from benchmarks.threshold_problems import grid_best, random_search
from wearplan.models.search import OPTIMIZERS, Budget, Problem, gpso

POPULATION = 40
SEEDS = 5


def least_cost(name: str, problem: Problem, evaluations: int, seed: int) -> float:
    rng = np.random.default_rng(seed)
    if name in OPTIMIZERS:
        return OPTIMIZERS[name](problem, rng, Budget(POPULATION, None, evaluations, None)).cost
    return differential_evolution(
        lambda columns: problem.objective(columns.T),
        list(zip(problem.lower, problem.upper, strict=True)),
        init=rng.uniform(problem.lower, problem.upper, (POPULATION, len(problem.lower))),
        maxiter=evaluations // POPULATION - 1,
        tol=0,
        polish=False,
        vectorized=True,
        updating="deferred",
        rng=rng,
    ).fun


def main() -> None:
    rng = np.random.default_rng(1)
    searches = [random_search(rng) for _ in range(100)]
    problems = [search.threshold_problem() for search in searches]
    best = np.array([grid_best(problem) for problem in problems])
    found = {
        "GPSO alone, with its default stopping rule": [gpso(problem, rng).cost for problem in problems],
        "A run's search: a short GPSO, then the polish": [
            search.evaluator.cost_of(search.dynamic()) for search in searches
        ],
    }
    close = {name: int((np.array(costs) <= 1.005 * best).sum()) for name, costs in found.items()}
    print_table(
        "100 random problems of all repair kinds",
        ["Search", "Within 0.5% of the grid", "Target", ""],
        ([name, count, 98, verdict(count >= 98)] for name, count in close.items()),
    )
    for evaluations in (400, 2000):
        excess = {
            name: np.array(
                [
                    [least_cost(name, problem, evaluations, seed) for problem in problems[:30]]
                    for seed in range(SEEDS)
                ]
            )
            / best[:30]
            - 1
            for name in [*OPTIMIZERS, "differential evolution"]
        }
        print_table(
            f"30 problems, {SEEDS} seeds, {evaluations:,} evaluations: cost above the grid's best",
            ["Optimizer", "Mean", "Worst", "Within 0.5%"],
            (
                [name, f"{each.mean():.3%}", f"{each.max():.2%}", f"{(each <= 0.005).mean():.0%}"]
                for name, each in sorted(excess.items(), key=lambda item: item[1].mean())
            ),
        )


if __name__ == "__main__":
    main()
