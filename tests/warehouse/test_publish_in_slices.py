"""The published events are written some assets at a time, on a thread of their own."""

import threading

import pandas as pd
import pytest

from tests.support.processes import tiny_workspace
from tests.support.workspaces import query, run
from wearplan.tasks.publish import publishing
from wearplan.warehouse import publish

pytestmark = pytest.mark.slow


def test_neither_the_slices_nor_a_failed_thread_change_what_is_published(tmp_path, monkeypatch):
    whole, sliced = (tiny_workspace(tmp_path / name) for name in ("whole", "sliced"))
    for workspace in (whole, sliced):
        rows = (f"X{number % 7},2024-01-{1 + number % 28:02} 0{number % 9}:00" for number in range(40))
        (workspace.inbox / "more.csv").write_text("\n".join(["asset,time", *rows]))
    run(whole, as_of="2025-01-01")
    real, failed = publishing.begin_copy, []

    def begin_copy(*given):
        real(*given)
        if threading.current_thread() is not threading.main_thread():
            failed.append(True)
            raise OSError("a passing fault")

    monkeypatch.setattr(publishing, "begin_copy", begin_copy)
    monkeypatch.setattr(publish, "ROWS_OF_A_GROUP", 8)
    run(sliced, as_of="2025-01-01")
    assert failed
    assert len(query(sliced, "FROM events")) >= 40
    pd.testing.assert_frame_equal(*(query(each, "FROM events") for each in (whole, sliced)))
    assert not list(sliced.state.glob("*.duckdb*"))
