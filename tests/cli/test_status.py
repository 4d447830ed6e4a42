import contextlib
import json
import re
import shutil
import subprocess

import pytest

from tests.support.processes import WEARPLAN, holding_open, outcome_of, started, tiny_workspace
from tests.support.workspaces import HANDBOOK, command, run
from wearplan.settings.workspace import Workspace
from wearplan.warehouse.locking import exclusive
from wearplan.warehouse.status import read_status


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """A good run, and then a failed one."""
    workspace = tiny_workspace(tmp_path_factory.mktemp("plant"))
    run(workspace)
    assert command("run", "--no-prefect", "--as-of", "[red]soon", "--dir", workspace.root).code == 2
    return workspace


@pytest.fixture
def workspace(original, tmp_path):
    return Workspace(shutil.copytree(original.root, tmp_path / "plant"))


def status(workspace, *options):
    return command("status", *options, "--dir", workspace.root)


def test_it_shows_the_age_the_runs_their_stages_and_the_failures(workspace):
    outcome = status(workspace)
    assert outcome.code == 0
    assert re.match(r"The schedule is \d+ minutes? old: run 1 ", outcome.out)
    assert re.search(r"\n2 +nightly +failed .*\n1 +nightly +succeeded ", outcome.out)
    assert re.search(r"\npublish_results +\d+\.\d\n", outcome.out)
    assert "Run 2: Cannot read the as-of time '[red]soon'" in outcome.out
    assert "succeeded" not in status(workspace, "--runs", 1).out


def test_json_gives_monitoring_the_state_and_the_runs_with_the_same_exit_code(workspace):
    def monitored():
        outcome = status(workspace, "--format", "json")
        return outcome.code, json.loads(outcome.out)

    code, found = monitored()
    assert (code, found["state"], found["published"]["run_id"], found["is_running"]) == (
        0,
        "warning",
        1,
        False,
    )
    assert [(run["run_id"], run["status"]) for run in found["runs"]] == [(2, "failed"), (1, "succeeded")]
    assert found["runs"][1]["stage_seconds"]["publish_results"] > 0
    assert found["published"]["finished_at"].endswith("+00:00")
    with exclusive(workspace, print):
        assert monitored()[1]["is_running"]
    workspace.settings_file.write_text(f"{HANDBOOK}[nightly]\nstale_after_hours = 1e-9")
    code, found = monitored()
    assert (code, found["state"]) == (1, "stale")
    workspace.published_file.unlink()
    code, found = monitored()
    assert (code, found["state"], found["age_hours"]) == (1, "missing", None)


def test_a_stale_schedule_is_exit_1(workspace):
    workspace.settings_file.write_text(f"{HANDBOOK}[nightly]\nstale_after_hours = 1e-9")
    outcome = status(workspace)
    assert (outcome.code, "stale" in outcome.err, "succeeded" in outcome.out) == (1, True, True)


def test_nothing_published_is_exit_1_and_creates_nothing(workspace, tmp_path):
    outcome = status(Workspace(tmp_path / "absent"))
    assert (outcome.code, "No schedule is published" in outcome.err) == (1, True)
    assert not (tmp_path / "absent").exists()

    workspace.published_file.unlink()
    outcome = status(workspace)
    assert (outcome.code, "Run 2: " in outcome.out) == (1, True)


def test_during_a_run_it_uses_the_published_copy(workspace):
    with exclusive(workspace, print):
        outcome = status(workspace)
    assert outcome.code == 0
    assert "A run is in progress" in outcome.out
    assert ("succeeded" in outcome.out, "failed" in outcome.out) == (True, False)


def test_it_names_whoever_holds_the_warehouse(workspace):
    with holding_open(workspace.warehouse_file) as holder:
        outcome = status(workspace)
    assert (outcome.code, f"process {holder.pid}" in outcome.out) == (0, True)


@pytest.mark.slow
def test_polling_it_never_disturbs_a_run(workspace):
    remarks = set()
    with started([*WEARPLAN, "run", "--no-prefect", "--dir", workspace.root]) as process:
        while process.poll() is None:
            remarks.add(read_status(workspace, 5).remark)
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(0.3)
        outcome = outcome_of(process)
    assert (outcome.code, "Trying again" in outcome.err) == (0, False)
    assert remarks == {None, "A run is in progress."}
