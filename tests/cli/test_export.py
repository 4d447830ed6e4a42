"""The exports, read back by other libraries than those that wrote them."""

import csv
import os
import re
from datetime import timedelta
from pathlib import Path

import icalendar
import openpyxl
import pandas as pd
import pytest

from tests.support import reports
from tests.support.workspaces import command, query

COLUMNS = [
    "asset",
    "title",
    "due_date",
    "duration_hours",
    "priority",
    "type",
    "job_id",
    "component",
    "reason",
]
WORK = "FROM maintenance_schedule WHERE action <> 'minor' ORDER BY due_at, asset, component"


def export(workspace, output, *arguments):
    outcome = command("export", "--dir", workspace.root, "--output", output, *arguments)
    assert outcome.code == 0, outcome.err
    return output


def csv_rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def sheet_rows(path):
    return list(openpyxl.load_workbook(path).active.iter_rows())


def events(path):
    found = icalendar.Calendar.from_ical(path.read_bytes()).walk("VEVENT")
    # Without the plant's id, which tests/report/test_calendar_file.py checks.
    by_uid = {re.sub(r"@\w+\.", "@", str(event["UID"])): event for event in found}
    assert len(by_uid) == len(found)
    return by_uid


def test_by_default_all_four_hold_the_same_work_orders(tmp_path):
    workspace = reports.copy_of(reports.fitted_plant(), tmp_path / "copy")
    outcome = command("export", "--dir", workspace.root)
    paths = [Path(line) for line in outcome.out.splitlines()]
    assert paths == [
        workspace.published / f"work_orders.{form}" for form in ("csv", "xlsx", "parquet", "ics")
    ]
    jobs = query(workspace, WORK)
    for table in (
        pd.read_csv(paths[0]),
        pd.read_excel(paths[1], engine="openpyxl"),
        pd.read_parquet(paths[2]),
    ):
        assert list(table) == COLUMNS
        for name in ("asset", "job_id", "duration_hours"):
            assert list(table[name]) == list(jobs[name])
        assert list(pd.to_datetime(table["due_date"]).dt.date) == list(jobs["due_date"])
        subjects = jobs["action"].str.capitalize() + " repair: " + jobs["asset"]
        assert list(table["title"]) == list(subjects + " [" + jobs["job_id"] + "]")
        assert set(table["type"]) == {"Preventive"}
        assert list(table["reason"].str.contains("Costs are assumed")) == list(jobs["asset_class"] == "fan")
    dates = {uid: event["DTSTART"].dt for uid, event in events(paths[3]).items()}
    assert dates == dict(zip(jobs["job_id"] + "@wearplan", jobs["due_date"], strict=True))
    assert "Costs are assumed" in outcome.err
    assert all(path.stat().st_mode & 0o200 for path in paths)


def test_predicted_failures_come_only_when_asked_for(tmp_path):
    workspace = reports.fitted_plant()
    rows = csv_rows(export(workspace, tmp_path / "all.csv", "--predicted-failures"))
    minors = query(workspace, "FROM maintenance_schedule WHERE action = 'minor'")
    predicted = [row for row in rows if row["type"] == "Predicted failure"]
    assert predicted and {row["job_id"] for row in predicted} == set(minors["job_id"])
    assert {row["priority"] for row in predicted} == {"Low"}


def test_priority_follows_the_status_and_the_cost_of_delay(tmp_path):
    workspace = reports.later_plant()
    priorities = {row["job_id"]: row["priority"] for row in csv_rows(export(workspace, tmp_path / "a.csv"))}
    assert {priorities[job] for job in query(workspace, "FROM overdue")["job_id"]} == {"High"}
    for job in query(workspace, f"FROM ({WORK}) WHERE status = 'planned'").itertuples():
        assert priorities[job.job_id] == ("High" if job.week_delay_cost > job.cost / 10 else "Medium")


def test_a_moved_job_updates_its_event(tmp_path):
    before, after = (
        events(export(plant(), tmp_path / "plan.ics", "--predicted-failures"))
        for plant in (reports.fitted_plant, reports.later_plant)
    )
    moved = query(reports.later_plant(), "FROM schedule_changes WHERE change = 'moved'")
    assert len(moved)
    for job in moved.itertuples():
        old, new = before[f"{job.job_id}@wearplan"], after[f"{job.job_id}@wearplan"]
        assert (old["DTSTART"].dt, new["DTSTART"].dt) == (job.previous_due_at.date(), job.due_at.date())
        assert new["SEQUENCE"] > old["SEQUENCE"]
    firsts = [{uid for uid in each if uid.endswith("-failure-1@wearplan")} for each in (before, after)]
    assert firsts[0] & firsts[1]


def test_a_long_job_covers_all_of_its_days(tmp_path):
    workspace = reports.fitted_plant()
    found = events(export(workspace, tmp_path / "plan.ics"))
    long_jobs = query(
        workspace, "SELECT job_id, max(work_date) AS last FROM crew_days GROUP BY 1 HAVING count(*) > 1"
    )
    assert len(long_jobs)
    for job in long_jobs.itertuples():
        assert found[f"{job.job_id}@wearplan"]["DTEND"].dt == job.last + timedelta(days=1)


def test_names_stay_text(tmp_path):
    folder = export(reports.awkward_plant(), tmp_path / "new folder")
    assert set(pd.read_parquet(folder / "work_orders.parquet")["asset"]) == set(reports.AWKWARD_NAMES)
    in_csv = {row["asset"] for row in csv_rows(folder / "work_orders.csv")}
    assert in_csv == {*reports.SHOWN_NAMES, "'=1+1"} - {"=1+1"}
    assert '"O\'Neil; 泵"' in (folder / "work_orders.csv").read_text(encoding="utf-8")
    cells = [row[0] for row in sheet_rows(folder / "work_orders.xlsx")[1:]]
    assert {(cell.value, cell.data_type) for cell in cells} == {(name, "s") for name in reports.SHOWN_NAMES}
    titles = {str(event["SUMMARY"]) for event in events(folder / "work_orders.ics").values()}
    assert titles == {f"Major repair: {name} / {reports.AWKWARD_COMPONENT}" for name in reports.SHOWN_NAMES}
    lines = (folder / "work_orders.ics").read_bytes().split(b"\r\n")
    assert max(len(line.decode().encode()) for line in lines) <= 75


def test_a_plan_without_jobs_gives_empty_files_with_their_headers(tmp_path):
    export(reports.one_failure_plant(), tmp_path)
    assert (tmp_path / "work_orders.csv").read_text().split() == [",".join(COLUMNS)]
    assert [[cell.value for cell in row] for row in sheet_rows(tmp_path / "work_orders.xlsx")] == [COLUMNS]
    assert pd.read_parquet(tmp_path / "work_orders.parquet").shape == (0, len(COLUMNS))
    assert events(tmp_path / "work_orders.ics") == {}


@pytest.mark.parametrize(
    ("output", "arguments", "message"),
    [
        ("orders.txt", [], "Cannot tell the format"),
        ("orders.csv", ["--format", "xlsx"], "does not match"),
        ("warehouse.duckdb", ["--format", "csv"], "own files"),
        ("inbox/log.csv", [], "inbox"),
        ("wearplan.toml/orders.csv", [], "Cannot write"),
    ],
)
def test_a_bad_output_is_refused_and_nothing_is_lost(tmp_path, output, arguments, message):
    root = reports.copy_of(reports.one_failure_plant(), tmp_path / "copy").root

    def contents():
        return {path: path.read_bytes() for path in root.rglob("*") if path.is_file()}

    before = contents()
    outcome = command("export", "--dir", root, "--output", root / output, *arguments)
    assert outcome.code == 2 and message in outcome.err
    assert contents() == before


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="Needs named pipes.")
def test_a_pipe_is_not_replaced_by_a_file(tmp_path):
    os.mkfifo(pipe := tmp_path / "orders.csv")
    outcome = command("export", "--dir", reports.one_failure_plant().root, "--output", pipe)
    assert outcome.code == 2 and pipe.is_fifo()
