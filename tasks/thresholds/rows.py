"""A group's plan as table rows."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...models.calendar.freezing import BY_CONDITION
from ...models.forecast.paths import Services
from ...models.policy.case import GroupCase
from ...models.policy.choosing import UnitCosts
from ...models.policy.comparison import Comparison
from ...models.policy.planning import GroupPlan
from ...models.units import YEAR_DAYS
from ...report.wording.break_even import break_even_words
from ...report.wording.condition import BOUND_BY_LIMITS
from ...report.wording.plans import (
    Verdict,
    by_age_reason,
    condition_verdict,
    describe_policy,
    own_prices_words,
    withheld_verdict,
)
from ...report.wording.verdicts import verdict
from ...warehouse.blocks import Block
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
from ..rates import GroupRates
from ..shared.group import Group
from ..shared.price_book import ASSUMED_RATIOS, PriceBook

PLAN_TABLES = (
    thresholds,
    failure_rates,
    group_plans,
    policy_comparison,
    cost_curves,
    horizon_options,
    job_costs,
)


@dataclass(frozen=True)
class Planned:
    group: Group
    rates: GroupRates
    prices: PriceBook
    case: GroupCase
    plan: GroupPlan
    currency: str

    @cached_property
    def verdict(self) -> Verdict:
        case, plan = self.case, self.plan
        if plan.is_withheld.any() and not plan.has_repairs:
            return withheld_verdict()
        by_limit, is_by_age = plan.by_limit, any(each.has_repairs_by_age for each in plan.choice.plans)
        if plan.by_condition and plan.follows_readings:
            found = condition_verdict(plan.by_condition, int(case.known_units.sum()))
        elif by_limit and not is_by_age:
            found = condition_verdict(by_limit, int(case.known_units.sum()))
        else:
            found = verdict(case, plan, self.rates.checked, self.group.histories.failures)
        if by_limit and not self.is_by_limits:
            found = replace(found, reason=f"{found.reason} {BOUND_BY_LIMITS}")
        sentences = (*self.proviso, found.reason, own_prices_words(case, plan))
        return replace(found, reason=" ".join(filter(None, sentences)))

    @property
    def is_by_limits(self) -> bool:
        """Whether limits alone ask for the repairs, which are then planned at any price."""
        plan = self.plan
        if plan.by_condition and plan.follows_readings:
            return plan.by_condition.keeps_limits
        return bool(plan.by_limit) and not any(each.has_repairs_by_age for each in plan.choice.plans)

    @cached_property
    def proviso(self) -> tuple[str, str]:
        """Sentences on the break-even price of an overhaul and on its assumed price; empty if it is known."""
        currency = self.currency if self.prices.failure.unit == "money" else None
        return (
            break_even_words(self.plan.break_even, self.plan.prices, currency)
            if self.case.costs.is_major_assumed and not self.is_by_limits
            else ("", "")
        )

    @property
    def strategy(self) -> str:
        return BY_CONDITION if self.plan.follows_readings else self.case.options.strategy

    @cached_property
    def unit_strategies(self) -> np.typing.NDArray[np.str_]:
        is_own = [each.by_condition is not None for each in self.plan.choice.plans]
        return np.where(is_own, BY_CONDITION, self.case.options.strategy)

    @property
    def coming_services(self) -> Services:
        """What `case.prediction` should assume for the year ahead: the plan, or else present practice."""
        return self.plan.services if self.plan.has_repairs else self.rates.checked.services

    @cached_property
    def plan_basis(self) -> str:
        """The basis of the prices that the plan uses."""
        return self.prices.basis if self.plan.has_repairs else self.prices.basis_of(())

    @cached_property
    def cost_basis(self) -> str:
        """The basis of the prices that the plan and present practice use."""
        used = {"medium": self.case.practice.mediums, "major": self.case.practice.majors}
        planned = self.prices.planned_jobs if self.plan.has_repairs else []
        return self.prices.basis_of([*planned, *(job for job in used if used[job])])

    def basis_of(self, comparison: Comparison) -> str:
        if comparison.policy in ("present_practice", BY_CONDITION, "perfect_foresight"):
            return self.cost_basis
        is_idle = comparison.rule.is_never and comparison.policy != "finite_horizon"
        return self.prices.basis_of(()) if is_idle else self.prices.basis

    @property
    def hours_per_year(self) -> float:
        return self.group.settings.hours_per_day * YEAR_DAYS


def plan_rows(planned: Planned) -> dict[Table, Block]:
    group, plan, assets = planned.group, planned.plan, planned.group.active_assets
    rates, prices = plan.rates, planned.prices.jobs | {"minor": planned.prices.minor_row}
    return {
        thresholds: _thresholds(planned),
        failure_rates: group.block(
            {
                "asset": assets[rates.unit],
                "hours_from_now": rates.hours,
                "planned_rate": rates.planned,
                "unplanned_rate": rates.unplanned,
            }
        ),
        group_plans: _totals(planned),
        policy_comparison: _comparisons(planned),
        cost_curves: _cost_curve(planned),
        horizon_options: group.block(
            [
                {"asset": asset, "repairs": repairs, "total_cost": cost, "is_chosen": repairs == life.repairs}
                for asset, life in zip(assets, plan.choice.lives, strict=False)
                for repairs, cost in enumerate(life.total_costs)
            ]
        ),
        job_costs: group.block(
            [
                {"action": job, "cost": price.cost, "duration_hours": price.hours, "cost_basis": price.basis}
                if (price := prices.get(job))
                else {"action": job}
                for job in ASSUMED_RATIOS
            ]
        ),
    }


def _cost_curve(planned: Planned) -> Block:
    if (curve := planned.plan.cost_curve) is None:
        return Block.of([])
    is_chosen = np.arange(len(curve.cost_per_hour)) == curve.chosen
    columns = {"first_repair_hours": curve.first_repair_hours, "cost_per_hour": curve.cost_per_hour}
    return planned.group.block(columns | {"is_chosen": is_chosen})


def _thresholds(planned: Planned) -> Block:
    case, choice, options = planned.case, planned.plan.choice, planned.case.options
    rules = np.array([each.rule for each in choice.plans], dtype=np.float64)
    medium_rate, major_rate, mediums, max_cumulative_hazard, interval = np.where(
        np.isfinite(rules), rules, np.nan
    ).T
    scales, background = (
        case.unit_scales,
        case.states.multiplier * case.model.background_per_hour + case.other_modes,
    )
    by_readings = np.array(
        [each.by_condition.rule.threshold_rate if each.by_condition else np.nan for each in choice.plans]
    )
    reasons = np.full(len(scales), planned.verdict.reason, dtype=object)
    if planned.plan.follows_readings:
        reasons[np.isnan(by_readings)] = by_age_reason(case, planned.plan)
    columns: dict[str, object] = {
        "asset": planned.group.active_assets,
        "strategy": planned.unit_strategies,
        "medium_rate": np.where(np.isnan(by_readings), medium_rate / scales + background, by_readings),
        "major_rate": np.where(np.isnan(by_readings), major_rate / scales + background, by_readings),
        "max_mediums": [life.repairs for life in choice.lives] or mediums.astype(np.int64),
        "reliability_threshold": np.exp(-max_cumulative_hazard),
        "interval_hours": interval * scales,
        "cost_per_hour": choice.cost_per_hour,
        "run_to_failure_cost_per_hour": choice.run_to_failure_cost_per_hour,
        "cost_basis": planned.plan_basis,
        "reason": np.where(case.is_in_service, reasons, withheld_verdict().reason),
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
    return planned.group.block(columns)


def _totals(planned: Planned) -> Block:
    plan, checked = planned.plan, planned.rates.checked
    break_even = None if planned.is_by_limits else plan.break_even.cost
    row = {
        "strategy": planned.strategy,
        "units": len(plan.choice.plans),
        "hours_per_day": planned.group.settings.hours_per_day,
        "has_preventive_repairs": plan.has_repairs,
        "cost_basis": planned.cost_basis,
        "reason": planned.verdict.reason,
        "verdict": planned.verdict.code,
        "probability_of_wear": checked.posterior.probability_of_wear,
        "break_even_major_cost": break_even or np.nan,
        "break_even_cost_ratio": break_even / plan.prices.failure if break_even else np.nan,
        "is_major_cost_assumed": plan.prices.is_major_assumed,
    }
    return planned.group.block([row if checked.is_withheld else row | _yearly(planned)])


def _yearly(planned: Planned) -> dict[str, float]:
    total, checked = (
        UnitCosts(*np.sum(planned.plan.costs, axis=1) * planned.hours_per_year),
        planned.rates.checked,
    )
    unit_hours = len(planned.case.assets) * planned.hours_per_year
    figures = {
        "cost": total.planned,
        "run_to_failure_cost": total.run_to_failure,
        "present_practice_cost": total.practice,
        "saving": total.run_to_failure - total.planned,
        "saving_low": total.saving_low,
        "saving_high": total.saving_high,
        "saving_over_practice": total.practice - total.planned,
        "saving_over_practice_low": total.saving_over_practice_low,
        "saving_over_practice_high": total.saving_over_practice_high,
        "observed_failures": checked.observed_per_hour * unit_hours,
        "modelled_failures": checked.modelled_per_hour * unit_hours,
    }
    return {f"{name}_per_year": float(np.asarray(value)) for name, value in figures.items()}


def _comparisons(planned: Planned) -> Block:
    hours_per_year = np.nan if planned.rates.checked.is_withheld else planned.hours_per_year
    return planned.group.block(
        [
            {
                "policy": each.policy,
                "is_chosen": each.policy == planned.strategy,
                "cost_per_hour": each.outcome.cost_per_hour,
                "failures_per_year": each.outcome.failures_per_hour * hours_per_year,
                "availability": 1 / (1 + each.outcome.downtime_per_hour),
                "cost_basis": planned.basis_of(each),
                "description": describe_policy(planned.case, planned.plan, each),
            }
            for each in planned.plan.comparisons
        ]
    )
