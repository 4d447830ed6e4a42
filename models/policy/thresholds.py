"""The searches for a group's best rule: by failure rate, by reliability, by age and by a fixed interval.

Each scans a coarse grid, runs a swarm optimizer where there are several parameters, and then refines
("polishes") the result along one parameter.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, cached_property

import numpy as np
from scipy.optimize import minimize_scalar

from ..arrays import Floats
from ..search import OPTIMIZERS, Budget, Problem
from .case import PolicyOptions
from .cycle import SEARCH_PATHS
from .evaluator import COST, Evaluator
from .rule import MOST_MEDIUMS, Rule, age_at, cumulative, cycle_ages, rate, rate_at_next_failure
from .uncertainty import LEAST_SAVING, is_worth_planning

# A rate that rises without bound has no long-run cost, so running to failure is costed over this many of the
# plan's cycles. Below e = 2.72 cycles, skipping every repair can look cheaper under any shape.
CYCLES_COMPARED = 3
# The grid of the coarse scan, as cumulative hazards of a new unit.
_COARSE_CUMULATIVE_HAZARDS = np.geomspace(1e-5, 1e6, 56)
# The swarm need only find the right basin. The polish finds its minimum in far fewer evaluations.
_BUDGET = Budget(population=20, stall_iterations=5, stall_tolerance=2e-3)
# A unit may run this far past its due age before a medium repair becomes a major one.
_OVERRUN = 1.5
# In log age: how far the polish looks, its first step, and the step at which it stops.
_REACH, _STEP, _LEAST_STEP = 0.7, 0.175, 0.004


class RuleSearch:
    """Each search gives the rule with the least expected cost. `if_it_pays` compares it with no repairs."""

    def __init__(self, evaluator: Evaluator, options: PolicyOptions, is_wearing: bool) -> None:
        self.evaluator, self.options, self.wear = evaluator, options, evaluator.wear
        self.is_wearing = is_wearing and self.wear.shape > 1 and evaluator.costs.failure > 0
        cap = MOST_MEDIUMS if options.max_mediums is None else options.max_mediums
        self.most_mediums = 0 if evaluator.costs.medium is None else cap
        self.max_cumulative_hazard = options.max_cumulative_hazard
        # The coarse scans only bracket the search, so they ignore the model's uncertainty.
        self._plain = evaluator.without_uncertainty()
        self.rough_cumulative_hazard = (
            self._roughly_best(lambda cumulative_hazard: Rule(max_cumulative_hazard=cumulative_hazard))
            if self.is_wearing
            else 1.0
        )
        if self.is_wearing:
            evaluator.limit_regret(Rule(interval=age_at(self.wear, min(self.rough_cumulative_hazard, 1.0))))
        if self.rough_cumulative_hazard > 3:
            # With many failures in a cycle, a few paths already average over many draws.
            evaluator.search_paths = SEARCH_PATHS // 3
        self.can_pay = self.is_wearing and self._could_a_perfect_repair_pay()

    def dynamic(self) -> Rule:
        """The two rate thresholds and the most medium repairs between two major ones."""
        if not self.can_pay:
            return self.floor_only()
        position = self._optimize(self.threshold_problem())
        found = Rule(
            math.exp(position[0]),
            math.exp(position[1]),
            round(math.expm1(position[2])),
            self.max_cumulative_hazard,
        )
        # The major threshold acts through the number of mediums that it leaves, which is polished instead.
        mediums = len(cycle_ages(self.wear, found)) - 1
        best = self._polish(
            lambda x, count: Rule(x, math.inf, count, self.max_cumulative_hazard),
            found.medium_rate,
            mediums,
            self.wear.shape - 1,
        )
        return self.settle(best)

    def threshold_problem(self) -> Problem:
        """Over the logs of the two thresholds and of one more than the number of mediums."""
        low, high = (
            age_at(self.wear, cumulative_hazard) for cumulative_hazard in self._cumulative_hazard_bounds()
        )
        highest_major = 3 * rate_at_next_failure(self.wear, high, self.most_mediums)

        def objective(positions: Floats) -> Floats:
            rules = np.full((len(positions), 5), math.inf)
            rules[:, :2] = np.exp(positions[:, :2])
            rules[:, 2], rules[:, 3] = np.round(np.expm1(positions[:, 2])), self.max_cumulative_hazard
            return self.evaluator.costs_of(rules, effort=0)

        lowest = math.log(max(rate(self.wear, low, 0), 1e-300))
        return Problem(
            objective,
            np.array([lowest, lowest, 0.0]),
            np.array(
                [
                    math.log(rate(self.wear, high, 0)),
                    math.log(highest_major),
                    math.log1p(self.most_mediums + 0.49),
                ]
            ),
        )

    def reliability(self, near: Rule | None = None) -> Rule:
        """A repair whenever the chance of no failure since the last one falls to a threshold.

        `near` is a good rule of another kind, from which to polish without a swarm.
        """
        if not self.can_pay:
            return self.floor_only()

        def rule_at(cumulative_hazard: float, mediums: int) -> Rule:
            return Rule(
                max_mediums=mediums, max_cumulative_hazard=min(cumulative_hazard, self.max_cumulative_hazard)
            )

        def objective(positions: Floats) -> Floats:
            rules = [
                rule_at(math.exp(cumulative_hazard), round(math.expm1(count)))
                for cumulative_hazard, count in positions
            ]
            return self.evaluator.costs_of(np.array(rules))

        if near is not None and not near.is_never:
            ages = cycle_ages(self.wear, near)
            return self._counted(
                self._polish(rule_at, cumulative(self.wear, ages[0]), len(ages) - 1, self.wear.shape)
            )
        low, high = np.log(self._cumulative_hazard_bounds())
        position = self._optimize(
            Problem(objective, np.array([low, 0.0]), np.array([high, math.log1p(self.most_mediums + 0.49)]))
        )
        best = self._polish(rule_at, math.exp(position[0]), round(math.expm1(position[1])), self.wear.shape)
        return self._counted(best)

    def age(self) -> Rule:
        """A major repair at one virtual age, and no medium ones."""
        if not self.can_pay:
            return Rule(max_cumulative_hazard=self.max_cumulative_hazard)
        start = rate(self.wear, age_at(self.wear, self.rough_cumulative_hazard), 0)
        _, best = self._refine(
            lambda x: Rule(x, max_cumulative_hazard=self.max_cumulative_hazard), start, self.wear.shape - 1
        )
        return self.settle(Rule(best, max_cumulative_hazard=self.max_cumulative_hazard))

    def fixed_interval(self) -> Rule:
        """A major repair every so many operating hours, whatever happened in between."""
        limit = age_at(self.wear, self.max_cumulative_hazard)
        if not self.can_pay:
            return Rule(interval=limit)
        start = age_at(
            self.wear,
            self._roughly_best(
                lambda cumulative_hazard: Rule(interval=min(age_at(self.wear, cumulative_hazard), limit))
            ),
        )
        _, best = self._refine(lambda x: Rule(interval=min(x, limit)), start, 1.0)
        return Rule(interval=min(best, limit))

    def floor_only(self) -> Rule:
        """The cheapest mix of medium and major repairs that keeps `min_reliability`, if there is one."""
        if self.max_cumulative_hazard == math.inf:
            return Rule()
        rules = [
            Rule(max_mediums=count, max_cumulative_hazard=self.max_cumulative_hazard)
            for count in range(self.most_mediums + 1)
        ]
        return rules[int(np.argmin(self.evaluator.costs_of(np.array(rules))))]

    def settle(self, rule: Rule) -> Rule:
        """The same plan with canonical thresholds, since a whole range of values gives the same repairs."""
        ages = cycle_ages(self.wear, rule)
        reached = max(rate(self.wear, float(age), mediums) for mediums, age in enumerate(ages))
        medium_rate = min(rule.medium_rate, reached * (1 + 1e-9)) if reached > 0 else rule.medium_rate
        overrun = [
            rate_at_next_failure(self.wear, _OVERRUN * float(age), count)
            for count, age in enumerate(ages[:-1])
        ]
        return Rule(medium_rate, max([medium_rate, *overrun]), len(ages) - 1, rule.max_cumulative_hazard)

    def if_it_pays(self, rule: Rule, was_planned: bool = False) -> Rule:
        """The rule, if a reliability floor needs it or it is likely enough to beat running to failure."""
        if rule.is_never or self.max_cumulative_hazard < math.inf:
            return rule
        return rule if is_worth_planning(*self.costs_with_and_without(rule), was_planned) else Rule()

    def costs_with_and_without(self, rule: Rule) -> tuple[Floats, Floats]:
        """The cost per hour with the rule and when running to failure, under each draw."""
        unserviced = self.evaluator.failures_unserviced(self.compared_hours(rule))
        return self.evaluator.outcomes(rule)[:, COST], unserviced * self.evaluator.costs.failure

    def compared_hours(self, rule: Rule) -> float:
        """The span from new over which running to failure is costed, where it has no long-run cost."""
        cycle = 0.0 if rule.is_never else self._plain.outcome(rule, paths=SEARCH_PATHS).cycle_hours
        return CYCLES_COMPARED * max(cycle, self._major_only_cycle_hours)

    @cached_property
    def _major_only_cycle_hours(self) -> float:
        return self._plain.outcome(
            Rule(max_cumulative_hazard=self.rough_cumulative_hazard), paths=SEARCH_PATHS
        ).cycle_hours

    def _counted(self, rule: Rule) -> Rule:
        return rule._replace(max_mediums=len(cycle_ages(self.wear, rule)) - 1)

    def _could_a_perfect_repair_pay(self) -> bool:
        """A bound: no plan beats one whose cheapest repair is perfect. If that does not pay, none does."""
        model, costs = self.evaluator.model, self.evaluator.costs
        if not model.is_stationary or self.max_cumulative_hazard < math.inf:
            return True
        cheapest = min(costs.major, costs.medium or 0.0) if self.most_mediums else costs.major
        ideal = self._plain.at_prices(replace(costs, major=cheapest))
        rules = [
            Rule(max_cumulative_hazard=cumulative_hazard)
            for cumulative_hazard in _COARSE_CUMULATIVE_HAZARDS
            if cumulative_hazard < 3 * self.rough_cumulative_hazard
        ]
        return bool(ideal.costs_of(np.array(rules)).min() < (1 - LEAST_SAVING / 2) * ideal.cost_of(Rule()))

    def _optimize(self, problem: Problem) -> Floats:
        optimizer = OPTIMIZERS[self.options.optimizer or "gpso"]
        return optimizer(problem, np.random.default_rng(self.options.seed), _BUDGET).position

    def _cumulative_hazard_bounds(self) -> tuple[float, float]:
        """A cheap medium repair falls due sooner than a major one would, and no repair much later."""
        costs, shape = self.evaluator.costs, self.wear.shape
        cheapness = 1.0 if costs.medium is None or not costs.major else min(costs.medium / costs.major, 1.0)
        centre = min(self.rough_cumulative_hazard, self.max_cumulative_hazard)
        high = cumulative(self.wear, 2 * age_at(self.wear, self.rough_cumulative_hazard))
        return max(centre * max(cheapness, 1e-3) * 0.5**shape, 1e-12), high

    def _roughly_best(self, rule_at: Callable[[float], Rule]) -> float:
        """The first grid point within 0.1% of the least cost. Later ones may lie on an unbounded plateau."""
        costs: list[float] = []
        for hazards in _COARSE_CUMULATIVE_HAZARDS.reshape(-1, 4).tolist():
            costs += self._plain.costs_of(np.array([rule_at(each) for each in hazards])).tolist()
            if len(costs) > 8 and min(costs[-8:]) > (1 - 1e-3) * min(costs[:-8]):
                break
        return float(_COARSE_CUMULATIVE_HAZARDS[np.argmax(np.array(costs) <= min(costs) * (1 + 1e-3))])

    def _polish(
        self, rule_at: Callable[[float, int], Rule], start: float, mediums: int, power: float
    ) -> Rule:
        """Refine the threshold, and try one medium more or fewer for as long as that helps."""

        def refined(count: int, near: float) -> tuple[float, float]:
            return self._refine(lambda x: rule_at(x, count), near, power)

        least, best = refined(mediums, start)
        for step in (-1, 1):
            first = mediums
            while 0 <= mediums + step <= self.most_mediums:
                cost, threshold = refined(mediums + step, best)
                if cost >= least * (1 - 1e-6):
                    break
                least, best, mediums = cost, threshold, mediums + step
            if mediums != first:
                break
        return rule_at(best, mediums)

    def _refine(self, rule_at: Callable[[float], Rule], start: float, power: float) -> tuple[float, float]:
        """The least cost near `start`, and where, for a quantity that goes as age^power."""

        @cache
        def cost(log_age: float) -> float:
            return min(self.evaluator.cost_of(rule_at(start * math.exp(power * log_age)), effort=4), 1e300)

        # A fitted model's optimum is known less precisely than a given model's, and costs more to evaluate.
        if self.evaluator.is_uncertain:
            log_age = _by_parabolas(cost)
        else:
            found = minimize_scalar(cost, bounds=(-_REACH, _REACH), method="bounded", options={"xatol": 2e-4})
            log_age = float(found.x)
        value, log_age = min((cost(log_age), log_age), (cost(0.0), 0.0))
        return value, start * math.exp(power * log_age)


def _by_parabolas(cost: Callable[[float], float]) -> float:
    """The minimum nearest to 0: bracket it in steps, then use successive parabolic interpolation."""
    middle = 0.0
    while (lowest := min(middle, middle - _STEP, middle + _STEP, key=cost)) != middle:
        if abs(lowest) > _REACH - _STEP / 2:
            return lowest
        middle = lowest
    left, right = middle - _STEP, middle + _STEP
    for _ in range(6):
        before, after = middle - left, right - middle
        rise_before, rise_after = cost(left) - cost(middle), cost(right) - cost(middle)
        if not 0 < (curvature := rise_before * after + rise_after * before) < 1e200:
            break
        vertex = middle + (rise_before * after**2 - rise_after * before**2) / (2 * curvature)
        points = sorted({left, middle, vertex, right})
        step, middle = abs(vertex - middle), min(middle, vertex, key=cost)
        if step < _LEAST_STEP:
            break
        left, right = points[points.index(middle) - 1], points[points.index(middle) + 1]
    return middle
