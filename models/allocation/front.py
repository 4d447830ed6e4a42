"""Sets of designs, and the Pareto front among them."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, Integers, compiled


@dataclass(frozen=True)
class Designs:
    """One row per design: its subsystems' reliabilities and costs, then their product and their sum."""

    subsystem_reliability: Floats
    subsystem_cost: Floats
    reliability: Floats
    cost: Floats

    def __len__(self) -> int:
        return len(self.cost)

    def take(self, rows: Integers | Flags) -> "Designs":
        return Designs(
            self.subsystem_reliability[rows],
            self.subsystem_cost[rows],
            self.reliability[rows],
            self.cost[rows],
        )

    def joined(self, other: "Designs") -> "Designs":
        return Designs(
            np.concatenate([self.subsystem_reliability, other.subsystem_reliability]),
            np.concatenate([self.subsystem_cost, other.subsystem_cost]),
            np.concatenate([self.reliability, other.reliability]),
            np.concatenate([self.cost, other.cost]),
        )


def pareto_front(designs: Designs) -> Designs:
    """The non-dominated designs, cheapest first and without duplicates."""
    order = np.lexsort((-designs.reliability, designs.cost))
    best_so_far = np.maximum.accumulate(designs.reliability[order])
    return designs.take(order[np.diff(best_so_far, prepend=-np.inf) > 0])


def crowding_distances(front: Designs) -> Floats:
    """The crowding distance of NSGA-II: that between a design's two neighbours; infinite at the ends."""
    distances = np.full(len(front), np.inf)
    if len(front) > 2:
        path = _path(front)
        distances[1:-1] = path[2:] - path[:-2]
    return distances


def thin(front: Designs, size: int) -> Designs:
    """Drop the most crowded design, one at a time, until `size` are left."""
    return front.take(_least_crowded(_path(front), size)) if len(front) > size else front


def best_compromise(front: Designs) -> int:
    """The fuzzy best compromise: the row whose memberships, from 0 (worst) to 1 (best), sum highest."""
    return int(np.argmax(_spread(front.reliability) + 1 - _spread(front.cost)))


def sharpen_compromise(front: Designs) -> Designs:
    """The front with one more design: the best compromise that its subsystems' values can be combined into.

    The sum of memberships is flat near its maximum, so small search errors would otherwise decide the choice.
    """
    if len(front) < 3:
        return front
    slope = (front.cost[-1] - front.cost[0]) / (front.reliability[-1] - front.reliability[0])
    reliability = front.reliability[best_compromise(front)]
    columns = np.arange(front.subsystem_cost.shape[1])
    # The marginal cost of log reliability depends a little on the answer, so it is iterated.
    for _ in range(5):
        net_costs = front.subsystem_cost - slope * reliability * np.log(front.subsystem_reliability)
        chosen = net_costs.argmin(axis=0)[None], columns
        reliability = front.subsystem_reliability[chosen].prod()
    costs = front.subsystem_cost[chosen]
    combined = Designs(front.subsystem_reliability[chosen], costs, np.array([reliability]), costs.sum(axis=1))
    is_inside = reliability >= front.reliability[0] and costs.sum() <= front.cost[-1]
    return pareto_front(front.joined(combined)) if is_inside else front


def _spread(rising: Floats) -> Floats:
    return np.asarray((rising - rising[0]) / ((rising[-1] - rising[0]) or 1.0))


def _path(front: Designs) -> Floats:
    """The city-block distance along the front. Cost is in logs, or its steep end would dominate."""
    return _spread(front.reliability) + _spread(np.log(front.cost))


@compiled
def _least_crowded(path: Floats, size: int) -> Flags:
    count = len(path)
    before, after = np.arange(count) - 1, np.arange(count) + 1
    distances = np.full(count, np.inf)
    distances[1:-1] = path[2:] - path[:-2]
    is_kept = np.ones(count, dtype=np.bool_)
    for _ in range(count - size):
        dropped = distances.argmin()
        is_kept[dropped], distances[dropped] = False, np.inf
        left, right = before[dropped], after[dropped]
        after[left], before[right] = right, left
        for neighbour in (left, right):
            if 0 < neighbour < count - 1:
                distances[neighbour] = path[after[neighbour]] - path[before[neighbour]]
    return is_kept
