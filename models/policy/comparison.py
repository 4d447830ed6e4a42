"""The chosen plan beside running to failure and present practice, and the cost curve around it."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..history.runs import MAJOR, MEDIUM
from .case import GroupCase
from .evaluator import COST, FAILURES, Outcome
from .jobs import OUTLOOK_HOURS, UnitRule, project_unit
from .projection import Repair
from .rule import MOST_MEDIUMS, Rule, age_at, cycle_ages, rate
from .thresholds import RuleSearch
from .uncertainty import CostDraws

# Plans with fixed dates are costed unit by unit, so their interval rests on this many units and draws.
MOST_FOR_A_LIFE_INTERVAL = 20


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


class AgeSpan(NamedTuple):
    """The ages between which running to failure is costed, where it has no long-run cost."""

    until_hours: float
    from_hours: float


class Baseline:
    """The baselines for a typical unit: running to failure and present practice, each with paired cost draws.

    Without a plan both come from the checked prediction. With one they are long-run costs, as the plan's is.
    """

    def __init__(self, case: GroupCase, search: RuleSearch, chosen: Rule) -> None:
        self.case, self.evaluator, self.chosen = case, search.evaluator, chosen
        self.is_predicted = chosen.is_never and case.yearly is not None
        if search.is_wearing and not (case.model.is_stationary and chosen.is_never):
            self.ages = AgeSpan(until_hours=search.compared_hours(chosen), from_hours=0.0)
        else:
            # Use the later half of the ages in the log, so as not to extrapolate beyond them.
            span = case.practice.mean_span_hours or case.model.scale_hours
            self.ages = AgeSpan(until_hours=span, from_hours=span / 2)
        if case.yearly and self.is_predicted:
            failures = np.array([case.yearly.unserviced.mean()])
        else:
            failures = self.evaluator.failures_unserviced(self.ages.until_hours, self.ages.from_hours)
        self._planned = (
            failures * case.costs.failure if chosen.is_never else self.evaluator.outcomes(chosen)[:, COST]
        )
        self.outcome, self.draws = self._against_plan(failures, 0.0, 0.0)

    def outcome_of(self, rule: Rule) -> Outcome:
        return self.outcome if rule.is_never else self.evaluator.outcome(rule)

    def present_practice(self) -> tuple[Comparison, CostDraws]:
        case, practice, costs = self.case, self.case.practice, self.case.costs
        rule, hours = Rule(), practice.hours or math.inf
        if practice.interval_hours < math.inf:
            mediums = int(min(practice.mediums_per_major, 20 * MOST_MEDIUMS))
            rule = Rule(max_mediums=mediums, interval=practice.interval_hours / case.model.scale_hours)
        spent = (practice.mediums * costs.routine_medium + practice.majors * costs.major) / hours
        stopped = (practice.mediums * costs.medium_hours + practice.majors * costs.major_hours) / hours
        outcome, draws = self._against_plan(self._failures_as_practised(rule), spent, stopped)
        return Comparison("present_practice", outcome, rule), draws

    def _failures_as_practised(self, rule: Rule) -> Floats:
        yearly, practice, evaluator = self.case.yearly, self.case.practice, self.evaluator
        if yearly and self.is_predicted:
            # Each path has its own estimate of the share of failures that present practice does not prevent.
            unserviced = yearly.practised.sum() + yearly.prevented + 1e-300
            return np.asarray(yearly.practised.mean() * (np.median(unserviced) / unserviced))
        cycle_hours = practice.interval_hours * (practice.mediums_per_major + 1)
        if cycle_hours <= max(self.ages.until_hours, practice.mean_span_hours):
            # Uneven intervals are modelled as a short cycle and a long one.
            sway = practice.unevenness / math.sqrt(rule.max_mediums + 1)
            cycles = [rule._replace(interval=rule.interval * (1 + side * sway)) for side in (-1, 1)]
            short, long = (evaluator.outcomes(each, is_limited=False)[:, FAILURES] for each in cycles)
            failures = ((1 - sway) * short + (1 + sway) * long) / 2
            # Units that fail often get more maintenance (confounding), so a log cannot show that maintenance
            # harms.
            return np.asarray(
                np.minimum(failures, evaluator.failures_unserviced(max(self.ages.until_hours, cycle_hours)))
            )
        if self.chosen.is_never:
            return evaluator.failures_unserviced(self.ages.until_hours, self.ages.from_hours)
        # Present practice never completes a cycle, so it has no long-run cost. It is costed at the present
        # age or, for young units, at the age at which the plan would act.
        due_hours = evaluator.outcome(self.chosen).cycle_hours
        since = max(practice.mean_span_hours, due_hours)
        failures = evaluator.failures_unserviced(since + min(due_hours / 2, OUTLOOK_HOURS), since)
        if yearly is None:
            return failures
        if self.case.model.is_stationary or practice.mean_span_hours < due_hours:
            return np.asarray(failures * yearly.practised.sum() / max(yearly.unserviced.sum(), 1e-300))
        typical = yearly.practised.sum() / unit_speeds(self.case).sum()
        return np.asarray(failures * typical / max(float(np.median(failures)), 1e-300))

    def _against_plan(self, failures: Floats, spent: float, stopped: float) -> tuple[Outcome, CostDraws]:
        """A rival's outcome, from its failures under each draw and what it spends on repairs."""
        costs = self.case.costs
        planned, rival = np.broadcast_arrays(self._planned, failures * costs.failure + spent)
        if self.evaluator.is_uncertain and not self.chosen.is_never and not spent:
            # At worst the plan's repairs are wasted, so its loss under any draw is capped at their cost.
            outcomes = self.evaluator.outcomes(self.chosen)
            wasted = float((outcomes[:, COST] - outcomes[:, FAILURES] * costs.failure).max())
            rival = np.fmax(rival, planned + min(-wasted, float(np.median(rival - planned))))
        draws = CostDraws(planned, rival)
        cost = draws.rival_cost
        per_hour = float(np.median(failures))
        if costs.failure and not self.is_predicted:
            per_hour = max(cost - spent, 0.0) / costs.failure
        return Outcome(cost, per_hour, per_hour * costs.failure_hours + stopped), draws


def unit_speeds(case: GroupCase) -> Floats:
    """Each unit's speed of wear. A multiplier only rescales time, so the group's rule is optimal for each."""
    return np.asarray(case.model.scale_hours / case.unit_scales)


def over_remaining_life(case: GroupCase, plans: list[UnitRule]) -> Outcome:
    """A policy's cost per hour of the units' remaining lives, which the repairs' own hours use up too."""
    costs, totals = case.costs, np.zeros(3)
    for unit, (plan, scale) in enumerate(zip(plans, case.unit_scales.tolist(), strict=True)):
        stopped = 0.0
        for _ in range(2):
            table, failures = project_unit(case, unit, scale, plan, max(case.life_hours[unit] - stopped, 0))
            rows = dict(zip(Repair._fields, table.T, strict=True))
            mediums, majors = int(np.sum(rows["action"] == MEDIUM)), int(np.sum(rows["action"] == MAJOR))
            stopped = mediums * costs.medium_hours + majors * costs.major_hours
        removed = (rows["age"] - rows["age_after"])[rows["action"] == MEDIUM].sum() * scale
        spent = mediums * costs.routine_medium + removed * costs.medium_per_age_hour + majors * costs.major
        totals += [spent + failures * costs.failure, failures, stopped + failures * costs.failure_hours]
    return Outcome(*(totals / max(case.life_hours.sum(), 1e-9)).tolist())


def life_draws(case: GroupCase, plans: list[UnitRule], rival: Rule) -> CostDraws:
    """The costs of plans with fixed dates, and of a rival rule, over the units' remaining lives."""
    living = np.flatnonzero(case.life_hours)
    kept = living[:: max(math.ceil(len(living) / MOST_FOR_A_LIFE_INTERVAL), 1)]
    lives = np.where(np.isin(np.arange(len(plans)), kept), case.life_hours, 0)
    costs = []
    for truth in case.draws[:: math.ceil(len(case.draws) / MOST_FOR_A_LIFE_INTERVAL)]:
        drawn = replace(case, model=truth, life_hours=lives)
        rule = rival._replace(interval=rival.interval * case.model.scale_hours / truth.scale_hours)
        other = over_remaining_life(drawn, [UnitRule(rule)] * len(plans))
        costs.append((over_remaining_life(drawn, plans).cost_per_hour, other.cost_per_hour))
    return CostDraws(*np.array(costs).T)


def cost_curve(search: RuleSearch, rule: Rule, steady_cost: float) -> CostCurve:
    """`steady_cost` is that of the modes which no rule changes."""
    evaluator, wear = search.evaluator, search.wear
    first_age = min(float(cycle_ages(wear, rule)[0]), rule.interval)
    ages = (age_at(wear, 1.0) if rule.is_never else first_age) * np.geomspace(0.25, 4, 33)
    if rule.is_never or rule.interval < math.inf:
        rules = [Rule(interval=age) for age in ages]
    elif rule.medium_rate < math.inf and rule.max_cumulative_hazard == math.inf and not wear.location:
        rules = [Rule(rate(wear, age, 0), math.inf, rule.max_mediums) for age in ages]
    else:
        cumulative_hazards = evaluator.model.cumulative_hazard(ages * evaluator.model.scale_hours)
        rules = [
            Rule(max_mediums=rule.max_mediums, max_cumulative_hazard=max(cumulative_hazard, 1e-12))
            for cumulative_hazard in cumulative_hazards
        ]
    scale = evaluator.model.scale_hours
    costs = evaluator.costs_of(np.array(rules), effort=2) / scale + steady_cost
    return CostCurve(ages * scale, costs, None if rule.is_never else len(ages) // 2)
