"""The stored records that the parts of this step share."""

from collections.abc import Mapping, Sequence
from datetime import date
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from ...models.week.names import key_of
from ...models.week.records import Answer
from ...report.wording import week as words
from ...settings.notices import Notice
from ...warehouse.database import Connection
from ...warehouse.decision_files import read_decisions
from ...warehouse.tables.plans import group_plans, job_costs
from ...warehouse.tables.week import decisions
from ...warehouse.week_inputs import WeekInputs
from ...warehouse.week_results import Record, append, records
from ..shared.group import GroupKey
from ..shared.step import Run

_UNKNOWN = dict.fromkeys(["trade", "labour_hours", "downtime_hours", "cost"])


def as_values(column: pd.Series) -> list[Any]:
    """With None for each missing value."""
    missing: Any = None
    if column.dtype == "str":  # one object for each distinct text, in place of one for each row
        codes, texts = pd.factorize(column)
        return list(np.append(texts.to_numpy(object), missing)[codes].tolist())
    return list(column.to_numpy(object, na_value=missing).tolist())


def as_records(frame: pd.DataFrame) -> list[Record]:
    columns = (as_values(frame[name]) for name in frame)
    names = list(map(str, frame))
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]


def as_columns(rows: Sequence[tuple[Any, ...]], names: Sequence[str]) -> dict[str, Sequence[Any]]:
    return dict(zip(names, zip(*rows, strict=True) if rows else [()] * len(names), strict=True))


@lru_cache(maxsize=4096)
def as_date(day: int | None) -> date | None:
    return None if day is None else date.fromordinal(day)


def as_day(moment: date | None) -> int | None:
    return None if moment is None else moment.toordinal()


class Night:
    def __init__(self, run: Run, connection: Connection) -> None:
        self.run, self.connection = run, connection
        self.today = run.now.astimezone(run.settings.zone).toordinal()
        self.inputs = WeekInputs(connection, run.now, run.settings.timezone, run.meter_hours)
        self.notices: list[Notice] = []
        self.settings_of = cache(run.settings.for_group)

    def hours_per_day(self, asset_class: str, component: str = "") -> float:
        planned = self.plans.get((asset_class, component), {}).get("hours_per_day")
        return float(planned or self.settings_of(asset_class, component).hours_per_day)

    @cached_property
    def plans(self) -> dict[GroupKey, Record]:
        rows = records(self.connection, group_plans, self.run.run_id)
        return {(row["asset_class"], row["component"]): row for row in rows}

    @cached_property
    def prices(self) -> dict[tuple[str, str, str], Record]:
        """By class, component and action."""
        rows = records(self.connection, job_costs, self.run.run_id)
        return {(row["asset_class"], row["component"], row["action"]): row for row in rows}

    @cached_property
    def assets(self) -> dict[str, Record]:
        return {row["asset"]: row for row in as_records(self.inputs.assets())}

    @cached_property
    def decisions(self) -> list[Record]:
        """All of them, oldest first, once the new files are stored."""
        stored = records(self.connection, decisions)
        new, damaged = read_decisions(self.run.workspace, {row["decision_id"] for row in stored})
        append(self.connection, decisions, new)
        self.notices += [words.damaged_decisions(damaged)] if damaged else []
        return sorted([*stored, *new], key=lambda row: (row["decided_at"], row["decision_id"]))

    @cached_property
    def answers(self) -> dict[str, Answer]:
        return {
            row["item_id"]: Answer(row["decision"], as_day(row["until"]), row["why"])
            for row in self.decisions
        }

    @cached_property
    def last_readings(self) -> pd.DataFrame:
        return self.inputs.last_readings(self.run.run_id).set_index("asset")

    @cached_property
    def work(self) -> pd.DataFrame:
        return self._by_day(self.inputs.work())

    def failures(self, classes: Sequence[str]) -> pd.DataFrame:
        return self._by_day(self.inputs.failures(classes))

    def _by_day(self, rows: pd.DataFrame) -> pd.DataFrame:
        """A meter log's row without a date is dated back from the last reading, at the class's pace."""
        days = rows["day"].astype(float)
        if days.isna().any():
            last = self.last_readings.reindex(rows["asset"]).set_axis(rows.index)
            paces = rows["asset_class"].map(self.hours_per_day)
            days = days.fillna(last["day"] - ((last["reading"] - rows["meter_hours"]) / paces).round())
        days = days.clip(self.today - 100 * 365, self.today)
        return rows.assign(day=days.astype(int)).sort_values("day", kind="stable", ignore_index=True)

    @cached_property
    def _usual(self) -> dict[tuple[str, str], Record]:
        return {
            (row["asset_class"], key_of(row["task"] or row["kind"])): {name: row[name] for name in _UNKNOWN}
            for row in as_records(self.inputs.usual())
        }

    def usual(self, asset_class: str, task: str) -> Mapping[str, Any]:
        """The trade, hours and cost that the log shows for a task, or for a kind of work."""
        return self._usual.get((asset_class, key_of(task)), _UNKNOWN)
