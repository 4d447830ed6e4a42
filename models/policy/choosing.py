"""Choosing each unit's rule at one set of prices, and costing it beside its rivals."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .by_condition import ByCondition, by_condition, condition_draws
from .case import GroupCase
from .common_interval import find_common_interval
from .comparison import Baseline, Comparison, CostCurve, cost_curve, life_draws, over_remaining_life
from .evaluator import Evaluator, Outcome
from .importance import importance_rules
from .jobs import UnitRule
from .rule import Rule
from .strategies import Choice, by_common_interval, by_fixed_rates, by_remaining_life, by_rule, fixed_rule
from .thresholds import RuleSearch
from .uncertainty import CostDraws, Saving


class UnitCosts(NamedTuple):
    """Each unit's costs per operating hour, by all modes, and the ends of its savings' 90% intervals."""

    planned: Floats
    run_to_failure: Floats
    practice: Floats
    saving_low: Floats
    saving_high: Floats
    saving_over_practice_low: Floats
    saving_over_practice_high: Floats


@dataclass(frozen=True)
class Option:
    """A group's plan at the prices of `case`, before its jobs are listed. See `GroupPlan`.

    best_rules: each strategy's best rule, whether it pays or not.
    by_age: the strategy's choice, whose costs are those of the modes that it acts on.
    plans: each unit's rule, which is that of `by_age` unless its readings decide.
    """

    case: GroupCase
    search: RuleSearch
    best_rules: dict[str, Rule]
    by_age: Choice
    by_condition: ByCondition | None
    plans: list[UnitRule]
    costs: UnitCosts
    comparisons: tuple[Comparison, ...]
    best_gain: Saving
    cost_curve: CostCurve | None
    compared_hours: float | None


def choose(cases: Sequence[GroupCase]) -> list[Option]:
    """A class's groups are taken together because two of the strategies span a machine's components."""
    searches = [
        RuleSearch(Evaluator(case.model, case.costs, case.draws), case.options, case.is_wearing)
        for case in cases
    ]
    found = [_own_rules(case, search) for case, search in zip(cases, searches, strict=True)]
    rules = [_paying(*group) for group in zip(cases, searches, found, strict=True)]
    dynamic = [each["dynamic"] for each in rules]
    importance = dynamic
    if len(cases) > 1:
        baselines = [Baseline(*group) for group in zip(cases, searches, dynamic, strict=True)]
        failures = [baseline.outcome_of(baseline.chosen).failures_per_hour for baseline in baselines]
        importance = importance_rules(searches, dynamic, failures)
    for each, rule in zip(rules, importance, strict=True):
        each["importance"] = rule

    sharing = [index for index, case in enumerate(cases) if case.options.strategy == "common_interval"]
    members = sharing or (list(range(len(cases))) if len(cases) > 1 else [])
    if members:
        common = find_common_interval([searches[index] for index in members])
        for index in members:
            rules[index]["common_interval"] = Rule(
                interval=common.interval_hours / cases[index].model.scale_hours
            )
    baselines = [
        Baseline(case, search, each.get(case.options.strategy, Rule()))
        for case, search, each in zip(cases, searches, rules, strict=True)
    ]
    choices: dict[int, Choice] = {}
    if sharing:
        shared = by_common_interval(
            [cases[index] for index in sharing], [baselines[index] for index in sharing], common
        )
        choices = dict(zip(sharing, shared, strict=True))
    return [
        _option(searches[index], found[index], rules[index], baselines[index], choices.get(index))
        for index in range(len(cases))
    ]


def _own_rules(case: GroupCase, search: RuleSearch) -> dict[str, Rule]:
    is_fixed = case.options.has_fixed_rates
    dynamic = fixed_rule(case, case.model.scale_hours) if is_fixed else search.dynamic()
    return {
        "dynamic": dynamic,
        "reliability": search.reliability(
            None if is_fixed or case.options.strategy == "reliability" else dynamic
        ),
        "age": search.age(),
        "fixed_interval": search.fixed_interval(),
    }


def _paying(case: GroupCase, search: RuleSearch, found: dict[str, Rule]) -> dict[str, Rule]:
    rules = {name: search.if_it_pays(rule, case.was_planned) for name, rule in found.items()}
    return rules | {"dynamic": found["dynamic"]} if case.options.has_fixed_rates else rules


def _option(
    search: RuleSearch,
    found: dict[str, Rule],
    rules: dict[str, Rule],
    baseline: Baseline,
    choice: Choice | None,
) -> Option:
    case, strategy = baseline.case, baseline.case.options.strategy
    practice, practice_draws = baseline.present_practice()
    comparisons = [
        *(Comparison(name, baseline.outcome_of(rule), rule) for name, rule in rules.items()),
        Comparison("run_to_failure", baseline.outcome, Rule()),
        practice,
    ]
    draws, is_finite = [baseline.draws, practice_draws], strategy == "finite_horizon"
    if is_finite:
        choice = by_remaining_life(case)
        comparisons = [
            Comparison(strategy, over_remaining_life(case, choice.plans), Rule()),
            *(_for_remaining_life(case, comparison) for comparison in comparisons),
        ]
        draws = [life_draws(case, choice.plans, rival) for rival in (Rule(), practice.rule)]
    elif choice is None:
        choice = (
            by_fixed_rates(case, baseline)
            if case.options.has_fixed_rates
            else by_rule(case, baseline, rules[strategy])
        )
    # The comparisons are for a typical unit. Each unit is weighted by its failure cost relative to that one.
    unserviced, practised = (each.outcome.cost_per_hour for each in comparisons[-2:])
    sizes = (
        choice.run_to_failure_cost_per_hour / unserviced if unserviced > 1e-50 else np.ones(len(choice.plans))
    )
    costs = _unit_costs(choice.cost_per_hour, choice.run_to_failure_cost_per_hour, practised * sizes, draws)
    steady = case.other_modes * case.costs.steady_failure
    costs = costs._replace(
        planned=costs.planned + steady,
        run_to_failure=costs.run_to_failure + steady,
        practice=costs.practice + steady,
    )
    others = float(case.other_modes.sum() / max(sizes.sum(), 1e-50))
    comparisons = [replace(each, outcome=_by_all_modes(case, each.outcome, others)) for each in comparisons]

    plans, condition = list(choice.plans), by_condition(case, float(costs.planned.mean()))
    if condition:
        draws = [
            condition_draws(case, condition.rule, each.outcome.cost_per_hour) for each in comparisons[-2:]
        ]
        planned = np.full(len(plans), condition.outcome.cost_per_hour)
        is_own = np.isin(np.arange(len(plans)), condition.units)
        costs = UnitCosts(
            *np.where(is_own, _unit_costs(planned, costs.run_to_failure, costs.practice, draws), costs)
        )
        for unit in condition.units.tolist():
            plans[unit] = UnitRule(Rule(), by_condition=condition)
        comparisons += [
            Comparison("condition", condition.outcome, Rule()),
            Comparison("perfect_foresight", condition.foresight, Rule()),
        ]
    best = found.get(strategy, found["dynamic"])
    return Option(
        case=case,
        search=search,
        best_rules=found,
        by_age=choice,
        by_condition=condition,
        plans=plans,
        costs=costs,
        comparisons=tuple(comparisons),
        best_gain=Saving() if best.is_never else CostDraws(*search.costs_with_and_without(best)).saving,
        cost_curve=None
        if is_finite
        else cost_curve(search, rules[strategy], others * case.costs.steady_failure),
        compared_hours=None if case.model.is_stationary or is_finite else baseline.ages.until_hours,
    )


def _unit_costs(
    planned: Floats, unserviced: Floats, practice: Floats, draws: Sequence[CostDraws]
) -> UnitCosts:
    """`draws` are those against running to failure, and against present practice."""
    ends = (*draws[0].interval(planned, unserviced), *draws[1].interval(planned, practice))
    return UnitCosts(planned, unserviced, practice, *ends)


def _by_all_modes(case: GroupCase, outcome: Outcome, others_per_hour: float) -> Outcome:
    return Outcome(
        outcome.cost_per_hour + others_per_hour * case.costs.steady_failure,
        outcome.failures_per_hour + others_per_hour,
        outcome.downtime_per_hour + others_per_hour * case.costs.failure_hours,
        outcome.cycle_hours,
    )


def _for_remaining_life(case: GroupCase, comparison: Comparison) -> Comparison:
    plans = [UnitRule(comparison.rule)] * len(case.assets)
    return replace(comparison, outcome=over_remaining_life(case, plans))
