"""Database sources that hang, die or hold a per cent sign, on real SQLite and PostgreSQL."""

import signal
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
import sqlalchemy as sa
from sqlalchemy.dialects import oracle

from tests.support.needs import extra
from tests.support.processes import WEARPLAN, environment, eventually, outcome_of, started
from tests.support.servers import SECRET, postgres, webhook
from tests.support.workspaces import HANDBOOK, command, query
from wearplan.warehouse.loading import remote

ORDERS = """
DROP TABLE IF EXISTS orders;
CREATE TABLE orders (asset text, time float, state text, changed date);
INSERT INTO orders VALUES ('A', 100, '100%', '2024-01-01'), ('A', 900, '100%', '2024-01-02'),
    ('B', 500, '100%', '2024-01-03'), ('B', 700, 'done', '2024-01-04'), ('B', 800, '50%', '2024-01-05')
"""
EVERYTHING = "SELECT asset, time FROM orders"
ENDLESS = """WITH RECURSIVE counter(n) AS (SELECT 1 UNION ALL SELECT n FROM counter)
    SELECT asset, time FROM orders WHERE (SELECT count(*) FROM counter) > 0"""
READERS = """SELECT pid FROM pg_stat_activity
    WHERE pid <> pg_backend_pid() AND state = 'active' AND query LIKE '%source_rows%'"""


def source(sql, more=""):
    return f'{HANDBOOK}[[sources]]\nname = "cmms"\ndatabase = "CMMS_URL"\nquery = """{sql}"""\n{more}\n'


@pytest.fixture(scope="module")
def url():
    with postgres() as url:
        yield url


@pytest.fixture
def cmms(url, monkeypatch):
    monkeypatch.setenv("CMMS_URL", url)
    monkeypatch.setattr(remote, "RECONNECT_DELAYS_SECONDS", (0.0, 0.0, 0.0))
    with extra("psycopg").connect(url, autocommit=True) as connection:
        connection.execute(ORDERS)
        yield connection


def readers(cmms, condition="true"):
    cmms.execute("SELECT pg_stat_clear_snapshot()")
    return [pid for (pid,) in cmms.execute(f"{READERS} AND {condition}")]


@pytest.mark.slow
@pytest.mark.parametrize("more", ["", 'columns.changed_at = "changed"'])
def test_a_per_cent_sign_is_the_querys_own(plant, cmms, more):
    sql = "SELECT asset, time, changed, '%s %(x)s %%' AS note FROM orders WHERE state IN ('100%', 'done')"
    plant.set(source(f"{sql} AND 7 % 4 = 3", more))
    assert plant.ingest().events == 4
    cmms.execute("INSERT INTO orders VALUES ('C', 50, '100%', '2024-01-06')")
    assert plant.ingest().events == 5
    assert set(plant.events("note")) == {("%s %(x)s %%",)}


@pytest.mark.slow
@pytest.mark.parametrize("is_locked", [True, False], ids=["table lock", "endless query"])
def test_a_source_that_hangs_is_given_up_and_the_run_says_so(plant, cmms, monkeypatch, is_locked):
    plant.set(source(EVERYTHING))
    plant.ingest()
    stored = plant.events()
    plant.set(source(EVERYTHING if is_locked else ENDLESS, "timeout_minutes = 0.02"))
    with webhook() as receiver, cmms.transaction():
        monkeypatch.setenv("WEARPLAN_WEBHOOK_URL", receiver.url)
        if is_locked:
            cmms.execute("LOCK TABLE orders")
        outcome = command("run", "--no-prefect", "--dir", plant.workspace.root)
        eventually(lambda: not readers(cmms), "the server to drop the query")
    (message,) = receiver.messages
    assert (outcome.code, message["is_published"]) == (1, True)
    for told in (outcome.err, message["error"]):
        assert "cmms cannot be read. Its database did not answer within 0.02 minutes" in told
    assert plant.events() == stored
    assert len(query(plant.workspace, "FROM events")) == len(stored) == 5


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["SIGTERM", "time limit"])
def test_a_run_behind_a_lock_can_be_ended(plant, cmms, url, ending):
    plant.set(source(EVERYTHING))
    plant.ingest()
    limit = ["--set", "nightly.timeout_minutes=0.05"] if ending == "time limit" else []
    arguments = [*WEARPLAN, "run", "--no-prefect", *limit, "--dir", plant.workspace.root]
    with webhook() as receiver, cmms.transaction():
        cmms.execute("LOCK TABLE orders")
        with started(arguments, env=environment(CMMS_URL=url, WEARPLAN_WEBHOOK_URL=receiver.url)) as process:
            if not limit:
                eventually(lambda: readers(cmms), "the run to reach the lock")
                process.send_signal(signal.SIGTERM)
            outcome = outcome_of(process)
        eventually(lambda: not readers(cmms), "the server to drop the query")
    (message,) = receiver.messages
    assert (outcome.code, ending in outcome.err, ending in message["error"]) == (1, True, True)
    assert len(plant.events()) == 5


@pytest.mark.slow
@pytest.mark.parametrize("deaths", [1, 4])
def test_a_server_that_dies_in_mid_read_is_tried_again_and_the_query_is_not_blamed(plant, cmms, deaths):
    # The last row waits for a lock, but only while the rows are being copied.
    gate = "n < 5000 OR current_query() NOT LIKE 'COPY%' OR pg_advisory_xact_lock(1) IS NOT NULL"
    plant.set(source(f"SELECT 'A' AS asset, n AS time FROM generate_series(1, 5000) n WHERE {gate}"))
    cmms.execute("SELECT pg_advisory_lock(1)")
    with ThreadPoolExecutor(1) as pool:
        report = pool.submit(plant.ingest)
        for _ in range(deaths):
            (pid,) = eventually(lambda: readers(cmms, "wait_event = 'advisory'"), "the copy", 0.02)
            cmms.execute("SELECT pg_terminate_backend(%s, 60000)", [pid])
        cmms.execute("SELECT pg_advisory_unlock(1)")
    if deaths == 1:
        assert (report.result().outages, report.result().events) == ((), 5000)
    else:
        (outage,) = report.result().outages
        assert ("connection to its database was lost" in outage, report.result().events) == (True, 0)
        assert not any(part in outage for part in ("`query`", SECRET, "127.0.0.1"))


def test_a_database_with_no_limit_of_its_own_is_given_up_too(plant, tmp_path, monkeypatch):
    with closing(sqlite3.connect(tmp_path / "cmms.db")) as database:
        database.executescript(ORDERS)
        monkeypatch.setenv("CMMS_URL", f"sqlite:///{tmp_path}/cmms.db")
        plant.set(source(ENDLESS, "timeout_minutes = 0.005"))
        assert "did not answer within 0.005 minutes" in plant.ingest().outages[0]
        database.executescript("DELETE FROM orders")  # a reader that was left running would block this


def test_the_probe_for_a_querys_columns_is_a_comparison_on_oracle_23():
    probe = remote.without_rows(sa.select(sa.literal_column("*")).select_from(sa.text("orders")))
    assert str(probe.compile(dialect=oracle.dialect())).endswith("WHERE 1 = 0")
