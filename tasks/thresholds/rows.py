"""A group's plan as table rows."""

import json
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...models.forecast.paths import Services
from ...models.policy.by_condition import ByCondition
from ...models.policy.case import GroupCase
from ...models.policy.comparison import Comparison
from ...models.policy.doubt import Saving
from ...models.policy.planning import GroupPlan
from ...report.wording.plans import Verdict, describe
from ...report.wording.verdicts import condition_verdict, verdict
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
from ..rates import GroupRates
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
    rates: GroupRates
    prices: Prices
    case: GroupCase
    plan: GroupPlan
    by_condition: ByCondition | None = None
    by_age: "Planned | None" = None  # what the plan would be without repairs by condition

    @cached_property
    def verdict(self) -> Verdict:
        if self.by_condition and self.plan.follows_readings:
            return condition_verdict(self.by_condition, len(self.case.assets))
        return verdict(self.case, self.plan, self.rates.checked, self.group.histories.failures)

    @property
    def coming_services(self) -> Services:
        """What `case.prediction` should assume for the year ahead: the plan, or else present practice."""
        return self.plan.services if self.plan.has_repairs else self.rates.checked.services

    @cached_property
    def cost_basis(self) -> str:
        """Of the prices that the plan and present practice use."""
        practice = self.case.practice
        used = {"medium": practice.mediums, "major": practice.majors}
        return (
            self.prices.basis
            if self.plan.has_repairs
            else self.prices.basis_of(job for job in used if used[job])
        )

    def basis_of(self, comparison: Comparison) -> str:
        if comparison.policy in ("present_practice", self.case.options.strategy):
            return self.cost_basis
        return self.prices.basis_of(()) if comparison.rule.is_never else self.prices.basis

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
        cost_curves: _cost_curve(planned),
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
    if (curve := planned.plan.cost_curve) is None:
        return pd.DataFrame()
    is_chosen = np.arange(len(curve.cost_per_hour)) == curve.chosen
    columns = {"first_repair_hours": curve.first_repair_hours, "cost_per_hour": curve.cost_per_hour}
    return planned.group.rows(columns | {"is_chosen": is_chosen})


def _thresholds(planned: Planned) -> pd.DataFrame:
    case, choice, options = planned.case, planned.plan.choice, planned.case.options
    rules = np.array([each.rule for each in choice.plans], dtype=np.float64)
    medium_rate, major_rate, mediums, max_risk, interval = np.where(np.isfinite(rules), rules, np.nan).T
    scales, background = (
        case.unit_scales,
        case.states.multiplier * case.model.background_per_hour + case.prediction.other_modes,
    )
    columns: dict[str, object] = {
        "asset": planned.group.active_assets,
        "strategy": options.strategy,
        "medium_rate": medium_rate / scales + background,
        "major_rate": major_rate / scales + background,
        "max_mediums": [life.repairs for life in choice.lives] or mediums.astype(np.int64),
        "reliability_threshold": np.exp(-max_risk),
        "interval_hours": interval * scales,
        "cost_per_hour": choice.cost_per_hour,
        "run_to_failure_cost_per_hour": choice.run_to_failure_cost_per_hour,
        "cost_basis": planned.cost_basis,
        "reason": planned.verdict.reason,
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
    plan, checked = planned.plan, planned.rates.checked
    row = {
        "strategy": planned.case.options.strategy,
        "units": len(plan.choice.plans),
        "hours_per_day": planned.group.settings.hours_per_day,
        "has_preventive_repairs": plan.has_repairs,
        "cost_basis": planned.cost_basis,
        "reason": planned.verdict.reason,
        "verdict": planned.verdict.code,
        "probability_of_wear": checked.posterior.probability_of_wear,
    }
    return planned.group.rows([row if checked.is_too_short else row | _yearly(planned)])


def _yearly(planned: Planned) -> dict[str, float]:
    plan, checked, choice = planned.plan, planned.rates.checked, planned.plan.choice
    cost, unserviced = (
        float(each.sum()) * planned.hours_per_year
        for each in (choice.cost_per_hour, choice.run_to_failure_cost_per_hour)
    )
    # The comparisons are for a typical unit, and are stretched to the size of the group.
    typical = {each.policy: each.outcome.cost_per_hour for each in plan.comparisons}
    unit_hours = len(choice.plans) * planned.hours_per_year
    size = unserviced / typical["run_to_failure"] if typical["run_to_failure"] else unit_hours
    practice = typical["present_practice"] * size
    return {
        "cost_per_year": cost,
        "run_to_failure_cost_per_year": unserviced,
        "present_practice_cost_per_year": practice,
        **_saving("saving", unserviced - cost, plan.saving.times(size)),
        **_saving("saving_over_practice", practice - cost, plan.saving_over_practice.times(size)),
        "observed_failures_per_year": checked.observed_per_hour * unit_hours,
        "modelled_failures_per_year": checked.modelled_per_hour * unit_hours,
    }


def _saving(name: str, value: float, doubt: Saving) -> dict[str, float]:
    return {
        f"{name}_per_year": value,
        f"{name}_low_per_year": value + doubt.low - doubt.likely,
        f"{name}_high_per_year": value + doubt.high - doubt.likely,
    }


def _comparisons(planned: Planned) -> pd.DataFrame:
    hours_per_year = np.nan if planned.rates.checked.is_too_short else planned.hours_per_year
    return planned.group.rows(
        [
            {
                "policy": each.policy,
                "is_chosen": each.policy == planned.case.options.strategy,
                "cost_per_hour": each.outcome.cost_per_hour,
                "failures_per_year": each.outcome.failures_per_hour * hours_per_year,
                "availability": 1 / (1 + each.outcome.downtime_per_hour),
                "cost_basis": planned.basis_of(each),
                "description": describe(planned.case, each),
            }
            for each in planned.plan.comparisons
        ]
    )
