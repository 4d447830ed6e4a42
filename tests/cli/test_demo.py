"""The demo, and the commands and documented queries that read it."""

import csv
import io
import json
import re
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import pytest
from pytest import approx

from tests.support.workspaces import command, make_workspace
from wearplan.examples.demo import simulated_log
from wearplan.settings.plant import Settings
from wearplan.settings.workspace import Workspace
from wearplan.warehouse.database import transaction
from wearplan.warehouse.event_log import count_events
from wearplan.warehouse.publish import published_tables

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    outcome = command("demo", "--no-prefect", "--dir", folder)
    assert outcome.code == 0
    return folder, outcome


def rows(demo, sql):
    outcome = command("query", sql, "--format", "json", "--dir", demo[0])
    assert outcome.code == 0, outcome.err
    return json.loads(outcome.out)


def test_the_summary_says_what_a_planner_needs(demo):
    for part in (
        "122 rows",
        "Due next",
        "running to failure",
        "90% interval",
        "Assumed",
        "wearplan.duckdb",
        "simulated pump",
    ):
        assert part in demo[1].out
    assert "coating: Medium and major repairs do not pay here" in demo[1].out


def test_coating_machines_get_forecasts_and_minor_rows_only(demo):
    assert rows(demo, "SELECT DISTINCT action FROM maintenance_schedule WHERE asset_class = 'coating'") == [
        {"action": "minor"}
    ]
    assert (
        rows(demo, "SELECT medium_rate, major_rate FROM thresholds WHERE asset_class = 'coating'")
        == [{"medium_rate": None, "major_rate": None}] * 2
    )
    forecasts = rows(demo, "SELECT * FROM failure_forecasts WHERE asset_class = 'coating'")
    assert [0 < each["p10_hours"] < each["p50_hours"] < each["p90_hours"] for each in forecasts] == [
        True,
        True,
    ]
    (fit,) = rows(demo, "SELECT * FROM lifetime_fits WHERE asset_class = 'coating' AND family = 'weibull'")
    assert (fit["shape"], fit["scale_hours"], fit["failures"]) == approx((0.79766, 117.487, 122), rel=1e-4)


def test_the_simulated_plant_gets_medium_and_major_repairs_from_today_on(demo):
    jobs = rows(demo, "SELECT * FROM maintenance_schedule WHERE action <> 'minor'")
    assert {(job["asset_class"], job["action"]) for job in jobs} == {
        (f"simulated {name}", action) for name in ("pump", "press") for action in ("medium", "major")
    } | {("simulated fan", "major"), ("simulated bend", "major")}
    assert abs(
        date.fromisoformat(min(job["due_date"] for job in jobs)) - datetime.now(UTC).date()
    ) < timedelta(days=14)


def test_the_thinnest_bend_is_renewed_before_its_wall_reaches_the_limit(demo):
    # It began at 8.2 mm, has lost 0.92 mm a year for four years and 20 days, and must keep 4.2 mm.
    true_hours = (4.0 / 0.92 - 4) * 8736 - 20 * 24
    (forecast,) = rows(demo, "FROM limit_forecasts ORDER BY p50_hours LIMIT 1")
    (job,) = rows(demo, "FROM maintenance_schedule WHERE asset = 'SIM-BEND-3'")
    assert forecast["asset"] == "SIM-BEND-3"
    assert forecast["p50_hours"] == approx(true_hours, rel=0.3)
    # Here a leak is priced below the repair, and the limit is kept all the same.
    assert job["hours_from_now"] < min(forecast["p10_hours"], true_hours)


def test_a_later_demo_moves_its_log_and_doubles_nothing(tmp_path):
    totals = set()
    for today in (date(2030, 1, 1), date(2030, 2, 15)):
        make_workspace(tmp_path, {"simulated_plant.csv": simulated_log(today)})
        command("ingest", "--dir", tmp_path)
        with transaction(Workspace.at(tmp_path)) as connection:
            totals.add(count_events(connection))
    assert totals == {simulated_log(today).count("\n") - 1}


def test_the_demo_keeps_out_of_a_real_workspace(tmp_path):
    make_workspace(tmp_path, "asset,time\nA,1\n")
    assert command("demo", "--no-prefect", "--dir", tmp_path).code == 2
    assert [path.name for path in (tmp_path / "inbox").iterdir()] == ["log.csv"]


def test_schedule_filters_and_formats(demo):
    def schedule(*options):
        return command("schedule", *options, "--dir", demo[0])

    everything = json.loads(schedule("--format", "json").out)
    one = list(
        csv.DictReader(io.StringIO(schedule("--asset", "tbj001", "--days", "30", "--format", "csv").out))
    )
    assert [row["job_id"] for row in one] == [
        job["job_id"] for job in everything if job["asset"] == "TBJ001" and job["hours_from_now"] <= 720
    ]
    assert one
    unknown = schedule("--asset", "TBJ01")
    assert unknown.code == 2
    assert "TBJ001" in unknown.err


@pytest.mark.parametrize("sql", ["SELEC 1", "SELECT * FROM nowhere", "DELETE FROM thresholds"])
def test_a_bad_query_exits_2(demo, sql):
    outcome = command("query", sql, "--dir", demo[0])
    assert (outcome.code, outcome.out) == (2, "")


def test_reading_before_any_run_points_to_run(tmp_path):
    outcome = command("schedule", "--dir", tmp_path)
    assert outcome.code == 2
    assert "wearplan run" in outcome.err


def test_every_table_view_and_column_has_a_comment(demo):
    for catalogue in ("duckdb_tables()", "duckdb_views()", "duckdb_columns()"):
        comments = rows(demo, f"SELECT comment FROM {catalogue} WHERE NOT internal")
        assert comments
        assert all(row["comment"] and row["comment"] != "None" for row in comments)


def test_the_documented_queries_give_rows(demo):
    queries = re.findall(r"```sql\n(.*?)```", (ROOT / "docs" / "tables.md").read_text(), re.DOTALL)
    assert len(queries) >= 5
    for sql in queries:
        # Nothing is overdue or changed on a first run.
        assert rows(demo, sql) or re.search("overdue|schedule_changes", sql), sql


def test_the_docs_name_every_table_and_setting():
    tables, settings = ((ROOT / "docs" / f"{name}.md").read_text() for name in ("tables", "settings"))
    assert [table.name for table in published_tables() if f"`{table.name}`" not in tables] == []
    schema = Settings.model_json_schema()
    sections = [schema, *(each for name, each in schema["$defs"].items() if name.endswith("Settings"))]
    assert [
        key for section in sections for key in section["properties"] if not re.search(rf"\b{key}\b", settings)
    ] == []
