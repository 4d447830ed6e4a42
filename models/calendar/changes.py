"""What differs from the previous run's schedule, and why."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from .dating import UNIT
from .freezing import BY_CONDITION

_KEPT = [
    "job_id",
    "asset",
    "component",
    "asset_class",
    "action",
    "due_at",
    "due_date",
    "status",
    "best_at",
    "strategy",
]


def changes_between(
    before: pd.DataFrame,
    after: pd.DataFrame,
    units: pd.DataFrame,
    are_settings_new: bool,
    words: Mapping[str, str],
) -> pd.DataFrame:
    """`units` comes from `track_units`; `words` has the sentence for each cause."""
    old, new = (jobs.loc[jobs["action"] != "minor", _KEPT] for jobs in (before, after))
    if old.empty and new.empty:
        return pd.DataFrame()
    rows = old.merge(new, on=["job_id", *UNIT], how="outer", suffixes=("_before", ""), indicator="side")
    rows = rows.merge(units.drop(columns="asset_class"), on=UNIT, how="left")
    is_added, is_gone = rows["side"] == "right_only", rows["side"] == "left_only"
    is_done = is_gone & (rows["job_id"].str.rsplit("-", n=1).str[1].astype(int) <= rows["jobs_done"])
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
        "done": is_done,
        "overdue": change == "overdue",
        "unit_gone": rows["is_active"].isna(),
        "retired": rows["is_active"].eq(False),
        "unit_new": rows["is_new"].eq(True),
        "repair": rows["new_services"] > 0,
        "failure": rows["new_failures"] > 0,
        "readings": (rows["was_misread"].eq(True) & (rows["strategy_before"] == BY_CONDITION))
        | ((rows["strategy"] == BY_CONDITION) & ~has_same_best & (not are_settings_new)),
        "record": rows["has_changed"].eq(True),
        "settings": np.full(len(rows), are_settings_new),
        "calendar": has_same_best,
        "added": is_added,
        "removed": is_gone,
    }
    changes = rows[["job_id", *UNIT, "due_at"]].assign(
        asset_class=rows["asset_class"].fillna(rows["asset_class_before"]),
        change=change,
        action=rows["action"].fillna(rows["action_before"]),
        previous_action=rows["action_before"],
        previous_due_at=rows["due_at_before"],
        moved_days=pd.to_timedelta(rows["due_at"] - rows["due_at_before"]).dt.total_seconds() / 86400,
        reason=np.select(list(causes.values()), [words[cause] for cause in causes], words["time"]),
    )
    return changes[changes["change"] != ""]
