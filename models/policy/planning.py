"""Planning a class of assets: every strategy for each of its groups, and the jobs of the chosen one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..forecast.paths import Services
from .case import GroupCase
from .common_interval import find_common_interval
from .comparison import Baseline, Comparison, CostCurve, cost_curve, life_saving, over_remaining_life
from .doubt import Saving
from .evaluator import Evaluator
from .expectations import RateCurves
from .importance import importance_rules
from .jobs import Jobs, UnitRule, list_jobs
from .rule import Rule
from .strategies import Choice, by_common_interval, by_fixed_rates, by_remaining_life, by_rule, fixed_rule
from .thresholds import RuleSearch


@dataclass(frozen=True)
class GroupPlan:
    """The savings are per hour of a typical unit.

    services: the plan's repairs for a year or more.
    best_gain: what the best rule would save, as a share of running to failure, whether it is planned or not.
    """

    choice: Choice
    jobs: Jobs
    services: Services
    rates: RateCurves
    comparisons: tuple[Comparison, ...]
    saving: Saving
    saving_over_practice: Saving
    best_gain: Saving
    cost_curve: CostCurve | None
    compared_hours: float | None
    searched_rules: dict[str, Rule]
    follows_readings: bool = False

    @property
    def has_repairs(self) -> bool:
        return self.follows_readings or any(plan.has_repairs for plan in self.choice.plans)


def plan_class(cases: Sequence[GroupCase]) -> list[GroupPlan]:
    """The groups are planned together because two of the strategies span a machine's components."""
    searches = [
        RuleSearch(Evaluator(case.model, case.costs, case.draws), case.options, case.is_wearing)
        for case in cases
    ]
    found = [
        case.known_rules or _own_rules(case, search) for case, search in zip(cases, searches, strict=True)
    ]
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
        _plan_group(searches[index], found[index], rules[index], baselines[index], choices.get(index))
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


def _plan_group(
    search: RuleSearch,
    found: dict[str, Rule],
    rules: dict[str, Rule],
    baseline: Baseline,
    choice: Choice | None,
) -> GroupPlan:
    case, strategy = baseline.case, baseline.case.options.strategy
    practice, saving_over_practice = baseline.present_practice()
    comparisons = [
        *(Comparison(name, baseline.outcome_of(rule), rule) for name, rule in rules.items()),
        Comparison("run_to_failure", baseline.outcome, Rule()),
        practice,
    ]
    saving, is_finite = baseline.saving, strategy == "finite_horizon"
    if is_finite:
        choice = by_remaining_life(case)
        comparisons = [
            Comparison(strategy, over_remaining_life(case, choice.plans), Rule()),
            *(_for_remaining_life(case, comparison) for comparison in comparisons),
        ]
        saving, saving_over_practice = (
            life_saving(case, choice.plans, rival) for rival in (Rule(), practice.rule)
        )
    elif choice is None:
        choice = (
            by_fixed_rates(case, baseline)
            if case.options.has_fixed_rates
            else by_rule(case, baseline, rules[strategy])
        )
    jobs, rates, services = list_jobs(case, choice.plans, choice.cost_per_hour)
    return GroupPlan(
        choice,
        jobs,
        services,
        rates,
        tuple(comparisons),
        saving,
        saving_over_practice,
        _gain(search, found.get(strategy, found["dynamic"])),
        None if is_finite else cost_curve(search, rules[strategy]),
        None if case.model.is_stationary or is_finite else baseline.ages[0],
        found,
    )


def _gain(search: RuleSearch, rule: Rule) -> Saving:
    if rule.is_never:
        return Saving()
    planned, unserviced = search.costs_with_and_without(rule)
    return Saving.of(1 - planned / np.maximum(unserviced, 1e-300))


def _for_remaining_life(case: GroupCase, comparison: Comparison) -> Comparison:
    plans = [UnitRule(comparison.rule)] * len(case.assets)
    return replace(comparison, outcome=over_remaining_life(case, plans))
