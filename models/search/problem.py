"""The one interface that every optimizer has."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..arrays import Floats


def check_box(lower: Floats, upper: Floats) -> None:
    if np.ndim(lower) != 1 or np.shape(lower) != np.shape(upper) or not len(lower):
        raise ValueError("lower and upper need one value for each dimension")
    if not (np.isfinite(lower) & np.isfinite(upper) & (lower <= upper)).all():
        raise ValueError(f"bounds must be finite, with lower <= upper; got {lower} and {upper}")


@dataclass(frozen=True)
class Problem:
    """Minimise `objective` inside a box. It maps a (population, dimensions) array to one cost a row.

    A cost of infinity or NaN marks a position as infeasible. Equal bounds fix a dimension.
    """

    objective: Callable[[Floats], Floats]
    lower: Floats
    upper: Floats

    def __post_init__(self) -> None:
        check_box(self.lower, self.upper)


@dataclass(frozen=True)
class Budget:
    """When to stop: at whichever limit comes first.

    The search has stalled when `stall_iterations` in a row improve the best cost by less than the share
    `stall_tolerance` of it. None switches a limit off. Optimizers spend different numbers of evaluations on
    an iteration: to compare them, leave only `evaluations` on.
    """

    population: int = 40
    iterations: int | None = 100
    evaluations: int | None = None
    stall_iterations: int | None = 20
    stall_tolerance: float = 1e-5

    def __post_init__(self) -> None:
        if self.population < 4:
            raise ValueError(f"population must be at least 4, not {self.population}")
        if self.iterations is None and self.evaluations is None:
            raise ValueError("a budget needs a limit on iterations or on evaluations")
        for name in ("iterations", "evaluations", "stall_iterations"):
            if (limit := getattr(self, name)) is not None and limit < 1:
                raise ValueError(f"{name} must be at least 1 or None, not {limit}")


DEFAULT_BUDGET = Budget()


@dataclass(frozen=True)
class Solution:
    """The best position evaluated. Its cost is infinite where nothing feasible was found."""

    position: Floats
    cost: float
    evaluations: int


class Optimizer(Protocol):
    def __call__(self, problem: Problem, rng: np.random.Generator, budget: Budget = ..., /) -> Solution: ...
