"""A group's plan as table rows."""

import json
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...models.policy.case import GroupCase
from ...models.policy.planning import GroupPlan
from ...models.repair.fitting import RepairFit
from ...report.wording.plans import describe, has_repairs, verdict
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
from ..shared.group import Group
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
    rates, prices = plan.rates, planned.prices.jobs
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
        cost_curves: pd.DataFrame() if plan.choice.lives else _cost_curve(planned),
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


def _cost_curve(planned: Planned) -> pd.DataFrame:
    curve = planned.plan.cost_curve
    is_chosen = np.arange(len(curve.cost_per_hour)) == curve.chosen
    columns = {"first_repair_hours": curve.first_repair_hours, "cost_per_hour": curve.cost_per_hour}
    return planned.group.rows(columns | {"is_chosen": is_chosen})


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
