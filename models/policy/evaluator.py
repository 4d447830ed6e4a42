"""The one evaluator: what a rule costs per operating hour in the long run."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, compiled
from ..repair.model import RepairModel
from ..repair.rate import Wear, wear_of
from .case import JobCosts
from .cycle import FINAL_PATHS, SEARCH_PATHS, run_cycle, strata
from .rule import NEVER, Rule, cycle_ages


@dataclass(frozen=True)
class Outcome:
    """Per operating hour, for a unit whose multiplier is 1."""

    cost_per_hour: float
    failures_per_hour: float
    downtime_per_hour: float
    cycle_hours: float = math.inf


class Evaluator:
    """Costs rules for one model and one set of prices."""

    def __init__(self, model: RepairModel, costs: JobCosts) -> None:
        self.model, self.costs, self.wear = model, costs, wear_of(model)
        self.search_paths = SEARCH_PATHS
        self._outcomes: dict[tuple[Rule, RepairModel, int], Outcome] = {}
        self._prices = np.array(
            [costs.failure, costs.medium or 0.0, costs.major, costs.medium_per_age_hour * model.scale_hours],
            dtype=np.float64,
        )

    def costs_of(self, rules: Floats, effort: int = 1) -> Floats:
        """The cost per scale of each row, whose columns are the fields of `Rule`."""
        draws = strata(effort * self.search_paths)
        return _costs_of(self.wear, np.ascontiguousarray(rules, dtype=np.float64), self._prices, draws)

    def cost_of(self, rule: Rule, effort: int = 1) -> float:
        return float(self.costs_of(np.array([rule]), effort)[0])

    def outcome(self, rule: Rule, planner: RepairModel | None = None, paths: int = FINAL_PATHS) -> Outcome:
        """`planner` is the model that the rule was made for, where that is not this evaluator's own."""
        key = (rule, planner or self.model, paths)
        if key not in self._outcomes:
            self._outcomes[key] = self._outcome(*key)
        return self._outcomes[key]

    def _outcome(self, rule: Rule, planner: RepairModel, paths: int) -> Outcome:
        stretch = planner.scale_hours / self.model.scale_hours
        belief = wear_of(planner)
        ages = cycle_ages(belief, rule) * stretch
        time, failures, removed = run_cycle(self.wear, belief, ages, rule.interval * stretch, strata(paths))
        mediums, hours, costs = len(ages) - 1, max(time, 1e-300) * self.model.scale_hours, self.costs
        cost = float(self._prices @ [failures, mediums, 1, removed])
        downtime = failures * costs.failure_hours + mediums * costs.medium_hours + costs.major_hours
        return Outcome(cost / hours, failures / hours, downtime / hours, hours)

    def run_to_failure(
        self, until_hours: float, from_hours: float = 0.0, paths: int = FINAL_PATHS
    ) -> Outcome:
        """No medium or major repair, averaged between two ages, or for ever under a stationary model."""
        model = self.model
        if until_hours == math.inf and model.repair_factor == 0:
            per_hour = 1 / (model.location_hours + model.scale_hours * math.gamma(1 + 1 / model.shape))
        else:
            time, failures = self._unserviced(until_hours, paths)
            early_time, early_failures = self._unserviced(from_hours, paths) if from_hours else (0.0, 0.0)
            per_hour = max(failures - early_failures, 0.0) / (time - early_time) / model.scale_hours
        return Outcome(per_hour * self.costs.failure, per_hour, per_hour * self.costs.failure_hours)

    def _unserviced(self, hours: float, paths: int) -> tuple[float, float]:
        interval = hours / self.model.scale_hours
        due_ages = np.array([NEVER if hours == math.inf else math.inf])
        return run_cycle(self.wear, self.wear, due_ages, interval, strata(paths))[:2]


@compiled
def _costs_of(wear: Wear, rules: Floats, prices: Floats, draws: Floats) -> Floats:
    costs = np.empty(len(rules))
    for index in range(len(rules)):
        row = rules[index]
        ages = cycle_ages(wear, Rule(row[0], row[1], int(row[2]), row[3], row[4]))
        time, failures, removed = run_cycle(wear, wear, ages, row[4], draws)
        cost = prices[0] * failures + prices[1] * (len(ages) - 1) + prices[2] + prices[3] * removed
        costs[index] = cost / time if time > 0 else np.inf
    return costs
