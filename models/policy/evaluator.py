"""A rule's long-run cost per operating hour, under each posterior draw of the model.

By the renewal-reward theorem it is the expected cost of a cycle between two major repairs, over the cycle's
expected length.
"""

import copy
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, compiled
from ..repair.model import RepairModel
from ..repair.rate import Rate
from ..repair.sampling import spread
from .case import JobCosts
from .cycle import (
    FINAL_PATHS,
    NEGLIGIBLE_WEIGHT,
    NEGLIGIBLE_WEIGHT_IN_A_SWARM,
    SEARCH_PATHS,
    run_cycles,
    strata,
)
from .rule import NEVER, Rule, cycle_ages, failures_per_fault, wear_of

# The swarm search uses this many posterior draws, and the local refinement (polish) uses all. The draws
# divide the paths among them, down to FEWEST_PATHS each.
SWARM_DRAWS, FEWEST_PATHS = 8, 4
SWARM_PATHS = 8
# Where the draws' standard deviation is below this, in their factors and in the logs of shape and scale, the
# point estimate's best rule costs within a thousandth of theirs.
LEAST_SPREAD = 0.12
# Under a draw in which repairs do less than planned, a rule's cost may be unbounded. The log would soon show
# that and the plan would change, so the cost is capped at this many times that of a fixed interval.
MOST_REGRET = 3.0


@dataclass(frozen=True)
class Outcome:
    """Per operating hour, for a unit whose multiplier is 1."""

    cost_per_hour: float
    failures_per_hour: float
    downtime_per_hour: float
    cycle_hours: float = math.inf


# The columns of `Evaluator.outcomes`, in the order of the fields of `Outcome`.
COST, FAILURES, DOWNTIME, CYCLE_HOURS = range(4)


@dataclass(frozen=True)
class Truths:
    """Distinct posterior draws, in the planner's unit of time, with their weights."""

    rates: Floats
    weights: Floats
    failures_per_fault: Floats
    places: np.typing.NDArray[np.int64]

    def paths(self, wanted: int) -> int:
        return max(wanted // len(self.weights), FEWEST_PATHS) if len(self.weights) > 1 else wanted


class Evaluator:
    """Costs rules for one set of prices. Repairs fall due by `model`, while units wear by each of `draws`."""

    def __init__(self, model: RepairModel, costs: JobCosts, draws: Sequence[RepairModel] = ()) -> None:
        self.model, self.wear = model, wear_of(model)
        self.draws = tuple(draws) or (model,)
        self._distinct = {draw: place for place, draw in enumerate(dict.fromkeys(self.draws))}
        self._rates = np.array([wear_of(draw, model.scale_hours) for draw in self._distinct])
        self._all = self._truths(self.draws)
        if _are_alike(self.draws):
            own = Truths(
                np.array([self.wear]), np.ones(1), np.array([failures_per_fault(model)]), self._all.places[:1]
            )
            self._searched = (own, own)
        else:
            self._searched = (self._truths(spread(self.draws, SWARM_DRAWS)), self._all)
        self._cycles: dict[tuple[Rule, int], Floats] = {}
        self._unserviced: dict[tuple[float, float], Floats] = {}
        self._plain: Evaluator | None = None
        self._set_prices(costs)

    def at_prices(self, costs: JobCosts) -> "Evaluator":
        """A copy at other prices. It shares the simulated cycles, which do not depend on prices."""
        other = copy.copy(self)
        other._set_prices(costs)
        return other

    def without_uncertainty(self) -> "Evaluator":
        """An evaluator that treats the point estimate as certain."""
        if not self.is_uncertain:
            return self
        self._plain = self._plain or Evaluator(self.model, self.costs)
        return self._plain.at_prices(self.costs)

    def _set_prices(self, costs: JobCosts) -> None:
        model, self.costs, self.search_paths = self.model, costs, SEARCH_PATHS
        self._ceilings = np.full(len(self._distinct), np.inf)
        self._prices = np.array(
            [costs.failure, costs.medium or 0.0, costs.major, costs.medium_per_age_hour * model.scale_hours],
            dtype=np.float64,
        )

    @property
    def is_uncertain(self) -> bool:
        return len(self._distinct) > 1

    def limit_regret(self, plain: Rule) -> None:
        """Cap the cost of any rule, under each draw, at `MOST_REGRET` times that of the `plain` rule."""
        if self.is_uncertain:
            self._ceilings = MOST_REGRET * self._costs(np.array([plain]), self._all, SEARCH_PATHS)[0]

    def costs_of(self, rules: Floats, effort: int = 1) -> Floats:
        """The expected cost per scale of each row, whose columns are the fields of `Rule`."""
        truths = self._searched[effort > 1]
        if effort:
            costs = self._costs(rules, truths, effort * self.search_paths)
        else:
            costs = self._costs(rules, truths, SWARM_PATHS, NEGLIGIBLE_WEIGHT_IN_A_SWARM)
        return np.asarray(np.minimum(costs, self._ceilings[truths.places]) @ truths.weights)

    def cost_of(self, rule: Rule, effort: int = 1) -> float:
        return float(self.costs_of(np.array([rule]), effort)[0])

    def outcomes(self, rule: Rule, paths: int = FINAL_PATHS, is_limited: bool = True) -> Floats:
        """A row for each draw, whose columns are the fields of `Outcome`."""
        if (rule, paths) not in self._cycles:
            each = self._all.paths(2 * paths if self.is_uncertain else paths)
            self._cycles[rule, paths] = _cycles(
                self._all.rates,
                self.wear,
                np.array([rule], dtype=np.float64),
                strata(each),
                NEGLIGIBLE_WEIGHT,
            )[0]
        time, failures, mediums, removed = self._cycles[rule, paths].T
        costs, time = self.costs, np.maximum(time, 1e-300)
        _, medium, major, per_age = self._prices
        spent = medium * mediums + major + per_age * removed
        failures = failures * self._all.failures_per_fault
        if is_limited and costs.failure:
            failures = np.fmin(failures, np.maximum(self._ceilings * time - spent, 0) / costs.failure)
        downtime = failures * costs.failure_hours + mediums * costs.medium_hours + costs.major_hours
        hours = time * self.model.scale_hours
        rows = np.column_stack(
            [(spent + failures * costs.failure) / hours, failures / hours, downtime / hours, hours]
        )
        return rows[self._rows]

    def outcome(self, rule: Rule, paths: int = FINAL_PATHS) -> Outcome:
        rows = self.outcomes(rule, paths)
        cost, failures, downtime = rows[:, :CYCLE_HOURS].mean(axis=0).tolist()
        return Outcome(cost, failures, downtime, float(np.median(rows[:, CYCLE_HOURS])))

    def failures_unserviced(self, until_hours: float, from_hours: float = 0.0) -> Floats:
        """Failures per hour when running to failure, under each draw.

        It is the long-run rate where the virtual age is stationary, and otherwise the mean between the two
        ages.
        """
        if (until_hours, from_hours) not in self._unserviced:
            rates = self._settled.copy()
            growing = np.flatnonzero([not draw.is_stationary for draw in self._distinct])
            if len(growing):
                time, failures = self._left_alone(growing, until_hours)
                early_time, early_failures = (
                    self._left_alone(growing, from_hours) if from_hours else (0.0, 0.0)
                )
                rates[growing] = np.maximum(
                    np.maximum(failures - early_failures, 0) / (time - early_time), rates[growing]
                )
            per_hour = rates * self._all.failures_per_fault / self.model.scale_hours
            self._unserviced[until_hours, from_hours] = per_hour[self._rows]
        return self._unserviced[until_hours, from_hours]

    def of_failures(self, per_hour: float) -> Outcome:
        return Outcome(per_hour * self.costs.failure, per_hour, per_hour * self.costs.failure_hours)

    @cached_property
    def _rows(self) -> np.typing.NDArray[np.int64]:
        return np.array([self._distinct[draw] for draw in self.draws])

    @cached_property
    def _settled(self) -> Floats:
        """Long-run faults per scale. A draw close to renewal gets renewal's rate, as a lower bound."""
        rates, simulated = np.zeros(len(self._distinct)), []
        for draw, place in self._distinct.items():
            is_near_renewal = self.is_uncertain and draw.kind == "kijima1" and draw.repair_factor < 0.3
            if draw.is_stationary and (draw.repair_factor or draw.background_per_hour):
                simulated.append(place)
            elif draw.is_stationary or is_near_renewal:
                mean_life = draw.location_hours + draw.scale_hours * math.gamma(1 + 1 / draw.shape)
                rates[place] = self.model.scale_hours / mean_life
        if simulated:
            time, failures = self._left_alone(np.array(simulated), math.inf)
            rates[simulated] = failures / time
        return rates

    def _left_alone(self, places: np.typing.NDArray[np.int64], hours: float) -> tuple[Floats, Floats]:
        interval, paths = hours / self.model.scale_hours, strata(self._all.paths(FINAL_PATHS))
        due_ages = np.array([NEVER if hours == math.inf else math.inf])
        rows = self._rates[places]
        time, failures, _ = np.vstack(
            [
                run_cycles(row[None], Rate(*row.tolist()), due_ages, interval, paths, NEGLIGIBLE_WEIGHT)
                for row in rows
            ]
        ).T
        return time, failures

    def _truths(self, draws: Sequence[RepairModel]) -> Truths:
        counts = Counter(draws)
        places = np.array([self._distinct[draw] for draw in counts])
        weights = np.array(list(counts.values())) / len(draws)
        return Truths(
            self._rates[places], weights, np.array([failures_per_fault(draw) for draw in counts]), places
        )

    def _costs(
        self, rules: Floats, truths: Truths, paths: int, least_weight: float = NEGLIGIBLE_WEIGHT
    ) -> Floats:
        rules = np.array(rules, dtype=np.float64, order="C")
        cycles = _cycles(truths.rates, self.wear, rules, strata(truths.paths(paths)), least_weight)
        time, failures, mediums, removed = cycles.transpose(2, 0, 1)
        failure, medium, major, per_age = self._prices
        with np.errstate(all="ignore"):  # a cycle of no length, or of no end, is merely a bad rule
            costs = (
                failure * truths.failures_per_fault * failures + medium * mediums + major + per_age * removed
            ) / time
        return np.where(np.isnan(costs), np.inf, costs)


def _are_alike(draws: Sequence[RepairModel]) -> bool:
    if len(set(draws)) == 1 or min(draw.shape for draw in draws) <= 1:
        return False
    facts = [
        (math.log(each.shape - 1), math.log(each.scale_hours), each.repair_factor, each.age_factor)
        for each in draws
    ]
    return bool(np.std(facts, axis=0).max() < LEAST_SPREAD)


@compiled
def _cycles(truths: Floats, planned_model: Rate, rules: Floats, draws: Floats, least_weight: float) -> Floats:
    """For each rule and truth: the cycle's time, faults and medium repairs, and the age that those remove."""
    found = np.empty((len(rules), len(truths), 4))
    for index in range(len(rules)):
        row = rules[index]
        ages = cycle_ages(planned_model, Rule(row[0], row[1], int(row[2]), row[3], row[4]))
        cycles = run_cycles(truths, planned_model, ages, row[4], draws, least_weight)
        for truth in range(len(truths)):
            cycle = found[index, truth]
            cycle[0], cycle[1], cycle[3] = cycles[truth, 0], cycles[truth, 1], cycles[truth, 2]
            cycle[2] = len(ages) - 1
    return found
