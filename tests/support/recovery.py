"""What must hold in a tiny workspace after a run has come to grief."""

import multiprocessing
import time

from tests.support.processes import METER_LOG
from tests.support.workspaces import query
from wearplan.flows.pipeline import Request, run_pipeline
from wearplan.flows.runtime.runners import Runner

FIRST_EVENTS = METER_LOG.count("\n") - 1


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


def run_for(workspace, seconds, **request):
    """A run in its own process, killed after so long. Returns its exit code, and how long it lived."""
    # Forked with the libraries loaded, so that the moments fall in the run and not in its imports.
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["wearplan.flows.pipeline"])
    process = context.Process(target=run_pipeline, args=(Request(workspace, **request), Runner()))
    process.start()
    start = time.monotonic()
    process.join(seconds)
    process.kill()
    process.join()
    return process.exitcode, time.monotonic() - start
