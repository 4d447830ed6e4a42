"""PSOCS on the four test functions of its paper, at the paper's population and iterations."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wearplan.models.arrays import Floats
from wearplan.models.search import Budget, Problem, psocs

SEEDS = 50
POPULATION = 25


def sphere(x: Floats) -> Floats:
    return np.asarray((x**2).sum(axis=1))


def sum_and_product(x: Floats) -> Floats:
    return np.asarray(np.abs(x).sum(axis=1) + np.abs(x).prod(axis=1))


def running_sums(x: Floats) -> Floats:
    return sphere(x.cumsum(axis=1))


def schaffer(x: Floats) -> Floats:
    squared_radius = sphere(x)
    return 0.5 + (np.sin(np.sqrt(squared_radius)) ** 2 - 0.5) / (1 + 0.001 * squared_radius) ** 2


@dataclass(frozen=True)
class Case:
    function: Callable[[Floats], Floats]
    dimensions: int
    half_width: float
    iterations: int
    printed_mean: float

    def least_cost(self, seed: int, *, is_shifted: bool) -> float:
        """A shift puts the optimum anywhere in the middle 80% of the box, to expose a bias to its centre."""
        rng = np.random.default_rng(seed)
        upper = np.full(self.dimensions, self.half_width)
        optimum = rng.uniform(-0.8, 0.8, self.dimensions) * upper * is_shifted
        problem = Problem(lambda x: self.function(x - optimum), -upper, upper)
        return psocs(problem, rng, Budget(POPULATION, self.iterations, stall_iterations=None)).cost


CASES = (
    Case(sphere, 10, 100.0, 1000, 2.0111e-21),
    Case(sum_and_product, 10, 100.0, 1000, 6.5228e-13),
    Case(running_sums, 10, 100.0, 2000, 9.2612e-10),
    Case(schaffer, 2, 5.0, 5000, 0.0019),
)


def main() -> None:
    print(
        f"| Function | Optimum | Mean of {SEEDS} seeds | Worst | Printed mean | |\n|---|---|---|---|---|---|"
    )
    for case in CASES:
        for is_shifted in (False, True):
            costs = [case.least_cost(seed, is_shifted=is_shifted) for seed in range(SEEDS)]
            print(
                f"| {case.function.__name__} | {'shifted' if is_shifted else 'centre'} "
                f"| {np.mean(costs):.2g} | {max(costs):.2g} | {case.printed_mean:.2g} "
                f"| {'met' if np.mean(costs) <= case.printed_mean else 'missed'} |"
            )


if __name__ == "__main__":
    main()
