"""One writer at a time."""

import pytest

from tests.support.processes import (
    WEARPLAN,
    holding_open,
    outcome_of,
    python,
    started,
    tiny_workspace,
)
from tests.support.workspaces import command, query
from wearplan.flows.runtime import runners
from wearplan.settings.errors import BusyError, InputError
from wearplan.settings.workspace import Workspace
from wearplan.warehouse.database import transaction
from wearplan.warehouse.locking import exclusive

HOLDER = """
import sys
from wearplan.settings.workspace import Workspace
from wearplan.warehouse.locking import exclusive
with exclusive(Workspace.at(sys.argv[1]), print):
    print("held", flush=True)
    input()
"""


@pytest.mark.slow
def test_two_runs_started_together_take_turns(tmp_path):
    workspace = tiny_workspace(tmp_path)
    arguments = [*WEARPLAN, "run", "--no-prefect", "--dir", tmp_path]
    with python(HOLDER, tmp_path) as gate:
        assert gate.stdout.readline() == "held\n"
        with started(arguments) as first, started(arguments) as second:
            for process in (first, second):
                assert f"Another run is using {workspace.root}; waiting" in process.stderr.readline()
            gate.kill()  # which also shows that a dead holder leaves no lock
            assert [outcome_of(process).code for process in (first, second)] == [0, 0]
    runs = query(workspace, "SELECT * FROM runs ORDER BY run_id")
    assert list(runs["status"]) == ["succeeded", "succeeded"]
    assert runs["finished_at"][0] <= runs["started_at"][1]


def test_a_run_that_has_waited_long_enough_leaves(tmp_path):
    with python(HOLDER, tmp_path) as holder:
        assert holder.stdout.readline() == "held\n"
        with pytest.raises(BusyError, match="Try again"), exclusive(Workspace(tmp_path), print, 0.1):
            pass


@pytest.mark.parametrize("read_only", [False, True])
def test_a_person_holding_the_warehouse_is_named(tmp_path, monkeypatch, read_only):
    monkeypatch.setattr(runners, "RETRY_DELAYS_SECONDS", (0.0,))
    workspace = tiny_workspace(tmp_path)
    with transaction(workspace):
        pass
    with holding_open(workspace.warehouse_file, read_only) as holder:
        outcome = command("run", "--no-prefect", "--dir", tmp_path)
    error = outcome.err.splitlines()[-1]
    assert outcome.code == 1
    assert "python" in error
    assert f"process {holder.pid}" in error
    assert str(workspace.published_file) in error


def test_a_file_is_no_workspace(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="--dir"), exclusive(Workspace(tmp_path / "file"), print):
        pass
