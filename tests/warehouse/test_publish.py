"""The published copy, with readers in other processes."""

import json
from pathlib import Path

import pytest

from tests.support.processes import holding_open, outcome_of, python, tiny_workspace
from tests.support.workspaces import query, run

POLLER = """
import duckdb, json, select, sys
last = None
while True:
    is_final = select.select([sys.stdin], [], [], 0.02)[0]
    with duckdb.connect(sys.argv[1], read_only=True) as database:
        seen = [
            database.execute(f"SELECT min(run_id), max(run_id), count(*) FROM {table}").fetchone()
            for table in ("runs", "events", "thresholds", "maintenance_schedule")
        ]
    if seen != last:
        print(json.dumps(last := seen), flush=True)
    if is_final:
        break
"""

CARELESS_WRITER = """
import duckdb, os, sys
os.chmod(sys.argv[1], 0o644)
database = duckdb.connect(sys.argv[1])
database.execute("DELETE FROM maintenance_schedule")
os._exit(0)
"""


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    workspace = tiny_workspace(tmp_path_factory.mktemp("plant"))
    run(workspace)
    return workspace


def published_run(workspace):
    return query(workspace, "SELECT max(run_id) AS run FROM runs")["run"][0]


@pytest.mark.slow
def test_readers_never_block_a_run_and_see_only_whole_runs(workspace):
    first = published_run(workspace)
    with (
        holding_open(workspace.published_file, read_only=True),
        python(POLLER, workspace.published_file) as poller,
    ):
        views = [json.loads(poller.stdout.readline())]
        for number in range(2):
            (workspace.inbox / f"{number}.csv").write_text(f"asset,time\nC{number},100\n")
            run(workspace)
            views.append(json.loads(poller.stdout.readline()))
        ending = outcome_of(poller)
    assert (ending.code, ending.out, ending.err) == (0, "", "")
    for number, (runs, events, thresholds, schedule) in enumerate(views):
        assert {runs[1], *events[:2], *thresholds[:2], *schedule[:2]} == {first + number}
        assert (events[2], thresholds[2]) == (3 + number, 2 + number)


@pytest.mark.slow
def test_a_stray_write_ahead_log_is_not_replayed_onto_the_next_copy(workspace):
    with python(CARELESS_WRITER, workspace.published_file) as writer:
        assert outcome_of(writer).code == 0
    assert Path(f"{workspace.published_file}.wal").exists()
    run(workspace)
    assert len(query(workspace, "SELECT * FROM maintenance_schedule")) > 0
    assert workspace.published_file.stat().st_mode & 0o222 == 0
    assert [path.name for path in workspace.published.glob("*duckdb*")] == ["wearplan.duckdb"]


def test_every_table_view_and_column_has_a_comment(workspace):
    bare = query(
        workspace,
        """SELECT table_name FROM (
            SELECT table_name, comment, internal FROM duckdb_columns()
            UNION ALL SELECT table_name, comment, internal FROM duckdb_tables()
            UNION ALL SELECT view_name, comment, internal FROM duckdb_views()
        ) WHERE NOT internal AND coalesce(comment, 'None') IN ('', 'None')""",
    )
    assert bare.empty
