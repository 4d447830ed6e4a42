"""Step: give the classes that this run left out, or failed on, their previous rows."""

import pandas as pd

from ..report.wording.schedule import STATUS_REMARKS, fault_notice, kept_remark, some_classes_notice
from ..warehouse import results
from ..warehouse.database import Connection, transaction
from ..warehouse.ranking import rank_recommendations
from ..warehouse.tables.plans import maintenance_schedule, schedule_changes
from ..warehouse.tables.reuse import plan_stamps
from ..warehouse.tables.runs import notices
from .histories import Plant
from .schedule.scheduling import calendar_of, jobs_of_run
from .shared.lifecycle import write_notices
from .shared.step import Run


def keep_previous_rows(run: Run, plant: Plant, is_planning: bool) -> list[str]:
    """In every table that has a run and a class. Returns a sentence for each class that failed."""
    failed = run.faults.causes
    left_out = [name for name in plant.classes if not run.covers(name)]
    source = run.previous_plan if is_planning else run.previous_models
    found = [fault_notice(name, cause, source is not None) for name, cause in failed.items()]
    if not left_out:
        return []
    with transaction(run.workspace) as connection:
        tables = [
            table for table in results.run_tables() if "asset_class" in table.c and table is not notices
        ]
        results.discard_classes(connection, tables, run.run_id, failed)
        if source:
            copied = [table for table in tables if table not in (maintenance_schedule, schedule_changes)]
            results.keep_classes(connection, copied, source, run.run_id, failed, has_failed=True)
            if is_planning:
                results.keep_classes(connection, copied, source, run.run_id, left_out, has_failed=False)
            results.discard_classes(connection, [plan_stamps], run.run_id, failed)  # so that they stay due
        if source and is_planning:
            results.write(
                connection, maintenance_schedule, run.run_id, [_jobs(connection, run, plant, source)]
            )
            rank_recommendations(connection, run.run_id)
            if run.classes:
                write_notices(connection, run.run_id, [some_classes_notice(run.classes, source)])
        write_notices(connection, run.run_id, found)
    return [f"{notice.asset_class}: {notice.message}" for notice in found]


def _jobs(connection: Connection, run: Run, plant: Plant, source: int) -> pd.DataFrame:
    """The earlier jobs of classes that this run does not cover: the same dates, counted from the new now."""
    rows, calendar = jobs_of_run(connection, source), calendar_of(run)
    rows = rows[rows["asset_class"].isin([name for name in plant.classes if not run.covers(name)])]
    if rows.empty:
        return rows
    clock, is_service = calendar.to_clock(rows["due_at"]), rows["action"] != "minor"
    keys = list(zip(rows["asset_class"], rows["component"], strict=True))
    settings = {key: run.settings.for_group(*key) for key in set(keys)}
    settings |= {group.key: group.settings for group in plant.groups}
    rows = rows.assign(
        hours_from_now=clock * [settings[key].hours_per_day / 24 for key in keys],
        status=rows["status"].mask(clock < calendar.start_of_today, "overdue"),
    )
    kept_from = rows["kept_from_run"].astype("Int64")
    rows["kept_from_run"] = kept_from.mask(
        kept_from.isna() & rows["asset_class"].isin(run.faults.causes), source
    )
    is_marked = is_service & rows["kept_from_run"].notna()
    remarks = (
        rows["kept_from_run"][is_marked].map(kept_remark).astype("str").reindex(rows.index, fill_value="")
    )
    rows["reason"] += rows["status"].map(STATUS_REMARKS) + remarks
    return rows[is_service | (clock >= 0)]
