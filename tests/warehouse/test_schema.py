"""Warehouses of other releases."""

from pathlib import Path

import duckdb
import pytest

from tests.support.processes import outcome_of, python, tiny_workspace
from tests.support.workspaces import command, query
from wearplan.warehouse.database import connect, transaction
from wearplan.warehouse.schema import revisions, upgrade
from wearplan.warehouse.tables import metadata

KILLED_WRITER = """
import duckdb, os, signal, sys
database = duckdb.connect(sys.argv[1])
database.execute(sys.argv[2])
os.kill(os.getpid(), signal.SIGKILL)
"""
AN_EVENT = "INSERT INTO events (asset, kind, meter_hours) VALUES ('old', 'failure', 7)"


@pytest.fixture
def workspace(tmp_path):
    return tiny_workspace(tmp_path)


def write_and_die(path, sql):
    with python(KILLED_WRITER, path, sql) as writer:
        outcome_of(writer)
    assert Path(f"{path}.wal").stat().st_size > 0


def value(path, sql):
    with duckdb.connect(path, read_only=True) as database:
        return database.execute(sql).fetchone()[0]


def contents(workspace):
    return {path.name: path.read_bytes() for path in workspace.root.glob("*warehouse*")}


@pytest.mark.parametrize("revision", revisions())
def test_each_format_migrates_to_the_declared_tables(workspace, revision):
    upgrade(workspace.warehouse_file, connect, revision)
    with transaction(workspace) as connection:
        for table in metadata.tables.values():
            described = connection.exec_driver_sql(f'DESCRIBE "{table.name}"').all()
            assert {row[0] for row in described} == set(table.c.keys()), table.name
    assert len(contents(workspace)) == (1 if revision == revisions()[-1] else 2)


@pytest.mark.slow
def test_an_older_warehouse_is_backed_up_with_what_a_kill_left_in_its_log(workspace):
    upgrade(workspace.warehouse_file, connect, "0001")
    write_and_die(workspace.warehouse_file, AN_EVENT)
    before = contents(workspace)
    assert "No schedule is published" in command("status", "--dir", workspace.root).err
    assert contents(workspace) == before

    with transaction(workspace):
        pass
    backup = workspace.root / f"warehouse.before-{revisions()[-1]}.duckdb"
    for path, revision in [(backup, "0001"), (workspace.warehouse_file, revisions()[-1])]:
        assert value(path, "SELECT version_num FROM alembic_version") == revision
        assert value(path, "SELECT asset FROM events") == "old"
    assert command("run", "--no-prefect", "--dir", workspace.root).code == 0
    assert len(query(workspace, "SELECT * FROM maintenance_schedule")) > 0


def test_commits_that_a_kill_left_in_the_log_are_kept(workspace):
    with transaction(workspace):
        pass
    write_and_die(workspace.warehouse_file, AN_EVENT)
    with transaction(workspace) as connection:
        assert connection.exec_driver_sql("SELECT asset FROM events").scalar() == "old"


@pytest.mark.parametrize("is_in_the_log", [False, True])
def test_a_newer_warehouse_is_refused_untouched(workspace, is_in_the_log):
    with transaction(workspace):
        pass
    newer = "UPDATE alembic_version SET version_num = '9999'"
    if is_in_the_log:
        write_and_die(workspace.warehouse_file, newer)
    else:
        with duckdb.connect(workspace.warehouse_file) as database:
            database.execute(newer)
    before = contents(workspace)
    for arguments in (["run", "--no-prefect"], ["run", "--dry-run"], ["ingest"]):
        outcome = command(*arguments, "--dir", workspace.root)
        assert (outcome.code, "from a newer wearplan" in outcome.err) == (2, True)
    assert "from a newer wearplan" in command("status", "--dir", workspace.root).out
    assert contents(workspace) == before


def test_someone_elses_database_is_refused_untouched(workspace):
    with duckdb.connect(workspace.warehouse_file) as database:
        database.execute("CREATE TABLE mine AS SELECT 1")
    before = contents(workspace)
    outcome = command("run", "--no-prefect", "--dir", workspace.root)
    assert (outcome.code, "not a wearplan warehouse" in outcome.err) == (2, True)
    assert contents(workspace) == before


def test_rows_that_one_revision_changes_do_not_stop_the_next_from_altering_their_table(workspace):
    upgrade(workspace.warehouse_file, connect, "0002")
    with duckdb.connect(workspace.warehouse_file) as database:
        database.execute("INSERT INTO maintenance_schedule (run_id, action) VALUES (1, 'minor')")
    with transaction(workspace) as connection:
        assert connection.exec_driver_sql("SELECT expected_failures FROM maintenance_schedule").scalar() == 1


def test_a_migration_that_fails_leaves_the_warehouse_in_its_old_format(workspace):
    upgrade(workspace.warehouse_file, connect, "0002")
    with duckdb.connect(workspace.warehouse_file) as database:
        database.execute("CREATE TABLE spare_stock AS SELECT 'mine' AS owner")  # revision 0008 makes one
    outcome = command("ingest", "--dir", workspace.root)
    assert (outcome.code, "from format 0002" in outcome.err, "spare_stock" in outcome.err) == (1, True, True)
    assert value(workspace.warehouse_file, "SELECT version_num FROM alembic_version") == "0002"
    assert list(workspace.root.glob(".warehouse*")) == []
