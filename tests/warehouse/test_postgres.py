"""Publishing to a real PostgreSQL server."""

import shutil
import sys
import traceback
from collections import Counter
from dataclasses import replace
from decimal import Decimal

import duckdb
import pytest

from tests.support import servers
from tests.support.needs import extra
from tests.support.processes import dead_port, tiny_workspace, wearplan
from tests.support.servers import SECRET, files_holding, webhook
from tests.support.workspaces import command, query, run
from wearplan.settings.errors import TransientError, WearplanError
from wearplan.settings.workspace import Workspace
from wearplan.warehouse.publish import published_tables
from wearplan.warehouse.views import VIEWS

pytestmark = pytest.mark.slow
psycopg, postgres = extra("psycopg"), extra("wearplan.warehouse.postgres")

LOG = (
    "asset,time,note\n"
    """"A'); DROP TABLE runs; --",2024-01-01 08:30,"two\nlines, ""quoted"" \\N %s 泵"\n"""
    """"A'); DROP TABLE runs; --",2024-02-01 09:00,"x\n\\.\ny"\n"""
    "B,2024-01-15 10:00,\n"
)


@pytest.fixture(scope="module")
def url():
    with servers.postgres() as url:
        yield url


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    workspace = tiny_workspace(tmp_path_factory.mktemp("plant"), log=LOG)
    run(workspace)
    return workspace


@pytest.fixture
def database(url):
    with psycopg.connect(url, autocommit=True) as connection:
        yield connection


def one(database, sql):
    return database.execute(sql).fetchone()[0]


def test_a_run_copies_every_table_and_view_with_its_comments(tmp_path, monkeypatch, url, database):
    schema = 'Plant "7" %s'
    workspace = tiny_workspace(tmp_path, f"[nightly]\npostgres_schema = '{schema}'", LOG)
    monkeypatch.setenv("WEARPLAN_POSTGRES_URL", url.replace("postgresql:", "postgresql+psycopg:"))
    assert command("run", "--dry-run", "--dir", tmp_path).code == 0
    assert one(database, "SELECT count(*) FROM pg_namespace WHERE nspname LIKE 'Plant%'") == 0

    for _ in range(2):
        outcome = command("run", "--no-prefect", "--dir", tmp_path)
        assert outcome.code == 0, outcome.err
    database.execute('SET search_path = "Plant ""7"" %s"')
    with duckdb.connect(workspace.published_file, read_only=True) as local:
        for table in published_tables():
            everything = f"SELECT * FROM {table.name}"
            assert Counter(database.execute(everything)) == Counter(local.execute(everything).fetchall())
        for view in VIEWS:
            rows = local.execute(f"SELECT * FROM {view.name}").fetchall()
            for found, expected in zip(database.execute(f"SELECT * FROM {view.name}"), rows, strict=True):
                assert found == tuple(
                    pytest.approx(each) if isinstance(each, float | Decimal) else each for each in expected
                )
    assert one(database, "SELECT count(*) FROM events WHERE note LIKE '%泵'") == 1
    uncommented = """SELECT count(*) FROM pg_class JOIN pg_attribute ON attrelid = oid AND attnum > 0
        WHERE relnamespace = quote_ident(current_schema())::regnamespace AND relkind IN ('r', 'v')
        AND (obj_description(oid, 'pg_class') IS NULL OR col_description(oid, attnum) IS NULL)"""
    assert one(database, uncommented) == 0
    assert SECRET not in outcome.out + outcome.err
    assert files_holding(SECRET, tmp_path) == []


def test_an_open_reader_blocks_nothing_and_keeps_its_rows(workspace, url, database):
    postgres.copy_to_postgres(workspace, url, "reading")
    database.execute("UPDATE reading.events SET run_id = 0")
    with psycopg.connect(url) as reader:
        reader.isolation_level = psycopg.IsolationLevel.REPEATABLE_READ
        for name in [*(view.name for view in VIEWS), "runs"]:
            reader.execute(f"SELECT * FROM reading.{name}")
        postgres.copy_to_postgres(workspace, url, "reading")
        assert one(reader, "SELECT array_agg(run_id) FROM reading.events") == [0, 0, 0]
    assert one(database, "SELECT array_agg(run_id) FROM reading.events") == [1, 1, 1]


def test_a_failure_in_a_late_table_leaves_all_as_they_were(workspace, url, database):
    postgres.copy_to_postgres(workspace, url, "atomic")
    database.execute("UPDATE atomic.events SET run_id = 0")
    names = [table.name for table in published_tables()]
    assert names.index("events") < names.index("runs")
    database.execute("ALTER TABLE atomic.runs ADD CHECK (run_id < 0) NOT VALID")
    with pytest.raises(WearplanError, match="check constraint") as failure:
        postgres.copy_to_postgres(workspace, url, "atomic")
    assert not isinstance(failure.value, TransientError)
    assert one(database, "SELECT array_agg(run_id) FROM atomic.events") == [0, 0, 0]


def test_what_a_later_release_adds_arrives(workspace, url, database, monkeypatch):
    older = replace(VIEWS[0], sql="SELECT 1 AS old", column_comments={"old": "Gone since."})
    with monkeypatch.context() as patch:
        patch.setattr(postgres, "VIEWS", [older])
        postgres.copy_to_postgres(workspace, url, "older")
    database.execute("ALTER TABLE older.maintenance_schedule DROP COLUMN reason; DROP TABLE older.notices")
    database.execute("CREATE VIEW older.mine AS SELECT asset FROM older.maintenance_schedule")
    postgres.copy_to_postgres(workspace, url, "older")
    jobs = len(query(workspace, "SELECT * FROM maintenance_schedule"))
    assert one(database, "SELECT count(reason) FROM older.maintenance_schedule") == jobs > 0
    assert one(database, "SELECT count(*) FROM older.mine") == jobs
    assert one(database, "SELECT count(*) FROM older.notices") > 0
    columns = database.execute(f"SELECT * FROM older.{older.name}").description
    assert [column.name for column in columns] == list(VIEWS[0].column_comments)


def test_someone_elses_table_of_the_same_name_is_left_alone(workspace, url, database):
    database.execute("CREATE TABLE public.events AS SELECT 'theirs' AS asset")
    with pytest.raises(WearplanError, match=r"public\.events already"):
        postgres.copy_to_postgres(workspace, url, "public")
    assert one(database, "SELECT array_agg(tablename::text) FROM pg_tables WHERE schemaname = 'public'") == [
        "events"
    ]
    assert one(database, "SELECT asset FROM public.events") == "theirs"


def test_a_second_workspace_does_not_overwrite_the_first_ones_schema(workspace, url, database, tmp_path):
    other = tiny_workspace(tmp_path / "other", log="asset,time\nZ,100\n")
    run(other)
    postgres.copy_to_postgres(workspace, url, "shared")
    with pytest.raises(WearplanError, match="another workspace's results") as failure:
        postgres.copy_to_postgres(other, url, "shared")
    assert not isinstance(failure.value, TransientError)
    assert one(database, "SELECT count(*) FROM shared.events") == 3

    moved = Workspace(shutil.copytree(workspace.root, tmp_path / "moved"))
    run(moved)
    for same in (moved, workspace):  # the second is as a restored backup: older than the schema
        postgres.copy_to_postgres(same, url, "shared")
    database.execute("DELETE FROM shared.runs")
    postgres.copy_to_postgres(other, url, "shared")
    assert one(database, "SELECT array_agg(asset) FROM shared.events") == ["Z"]

    for named in (other, moved):
        run(named, changes=['plant="north"'])
        postgres.copy_to_postgres(named, url, "named")
    assert one(database, "SELECT count(*) FROM named.events") == 3


def test_owning_the_schema_is_enough(workspace, url, database):
    database.execute(f"CREATE ROLE modest LOGIN PASSWORD '{SECRET}'; CREATE SCHEMA own AUTHORIZATION modest")
    modest = url.replace("plant:", "modest:")
    postgres.copy_to_postgres(workspace, modest, "own")
    assert one(database, "SELECT count(*) FROM own.events") == 3
    with pytest.raises(WearplanError, match="permission denied"):
        postgres.copy_to_postgres(workspace, modest, "other")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (SECRET, f"{SECRET}-wrong", "refused the user or the password"),
        ("/postgres", "/absent", "no such database"),
        (SECRET, f"{SECRET}%zz", "not a PostgreSQL URL"),
        ("postgresql:", "mysql:", "not a PostgreSQL URL"),
    ],
)
def test_a_bad_url_is_explained_without_repeating_it(workspace, url, old, new, words):
    bad = url.replace(old, new)
    with pytest.raises(WearplanError, match=words) as failure:
        postgres.copy_to_postgres(workspace, bad, "wearplan")
    told = "".join(traceback.format_exception(failure.value))
    assert SECRET not in told
    assert "127.0.0.1" not in told
    assert failure.value.__context__ is None
    assert not isinstance(failure.value, TransientError)


def test_with_postgres_down_the_local_publish_stands_and_the_run_says_so(tmp_path):
    workspace = tiny_workspace(tmp_path)
    with dead_port() as port, webhook() as receiver:
        outcome = wearplan(
            *("run", "--no-prefect", "--dir", tmp_path),
            WEARPLAN_POSTGRES_URL=f"postgresql://plant:{SECRET}@127.0.0.1:{port}/plant",
            WEARPLAN_WEBHOOK_URL=receiver.url,
        )
    assert outcome.code == 1
    assert "Due next" in outcome.out
    assert outcome.err.count("Trying again") == 2
    assert len(query(workspace, "SELECT * FROM maintenance_schedule")) > 0
    (message,), (row,) = receiver.messages, query(workspace, "SELECT * FROM runs").itertuples()
    assert (row.status, message["is_published"]) == ("succeeded", True)
    status = command("status", "--dir", tmp_path)
    for told in (outcome.err, row.error, message["error"], status.out):
        assert "Publish to PostgreSQL failed: Cannot connect" in told
        assert not any(part in told for part in (SECRET, "127.0.0.1", "Traceback"))
    assert files_holding(SECRET, tmp_path) == []


def test_a_missing_driver_is_explained(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "psycopg", None)
    monkeypatch.delitem(sys.modules, postgres.__name__)
    monkeypatch.setenv("WEARPLAN_POSTGRES_URL", "never read")
    workspace = tiny_workspace(tmp_path)
    outcome = command("run", "--no-prefect", "--dir", tmp_path)
    assert (outcome.code, "wearplan[postgres]" in outcome.err) == (1, True)
    assert workspace.published_file.exists()


def test_a_refusal_in_another_language_is_not_taken_for_an_outage(workspace, url, monkeypatch):
    monkeypatch.setattr(postgres, "_REFUSALS", {})  # none of the English phrases occurs
    with pytest.raises(WearplanError, match="it is running, but refused") as failure:
        postgres.copy_to_postgres(workspace, url.replace(SECRET, "wrong"), "wearplan")
    assert not isinstance(failure.value, TransientError)


def test_tables_under_a_publication_are_refilled(workspace, url, database):
    postgres.copy_to_postgres(workspace, url, "older")
    database.execute("CREATE PUBLICATION everything FOR ALL TABLES")
    try:
        for schema in ("older", "newer", "newer"):
            postgres.copy_to_postgres(workspace, url, schema)
            assert one(database, f"SELECT count(*) FROM {schema}.events") == 3
    finally:
        database.execute("DROP PUBLICATION everything")
