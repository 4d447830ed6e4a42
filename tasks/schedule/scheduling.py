"""Step: from the groups' jobs to the dated schedule: freeze, place, compare, write."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from ...models.calendar.changes import changes_between
from ...models.calendar.dating import UNIT, date_jobs
from ...models.calendar.freezing import FACTS_OF_UNITS, hold_dates
from ...models.calendar.tracking import after_lag, close_jobs, closes_after, track_units
from ...models.calendar.workdays import Calendar
from ...report.wording.histories import stale_meters_notice
from ...report.wording.schedule import CHANGE_CAUSES, STATUS_REMARKS, schedule_notices
from ...settings.notices import Notice, counted
from ...settings.plant import WEEKDAYS
from ...warehouse import results
from ...warehouse.database import Connection, transaction
from ...warehouse.run_log import run_row
from ...warehouse.tables.plans import crew_days, maintenance_schedule, schedule_changes
from ...warehouse.tables.reuse import planned_jobs
from ...warehouse.tables.runs import believed_readings, job_causes, unit_marks
from ...warehouse.week_inputs import WeekInputs
from ..histories import Plant
from ..shared.group import Group, classes_of
from ..shared.lifecycle import write_notices
from ..shared.step import Run
from ..thresholds.planning import Plans
from ..thresholds.rows import Planned
from .job_list import job_list

SHORTEST_DAY_HOURS = 23
UNREAD_HOURS = 45 * 24  # a meter that is read monthly, and exported a little later, is not stale


@dataclass(frozen=True)
class Schedule:
    """The rows of `maintenance_schedule` that this run dated."""

    jobs: pd.DataFrame

    @property
    def remark(self) -> str:
        return counted(len(self.jobs), "row")


def schedule_jobs(run: Run, plant: Plant, plans: Plans) -> Schedule:
    calendar, previous = calendar_of(run), run.previous_plan
    with transaction(run.workspace) as connection:
        before = jobs_of_run(connection, previous)
        planned = results.rows_of(connection, planned_jobs, run.run_id)
        crew_before, marks = (
            results.rows_of(connection, table, previous) for table in (crew_days, unit_marks)
        )
        settings_used = {run_row(connection, each)["settings"] for each in (previous, run.run_id) if each}
        misread = _misread_units(connection, run)
        done_ids = WeekInputs(connection, run.now, run.settings.timezone, run.meter_hours).done_job_ids()
    if not (groups := [group for group in plant.groups if run.covers(group.asset_class)]):
        return Schedule(before[:0])
    units = close_jobs(_tracked(groups, marks, run.now_clock), before, done_ids)
    units["was_misread"] = pd.MultiIndex.from_frame(units[UNIT]).isin(misread) if misread else False
    unconfirmed, with_plans = _unconfirmed(plans.groups), {each.group.key for each in plans.groups}
    groups = [group for group in groups if group.key in with_plans or group.asset_class in run.kept]
    dated = partial(_dated, run, calendar, units, planned, unconfirmed, before, crew_before)
    jobs, crew = run.faults.together(dated, groups, classes_of(groups))
    schedule = jobs.assign(reason=jobs["reason"] + jobs["status"].map(STATUS_REMARKS).astype("str"))
    units["closes_after"] = closes_after(units, schedule)
    before = before[_is_covered(run, before)]

    with transaction(run.workspace) as connection:
        results.write(connection, maintenance_schedule, run.run_id, [schedule])
        results.write(connection, crew_days, run.run_id, [crew])
        for table, rows in ((unit_marks, units), (job_causes, jobs[jobs["action"] != "minor"])):
            results.write(connection, table, run.run_id, [rows.filter(table.c.keys())])
        if previous:
            moved = changes_between(before, schedule, units, len(settings_used) > 1, CHANGE_CAUSES)
            if len(moved):
                is_withheld = moved["asset"].isin(unconfirmed) & (moved["change"] == "removed")
                moved["reason"] = moved["reason"].mask(is_withheld, CHANGE_CAUSES["unconfirmed"])
            results.write(connection, schedule_changes, run.run_id, [moved])
        notices = schedule_notices(schedule, calendar.is_binding, run.settings.currency)
        write_notices(connection, run.run_id, [*notices, *_stale_meters(units, run.now_clock)])
    return Schedule(schedule)


def jobs_of_run(connection: Connection, run_id: int | None) -> pd.DataFrame:
    """Its schedule, with each reason as it was before the remark on its status."""
    jobs = results.rows_of(connection, maintenance_schedule, run_id)
    causes = results.rows_of(connection, job_causes, run_id).set_index("job_id")["reason"]
    return jobs.assign(reason=jobs["job_id"].map(causes).astype("str").fillna(jobs["reason"]))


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


def _tracked(groups: Sequence[Group], marks: pd.DataFrame, now_clock: float) -> pd.DataFrame:
    sizes = [len(group.units) for group in groups]
    units = pd.concat([group.units for group in groups], ignore_index=True).assign(
        asset_class=np.repeat([group.asset_class for group in groups], sizes),
        component=np.repeat([group.component for group in groups], sizes),
        observed_hours=np.concatenate([group.histories.observed_hours for group in groups]),
    )
    places, clocks, kinds = [], [], []
    for group, offset in zip(groups, np.cumsum(sizes) - sizes, strict=True):
        is_service = group.events["is_service"].to_numpy()
        places.append(group.events["unit"].to_numpy()[is_service] + offset)
        clocks.append(group.events["clock"].to_numpy()[is_service])
        kinds.append(group.events["kind"].to_numpy()[is_service])
    columns = {"unit": places, "clock": clocks, "kind": kinds}
    services = pd.DataFrame({name: np.concatenate(parts) for name, parts in columns.items()})
    return track_units(units, services, marks, now_clock)


def _dated(
    run: Run,
    calendar: Calendar,
    units: pd.DataFrame,
    planned: pd.DataFrame,
    unconfirmed: set[str],
    before: pd.DataFrame,
    crew_before: pd.DataFrame,
    groups: list[Group],
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The jobs and their crew days. A class that failed or was not asked for keeps its crew days."""
    if not groups:
        return before[:0], crew_before[:0]
    shutdowns = [(*group.key, group.settings.policy.needs_shutdown) for group in groups]
    active = units[units["is_active"]].merge(
        pd.DataFrame(shutdowns, columns=["asset_class", "component", "needs_shutdown"])
    )
    active["pace"] = active["hours_per_day"] / 24
    active["was_repaired"] = (active["new_failures"] > 0) | (active["new_services"] > 0)
    # Even a frozen job is dropped for an asset that is not known to be in service.
    is_known = ~active["asset"].isin(unconfirmed)
    facts = active.loc[is_known, [*UNIT, *FACTS_OF_UNITS]]
    jobs = after_lag(job_list(planned, active, calendar.now))
    jobs = hold_dates(calendar, jobs, before[_is_covered(run, before)], facts)
    if jobs.empty:
        return before[:0], crew_before[:0]
    rows, crew = date_jobs(calendar, jobs, crew_before[~_is_covered(run, crew_before)])
    return rows.filter(maintenance_schedule.c.keys()), crew


def _misread_units(connection: Connection, run: Run) -> list[tuple[str, str]]:
    """Those whose readings, as the previous plan believed them, are corrected, doubted or withdrawn."""
    if not run.previous_plan:
        return []
    before, now = (
        results.rows_of(connection, believed_readings, each) for each in (run.previous_plan, run.run_id)
    )
    if before.empty and now.empty:
        return []
    was_read, is_read, is_corrected = (
        set(rows[UNIT].itertuples(index=False, name=None))
        for rows in (before[~before["asset_class"].isin(run.kept)], now, now[now["is_corrected"]])
    )
    return list(is_corrected | (was_read - is_read))


def _unconfirmed(planned: Sequence[Planned]) -> set[str]:
    return {asset for each in planned for asset in each.group.active_assets[~each.case.known_units]}


def _is_covered(run: Run, rows: pd.DataFrame) -> pd.Series:
    return rows["asset_class"].isin([name for name in rows["asset_class"].unique() if run.covers(name)])


def _stale_meters(units: pd.DataFrame, now_clock: float) -> Iterator[Notice]:
    """Notices of meters that have not been read for too long. A meter log shows no use between readings."""
    unread = np.fmax(units["lag"].where(units["is_meter"]), now_clock - units["read_at"])
    is_stale = (unread > UNREAD_HOURS) | (units["stands_still"] & (unread >= SHORTEST_DAY_HOURS))
    for asset_class, stale in units[is_stale & units["is_active"]].groupby("asset_class"):
        notice = stale_meters_notice(stale["lot"].tolist(), unread[stale.index].max() / 24)
        yield replace(notice, asset_class=str(asset_class))
