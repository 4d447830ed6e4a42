"""Limits in the plan. Their trends are the plan where they win, and bound any other plan."""

from dataclasses import replace

import numpy as np

from ..condition.replay import Cycle
from .by_condition import ByCondition, condition_draws, cumulative_hazard_hours, cycle_outcome
from .case import GroupCase, Limits
from .choosing import Option, UnitCosts
from .comparison import Comparison
from .evaluator import Outcome
from .jobs import UnitRule
from .rule import Rule


def within_limits(option: Option) -> Option:
    case = option.case
    if (limits := case.limits) is None:
        return option
    found, plans = _by_limit(case, limits), list(option.plans)
    is_followed = limits.are_the_plan and case.options.may_follow_readings
    for unit in limits.units.tolist():
        plans[unit] = UnitRule(Rule(), by_condition=found) if is_followed else plans[unit]
        plans[unit] = replace(plans[unit], by_limit=found)
    if not (len(limits.units) and np.isfinite(limits.watch.leading.life_hours)):
        return replace(option, plans=plans, by_condition=found if is_followed else option.by_condition)
    # The log may hold no failure at all, but a unit that is left alone reaches its limit.
    left_alone = cycle_outcome(case, Cycle(limits.watch.leading.life_hours, 1.0, limits.watch.other_rate))
    is_own, costs = np.isin(np.arange(len(plans)), limits.units), option.costs
    unserviced = np.where(
        is_own, np.maximum(costs.run_to_failure, left_alone.cost_per_hour), costs.run_to_failure
    )
    if is_followed:
        planned = np.where(is_own, found.outcome.cost_per_hour, costs.planned)
        comparisons = (
            *(_at_least(each, found.outcome, left_alone) for each in option.comparisons),
            Comparison("condition", found.outcome, Rule()),
            Comparison("perfect_foresight", found.foresight, Rule()),
        )
        option = replace(option, by_condition=found, comparisons=comparisons)
    else:
        planned = costs.planned + is_own * case.costs.major * _more_renewals(option, found)
    # The plant must be keeping its limits somehow, so its practice costs at least what the plan does.
    practice = np.where(is_own, np.maximum(costs.practice, planned), costs.practice)
    ends = [
        end
        for rival in (unserviced, practice)
        for end in condition_draws(case, found.rule, float(rival[is_own].mean())).interval(planned, rival)
    ]
    ends[2:] = np.where(practice > planned, ends[2:], 0.0)
    own = np.array([planned, unserviced, practice, *ends])
    if not is_followed:
        # The plan's own intervals move with its savings.
        moves = (
            unserviced - planned - costs.run_to_failure + costs.planned,
            practice - planned - costs.practice + costs.planned,
        )
        own[3:] = np.array(costs[3:]) + np.repeat(moves, 2, axis=0)
    return replace(option, plans=plans, costs=UnitCosts(*np.where(is_own, own, costs)))


def _by_limit(case: GroupCase, limits: Limits) -> ByCondition:
    watch = limits.watch
    rule = watch.rule(case.costs.failure, case.costs.major, case.options.seed)
    hours = cumulative_hazard_hours(rule, limits.day_hours)
    return ByCondition(
        rival="trend",
        rule=rule,
        outcome=cycle_outcome(case, rule.by_condition),
        foresight=cycle_outcome(case, rule.foresight),
        gain=None,
        units=limits.units,
        watched=limits.units,
        due_hours=watch.due_hours(rule),
        cumulative_hazards=watch.cumulative_hazard(hours) + watch.other_rate * hours,
        day_hours=limits.day_hours,
        keeps_limits=True,
    )


def _more_renewals(option: Option, found: ByCondition) -> float:
    """Per hour: those that the limits add to the plan's own."""
    policy = "condition" if any(plan.by_condition for plan in option.plans) else option.case.options.strategy
    own = next((each.outcome for each in option.comparisons if each.policy == policy), None)
    has_repairs = own and own.cycle_hours > 0 and any(plan.has_repairs for plan in option.plans)
    return max(1 / found.outcome.cycle_hours - (1 / own.cycle_hours if own and has_repairs else 0.0), 0.0)


def _at_least(comparison: Comparison, planned: Outcome, left_alone: Outcome) -> Comparison:
    """A policy without repairs costs at least the limits that it passes, and present practice the plan."""
    if comparison.policy != "present_practice" and not comparison.rule.is_never:
        return comparison
    least = planned if comparison.policy == "present_practice" else left_alone
    return (
        comparison
        if comparison.outcome.cost_per_hour >= least.cost_per_hour
        else replace(comparison, outcome=least)
    )
