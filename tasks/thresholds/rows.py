"""A group's plan as table rows."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...models.policy.case import GroupCase
from ...models.policy.planning import GroupPlan
from ...models.policy.projection import MOST_ROWS
from ...models.policy.rule import cycle_ages
from ...models.repair.fitting import RepairFit
from ...models.repair.rate import wear_of
from ...models.repair.replay import replay
from ...report.wording.plans import describe, has_repairs, hours, verdict
from ...settings.notices import Notice
from ...warehouse.results import Table
from ...warehouse.tables.plans import (
    cost_curves,
    failure_rates,
    group_plans,
    horizon_options,
    job_costs,
    policy_comparison,
    thresholds,
)
from ...warehouse.tables.runs import stored_rules
from ..shared.fleet import Group
from ..shared.step import RELEASE
from .pricing import ASSUMED_RATIOS, Prices

PLAN_TABLES = (
    thresholds,
    failure_rates,
    group_plans,
    policy_comparison,
    cost_curves,
    horizon_options,
    job_costs,
    stored_rules,
)
DAYS_PER_YEAR = 365.25


@dataclass(frozen=True)
class Planned:
    group: Group
    repair: RepairFit
    prices: Prices
    case: GroupCase
    plan: GroupPlan

    @cached_property
    def verdict(self) -> str:
        return verdict(self.case, self.plan, self.repair)

    @property
    def hours_per_year(self) -> float:
        return self.group.settings.hours_per_day * DAYS_PER_YEAR


def search_key(case: GroupCase) -> str:
    return f"{RELEASE} {case.search_inputs}"


def plan_rows(planned: Planned) -> dict[Table, pd.DataFrame]:
    group, plan, assets = planned.group, planned.plan, planned.group.active_assets
    rates, curve, prices = plan.rates, plan.cost_curve, planned.prices.jobs
    return {
        thresholds: _thresholds(planned),
        failure_rates: group.rows(
            {
                "asset": assets.array.take(rates.unit),
                "hours_from_now": rates.hours,
                "planned_rate": rates.planned,
                "unplanned_rate": rates.unplanned,
            }
        ),
        group_plans: _totals(planned),
        stored_rules: group.rows(
            [{"inputs": search_key(planned.case), "rules": json.dumps(plan.searched_rules)}]
        ),
        policy_comparison: _comparisons(planned),
        cost_curves: group.rows(
            {
                "first_repair_hours": curve.first_repair_hours,
                "cost_per_hour": curve.cost_per_hour,
                "is_chosen": np.arange(len(curve.cost_per_hour)) == curve.chosen,
            }
        ).iloc[: 0 if plan.choice.lives else None],
        horizon_options: group.rows(
            [
                {"asset": asset, "repairs": repairs, "total_cost": cost, "is_chosen": repairs == life.repairs}
                for asset, life in zip(assets, plan.choice.lives, strict=False)
                for repairs, cost in enumerate(life.total_costs)
            ]
        ),
        job_costs: group.rows(
            [
                {"action": job, "cost": price.cost, "duration_hours": price.hours, "cost_basis": price.basis}
                if (price := prices.get(job))
                else {"action": job}
                for job in ASSUMED_RATIOS
            ]
        ),
    }


def plan_notices(planned: Planned) -> Iterator[Notice]:
    group, case, plan = planned.group, planned.case, planned.plan
    if not has_repairs(plan):
        yield group.notice("info", "repairs_do_not_pay", planned.verdict)
    elif plan.compared_hours and case.is_wearing:
        message = (
            "Left alone, its failure rate would rise without end, so running to failure is costed over its "
            f"first {hours(plan.compared_hours)}: three of the plan's cycles."
        )
        yield group.notice("assumption", "run_to_failure_span", message)
    rule = plan.choice.plans[0].rule
    if planned.repair.basis == "log" and rule.medium_rate < math.inf:
        histories = planned.repair.observed_part(group.histories)
        oldest = float((replay(case.model, histories).age_hours + histories.hours).max())
        due = float(cycle_ages(wear_of(case.model), rule)[0]) * case.model.scale_hours
        if due > 1.5 * oldest:
            message = (
                f"The first repair falls at an age of {hours(due)}, and the log has seen none above "
                f"{hours(oldest)}. The plan and its saving are extrapolated."
            )
            yield group.notice("warning", "extrapolated", message)
    if case.options.has_fixed_rates and case.model.shape <= 1:
        yield group.notice(
            "warning",
            "thresholds_unused",
            "The fixed thresholds are not applied: no repair lowers a rate that does not rise.",
        )
    owners = {"medium_rate": "dynamic", "major_rate": "dynamic", "min_machine_reliability": "common_interval"}
    for key, owner in owners.items():
        if getattr(case.options, key) and case.options.strategy != owner:
            yield group.notice(
                "warning", "unused_settings", f"policy.{key} is not used: it belongs to the {owner} strategy."
            )
    if plan.jobs.is_cut_short:
        message = (
            f"Some units' schedules stop at {MOST_ROWS:,} rows, short of the horizon. Lower horizon_hours, "
            "or check the costs and the unit of time."
        )
        yield group.notice("warning", "schedule_cut_short", message)
    if not all(life.is_floor_kept for life in plan.choice.lives):
        yield group.notice(
            "warning",
            "floor_not_kept",
            "Medium repairs alone cannot keep min_reliability to the end of every unit's life.",
        )


def _thresholds(planned: Planned) -> pd.DataFrame:
    case, choice, options = planned.case, planned.plan.choice, planned.case.options
    rules = np.array([each.rule for each in choice.plans], dtype=np.float64)
    medium_rate, major_rate, mediums, max_risk, interval = np.where(np.isfinite(rules), rules, np.nan).T
    scales = case.unit_scales
    columns: dict[str, object] = {
        "asset": planned.group.active_assets,
        "strategy": options.strategy,
        "medium_rate": medium_rate / scales,
        "major_rate": major_rate / scales,
        "max_mediums": [life.repairs for life in choice.lives] or mediums.astype(np.int64),
        "reliability_threshold": np.exp(-max_risk),
        "interval_hours": interval * scales,
        "cost_per_hour": choice.cost_per_hour,
        "run_to_failure_cost_per_hour": choice.run_to_failure_cost_per_hour,
        "cost_basis": planned.prices.basis,
        "reason": planned.verdict,
    }
    if options.has_fixed_rates:
        columns |= {
            "medium_rate": options.medium_rate or options.major_rate,
            "major_rate": options.major_rate or np.nan,
        }
    if choice.limit_hours is not None:
        columns["limit_hours"] = np.where(np.isfinite(choice.limit_hours), choice.limit_hours, np.nan)
        columns["is_binding"] = np.isfinite(choice.limit_hours) & (
            interval * scales >= choice.limit_hours * (1 - 1e-6)
        )
    return planned.group.rows(columns)


def _totals(planned: Planned) -> pd.DataFrame:
    choice, strategy = planned.plan.choice, planned.case.options.strategy
    cost, unserviced = (
        float(each.sum()) * planned.hours_per_year
        for each in (choice.cost_per_hour, choice.run_to_failure_cost_per_hour)
    )
    # The interval is that of a typical unit, stretched to the size of the group.
    typical = {each.policy: each.outcome.cost_per_hour for each in planned.plan.comparisons}
    size = unserviced / typical["run_to_failure"] if typical["run_to_failure"] else 0.0
    low, high = (
        (end - typical["run_to_failure"] + typical[strategy]) * size for end in planned.plan.saving_range
    )
    is_certain = len(planned.case.draws) == 1 or not has_repairs(planned.plan)
    return planned.group.rows(
        [
            {
                "strategy": strategy,
                "units": len(choice.plans),
                "hours_per_day": planned.group.settings.hours_per_day,
                "has_preventive_repairs": has_repairs(planned.plan),
                "cost_per_year": cost,
                "run_to_failure_cost_per_year": unserviced,
                "present_practice_cost_per_year": typical["present_practice"] * size,
                "saving_per_year": unserviced - cost,
                "saving_low_per_year": unserviced - cost + (0 if is_certain else min(low, 0)),
                "saving_high_per_year": unserviced - cost + (0 if is_certain else max(high, 0)),
                "cost_basis": planned.prices.basis,
                "reason": planned.verdict,
            }
        ]
    )


def _comparisons(planned: Planned) -> pd.DataFrame:
    return planned.group.rows(
        [
            {
                "policy": each.policy,
                "is_chosen": each.policy == planned.case.options.strategy,
                "cost_per_hour": each.outcome.cost_per_hour,
                "failures_per_year": each.outcome.failures_per_hour * planned.hours_per_year,
                "availability": 1 / (1 + each.outcome.downtime_per_hour),
                "cost_basis": planned.prices.basis,
                "description": describe(planned.case, each),
            }
            for each in planned.plan.comparisons
        ]
    )
