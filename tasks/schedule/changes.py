"""What differs from the previous run's schedule, and why."""

import numpy as np
import pandas as pd

from .job_list import UNIT

_KEPT = ["job_id", "asset", "component", "asset_class", "action", "due_at", "due_date", "status", "best_at"]


def schedule_changes(
    before: pd.DataFrame, after: pd.DataFrame, news: pd.DataFrame, are_settings_new: bool
) -> pd.DataFrame:
    """`news` has, for each unit, is_active, has_news, new_failures, new_services, services and is_new."""
    old, new = (jobs.loc[jobs["action"] != "minor", _KEPT] for jobs in (before, after))
    if old.empty and new.empty:
        return pd.DataFrame()
    rows = old.merge(new, on=["job_id", *UNIT], how="outer", suffixes=("_before", ""), indicator="side")
    rows = rows.merge(news, on=UNIT, how="left")
    is_added, is_gone = rows["side"] == "right_only", rows["side"] == "left_only"
    is_done = is_gone & (rows["job_id"].str.rsplit("-", n=1).str[1].astype(int) <= rows["services"])
    change = np.select(
        [
            is_done,
            is_gone,
            is_added,
            rows["action"] != rows["action_before"],
            rows["due_date"] != rows["due_date_before"],
            (rows["status"] == "overdue") & (rows["status_before"] != "overdue"),
        ],
        ["done", "removed", "added", "changed", "moved", "overdue"],
        "",
    )
    has_same_best = (rows["best_at"] - rows["best_at_before"]).abs() < pd.Timedelta(hours=1)
    causes = {
        "The log now shows this repair as done.": is_done,
        "Its date has passed, and the log does not show it as done.": change == "overdue",
        "The unit is no longer in the log.": rows["is_active"].isna(),
        "The unit was retired.": rows["is_active"].eq(False),
        "The unit is new in the log.": rows["is_new"].eq(True),
        "A repair was logged, and the unit's wear counts from it.": rows["new_services"] > 0,
        "The unit had a new failure.": rows["new_failures"] > 0,
        "The unit's log has a new or corrected record.": rows["has_news"].eq(True),
        "The settings changed.": np.full(len(rows), are_settings_new),
        "The calendar has a better or a free day for it.": has_same_best,
        "It came within the horizon, or the refitted model calls for it.": is_added,
        "The refitted model no longer calls for it within the horizon.": is_gone,
    }
    rest = "Time passed, or the model was refitted to the group's newer data."
    changes = rows[["job_id", *UNIT, "due_at"]].assign(
        asset_class=rows["asset_class"].fillna(rows["asset_class_before"]),
        change=change,
        action=rows["action"].fillna(rows["action_before"]),
        previous_action=rows["action_before"],
        previous_due_at=rows["due_at_before"],
        moved_days=pd.to_timedelta(rows["due_at"] - rows["due_at_before"]).dt.total_seconds() / 86400,
        reason=np.select(list(causes.values()), list(causes), rest),
    )
    return changes[changes["change"] != ""]
