"""Step: from the groups' jobs to the dated schedule: freeze, place, compare, write."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from ...models.calendar.changes import changes_between, unit_changes
from ...models.calendar.dating import UNIT, date_jobs
from ...models.calendar.freezing import hold_dates
from ...models.calendar.workdays import Calendar
from ...report.wording.schedule import CHANGE_CAUSES, STATUS_REMARKS, schedule_notices
from ...settings.notices import counted
from ...settings.plant import WEEKDAYS
from ...warehouse import results
from ...warehouse.database import transaction
from ...warehouse.run_log import run_row
from ...warehouse.tables.plans import crew_days, maintenance_schedule, schedule_changes
from ...warehouse.tables.runs import unit_marks
from ..histories import Plant
from ..shared.lifecycle import write_notices
from ..shared.step import Run
from ..thresholds import Plans
from ..thresholds.rows import Planned
from .job_list import job_list, unit_facts


@dataclass(frozen=True)
class Schedule:
    """The rows of `maintenance_schedule`."""

    jobs: pd.DataFrame

    @property
    def remark(self) -> str:
        return counted(len(self.jobs), "row")


def schedule_jobs(run: Run, plant: Plant, plans: Plans) -> Schedule:
    calendar, previous = calendar_of(run), run.previous_plan
    groups = [group for group in plant.groups if run.covers(group.asset_class)]
    units = pd.concat([group.rows(dict(group.units)) for group in groups])
    with transaction(run.workspace) as connection:
        before, crew_before, units_before = (
            results.rows_of(connection, table, previous)
            for table in (maintenance_schedule, crew_days, unit_marks)
        )
        settings_used = {run_row(connection, each)["settings"] for each in (previous, run.run_id) if each}
    changed = unit_changes(units, units_before)
    is_covered = before["asset_class"].map(run.covers).astype(bool)
    before, others = before[is_covered], _as_of_now(run, calendar, before[~is_covered])
    taken = crew_before[crew_before["job_id"].isin(others["job_id"])]
    schedule, crew = _dated(calendar, plans.groups, before, changed, taken)

    with transaction(run.workspace) as connection:
        results.write(connection, maintenance_schedule, run.run_id, [schedule, others])
        results.write(connection, crew_days, run.run_id, [crew, taken])
        results.write(connection, unit_marks, run.run_id, [units.drop(columns="is_active")])
        if previous:
            if run.classes:
                results.carry_over(connection, [unit_marks], previous, run.run_id, set(units["asset_class"]))
            moved = changes_between(before, schedule, changed, len(settings_used) > 1, CHANGE_CAUSES)
            results.write(connection, schedule_changes, run.run_id, [moved])
        notices = schedule_notices(schedule, calendar.is_binding, run.settings.currency)
        write_notices(connection, run.run_id, notices)
    return Schedule(pd.concat([schedule, others], ignore_index=True) if len(others) else schedule)


def calendar_of(run: Run) -> Calendar:
    given = run.settings.calendar
    return Calendar(
        now=run.now,
        zone=run.settings.zone,
        weekdays=frozenset(map(WEEKDAYS.index, given.working_days)),
        holidays=frozenset(given.holidays),
        shutdowns=tuple((stop.start, stop.end) for stop in given.shutdowns),
        day_starts=given.day_starts,
        crew_hours_per_day=given.crew_hours_per_day or math.inf,
        frozen_hours=24.0 * given.frozen_days,
        is_binding=bool(given.model_fields_set - {"frozen_days"}),
    )


def _dated(
    calendar: Calendar,
    planned: Sequence[Planned],
    before: pd.DataFrame,
    changed: pd.DataFrame,
    taken: pd.DataFrame,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    if not planned:
        return before[:0], taken[:0]
    units = pd.concat(map(unit_facts, planned)).merge(changed[[*UNIT, "has_changed"]], on=UNIT)
    jobs = hold_dates(calendar, job_list(planned, calendar.now), before, units)
    if jobs.empty:
        return before[:0], taken[:0]
    rows, crew = date_jobs(calendar, jobs, taken)
    plain = (
        rows["reason"].str.removesuffix(STATUS_REMARKS["overdue"]).str.removesuffix(STATUS_REMARKS["late"])
    )
    rows["reason"] = plain + rows["status"].map(STATUS_REMARKS)
    return rows[[column.name for column in maintenance_schedule.c if column.name in rows]], crew


def _as_of_now(run: Run, calendar: Calendar, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows of classes that this run leaves alone: the same dates, seen from the new now."""
    if rows.empty:
        return rows
    clock, keys = (
        calendar.to_clock(rows["due_at"]),
        [*zip(rows["asset_class"], rows["component"], strict=True)],
    )
    paces = {key: run.settings.for_group(*key).hours_per_day / 24 for key in set(keys)}
    status = rows["status"].mask(clock < calendar.start_of_today, "overdue")
    rows = rows.assign(hours_from_now=clock * [paces[key] for key in keys], status=status)
    return rows[(rows["action"] != "minor") | (clock >= 0)]
