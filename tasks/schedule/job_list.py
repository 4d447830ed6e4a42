"""The groups' jobs at their best moments, as one frame with ids."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime

import numpy as np
import pandas as pd

from ...models.history.runs import MAJOR, MEDIUM
from ...report.wording.condition import signs
from ...report.wording.plans import job_reasons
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
    stop_rates = np.broadcast_to(planned.prices.planned_stop_rates, len(group.units))[group.is_active]
    frame = group.rows(
        {
            "asset": units["asset"].array.take(jobs.unit),
            "action": np.select(is_kind, ["major", "medium"], "minor"),
            "failure_rate": jobs.failure_rate,
            "failure_probability": jobs.failure_probability,
            "duration_hours": durations,
            "cost": jobs.cost,
            "expected_failures": jobs.failures,
            "cost_basis": planned.plan_basis,
            "strategy": planned.unit_strategies[jobs.unit],
            "reason": pd.array(_reasons(planned), dtype="str"),
            "best": jobs.hours / pace,
            "slack": jobs.slack_hours / pace,
            "pace": pace,
            "lag": units["lag"].to_numpy()[jobs.unit],
            "stop_cost": durations * stop_rates[jobs.unit],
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
    return frame.assign(job_id=pd.array(ids, dtype="str"))


def _reasons(planned: Planned) -> list[str]:
    changes, units = defaultdict(list), np.flatnonzero(planned.group.is_active)
    for change in planned.rates.monitor.changes if planned.rates.monitor else ():
        changes[change.unit].append(vars(change))
    return job_reasons(
        planned.case,
        planned.plan,
        planned.verdict,
        planned.proviso[0],
        lambda place: signs(changes[units[place]]),
    )
