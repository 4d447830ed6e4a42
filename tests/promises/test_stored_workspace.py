"""What users stored with release 0.1 opens, whole. A change that needs this file changed breaks a promise."""

import json
from collections import Counter

import duckdb
import pytest

from tests.support.workspaces import command

WAREHOUSE, PUBLISHED = "warehouse.duckdb", "published/wearplan.duckdb"
# The archive's last run was as of 15 April.
NEXT_NIGHT = "2024-04-16"
FROZEN_JOBS = """SELECT job_id, asset, component, action, epoch(due_at) FROM maintenance_schedule
    WHERE is_frozen AND action <> 'minor'"""
EVENTS = "SELECT asset, component, asset_class, kind, epoch(occurred_at), cost, load_id, line FROM events"


def rows(path, sql):
    with duckdb.connect(path, read_only=True) as database:
        return Counter(database.execute(sql).fetchall())


def columns(path):
    """(table or view, column, type) of everything in the file."""
    return rows(path, "SELECT table_name, column_name, data_type FROM duckdb_columns() WHERE NOT internal")


def wearplan(folder, *arguments):
    outcome = command(*arguments, "--dir", folder)
    assert outcome.code == 0, outcome.err
    return outcome.out


@pytest.fixture(scope="module")
def released(unpack):
    """Only to be read."""
    return unpack()


def test_its_published_plan_can_be_read_before_any_new_run(released, tmp_path):
    assert len(json.loads(wearplan(released, "schedule", "--format", "json"))) == 40
    assert "P-1" in wearplan(released, "schedule")
    assert "P-1" in wearplan(released, "explain", "P-1")
    assert "succeeded" in command("status", "--dir", released).out
    wearplan(released, "export", "--output", tmp_path)
    assert len((tmp_path / "work_orders.csv").read_text().splitlines()) == 1 + 40


def test_migration_keeps_every_row_and_a_backup(released, unpack):
    folder = unpack()
    wearplan(folder, "ingest")
    is_migrated = columns(folder / WAREHOUSE) != columns(released / WAREHOUSE)
    assert len(list(folder.glob("warehouse.before-*.duckdb"))) == is_migrated
    tables = {}
    for table, column, _ in columns(released / WAREHOUSE):
        tables.setdefault(table, []).append(f'"{column}"')
    # These hold what users gave and what they were told. The rest is derived, and may be derived anew.
    told = {table for table, _, _ in columns(released / PUBLISHED)}
    for table in tables.keys() & {*told, "file_contents"}:
        sql = f"SELECT {', '.join(tables[table])} FROM {table}"
        assert rows(folder / WAREHOUSE, sql) == rows(released / WAREHOUSE, sql), table


@pytest.mark.parametrize("stage", ["nightly", "plan"])
def test_the_next_run_keeps_the_events_the_frozen_jobs_and_every_column(released, unpack, stage):
    folder = unpack()
    wearplan(folder, "run", "--no-prefect", "--stage", stage, "--as-of", NEXT_NIGHT)
    before, after = released / PUBLISHED, folder / PUBLISHED
    assert rows(after, "SELECT run_id, status, error FROM runs") == {
        (run, "succeeded", None): 1 for run in (1, 2, 3)
    }
    assert rows(after, EVENTS) == rows(before, EVENTS)
    assert len(rows(before, FROZEN_JOBS)) >= 10
    assert rows(before, FROZEN_JOBS) - rows(after, FROZEN_JOBS) == {}
    assert rows(after, "FROM allocation_front") == rows(before, "FROM allocation_front")
    assert columns(before) - columns(after) == {}
    # A calendar that has imported these jobs would otherwise show them twice.
    wearplan(folder, "export", "--format", "ics")
    calendar = (folder / "published" / "work_orders.ics").read_text(encoding="utf-8").splitlines()
    assert {f"UID:{job[0]}@wearplan" for job in rows(before, FROZEN_JOBS)} <= set(calendar)


def test_an_allocation_can_join_its_published_plan(unpack):
    folder = unpack()
    wearplan(folder, "allocate", "--example", "--derive-weights", "--no-prefect")
    assert rows(folder / PUBLISHED, "SELECT count(*) FROM maintenance_schedule") == {(40,): 1}
    assert "P-1" in (folder / "published" / "report.html").read_text(encoding="utf-8")
