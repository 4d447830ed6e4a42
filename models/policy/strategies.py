"""From a group's strategy to each unit's own rule and cost."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .case import GroupCase
from .common_interval import CommonInterval, floored_cost, series_limit
from .comparison import Baseline, unit_speeds
from .cycle import SEARCH_PATHS
from .finite_horizon import LifePlan, plan_life
from .jobs import UnitRule
from .rule import MOST_MEDIUMS, Rule, failures_per_fault


@dataclass(frozen=True)
class Choice:
    """One entry a unit. `limit_hours` belongs to the common interval, and `lives` to the finite horizon."""

    plans: list[UnitRule]
    cost_per_hour: Floats
    run_to_failure_cost_per_hour: Floats
    limit_hours: Floats | None = None
    lives: tuple[LifePlan, ...] = ()


def by_rule(case: GroupCase, baseline: Baseline, rule: Rule) -> Choice:
    unserviced = _run_to_failure(case, baseline)
    costs = unserviced if rule.is_never else _for_each_unit(case, baseline.outcome_of(rule).cost_per_hour)
    return Choice([UnitRule(rule)] * len(costs), costs, unserviced)


def fixed_rule(case: GroupCase, scale_hours: float, multiplier: float = 1.0) -> Rule:
    options = case.options
    has_mediums = options.medium_rate is not None and case.costs.medium is not None
    mediums = (MOST_MEDIUMS if options.max_mediums is None else options.max_mediums) if has_mediums else 0
    if case.model.shape <= 1:
        return Rule(
            max_cumulative_hazard=options.max_cumulative_hazard
        )  # no repair can bring such a rate down to a threshold
    # The user's thresholds are on the whole rate. One that the background alone passes is all but at zero.
    background = multiplier * case.model.background_per_hour + float(case.other_modes.mean())
    rates = (options.medium_rate or options.major_rate or math.inf, options.major_rate or math.inf)
    trigger, major = (max(rate - background, 0.05 * rate) * scale_hours for rate in rates)
    return Rule(trigger, major, mediums, options.max_cumulative_hazard)


def by_fixed_rates(case: GroupCase, baseline: Baseline) -> Choice:
    units = zip(case.unit_scales.tolist(), case.states.multiplier.tolist(), strict=True)
    return _costed(case, baseline, [UnitRule(fixed_rule(case, *unit)) for unit in units])


def by_common_interval(
    cases: Sequence[GroupCase], baselines: Sequence[Baseline], common: CommonInterval
) -> list[Choice]:
    """A machine with a worse component than its class keeps its floors by stopping sooner."""
    limits = [
        case.model.age_at(case.options.max_cumulative_hazard / case.states.multiplier) for case in cases
    ]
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
    rules = {plan.rule for plan in plans if not plan.rule.is_never}
    paths = 16 * SEARCH_PATHS if len(rules) < 20 else SEARCH_PATHS
    known = {rule: baseline.evaluator.outcome(rule, paths=paths).cost_per_hour for rule in rules}
    costs = _for_each_unit(case, np.array([known.get(plan.rule, math.nan) for plan in plans]))
    return Choice(plans, np.where(np.isnan(costs), unserviced, costs), unserviced)


def _for_each_unit(case: GroupCase, typical: Floats | float) -> Floats:
    """From a cost at z = 1. Its background goes with z itself, and the rest with the unit's speed."""
    model = case.model
    background = np.minimum(
        model.background_per_hour * failures_per_fault(model) * case.costs.failure, typical
    )
    return np.asarray((typical - background) * unit_speeds(case) + background * case.states.multiplier)


def _run_to_failure(case: GroupCase, baseline: Baseline) -> Floats:
    if case.yearly and baseline.is_predicted:
        return np.asarray(case.yearly.unserviced * case.costs.failure)
    # Over a span that is set in hours, and not in the unit's own cycles, failures go with z itself.
    if not case.model.is_stationary and baseline.ages.from_hours > 0:
        return np.asarray(baseline.outcome.cost_per_hour * case.states.multiplier)
    return _for_each_unit(case, baseline.outcome.cost_per_hour)
