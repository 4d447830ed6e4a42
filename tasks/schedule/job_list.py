"""The groups' jobs at their best moments, as one frame with ids."""

import hashlib
from collections.abc import Sequence
from dataclasses import fields

import numpy as np
import pandas as pd

from ...models.arrays import Floats
from ...models.history.runs import MAJOR, MEDIUM
from ...models.policy.jobs import ShiftCurves
from ...report.wording.plans import job_reasons
from ..shared.step import Run
from ..thresholds.rows import Planned

# Inside the scheduling steps a moment is a number: clock hours from the run's now.
CURVE_COLUMNS = [field.name for field in fields(ShiftCurves)]
UNIT = ["asset", "component"]


def job_list(run: Run, planned: Sequence[Planned]) -> pd.DataFrame:
    return pd.concat([_group_jobs(run, each) for each in planned], ignore_index=True)


def to_clock(run: Run, moments: pd.Series) -> pd.Series:
    return (moments - pd.Timestamp(run.now)) / pd.Timedelta(hours=1)


def to_moments(run: Run, clock: pd.Series) -> pd.Series:
    seconds = np.ceil(run.now.timestamp() + clock.to_numpy(np.float64) * 3600 - 1e-3).astype("datetime64[s]")
    return pd.Series(pd.DatetimeIndex(seconds, tz="UTC").as_unit("us"), index=clock.index)


def shift_costs(jobs: pd.DataFrame, clock: Floats) -> Floats:
    """What it adds to do each job at each of its row of moments, instead of at its best one."""
    best = jobs["best"].to_numpy()
    curves = ShiftCurves(*(jobs[name].to_numpy() for name in CURVE_COLUMNS))
    return curves.cost((clock - best[:, None]) * jobs["pace"].to_numpy()[:, None])


def _group_jobs(run: Run, planned: Planned) -> pd.DataFrame:
    group, jobs, costs = planned.group, planned.plan.jobs, planned.case.costs
    units = group.units[group.is_active]
    pace = group.settings.hours_per_day / 24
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
            "cost_basis": planned.prices.basis,
            "strategy": planned.case.options.strategy,
            "reason": pd.array(job_reasons(planned.case, planned.plan, planned.repair), dtype="str"),
            "best": jobs.hours / pace,
            "slack": jobs.slack_hours / pace,
            "pace": pace,
            "stop_cost": durations * (group.settings.costs.downtime_per_hour or 0.0),
            "needs_shutdown": group.settings.policy.needs_shutdown,
            **vars(jobs.shift),
        }
    )
    # A job is its unit's n-th medium or major repair, so the id holds until that repair shows in the log.
    is_service = is_kind[0] | is_kind[1]
    frame["ordinal"] = pd.Series(is_service).groupby(jobs.unit).cumsum() * is_service
    numbers = units["services"].to_numpy()[jobs.unit] + frame["ordinal"].to_numpy()
    # A predicted failure has no life beyond its date, so its id carries the day on which it was predicted.
    predicted = pd.Series(~is_service).groupby(jobs.unit).cumsum() + units["failures"].to_numpy()[jobs.unit]
    stems = [
        hashlib.sha256(f"{asset}\0{group.component}".encode()).hexdigest()[:12] for asset in units["asset"]
    ]
    tag = f"m{run.now:%y%m%d%H%M}"
    ids = [
        f"wp-{stems[unit]}-{number}" if is_repair else f"wp-{stems[unit]}-{tag}-{failure}"
        for unit, is_repair, number, failure in zip(
            jobs.unit.tolist(), is_service.tolist(), numbers.tolist(), predicted.tolist(), strict=True
        )
    ]
    return frame.assign(job_id=pd.array(ids, dtype="str"))
