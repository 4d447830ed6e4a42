"""Planning a class of assets: every strategy for each of its groups, and the jobs of the chosen one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from .case import GroupCase
from .common_interval import find_common_interval
from .comparison import (
    Baseline,
    Comparison,
    CostCurve,
    cost_curve,
    life_saving_range,
    over_remaining_life,
    present_practice,
    saving_range,
)
from .evaluator import Evaluator
from .importance import importance_rules
from .jobs import Jobs, RateCurves, UnitRule, list_jobs
from .rule import Rule
from .strategies import Choice, by_common_interval, by_fixed_rates, by_remaining_life, by_rule, fixed_rule
from .thresholds import RuleSearch


@dataclass(frozen=True)
class GroupPlan:
    """`saving_range` is a 90% interval for the saving per hour of a unit whose multiplier is 1."""

    choice: Choice
    jobs: Jobs
    rates: RateCurves
    comparisons: tuple[Comparison, ...]
    saving_range: tuple[float, float]
    cost_curve: CostCurve
    compared_hours: float | None
    searched_rules: dict[str, Rule]


def plan_class(cases: Sequence[GroupCase]) -> list[GroupPlan]:
    """The groups are planned together because two of the strategies span a machine's components."""
    searches = [
        RuleSearch(Evaluator(case.model, case.costs), case.options, case.is_wearing) for case in cases
    ]
    own = [case.known_rules or _own_rules(case, search) for case, search in zip(cases, searches, strict=True)]
    rules = [dict(each) for each in own]
    dynamic = [each["dynamic"] for each in rules]
    failures = [
        Baseline(case, search, rule).outcome_of(rule).failures_per_hour
        for case, search, rule in zip(cases, searches, dynamic, strict=True)
    ]
    for each, rule in zip(rules, importance_rules(searches, dynamic, failures), strict=True):
        each["importance"] = rule

    sharing = [index for index, case in enumerate(cases) if case.options.strategy == "common_interval"]
    members = sharing or (list(range(len(cases))) if len(cases) > 1 else [])
    choices: dict[int, Choice] = {}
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
    if sharing:
        shared = by_common_interval(
            [cases[index] for index in sharing], [baselines[index] for index in sharing], common
        )
        choices = dict(zip(sharing, shared, strict=True))
    return [
        _plan_group(case, searches[index], own[index], rules[index], baselines[index], choices.get(index))
        for index, case in enumerate(cases)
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


def _plan_group(
    case: GroupCase,
    search: RuleSearch,
    searched: dict[str, Rule],
    rules: dict[str, Rule],
    baseline: Baseline,
    choice: Choice | None,
) -> GroupPlan:
    strategy = case.options.strategy
    comparisons = [
        *(Comparison(name, baseline.outcome_of(rule), rule) for name, rule in rules.items()),
        Comparison("run_to_failure", baseline.outcome, Rule()),
        present_practice(case, baseline),
    ]
    if strategy == "finite_horizon":
        choice = by_remaining_life(case)
        comparisons = [
            Comparison(strategy, over_remaining_life(case, choice.plans), Rule()),
            *(_for_remaining_life(case, comparison) for comparison in comparisons),
        ]
        savings = life_saving_range(case, choice.plans)
    else:
        if choice is None:
            choice = (
                by_fixed_rates(case, baseline)
                if case.options.has_fixed_rates
                else by_rule(case, baseline, rules[strategy])
            )
        savings = saving_range(case, baseline, rules[strategy])
    jobs, rates = list_jobs(case, choice.plans, choice.cost_per_hour)
    is_long_run = case.model.is_stationary or strategy == "finite_horizon"
    curve = cost_curve(search, rules.get(strategy, Rule()))
    return GroupPlan(
        choice,
        jobs,
        rates,
        tuple(comparisons),
        savings,
        curve,
        None if is_long_run else baseline.ages[0],
        searched,
    )


def _for_remaining_life(case: GroupCase, comparison: Comparison) -> Comparison:
    plans = [UnitRule(comparison.rule)] * len(case.assets)
    return replace(comparison, outcome=over_remaining_life(case, plans))
