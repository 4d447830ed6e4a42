"""Each routine task's price, verdict and worth."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from ...models.history.age_unit import AgeUnit
from ...models.review.task_evidence import Evidence, weigh_tasks
from ...models.review.task_verdict import judge_task
from ...report.wording import routines as words
from ..shared.group import GroupKey
from ..shared.price_book import PriceBook, least_certain, mean_failure
from ..shared.pricing import price_task
from ..shared.step import FanOut
from .ledger import Ledger
from .scopes import Scope, Task, find_scopes
from .worth import Advice, Stake


@dataclass(frozen=True)
class _Costs:
    """A job's and a failure's. `unit` is money, downtime_hours, or None where their ratio is assumed."""

    job: float
    failure: float
    basis: str
    unit: str | None


def review_tasks(
    ledger: Ledger,
    kept: Collection[str],
    prices: Mapping[GroupKey, PriceBook],
    stakes: Sequence[Stake],
    replaced: set[GroupKey],
    fan_out: FanOut,
) -> tuple[pd.DataFrame, list[Advice]]:
    """In the groups that are `replaced`, the plan takes the place of overhauls and unnamed repairs."""
    rows, advice = [], []
    failures = ledger.record.by_group(ledger.record.failures)
    scopes = list(find_scopes(ledger, kept))
    for scope, weighed in zip(scopes, fan_out(_weigh, scopes), strict=True):
        groups = [ledger.groups[place] for place in scope.groups]
        failure = mean_failure([stakes[place] for place in scope.groups], failures[scope.groups].tolist())
        book = prices[groups[0].key]
        has_plan = any(group.key in replaced for group in groups)
        for task, evidence in zip(scope.tasks, weighed, strict=True):
            hours = float(ledger.hours_per_year[scope.units] @ evidence.is_current)
            job = price_task(
                book, failure, task.kind, task.name != task.kind, task.costs, task.downtime_hours
            )
            unit = job.unit if job.unit == failure.unit != "failures" else None
            costs = _Costs(job.cost, failure.cost, least_certain([job, failure]), unit)
            row, found = _review(scope, task, evidence, costs, hours, groups[0].age_unit)
            rows.append(row)
            if found and not (has_plan and (task.name == "medium" or task.kind == "major")):
                advice.append(found)
    return pd.DataFrame(rows), advice


def _weigh(scope: Scope) -> list[Evidence]:
    return weigh_tasks(scope.watch, [each.jobs for each in scope.tasks])


def _review(
    scope: Scope, task: Task, evidence: Evidence, costs: _Costs, hours_per_year: float, age_unit: AgeUnit
) -> tuple[dict[str, object], Advice | None]:
    judgement = judge_task(evidence, costs.job, costs.failure, is_still_done=hours_per_year > 0)
    jobs, failures = judgement.jobs_change * hours_per_year, judgement.failures_change * hours_per_year
    saving = 0.0 - jobs * costs.job - failures * costs.failure
    case = words.TaskCase(
        evidence,
        judgement,
        scope.watch.day_hours,
        scope.watch.clock_from is None,
        hours_per_year,
        costs.job / costs.failure if costs.failure else 0.0,
        costs.unit,
        age_unit,
    )
    reason = words.task_reason(case)
    row: dict[str, object] = {
        "asset_class": scope.key[0],
        "component": scope.key[1],
        "task": task.name,
        "jobs": evidence.jobs,
        "interval_hours": evidence.interval_hours,
        "verdict": judgement.verdict,
        "probability_of_effect": judgement.chance_of_effect,
        "cost_basis": costs.basis,
        "reason": reason,
        "job_cost": costs.job,
        "failure_cost": costs.failure,
    }
    if judgement.verdict == "unknown" or evidence.interval_hours is None:
        return row, None
    row |= {
        "proposed_interval_hours": evidence.interval_hours * judgement.factor,
        "saving_per_year": saving,
        "jobs_change_per_year": jobs,
        "failures_change_per_year": failures,
    }
    if judgement.verdict == "keep":
        return row, None
    if costs.unit:
        worth = saving, costs.unit
    else:
        worth = (-failures, "failures") if judgement.verdict == "shorten" else (-jobs, "jobs")
    advice = words.task_advice(scope.key, task.name, case)
    return row, Advice(judgement.verdict, *scope.key, advice, reason, *worth, subject=task.name)
