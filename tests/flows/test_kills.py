"""Runs that are killed."""

import random
import signal

import pytest

from tests.support.processes import outcome_of, python, tiny_workspace
from tests.support.recovery import FIRST_EVENTS, add_event, run_for, whole_run
from tests.support.workspaces import command, query, run
from wearplan.warehouse.database import connect

pytestmark = pytest.mark.slow

KILLS = 20

KILLED_BEFORE_THE_SWAP = """
import os, signal, sys
from wearplan.cli import main

def kill(event, arguments):
    if event == "os.rename" and str(arguments[1]).endswith("wearplan.duckdb"):
        os.kill(os.getpid(), signal.SIGKILL)

sys.addaudithook(kill)
main()
"""


def stored(workspace, sql):
    with connect(workspace.warehouse_file, read_only=True) as connection:
        return [tuple(row) for row in connection.exec_driver_sql(sql)]


def test_twenty_kills_lose_nothing_and_need_no_clean_up(tmp_path):
    workspace, rng = tiny_workspace(tmp_path), random.Random(0)
    run(workspace)
    code, seconds = run_for(workspace, None)
    assert code == 0
    added = 0
    # One moment in each twentieth of a run.
    for share in [(part + rng.random()) / KILLS for part in range(KILLS)]:
        while True:
            last_good, _ = whole_run(workspace)
            add_event(workspace, added := added + 1)
            code, lived = run_for(workspace, share * seconds)
            if code != 0:
                break
            seconds = lived  # the machine has become quicker, and the run ended first
        assert code == -signal.SIGKILL
        published, events = whole_run(workspace)
        assert (published - last_good, FIRST_EVENTS + added - events) in [(0, 1), (1, 0)]
        # The earlier files are gone from the inbox, so a lost event could not come back.
        assert stored(workspace, "SELECT count(*) FROM events")[0][0] >= FIRST_EVENTS + added - 1
        run(workspace)
        assert whole_run(workspace)[1] == FIRST_EVENTS + added
        for path in workspace.inbox.iterdir():
            path.unlink()
    statuses = [status for (status,) in stored(workspace, "SELECT status FROM runs")]
    assert set(statuses) == {"succeeded", "interrupted"}
    leftovers = "SELECT * FROM stored_models JOIN runs USING (run_id) WHERE status <> 'succeeded'"
    assert stored(workspace, leftovers) == []


def test_a_run_killed_as_it_publishes_does_not_count(tmp_path):
    workspace = tiny_workspace(tmp_path)
    run(workspace)
    with python(KILLED_BEFORE_THE_SWAP, "run", "--no-prefect", "--dir", tmp_path) as process:
        assert outcome_of(process).code == -signal.SIGKILL
    assert whole_run(workspace)[0] == 1
    assert "interrupted" in command("status", "--dir", tmp_path).out
    run(workspace)
    statuses = query(workspace, "SELECT status FROM runs ORDER BY run_id")["status"]
    assert list(statuses) == ["succeeded", "interrupted", "succeeded"]
