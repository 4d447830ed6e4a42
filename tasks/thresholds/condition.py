"""Repairs by condition, in a group's plan, its rows and its jobs."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from ...models.calendar.freezing import BY_CONDITION
from ...models.condition.replay import search_threshold
from ...models.history.runs import FAILURE
from ...models.policy.by_condition import plan_by_condition
from ...report.wording import condition as words
from ...warehouse.results import Table
from ...warehouse.tables.plans import group_plans, policy_comparison, thresholds
from .rows import Planned


def with_condition(planned: Planned) -> Planned:
    monitor, case, settings = planned.rates.monitor, planned.case, planned.group.settings
    if monitor is None:
        return planned
    review_hours = settings.policy.review_hours or settings.hours_per_day
    costs, seed = case.costs, case.options.seed
    rule = search_threshold(monitor.model.held_out, review_hours, costs.failure, costs.major, seed)
    if rule is None:
        return planned
    plan, found = plan_by_condition(
        case, planned.plan, rule, monitor.watched, monitor.places, settings.hours_per_day
    )
    return replace(planned, plan=plan, by_condition=found, by_age=planned)


def condition_rows(planned: Planned, rows: dict[Table, pd.DataFrame]) -> dict[Table, pd.DataFrame]:
    """The plan's rows, with what the readings are worth, and the rule of the units that follow them."""
    if (found := planned.by_condition) is None or planned.by_age is None:
        return rows
    rule, is_followed = found.rule, planned.plan.follows_readings
    descriptions = words.rule_words(rule.threshold_rate, rule.review_hours), words.FORESIGHT_WORDS
    policies = zip(
        (BY_CONDITION, "perfect_foresight"), (found.outcome, found.foresight), descriptions, strict=True
    )
    added = [
        {
            "policy": policy,
            "is_chosen": is_followed and policy == BY_CONDITION,
            "cost_per_hour": outcome.cost_per_hour,
            "failures_per_year": outcome.failures_per_hour * planned.hours_per_year,
            "availability": 1 / (1 + outcome.downtime_per_hour),
            "cost_basis": planned.prices.basis,
            "description": description,
        }
        for policy, outcome, description in policies
    ]
    compared, units = rows[policy_comparison], rows[thresholds]
    if is_followed:
        compared["is_chosen"] = False
        rows[group_plans]["strategy"] = BY_CONDITION
        is_own = np.isin(np.arange(len(units)), found.units)
        units.loc[is_own, ["strategy", "medium_rate", "major_rate", "max_mediums"]] = (
            BY_CONDITION,
            rule.threshold_rate,
            rule.threshold_rate,
            0,
        )
        units.loc[is_own, "reliability_threshold"] = np.nan
        units.loc[~is_own, "reason"] = f"{words.BY_AGE} {planned.by_age.verdict.reason}"
    return rows | {policy_comparison: pd.concat([compared, planned.group.rows(added)], ignore_index=True)}


def condition_jobs(planned: Planned, rows: pd.DataFrame) -> pd.DataFrame:
    """The group's jobs, with the strategy and the reasons of those that the readings decide."""
    found, monitor, jobs = planned.by_condition, planned.rates.monitor, planned.plan.jobs
    if not (planned.plan.follows_readings and found and monitor):
        return rows
    changes, unit_of_place = defaultdict(list), np.flatnonzero(planned.group.is_active)
    for change in monitor.changes:
        changes[change.unit].append(vars(change))
    is_own, is_repair = np.isin(jobs.unit, found.units), jobs.action != FAILURE
    by_age = rows["reason"].mask(~is_own, rows["reason"] + f" {words.BY_AGE}")
    reasons = by_age.mask(is_own & is_repair, words.LATER_REPAIR_REASON).tolist()
    for job in np.flatnonzero(is_own & (rows["ordinal"] == 1)).tolist():
        its_signs = words.signs(changes[unit_of_place[jobs.unit[job]]])
        reasons[job] = words.first_repair_reason(jobs.hours[job] == 0, jobs.failure_rate[job], its_signs)
    return rows.assign(
        strategy=rows["strategy"].mask(is_own, BY_CONDITION), reason=pd.array(reasons, dtype="str")
    )
