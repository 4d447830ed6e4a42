"""A group's jobs as rows of `planned_jobs`."""

from collections import defaultdict

import numpy as np

from ...models.calendar.freezing import BY_CONDITION
from ...models.history.runs import MAJOR, MEDIUM
from ...models.policy.rule import AT_READINGS
from ...report.wording.condition import limit_words, signs
from ...report.wording.plans import job_reasons
from ...warehouse.blocks import Block
from ..condition.rows import limit_records
from .rows import Planned


def job_rows(planned: Planned) -> Block:
    group, jobs, costs = planned.group, planned.plan.jobs, planned.case.costs
    is_kind = [jobs.action == MAJOR, jobs.action == MEDIUM]
    durations = np.select(is_kind, [costs.major_hours, costs.medium_hours], costs.minor_hours)
    stop_rates = np.broadcast_to(planned.prices.planned_stop_rates, len(group.is_active))[group.is_active]
    return group.block(
        {
            "asset": group.active_assets[jobs.unit],
            "action": np.select(is_kind, ["major", "medium"], "minor"),
            "failure_rate": jobs.failure_rate,
            "failure_probability": jobs.failure_probability,
            "duration_hours": durations,
            "cost": jobs.cost,
            "expected_failures": jobs.failures,
            "cost_basis": planned.plan_basis,
            "strategy": np.where(jobs.cause == AT_READINGS, BY_CONDITION, planned.unit_strategies[jobs.unit]),
            "reason": _reasons(planned),
            "age_hours": group.active_ages[jobs.unit],
            "best_hours": jobs.hours,
            "slack_hours": jobs.slack_hours,
            "stop_cost": durations * stop_rates[jobs.unit],
            **vars(jobs.shift),
        }
    )


def _reasons(planned: Planned) -> list[str]:
    monitor, changes, limits = planned.rates.monitor, defaultdict(list), defaultdict(list)
    for change in monitor.changes if monitor else ():
        changes[change.unit].append(vars(change))
    for unit, record in limit_records(monitor.limits) if monitor and monitor.limits else ():
        limits[unit].append(record)
    units, day_hours = np.flatnonzero(planned.group.is_active), planned.group.settings.hours_per_day

    def signs_of(place: int, is_by_limit: bool) -> str:
        return (
            limit_words(limits[units[place]][0], day_hours) if is_by_limit else signs(changes[units[place]])
        )

    return job_reasons(planned.case, planned.plan, planned.verdict, planned.proviso[0], signs_of)
