"""Runs that are ended from outside: at their time limit, or by a signal."""

import json
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.processes import environment, outcome_of, prefect_home, python, tiny_workspace
from tests.support.recovery import FIRST_EVENTS, whole_run
from tests.support.servers import webhook
from tests.support.workspaces import command, run
from wearplan.flows.runtime.watchdog import watched
from wearplan.settings.errors import WearplanError

# The command, with a step that never returns.
HANGING = """
import signal, sys, time
import numba
from wearplan.cli import main
from wearplan.flows import pipeline

@numba.njit("int64(int64)", nogil=True)
def spin(number):
    while number != 1:
        number = (number * 2) % 1000
    return number

step, how = sys.argv.pop(1), sys.argv.pop(1)

def hang(*arguments):
    print("hanging", flush=True)
    spin(2) if how == "compiled" else time.sleep(10_000)

setattr(pipeline, step, hang)
# A shell starts a background job with SIGINT ignored, and the tests may be one.
signal.signal(signal.SIGINT, signal.default_int_handler)
main()
"""


@pytest.fixture
def workspace(tmp_path):
    workspace = tiny_workspace(tmp_path)
    run(workspace)
    return workspace


def last_run(workspace):
    return json.loads(command("status", "--format", "json", "--dir", workspace.root).out)["runs"][0]


@pytest.mark.parametrize("is_main_thread", [True, False])
def test_the_limit_gets_past_code_that_carries_on_after_errors(tmp_path, monkeypatch, is_main_thread):
    workspace = tiny_workspace(tmp_path, "[nightly]\ntimeout_minutes = 0.001")
    handler = signal.getsignal(signal.SIGTERM)

    def flow():
        with watched(workspace, "nightly"):
            while True:
                try:
                    time.sleep(0.01)
                except Exception:
                    continue

    with webhook() as receiver, ThreadPoolExecutor(1) as pool:
        monkeypatch.setenv("WEARPLAN_WEBHOOK_URL", receiver.url)
        with pytest.raises(WearplanError, match=r"time limit of 0\.001 minutes"):
            flow() if is_main_thread else pool.submit(flow).result()
    assert ["time limit" in message["error"] for message in receiver.messages] == [True]
    assert signal.getsignal(signal.SIGTERM) is handler


@pytest.mark.slow
@pytest.mark.parametrize(
    ("step", "how", "number", "options", "is_published"),
    [
        ("schedule_jobs", "asleep", signal.SIGTERM, ["--no-prefect"], False),
        ("schedule_jobs", "asleep", signal.SIGINT, ["--no-prefect"], False),
        ("schedule_jobs", "compiled", signal.SIGTERM, ["--no-prefect"], False),
        ("write_report", "asleep", signal.SIGTERM, ["--no-prefect"], True),
        ("schedule_jobs", "asleep", signal.SIGTERM, [], False),
    ],
)
def test_a_run_that_is_stopped_posts_once_and_loses_nothing(
    workspace, tmp_path_factory, step, how, number, options, is_published
):
    with webhook() as receiver:
        variables = environment(
            WEARPLAN_WEBHOOK_URL=receiver.url, PREFECT_HOME=prefect_home(tmp_path_factory)
        )
        with python(HANGING, step, how, "run", *options, "--dir", workspace.root, env=variables) as process:
            assert process.stdout.readline() == "hanging\n", process.stderr.read()
            process.send_signal(number)
            outcome = outcome_of(process)
    (message,) = receiver.messages
    assert (outcome.code, "Traceback" in outcome.err) == (1 if number == signal.SIGTERM else 130, False)
    assert (message["run_id"], message["is_published"]) == (2, is_published)
    assert ("SIGTERM" if number == signal.SIGTERM else "stopped") in message["error"]
    assert whole_run(workspace) == (2 if is_published else 1, FIRST_EVENTS)
    assert last_run(workspace)["status"] == ("succeeded" if is_published else "interrupted")
    run(workspace)
    assert whole_run(workspace) == (3, FIRST_EVENTS)


@pytest.mark.slow
@pytest.mark.parametrize(("how", "options"), [("compiled", ["--no-prefect"]), ("asleep", [])])
def test_a_run_that_hangs_ends_at_its_limit(workspace, tmp_path_factory, how, options):
    arguments = ["run", *options, "--set", "nightly.timeout_minutes=0.1", "--dir", workspace.root]
    with webhook() as receiver:
        variables = environment(
            WEARPLAN_WEBHOOK_URL=receiver.url, PREFECT_HOME=prefect_home(tmp_path_factory)
        )
        with python(HANGING, "build_histories", how, *arguments, env=variables) as process:
            outcome = outcome_of(process)
    (message,) = receiver.messages
    assert (outcome.code, "time limit" in outcome.err, "time limit" in message["error"]) == (1, True, True)
    assert whole_run(workspace) == (1, FIRST_EVENTS)
    assert last_run(workspace)["status"] == "interrupted"
