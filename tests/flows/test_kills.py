"""Runs that are killed, or that run out of disk space."""

import contextlib
import multiprocessing
import random
import shutil
import signal
import subprocess
import time

import pytest

from tests.support.processes import METER_LOG, WEARPLAN, outcome_of, python, started, tiny_workspace
from tests.support.workspaces import command, query, run
from wearplan.flows.pipeline import Request, run_pipeline
from wearplan.flows.runners import Runner
from wearplan.warehouse.database import connect

KILLS = 20
FIRST_EVENTS = METER_LOG.count("\n") - 1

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


def whole_run(workspace):
    """The published run's number and its events, once it is seen that the tables all belong to it."""
    found = query(
        workspace,
        """SELECT (SELECT max(run_id) FROM runs) AS run, (SELECT count(*) FROM events) AS events,
        (SELECT list(DISTINCT run_id) FROM maintenance_schedule) AS schedule,
        (SELECT list(DISTINCT run_id) FROM thresholds) AS thresholds""",
    ).iloc[0]
    assert list(found["schedule"]) == list(found["thresholds"]) == [found["run"]]
    return found["run"], found["events"]


def add_event(workspace, number):
    path = workspace.inbox / f"more-{number}.csv"
    path.write_text(f"asset,time\nC{number},{100 + number}\n")
    return path


def run_for(workspace, seconds):
    """A run in its own process, killed after so long. Returns its exit code, and how long it lived."""
    # Forked with the libraries loaded, so that the moments fall in the run and not in its imports.
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["wearplan.flows.pipeline"])
    process = context.Process(target=run_pipeline, args=(Request(workspace), Runner()))
    process.start()
    start = time.monotonic()
    process.join(seconds)
    process.kill()
    process.join()
    return process.exitcode, time.monotonic() - start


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


@pytest.fixture
def small_disk(tmp_path):
    mount = ["mount", "-t", "tmpfs", "-o", "size=48m", "tmpfs", tmp_path]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True, check=False).returncode:
        pytest.skip("Mounting is not permitted; the test with a file-size limit stands in")
    yield tmp_path
    subprocess.run(["umount", "--lazy", tmp_path], check=True)


@contextlib.contextmanager
def filled(folder, free_bytes):
    ballast = folder / "ballast"
    ballast.write_bytes(bytes(shutil.disk_usage(folder).free - free_bytes))
    yield
    ballast.unlink()


def assert_survives(workspace, outcome, last_good):
    assert outcome.code == 1
    assert "Out of disk space" in outcome.err or "No space left" in outcome.err
    assert "Traceback" not in outcome.err
    published, events = whole_run(workspace)
    assert (published, events) == last_good or "The schedule is published" in outcome.err
    run(workspace)
    assert whole_run(workspace)[1] == last_good[1] + 1


def test_a_full_disk_is_explained_and_loses_nothing(small_disk):
    workspace = tiny_workspace(small_disk)
    with filled(small_disk, 8192):  # not even room for a new warehouse
        outcome = command("run", "--no-prefect", "--dir", small_disk)
    assert (outcome.code, "Out of disk space" in outcome.err) == (1, True)
    run(workspace)
    for number, free_bytes in enumerate([0, 16_384, 300_000, 1_500_000]):
        last_good = whole_run(workspace)
        add_event(workspace, number)
        with filled(small_disk, free_bytes):
            outcome = command("run", "--no-prefect", "--dir", small_disk)
        assert_survives(workspace, outcome, last_good)


def test_a_file_size_limit_is_explained_and_loses_nothing(tmp_path):
    workspace = tiny_workspace(tmp_path)
    run(workspace)
    add_event(workspace, 0)
    limited = ["sh", "-c", 'ulimit -f 1000 && exec "$@"', "sh", *WEARPLAN]
    with started([*limited, "run", "--no-prefect", "--dir", tmp_path]) as process:
        assert_survives(workspace, outcome_of(process), (1, FIRST_EVENTS))
