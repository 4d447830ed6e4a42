"""Each routine task's price, verdict and worth."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...models.review.task_evidence import Evidence, weigh_tasks
from ...models.review.task_verdict import judge_task
from ...report.wording import routines as words
from ..shared.group import Group, GroupKey
from ..shared.step import FanOut
from ..thresholds.pricing import ASSUMED_RATIOS, Prices, typical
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
    prices: Mapping[GroupKey, Prices],
    stakes: Sequence[Stake],
    replaced: set[GroupKey],
    fan_out: FanOut,
) -> tuple[pd.DataFrame, list[Advice]]:
    """In the groups that are `replaced`, the plan's work orders take the place of the unnamed repairs."""
    rows, advice = [], []
    failures = ledger.record.by_group(ledger.record.failures)
    scopes = list(find_scopes(ledger))
    for scope, weighed in zip(scopes, fan_out(_weigh, scopes), strict=True):
        groups = [ledger.groups[place] for place in scope.groups]
        stake = _mean_stake([stakes[place] for place in scope.groups], failures[scope.groups].tolist())
        has_plan = any(group.key in replaced for group in groups)
        for task, evidence in zip(scope.tasks, weighed, strict=True):
            hours = float(ledger.hours_per_year[scope.units] @ evidence.is_current)
            costs = _costs(task, groups[0], prices[groups[0].key], stake)
            row, found = _review(scope, task, evidence, costs, hours)
            rows.append(row)
            if found and not (has_plan and task.name in ("medium", "major")):
                advice.append(found)
    return pd.DataFrame(rows), advice


def _weigh(scope: Scope) -> list[Evidence]:
    return weigh_tasks(scope.watch, [each.jobs for each in scope.tasks])


def _review(
    scope: Scope, task: Task, evidence: Evidence, costs: _Costs, hours_per_year: float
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


def _mean_stake(stakes: list[Stake], failures: list[float]) -> Stake:
    """Of an asset's failures, whichever component they strike."""
    failing = [(stake, count) for stake, count in zip(stakes, failures, strict=True) if count] or [
        (stakes[0], 1)
    ]
    first, weights = failing[0][0], [count for _, count in failing]
    if len(failing) == 1:
        return first
    if any(stake.unit != first.unit for stake, _ in failing):
        return Stake(1.0, "failures", ASSUMED_RATIOS["failure"], "assumed", None)
    value, cost = np.average([(stake.value, stake.cost) for stake, _ in failing], axis=0, weights=weights)
    basis = "log" if any(stake.basis == "log" for stake, _ in failing) else first.basis
    return Stake(value, first.unit, cost, basis, None)


def _costs(task: Task, group: Group, prices: Prices, stake: Stake) -> _Costs:
    money, hours = (typical(each, with_zeros=False) for each in (task.costs, task.downtime_hours))
    rates, of_kind = group.settings.costs, prices.jobs.get(task.kind)
    downtime, labour = rates.downtime_per_hour or 0.0, rates.labour_per_hour or 0.0
    if stake.unit == "money":
        is_set = getattr(rates, task.kind) is not None
        # The settings price a kind of job, so a named task's own logged cost is nearer the truth.
        if of_kind and of_kind.cost > 0 and is_set and not (money and task.name != task.kind):
            return _Costs(of_kind.cost, stake.cost, stake.basis, "money")
        # A logged cost already holds the labour.
        if logged := money + hours * (downtime if money else downtime + labour):
            return _Costs(logged, stake.cost, "log", "money")
    elif stake.unit == "downtime_hours" and hours:
        return _Costs(hours, stake.value, "assumed", "downtime_hours")
    share = ASSUMED_RATIOS[task.kind] / ASSUMED_RATIOS["failure"]
    return _Costs(share * stake.cost, stake.cost, "assumed", None)
