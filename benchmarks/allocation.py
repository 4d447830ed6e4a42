"""The allocation's front on the CNC example, against the exact optimum and against pymoo's NSGA-II."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.indicators.hv import HV
from pymoo.optimize import minimize

from benchmarks.allocation_reference import example_model, least_cost, least_costs, worst_excess
from wearplan.models.allocation import CostModel, SwarmSize, search_front
from wearplan.models.arrays import Floats

TARGET = 0.85
SEEDS = 20
EVALUATIONS = 20_000


class PeerProblem(Problem):
    """The same two objectives, with the target and the cost ceiling as constraints."""

    def __init__(self, model: CostModel, max_cost: float) -> None:
        # Just inside the upper bounds, on which the cost is infinite.
        upper = model.max_reliability - 1e-4 * (model.max_reliability - model.min_reliability)
        super().__init__(n_var=len(upper), n_obj=2, n_ieq_constr=2, xl=model.min_reliability, xu=upper)
        self.model, self.max_cost = model, max_cost

    def _evaluate(self, x: Floats, out: dict[str, Any], *_: object, **__: object) -> None:
        designs = self.model.evaluate(x)
        out["F"] = np.column_stack([-designs.reliability, designs.cost])
        out["G"] = np.column_stack([TARGET - designs.reliability, np.log(designs.cost / self.max_cost)])


def swarm_front(model: CostModel, max_cost: float, designs: int, seed: int) -> Floats:
    size = SwarmSize(100, EVALUATIONS // 100, designs)
    front = search_front(model, TARGET, np.random.default_rng(seed), max_cost, size)
    return np.column_stack([-front.reliability, front.cost])


def peer_front(model: CostModel, max_cost: float, designs: int, seed: int) -> Floats:
    result = minimize(PeerProblem(model, max_cost), NSGA2(designs), ("n_eval", EVALUATIONS), seed=seed)
    return np.asarray(result.F)


def measure(search: Callable[[int], Floats], best: Floats, worst: Floats) -> tuple[Floats, float]:
    """Each seed's hypervolume, as a share of the box from `best` to `worst`, and the mean CPU seconds."""
    search(SEEDS)  # loads compiled code
    started = time.process_time()
    fronts = [search(seed) for seed in range(SEEDS)]
    seconds = (time.process_time() - started) / SEEDS
    return np.array([HV(ref_point=np.ones(2))((front - best) / (worst - best)) for front in fronts]), seconds


def print_accuracy(model: CostModel) -> None:
    wanted = np.linspace(TARGET, 0.93, 8001)
    exact = least_costs(model, wanted)
    fronts = [search_front(model, TARGET, np.random.default_rng(seed)) for seed in range(SEEDS)]
    excesses = {
        "Any reliability from 0.85 to 0.93": max(worst_excess(front, wanted, exact) for front in fronts),
        "The cheapest design": max(front.cost[0] / exact[0] - 1 for front in fronts),
    }
    print(f"| Cost above the exact optimum | Worst of {SEEDS} seeds | Target | |\n|---|---|---|---|")
    for name, excess in excesses.items():
        print(f"| {name} | {excess:.4%} | 0.5% | {'met' if excess <= 0.005 else 'missed'} |")


def print_comparison(model: CostModel) -> None:
    cheapest = least_cost(model, TARGET)
    best, worst = np.array([-model.max_reliability.prod(), cheapest]), np.array([-TARGET, 2 * cheapest])
    print("| Designs kept | Hypervolume (lowest) | NSGA-II (highest) | CPU seconds | NSGA-II | Target |")
    print("|---|---|---|---|---|---|")
    for designs in (100, 500):
        ours, our_seconds = measure(partial(swarm_front, model, 2 * cheapest, designs), best, worst)
        theirs, their_seconds = measure(partial(peer_front, model, 2 * cheapest, designs), best, worst)
        is_met = ours.mean() >= theirs.mean() and our_seconds < their_seconds
        print(
            f"| {designs} | {ours.mean():.5f} ({ours.min():.5f}) | {theirs.mean():.5f} ({theirs.max():.5f}) "
            f"| {our_seconds:.2f} | {their_seconds:.2f} | {'met' if is_met else 'missed'} |"
        )


def main() -> None:
    model = example_model()
    print_accuracy(model)
    print(f"\nMeans of {SEEDS} seeds, at {EVALUATIONS:,} evaluations each:\n")
    print_comparison(model)


if __name__ == "__main__":
    main()
