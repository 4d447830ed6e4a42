"""The frozen window: which of the previous run's jobs keep their dates."""

import numpy as np
import pandas as pd

from ..units import DAY_HOURS
from .dating import UNIT
from .workdays import Calendar

BY_CONDITION = "condition"  # the strategy of a job that follows readings
FACTS_OF_UNITS = [
    "is_unsettled",
    "was_repaired",
    "was_misread",
    "pace",
    "use_pattern",
    "needs_shutdown",
    "lag",
]
FLAT_CURVE = {
    "shape": 1.0,
    "scale_hours": 1.0,
    "past_location_hours": 0.0,
    "cost_per_risk": 0.0,
    "saving_per_hour": 0.0,
}


def hold_dates(
    calendar: Calendar, jobs: pd.DataFrame, before: pd.DataFrame, units: pd.DataFrame
) -> pd.DataFrame:
    """The new jobs, with `held` set to the date that a frozen or overdue one keeps.

    `units` has `FACTS_OF_UNITS` for each unit in service.
    """
    # A unit that was last seen some time ago may have had a job due since.
    jobs = jobs.assign(held=jobs["best"].where(jobs["best"] < calendar.start_of_today))
    window = calendar.frozen_hours
    before = before.assign(held=calendar.to_clock(before["due_at"])).merge(units, on=UNIT)
    is_minor, is_past = before["action"] == "minor", before["held"] < calendar.start_of_today
    is_allowed = calendar.allows(before["due_date"], before["needs_shutdown"])
    is_watched = before["job_id"].isin(jobs.loc[jobs["strategy"] == BY_CONDITION, "job_id"])
    # Each reading advances a meter, which must not unfreeze a condition-based job.
    is_by_condition = is_watched | (before["strategy"] == BY_CONDITION)
    is_unsettled = before["is_unsettled"].mask(is_by_condition, before["was_repaired"])
    is_frozen = ~is_unsettled & (before["held"] <= window) & (window > 0)
    is_frozen &= np.where(is_minor, before["held"] >= 0, is_past | is_allowed)
    fresh = before["job_id"].map(jobs.set_index("job_id")["best"]).astype(float)
    # A job that rested on a reading since corrected goes, unless the remaining readings still call for it.
    is_frozen &= ~(before["was_misread"] & is_by_condition & ~(fresh <= window))
    is_hastened = (
        is_frozen & is_watched & (before["held"] > 0) & ((fresh <= 0) | (fresh < before["held"] - DAY_HOURS))
    )
    is_frozen &= ~is_hastened
    # A job that the readings bring forward is placed anew, no later than its frozen date.
    slack = (before["held"] - fresh)[is_hastened].set_axis(before.loc[is_hastened, "job_id"])
    jobs["slack"] = jobs["job_id"].map(slack).astype(float).fillna(jobs["slack"])
    # After a new event, work that was not done stays overdue only if the plan still wants it now.
    is_overdue = ~is_minor & is_past & (fresh <= 0)
    kept = before[is_frozen | is_overdue]
    if kept.empty:
        return jobs

    # A predicted failure that keeps its date replaces the earliest of the new ones.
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
    alone = kept.drop(both).assign(best=kept["held"].drop(both), slack=np.inf, stop_cost=0.0, **FLAT_CURVE)
    jobs = pd.concat([jobs, alone[jobs.columns.drop("ordinal")]]).reset_index()
    jobs = jobs.sort_values([*UNIT, "best"], kind="stable", ignore_index=True)
    is_service = jobs["action"] != "minor"
    return jobs.assign(
        ordinal=is_service.groupby([jobs[name] for name in UNIT]).cumsum().where(is_service, 0)
    )
