"""Runs that run out of disk space."""

import contextlib
import shutil
import subprocess

import pytest

from tests.support.processes import WEARPLAN, outcome_of, started, tiny_workspace
from tests.support.recovery import FIRST_EVENTS, add_event, whole_run
from tests.support.workspaces import command, run

pytestmark = pytest.mark.slow


@pytest.fixture
def small_disk(tmp_path):
    mount = ["mount", "-t", "tmpfs", "-o", "size=96m", "tmpfs", tmp_path]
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
