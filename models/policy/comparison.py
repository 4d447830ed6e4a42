"""The chosen plan beside its rivals, the doubt in its saving, and the cost curve around it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..history.runs import MAJOR, MEDIUM
from ..repair.rate import age_at, rate
from . import projection as column
from .case import GroupCase
from .cycle import SEARCH_PATHS
from .evaluator import Evaluator, Outcome
from .jobs import UnitRule, project_unit
from .rule import MOST_MEDIUMS, Rule, cycle_ages
from .thresholds import RuleSearch

MOST_DRAWS = 100


@dataclass(frozen=True)
class Comparison:
    policy: str
    outcome: Outcome
    rule: Rule


@dataclass(frozen=True)
class CostCurve:
    """Cost per hour by the operating hours from new to the first medium or major repair."""

    first_repair_hours: Floats
    cost_per_hour: Floats
    chosen: int | None


class Baseline:
    """Running to failure, and the ages over which it is costed."""

    def __init__(self, case: GroupCase, search: RuleSearch, chosen: Rule) -> None:
        self.evaluator = evaluator = search.evaluator
        model = case.model
        if search.is_wearing and not (model.is_stationary and chosen.is_never):
            self.ages = (search.compared_hours(chosen), 0.0)
        else:
            # The later half of what the log has seen: no claim is made about ages beyond it.
            span = case.practice.mean_span_hours or model.scale_hours
            self.ages = (span, span / 2)
        self.outcome = evaluator.run_to_failure(*((math.inf,) if model.is_stationary else self.ages))

    def cost_under(self, other: Evaluator) -> float:
        is_settled = other.model.is_stationary and self.evaluator.model.is_stationary
        until, since = (math.inf, 0.0) if is_settled else self.ages
        return other.run_to_failure(until, since, SEARCH_PATHS).cost_per_hour

    def outcome_of(self, rule: Rule) -> Outcome:
        return self.outcome if rule.is_never else self.evaluator.outcome(rule)


def present_practice(case: GroupCase, baseline: Baseline) -> Comparison:
    """The log's own medium and major repairs, evenly spaced."""
    practice, costs = case.practice, case.costs
    services = practice.mediums + practice.majors
    if not services or not practice.hours:
        return Comparison("present_practice", baseline.outcome, Rule())
    interval_hours = practice.hours / services
    mediums = round(practice.mediums / practice.majors) if practice.majors else math.inf
    rule = Rule(
        max_mediums=int(min(mediums, 20 * MOST_MEDIUMS)), interval=interval_hours / case.model.scale_hours
    )
    if interval_hours * (mediums + 1) <= max(baseline.ages[0], practice.mean_span_hours):
        return Comparison("present_practice", baseline.evaluator.outcome(rule), rule)
    # Major repairs are too rare to close a cycle in the time compared: cost that time, at the log's tempo.
    periods = min(round(baseline.ages[0] / interval_hours), 20 * MOST_MEDIUMS)
    is_worn = periods > 1 and practice.mediums
    worn = baseline.evaluator.outcome(rule._replace(max_mediums=periods - 1)) if is_worn else baseline.outcome
    failures = worn.failures_per_hour
    spent = (practice.mediums * (costs.medium or 0.0) + practice.majors * costs.major) / practice.hours
    stopped = (practice.mediums * costs.medium_hours + practice.majors * costs.major_hours) / practice.hours
    outcome = Outcome(failures * costs.failure + spent, failures, failures * costs.failure_hours + stopped)
    return Comparison("present_practice", outcome, rule)


def over_remaining_life(case: GroupCase, plans: list[UnitRule]) -> Outcome:
    """A policy's cost per hour of the units' remaining lives, which the repairs' own hours use up too."""
    costs, totals = case.costs, np.zeros(3)
    for unit, (plan, scale) in enumerate(zip(plans, case.unit_scales.tolist(), strict=True)):
        stopped = 0.0
        for _ in range(2):
            rows, failures = project_unit(case, unit, scale, plan, max(case.life_hours[unit] - stopped, 0))
            mediums, majors = rows[rows[:, column.ACTION] == MEDIUM], np.sum(rows[:, column.ACTION] == MAJOR)
            stopped = len(mediums) * costs.medium_hours + float(majors) * costs.major_hours
        removed = (mediums[:, column.AGE] - mediums[:, column.AGE_AFTER]).sum() * scale
        spent = (
            len(mediums) * (costs.medium or 0.0) + removed * costs.medium_per_age_hour + majors * costs.major
        )
        totals += [spent + failures * costs.failure, failures, stopped + failures * costs.failure_hours]
    return Outcome(*(totals / max(case.life_hours.sum(), 1e-9)).tolist())


def saving_range(case: GroupCase, baseline: Baseline, rule: Rule) -> tuple[float, float]:
    """The 5% and 95% points of the saving per hour, over the models that the log allows."""
    if rule.is_never:
        return 0.0, 0.0
    savings = []
    for truth in case.draws[:: math.ceil(len(case.draws) / MOST_DRAWS)]:
        evaluator = Evaluator(truth, case.costs)
        savings.append(
            baseline.cost_under(evaluator) - evaluator.outcome(rule, case.model, SEARCH_PATHS).cost_per_hour
        )
    # A wrong model can put a repair off for ever. The unit then runs to failure, and at worst the plan's
    # repairs are wasted; the endless cycle must not count as an endless loss.
    planned = baseline.outcome_of(rule)
    wasted = planned.cost_per_hour - planned.failures_per_hour * case.costs.failure
    floor = min(-wasted, baseline.outcome.cost_per_hour - planned.cost_per_hour)
    low, high = np.quantile(np.fmax(savings, floor), [0.05, 0.95])
    return float(low), float(high)


def life_saving_range(case: GroupCase, plans: list[UnitRule]) -> tuple[float, float]:
    """The same for plans with fixed dates, on at most twenty of the units."""
    kept = np.unique(np.linspace(0, len(plans) - 1, 20).astype(int))
    lives = np.where(np.isin(np.arange(len(plans)), kept), case.life_hours, 0)
    savings = []
    for truth in case.draws[:: math.ceil(len(case.draws) / 20)]:
        drawn = replace(case, model=truth, life_hours=lives)
        unserviced = over_remaining_life(drawn, [UnitRule(Rule())] * len(plans))
        savings.append(unserviced.cost_per_hour - over_remaining_life(drawn, plans).cost_per_hour)
    low, high = np.quantile(savings, [0.05, 0.95])
    return float(low), float(high)


def cost_curve(search: RuleSearch, rule: Rule) -> CostCurve:
    evaluator, wear = search.evaluator, search.wear
    first_age = min(float(cycle_ages(wear, rule)[0]), rule.interval)
    ages = (age_at(wear, 1.0) if rule.is_never else first_age) * np.geomspace(0.25, 4, 33)
    if rule.is_never or rule.interval < math.inf:
        rules = [Rule(interval=age) for age in ages]
    elif rule.medium_rate < math.inf and rule.max_risk == math.inf and not wear.location:
        rules = [Rule(rate(wear, age, 0), math.inf, rule.max_mediums) for age in ages]
    else:
        risks = evaluator.model.cumulative_hazard(ages * evaluator.model.scale_hours)
        rules = [Rule(max_mediums=rule.max_mediums, max_risk=max(risk, 1e-12)) for risk in risks]
    scale = evaluator.model.scale_hours
    costs = evaluator.costs_of(np.array(rules), effort=4) / scale
    return CostCurve(ages * scale, costs, None if rule.is_never else len(ages) // 2)
