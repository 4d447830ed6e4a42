"""From the groups' jobs to the dated schedule: freeze, place, compare, write."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ...report.summary import amount, by_cost_unit
from ...settings.notices import Notice, counted
from ...warehouse import results
from ...warehouse.database import Connection
from ...warehouse.run_log import run_row
from ...warehouse.tables.plans import crew_days, maintenance_schedule, schedule_changes
from ...warehouse.tables.runs import unit_marks
from ..shared.fleet import Group
from ..shared.step import Run
from ..thresholds.rows import Planned
from . import changes
from .dating import date_jobs
from .freezing import hold_dates, start_of_today
from .job_list import UNIT, job_list, shift_costs, to_clock, to_moments
from .workdays import has_calendar

WEEK_HOURS = 168.0


def write_schedule(
    connection: Connection,
    run: Run,
    groups: Sequence[Group],
    planned: Sequence[Planned],
    previous: int | None,
) -> tuple[int, list[Notice]]:
    marks = pd.concat(
        [group.units.assign(asset_class=group.asset_class, component=group.component) for group in groups]
    )
    news = _news(marks, results.rows_of(connection, unit_marks, previous))
    before, crew_before = (
        results.rows_of(connection, table, previous) for table in (maintenance_schedule, crew_days)
    )
    is_covered = before["asset_class"].map(run.covers).astype(bool)
    others = _as_of_now(run, before[~is_covered])
    taken = crew_before[crew_before["job_id"].isin(others["job_id"])]
    schedule, crew = before[:0], crew_before[:0]
    if planned:
        units = pd.concat([_unit_facts(each) for each in planned]).merge(news[[*UNIT, "has_news"]], on=UNIT)
        jobs = hold_dates(run, job_list(run, planned), before[is_covered], units)
        if len(jobs):
            schedule, crew = _dated(run, jobs, taken)

    results.write(connection, maintenance_schedule, run.run_id, [schedule, others])
    results.write(connection, crew_days, run.run_id, [crew, taken])
    results.write(connection, unit_marks, run.run_id, [marks.drop(columns="is_active")])
    if previous:
        if run.classes:
            results.carry_over(
                connection, [unit_marks], previous, run.run_id, {group.asset_class for group in groups}
            )
        are_settings_new = (
            run_row(connection, previous)["settings"] != run_row(connection, run.run_id)["settings"]
        )
        moved = changes.schedule_changes(before[is_covered], schedule, news, are_settings_new)
        results.write(connection, schedule_changes, run.run_id, [moved])
    return len(schedule) + len(others), list(_notices(run, schedule))


def _unit_facts(planned: Planned) -> pd.DataFrame:
    group = planned.group
    return pd.DataFrame({"asset": group.active_assets}).assign(
        component=group.component,
        pace=group.settings.hours_per_day / 24,
        needs_shutdown=group.settings.policy.needs_shutdown,
    )


def _news(marks: pd.DataFrame, earlier: pd.DataFrame) -> pd.DataFrame:
    # Nullable, since floats would round the hashes.
    both = marks.merge(
        earlier.astype({"fingerprint": "Int64"}), on=UNIT, how="left", suffixes=("", "_before")
    )
    return both[[*UNIT, "is_active", "services"]].assign(
        is_new=both["fingerprint_before"].isna(),
        has_news=(both["fingerprint_before"] != both["fingerprint"]).fillna(True).astype(bool),
        new_failures=both["failures"] - both["failures_before"],
        new_services=both["services"] - both["services_before"],
    )


def _as_of_now(run: Run, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows of classes that this run leaves alone: the same dates, seen from the new now."""
    if rows.empty:
        return rows
    clock = to_clock(run, rows["due_at"])
    paces = {
        key: run.settings.for_group(*key).hours_per_day / 24
        for key in {*zip(rows["asset_class"], rows["component"], strict=True)}
    }
    pace = [paces[key] for key in zip(rows["asset_class"], rows["component"], strict=True)]
    rows = rows.assign(
        hours_from_now=clock * pace, status=rows["status"].mask(clock < start_of_today(run), "overdue")
    )
    return rows[(rows["action"] != "minor") | (clock >= 0)]


def _dated(run: Run, jobs: pd.DataFrame, taken: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    is_minor = jobs["action"] == "minor"
    parts, crew = (
        [jobs[is_minor].assign(due=jobs["held"].fillna(jobs["best"])[is_minor], is_late=False)],
        pd.DataFrame(),
    )
    if not is_minor.all():
        services, crew = date_jobs(run, jobs[~is_minor], taken)
        crew = crew.merge(services[["job_id", *UNIT, "asset_class"]], on="job_id")
        parts.append(services.join(_what_dates_cost(run, services)))
    rows = pd.concat([part for part in parts if len(part)]).sort_values(
        [*UNIT, "due", "ordinal"], ignore_index=True
    )
    is_service, due_at = rows["action"] != "minor", to_moments(run, rows["due"])
    is_past_limit = is_service & (np.maximum(rows["due"], 0) > rows["best"] + rows["slack"] + 1e-3)
    # A unit that is past its limit already, and is seen to at once, is flagged but not late.
    is_late = rows["is_late"] | (is_past_limit & (rows["due"] > rows["best"] + 1e-3))
    status = np.select(
        [is_service & (rows["due"] < start_of_today(run)), is_late], ["overdue", "late"], "planned"
    )
    remarks = {
        "overdue": " It is overdue.",
        "late": " It is late: the calendar has no room for it in time.",
        "planned": "",
    }
    plain_reason = rows["reason"].str.removesuffix(remarks["overdue"]).str.removesuffix(remarks["late"])
    rows = rows.assign(
        sequence=rows.groupby(UNIT).cumcount() + 1,
        due_at=due_at,
        due_date=due_at.dt.tz_convert(run.settings.timezone).dt.date,
        hours_from_now=rows["due"] * rows["pace"],
        status=status,
        is_frozen=(rows["due"] <= 24.0 * run.settings.calendar.frozen_days)
        & (run.settings.calendar.frozen_days > 0),
        reason=plain_reason + pd.Series(status).map(remarks),
        best_at=to_moments(run, rows["best"]),
        is_past_reliability_limit=is_past_limit,
    )
    return rows[[column.name for column in maintenance_schedule.c if column.name in rows]], crew


def _what_dates_cost(run: Run, jobs: pd.DataFrame) -> pd.DataFrame:
    done = np.maximum(jobs["due"].to_numpy(), 0)
    costs = shift_costs(jobs, np.stack([done, done + WEEK_HOURS], axis=1))
    # Off the calendar, jobs share a stop only if they fall on the same moment.
    stops = jobs.groupby(["asset", jobs["due"].round(3)])["stop_cost"]
    is_longest = stops.rank(method="first", ascending=False) == 1
    return pd.DataFrame(
        {
            "calendar_cost": np.maximum(costs[:, 0], 0),
            "week_delay_cost": costs[:, 1] - costs[:, 0],
            "shared_stop_saving": jobs["stop_cost"].mask(is_longest, 0.0),
        },
        index=jobs.index,
    )


def _notices(run: Run, schedule: pd.DataFrame) -> Iterator[Notice]:
    statuses = schedule["status"].value_counts()
    if overdue := int(statuses.get("overdue", 0)):
        yield Notice(
            "warning",
            "overdue_jobs",
            f"Overdue: {counted(overdue, 'job')}. Log the work that was done; see the overdue view.",
        )
    if late := int(statuses.get("late", 0)):
        message = (
            f"Late: {counted(late, 'job')} cannot be fitted in on time. More crew hours, working days or "
            "shutdowns would help."
        )
        yield Notice("warning", "late_jobs", message)
    if past := int(schedule["is_past_reliability_limit"].sum()):
        yield Notice(
            "warning", "past_reliability_limit", f"Past the limit of min_reliability: {counted(past, 'job')}."
        )
    services = schedule[schedule["action"] != "minor"]
    if has_calendar(run.settings.calendar):
        for unit, jobs in by_cost_unit(services, run.settings.currency):
            message = (
                f"Keeping to the calendar adds {amount(jobs['calendar_cost'].sum())} {unit} over the "
                "horizon, and "
                f"shared stops save {amount(jobs['shared_stop_saving'].sum())}."
            )
            yield Notice("info", "calendar_cost", message)
