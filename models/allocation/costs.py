"""What a series system costs at a chosen reliability of each subsystem."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .front import Designs


@dataclass(frozen=True)
class CostModel:
    """One value per subsystem in each field. At reliability R a subsystem costs

        D * exp(wf * (1 - f) * (R - Rmin) / (Rmax - R))  +  B * wd * exp(beta * (1 - R))

    for development and for maintenance. Rmin, Rmax: `min_reliability`, `max_reliability`. f: `feasibility`.
    wf: `failure_weight`. wd: `development_weight`. B: `purchase_cost`. beta: `maintenance_difficulty`.
    D: `development_cost`, which is 1 in the paper.
    """

    min_reliability: Floats
    max_reliability: Floats
    feasibility: Floats
    failure_weight: Floats
    development_weight: Floats
    purchase_cost: Floats
    maintenance_difficulty: Floats
    development_cost: Floats

    def evaluate(self, positions: Floats) -> Designs:
        """Cost each row of subsystem reliabilities. The cost is infinite at Rmax."""
        with np.errstate(divide="ignore", over="ignore"):
            effort = (positions - self.min_reliability) / (self.max_reliability - positions)
            development = np.exp(self.failure_weight * (1 - self.feasibility) * effort)
            maintenance = self.development_weight * np.exp(self.maintenance_difficulty * (1 - positions))
            costs = self.development_cost * development + self.purchase_cost * maintenance
            return Designs(positions, costs, positions.prod(axis=1), costs.sum(axis=1))
