"""The plant's jobs at their best moments, as seen from now, with their ids."""

from datetime import datetime

import numpy as np
import pandas as pd

from ...models.calendar.dating import UNIT
from ...models.history.use import ExpectedUse
from ...models.week.names import plan_stem

_OF_UNITS = [*UNIT, "observed_hours", "pace", "use_pattern", "lag", "needs_shutdown", "jobs_done", "failures"]


def job_list(planned: pd.DataFrame, units: pd.DataFrame, now: datetime) -> pd.DataFrame:
    """From rows of `planned_jobs`, which may be of an earlier night, and the tracked units in service.

    `best` and `slack` are in clock hours. `best` counts from when the unit was last seen, `lag` hours ago.
    """
    jobs = planned.merge(units[_OF_UNITS], on=UNIT)
    jobs = jobs.sort_values(["asset_class", "component", "asset", "best_hours"], ignore_index=True)
    unit, is_service = jobs.groupby(UNIT).ngroup(), jobs["action"] != "minor"
    ordinal = is_service.groupby(unit).cumsum().where(is_service, 0)

    # A job comes nearer by the hours that its unit has run since the plan. That does not apply to a unit
    # whose first job is already due, nor to a predicted failure, which stays as far ahead while its unit
    # survives.
    elapsed = (jobs["observed_hours"] - jobs["age_hours"]).clip(lower=0)
    is_due = is_service & (jobs["best_hours"] <= 0)
    approach = elapsed.where(is_service & ~is_due.groupby(unit).transform("any"), 0)
    waited = elapsed.where(is_due, 0)
    use, seen = ExpectedUse.of(jobs), -jobs["lag"].to_numpy(float)
    best = use.wait_for((jobs["best_hours"] - approach).clip(lower=0).to_numpy(float), seen)
    jobs = jobs.assign(
        best=best,
        slack=use.wait_for((jobs["slack_hours"] - waited).to_numpy(float), seen + best),
        past_location_hours=jobs["past_location_hours"] + waited,
        ordinal=ordinal,
    )

    # A unit's jobs are numbered on from those that are done, so an id is stable until the log shows its
    # repair. A predicted failure is not tracked between runs, so its id carries the time of its prediction.
    predicted = (~is_service).groupby(unit).cumsum() + jobs["failures"]
    numbers = np.where(is_service, jobs["jobs_done"] + ordinal, predicted).tolist()
    keys, tag = (
        list(zip(jobs["asset"].tolist(), jobs["component"].tolist(), strict=True)),
        f"m{now:%y%m%d%H%M}-",
    )
    stems = {key: plan_stem(*key) for key in set(keys)}
    ids = [
        f"{stems[key]}-{'' if is_repair else tag}{number}"
        for key, is_repair, number in zip(keys, is_service.tolist(), numbers, strict=True)
    ]
    used = ["run_id", "age_hours", "best_hours", "slack_hours", "observed_hours", "jobs_done", "failures"]
    return jobs.drop(columns=used).assign(job_id=pd.array(ids, dtype="str"))
