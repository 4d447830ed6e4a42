"""Stability: which of the previous run's jobs keep their dates."""

from datetime import datetime, time

import numpy as np
import pandas as pd

from ..shared.step import Run
from .job_list import UNIT, to_clock
from .workdays import is_allowed


def start_of_today(run: Run) -> float:
    midnight = datetime.combine(run.now.astimezone(run.settings.zone).date(), time(), run.settings.zone)
    return (midnight.timestamp() - run.now.timestamp()) / 3600


def hold_dates(run: Run, jobs: pd.DataFrame, before: pd.DataFrame, units: pd.DataFrame) -> pd.DataFrame:
    """The new jobs, with `held` set to the date that a frozen or overdue one keeps.

    `units` has, for each unit in service, has_news, pace and needs_shutdown.
    """
    jobs = jobs.assign(held=np.nan)
    window = 24.0 * run.settings.calendar.frozen_days
    before = before.assign(held=to_clock(run, before["due_at"])).merge(units, on=UNIT)
    is_minor, is_past = before["action"] == "minor", before["held"] < start_of_today(run)
    is_frozen = ~before["has_news"] & (before["held"] <= window) & (window > 0)
    is_frozen &= np.where(is_minor, before["held"] >= 0, is_past | is_allowed(run, before))
    fresh = before["job_id"].map(jobs.set_index("job_id")["best"])
    # After a new event, work that was not done stays overdue only if the plan still wants it now.
    is_overdue = ~is_minor & is_past & (fresh <= 0)
    kept = before[is_frozen | is_overdue]
    if kept.empty:
        return jobs

    # A prediction that keeps its date stands for the earliest of the new ones.
    held_minors = kept[kept["action"] == "minor"].groupby(UNIT).size().rename("held_minors")
    counts = jobs[UNIT].join(held_minors, on=UNIT)["held_minors"].fillna(0)
    jobs = jobs[(jobs["action"] != "minor") | (jobs.groupby([*UNIT, "action"]).cumcount() >= counts)]

    promised = ["action", "duration_hours", "cost", "reason", "held"]
    jobs, kept = jobs.set_index("job_id"), kept.set_index("job_id")
    both = kept.index.intersection(jobs.index)
    is_same_work = (jobs.loc[both, "action"] == kept.loc[both, "action"]).to_numpy()
    jobs.loc[both[is_same_work], "held"] = kept.loc[both[is_same_work], "held"]
    jobs.loc[both[~is_same_work], promised] = kept.loc[both[~is_same_work], promised]
    # A frozen job that the new plan no longer lists is kept as it was, with no cost curve to move it by.
    alone = kept.drop(both).assign(
        best=lambda rows: rows["held"], slack=np.inf, stop_cost=0.0, shape=1.0, scale_hours=1.0
    )
    alone = alone.assign(
        past_location_hours=0.0,
        cost_per_risk=0.0,
        saving_per_hour=0.0,
        ordinal=(alone["action"] != "minor").astype(int),
    )
    jobs = pd.concat([jobs, alone[jobs.columns]]).reset_index().sort_values([*UNIT, "best"], kind="stable")
    is_service = jobs["action"] != "minor"
    return jobs.assign(
        ordinal=is_service.groupby([jobs[name] for name in UNIT]).cumsum() * is_service
    ).reset_index(drop=True)
