"""The one interface that every optimizer has."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..arrays import Floats


@dataclass(frozen=True)
class Problem:
    """Minimise `objective` inside a box. It maps a (population, dimensions) array to one cost a row."""

    objective: Callable[[Floats], Floats]
    lower: Floats
    upper: Floats


@dataclass(frozen=True)
class Budget:
    """When to stop: at whichever limit comes first.

    The search has stalled when `stall_iterations` in a row improve the best cost by less than the share
    `stall_tolerance` of it. None switches a limit off.
    """

    population: int = 40
    iterations: int = 100
    evaluations: int | None = None
    stall_iterations: int | None = 12
    stall_tolerance: float = 1e-5


@dataclass(frozen=True)
class Solution:
    position: Floats
    cost: float
    evaluations: int


class Optimizer(Protocol):
    def __call__(self, problem: Problem, rng: np.random.Generator, budget: Budget = ..., /) -> Solution: ...
