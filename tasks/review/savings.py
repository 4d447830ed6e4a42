"""What the advised changes would prevent of each unit's failures. No other advice may claim that part."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...models.arrays import Floats
from ...models.history.kinds import KINDS, MAJOR, MEDIUM, MINOR
from ...models.review.record import RECENT_HOURS, ratio
from ..shared.group import GroupKey
from .ledger import GROUP, Ledger


def left_by_plans(ledger: Ledger, prevented: Mapping[GroupKey, float]) -> Floats:
    """For each group, the share of its failures that its plan leaves."""
    return np.array([1 - prevented.get(group.key, 0.0) for group in ledger.groups])


def left_by_savings(ledger: Ledger, after_plans: Floats, shortened: pd.DataFrame) -> Floats:
    """The same for each failure, after the `shortened` rows of `task_reviews` too."""
    record = ledger.record
    left = after_plans[record.group]
    if shortened.empty:
        return np.asarray(left[record.unit])
    hours = np.minimum(record.span, RECENT_HOURS) * record.pace
    yearly = ratio(record.by_unit(record.is_recent), hours) * ledger.hours_per_year
    pairs = _units_of_tasks(ledger, shortened.assign(place=np.arange(len(shortened))))
    task, unit = pairs["place"].to_numpy(np.int64), pairs["unit"].to_numpy(np.int64)
    failures = np.bincount(task, yearly[unit], len(shortened)).astype(np.float64)
    shares = ratio(-shortened["failures_change_per_year"].to_numpy(np.float64), failures)
    return np.asarray(np.maximum(left - np.bincount(unit, shares[task], record.units), 0.0)[record.unit])


def _units_of_tasks(ledger: Ledger, tasks: pd.DataFrame) -> pd.DataFrame:
    """Pairs of a task's `place` and a `unit` whose failures it acts on."""
    events = ledger.events
    is_wanted = events["kind"].isin([MINOR, MEDIUM, MAJOR]) & events["asset_class"].isin(tasks["asset_class"])
    work = events.loc[is_wanted, ["asset", *GROUP, "task", "kind"]].drop_duplicates().astype(object)
    work["task"] = work["task"].fillna(work["kind"].map(dict(enumerate(KINDS))))
    done = work.merge(tasks[[*GROUP, "task", "place"]].astype(object), on=[*GROUP, "task"])
    units = ledger.units[["lot", "component"]].astype(object).assign(unit=np.arange(len(ledger.units)))
    pairs = done.merge(units, left_on="asset", right_on="lot", suffixes=("", "_of_unit"))
    is_concerned = (pairs["component"] == "") | (pairs["component"] == pairs["component_of_unit"])
    return pairs.loc[is_concerned, ["place", "unit"]].drop_duplicates()
