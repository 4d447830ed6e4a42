"""The spreadsheet reader's memory cap where the system offers none."""

import subprocess
import sys

import pytest

from wearplan.intake.formats.memory_watch import memory_capped


@pytest.mark.parametrize(("megabytes", "pause_seconds", "is_killed"), [(200, 300, True), (10, 0.2, False)])
def test_only_a_process_past_the_cap_is_killed(megabytes, pause_seconds, is_killed):
    code = f"import time; held = b'x' * {megabytes} * 2**20; time.sleep({pause_seconds})"
    with (
        subprocess.Popen([sys.executable, "-c", code]) as child,
        memory_capped(child, 100 * 2**20) as exceeded,
    ):
        child.wait()
    assert (exceeded.is_set(), child.returncode != 0) == (is_killed, is_killed)
