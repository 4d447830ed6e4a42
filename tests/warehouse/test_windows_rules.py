"""Windows' rules for files and its wording of errors, simulated."""

import ctypes
import errno
import os
from pathlib import Path

import duckdb
import pytest

from tests.support.processes import tiny_workspace
from tests.support.workspaces import command, query, run
from wearplan.flows.runtime import runners
from wearplan.settings.errors import BusyError
from wearplan.warehouse import swap
from wearplan.warehouse.disk import lack_of_room
from wearplan.warehouse.driver import cannot_open

DENIED = PermissionError(errno.EACCES, "Zugriff verweigert")


@pytest.fixture
def held(monkeypatch):
    """A read-only file cannot be deleted or replaced. Nor can one in this dict, for so many tries."""
    tries_left, unlink, replace = {}, os.unlink, os.replace

    def check(path):
        if tries_left.get(Path(path), 0) > 0:
            tries_left[Path(path)] -= 1
            raise DENIED
        if Path(path).exists() and not Path(path).stat().st_mode & 0o200:
            raise DENIED

    monkeypatch.setattr(os, "unlink", lambda path, **options: check(path) or unlink(path, **options))
    monkeypatch.setattr(os, "replace", lambda source, path: check(path) or replace(source, path))
    monkeypatch.setattr(swap, "PAUSES_SECONDS", (0, 0, 0))
    monkeypatch.setattr(runners, "RETRY_DELAYS_SECONDS", ())
    return tries_left


@pytest.mark.slow
def test_a_blocked_swap_is_explained_tried_again_and_stops_no_later_run(tmp_path, held):
    workspace = tiny_workspace(tmp_path)
    run(workspace)
    held[workspace.published_file] = 1000
    outcome = command("run", "--no-prefect", "--dir", tmp_path)
    assert (outcome.code, "another program has it open" in outcome.err) == (1, True)
    assert query(workspace, "SELECT max(run_id) FROM runs").squeeze() == 1
    assert workspace.published_file.stat().st_mode & 0o222 == 0

    # What a kill, or release 0.1, left behind; and readers that let go after a moment.
    (workspace.published / ".draft.duckdb").touch(0o444)
    workspace.report_file.chmod(0o444)
    held |= {workspace.published_file: 2, workspace.report_file: 2}
    run(workspace)
    assert query(workspace, "SELECT max(run_id) FROM runs").squeeze() == 3
    assert sorted(path.name for path in workspace.published.iterdir()) == ["report.html", "wearplan.duckdb"]


def test_a_held_warehouse_is_recognised_in_any_language(tmp_path, monkeypatch):
    path = tmp_path / "warehouse.duckdb"
    path.touch()
    refusal = f'IO Error: Cannot open file "{path}": Der Prozess kann nicht auf die Datei zugreifen.'
    assert not isinstance(cannot_open(path, duckdb.IOException(refusal)), BusyError)
    named = duckdb.IOException(f"{refusal}\n\nFile is already open in \nC:\\Tools\\dbeaver.exe (PID 4711)")
    assert "dbeaver.exe (process 4711)" in str(cannot_open(path, named))

    def deny(*_):
        raise DENIED

    monkeypatch.setattr(Path, "open", deny)
    assert isinstance(cannot_open(path, duckdb.IOException(refusal)), BusyError)


def test_a_full_disk_is_recognised_in_any_language(monkeypatch):
    words = "Auf dem Datenträger ist nicht genug Speicherplatz."
    assert lack_of_room(OSError(errno.ENOSPC, words)) == words
    error = duckdb.IOException(f"Could not write file (error in WriteFile): {words}\r\n")
    assert lack_of_room(error) is None
    texts = {39: "Der Datenträger ist voll.", 112: words, 1295: "Kontingent überschritten."}
    monkeypatch.setattr(ctypes, "FormatError", texts.get, raising=False)
    assert lack_of_room(error) == words
