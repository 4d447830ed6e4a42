"""The groups' jobs at their best moments, as one frame with ids."""

import hashlib
from collections.abc import Sequence
from datetime import datetime

import numpy as np
import pandas as pd

from ...models.history.runs import MAJOR, MEDIUM
from ...report.wording.plans import job_reasons
from ..thresholds.condition import condition_jobs
from ..thresholds.rows import Planned


def job_list(planned: Sequence[Planned], units: pd.DataFrame, now: datetime) -> pd.DataFrame:
    """`best` and `slack` are in clock hours, and `pace` is the operating hours in one of those.

    `units` has the tracked units in service, in their groups' order.
    """
    places = units.groupby(["asset_class", "component"]).indices
    return pd.concat(
        [_group_jobs(each, units.iloc[places[each.group.key]], now) for each in planned], ignore_index=True
    )


def _group_jobs(planned: Planned, units: pd.DataFrame, now: datetime) -> pd.DataFrame:
    group, jobs, costs = planned.group, planned.plan.jobs, planned.case.costs
    pace = group.paces[jobs.unit]
    is_kind = [jobs.action == MAJOR, jobs.action == MEDIUM]
    durations = np.select(is_kind, [costs.major_hours, costs.medium_hours], costs.minor_hours)
    frame = group.rows(
        {
            "asset": units["asset"].array.take(jobs.unit),
            "action": np.select(is_kind, ["major", "medium"], "minor"),
            "failure_rate": jobs.failure_rate,
            "failure_probability": jobs.failure_probability,
            "duration_hours": durations,
            "cost": jobs.cost,
            "expected_failures": jobs.failures,
            "cost_basis": planned.cost_basis,
            "strategy": planned.case.options.strategy,
            "reason": pd.array(job_reasons(planned.case, planned.plan, planned.verdict), dtype="str"),
            "best": jobs.hours / pace,
            "slack": jobs.slack_hours / pace,
            "pace": pace,
            "lag": units["lag"].to_numpy()[jobs.unit],
            "stop_cost": durations * (group.settings.costs.downtime_per_hour or 0.0),
            "needs_shutdown": group.settings.policy.needs_shutdown,
            **vars(jobs.shift),
        }
    )
    # A unit's jobs are numbered on from those that are done, so an id holds until the log shows its repair.
    is_service = is_kind[0] | is_kind[1]
    frame["ordinal"] = pd.Series(is_service).groupby(jobs.unit).cumsum().where(is_service, 0)
    numbers = units["jobs_done"].to_numpy()[jobs.unit] + frame["ordinal"].to_numpy()
    # A predicted failure has no life beyond its date, so its id carries the day on which it was predicted.
    predicted = pd.Series(~is_service).groupby(jobs.unit).cumsum() + units["failures"].to_numpy()[jobs.unit]
    stems = [
        hashlib.sha256(f"{asset}\0{group.component}".encode()).hexdigest()[:12] for asset in units["asset"]
    ]
    tag = f"m{now:%y%m%d%H%M}"
    ids = [
        f"wp-{stems[unit]}-{number}" if is_repair else f"wp-{stems[unit]}-{tag}-{failure}"
        for unit, is_repair, number, failure in zip(
            jobs.unit.tolist(), is_service.tolist(), numbers.tolist(), predicted.tolist(), strict=True
        )
    ]
    return condition_jobs(planned, frame.assign(job_id=pd.array(ids, dtype="str")))
