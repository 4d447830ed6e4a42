"""From a group's strategy to each unit's own rule and cost."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .case import GroupCase
from .common_interval import CommonInterval, floored_cost, series_limit
from .comparison import Baseline
from .cycle import SEARCH_PATHS
from .finite_horizon import LifePlan, plan_life
from .jobs import UnitRule
from .rule import MOST_MEDIUMS, Rule


@dataclass(frozen=True)
class Choice:
    """One entry a unit. `limit_hours` belongs to the common interval, and `lives` to the finite horizon."""

    plans: list[UnitRule]
    cost_per_hour: Floats
    run_to_failure_cost_per_hour: Floats
    limit_hours: Floats | None = None
    lives: tuple[LifePlan, ...] = ()


def by_rule(case: GroupCase, baseline: Baseline, rule: Rule) -> Choice:
    """A multiplier only speeds a unit's clock, so the group's rule is the best for each of them."""
    unserviced = _run_to_failure(case, baseline)
    speeds = case.model.scale_hours / case.unit_scales
    costs = unserviced if rule.is_never else baseline.outcome_of(rule).cost_per_hour * speeds
    return Choice([UnitRule(rule)] * len(speeds), costs, unserviced)


def fixed_rule(case: GroupCase, scale_hours: float) -> Rule:
    options = case.options
    has_mediums = options.medium_rate is not None and case.costs.medium is not None
    mediums = (MOST_MEDIUMS if options.max_mediums is None else options.max_mediums) if has_mediums else 0
    if case.model.shape <= 1:
        return Rule(max_risk=options.max_risk)  # no repair can bring such a rate down to a threshold
    trigger = options.medium_rate or options.major_rate or math.inf
    return Rule(
        trigger * scale_hours, (options.major_rate or math.inf) * scale_hours, mediums, options.max_risk
    )


def by_fixed_rates(case: GroupCase, baseline: Baseline) -> Choice:
    rules = [fixed_rule(case, scale) for scale in case.unit_scales.tolist()]
    return _costed(case, baseline, [UnitRule(rule) for rule in rules])


def by_common_interval(
    cases: Sequence[GroupCase], baselines: Sequence[Baseline], common: CommonInterval
) -> list[Choice]:
    """A machine with a worse component than its class keeps its floors by stopping sooner."""
    limits = [case.model.age_at(case.options.max_risk / case.states.multiplier) for case in cases]
    machine_floor = max(case.options.min_machine_reliability or 0.0 for case in cases)
    machines: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for group, case in enumerate(cases):
        for unit, asset in enumerate(case.assets.tolist()):
            machines[asset].append((group, unit))
    stops = {}
    for asset, parts in machines.items():
        multipliers = np.array([cases[group].states.multiplier[unit] for group, unit in parts])
        in_series = series_limit(
            [baselines[group].evaluator for group, _ in parts], multipliers, machine_floor
        )
        interval = min(
            common.interval_hours, in_series, *(float(limits[group][unit]) for group, unit in parts)
        )
        stops[asset] = (
            interval,
            max(float(cases[group].states.hours_since_service[unit]) for group, unit in parts),
        )

    choices = []
    for case, baseline, limit_hours in zip(cases, baselines, limits, strict=True):
        intervals, since = np.array([stops[asset] for asset in case.assets.tolist()]).T
        plans = [
            UnitRule(Rule(interval=interval), hours_since_service=hours)
            for interval, hours in zip((intervals / case.unit_scales).tolist(), since.tolist(), strict=True)
        ]
        if common.has_floor:
            costs = floored_cost(baseline.evaluator, intervals, case.states.multiplier)
        else:
            costs = _costed(case, baseline, plans).cost_per_hour
        choices.append(Choice(plans, costs, _run_to_failure(case, baseline), limit_hours))
    return choices


def by_remaining_life(case: GroupCase) -> Choice:
    states, known, lives = case.states, {}, []
    for unit in range(len(case.assets)):
        facts = (states.age_hours, states.anchor_hours, states.mediums, states.multiplier, case.life_hours)
        key = tuple(float(values[unit]) for values in facts)
        if key not in known:
            known[key] = plan_life(case, unit)
        lives.append(known[key])
    plans = [
        UnitRule(Rule(), np.cumsum(life.period_hours)[:-1], life_hours=float(life.period_hours.sum()))
        for life in lives
    ]
    hours = np.maximum(case.life_hours, 1e-9)
    costs = np.array([life.total_costs[life.repairs] for life in lives]) / hours
    return Choice(plans, costs, np.array([life.total_costs[0] for life in lives]) / hours, lives=tuple(lives))


def _costed(case: GroupCase, baseline: Baseline, plans: list[UnitRule]) -> Choice:
    unserviced = _run_to_failure(case, baseline)
    speeds = case.model.scale_hours / case.unit_scales
    rules = {plan.rule for plan in plans if not plan.rule.is_never}
    paths = 16 * SEARCH_PATHS if len(rules) < 20 else SEARCH_PATHS
    known = {rule: baseline.evaluator.outcome(rule, paths=paths).cost_per_hour for rule in rules}
    costs = np.array([known.get(plan.rule, math.nan) for plan in plans]) * speeds
    return Choice(plans, np.where(np.isnan(costs), unserviced, costs), unserviced)


def _run_to_failure(case: GroupCase, baseline: Baseline) -> Floats:
    # Over a span that is set in hours, and not in the unit's own cycles, failures go with z itself.
    is_over_fixed_span = not case.model.is_stationary and baseline.ages[1] > 0
    factor = case.states.multiplier if is_over_fixed_span else case.model.scale_hours / case.unit_scales
    return np.asarray(baseline.outcome.cost_per_hour * factor)
