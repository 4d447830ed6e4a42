"""`plan_frame`, as a notebook calls it."""

import re
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.support import reports
from tests.support.processes import environment, outcome_of, python
from tests.support.servers import webhook
from tests.support.workspaces import after, query
from wearplan.flows import plan_frame
from wearplan.settings import InputError, SettingsError

HANDBOOK = {"model": {"shape": 2.5, "scale_hours": 1000}}
LOG = pd.DataFrame({"asset": ["A"], "time": [100]})


def test_it_gives_the_tables_that_a_workspace_gives():
    workspace = reports.handbook_plant()
    log = pd.read_csv(workspace.inbox / "log.csv", parse_dates=["time"]).set_index("asset")
    tables = plan_frame(
        log,
        {"major": {"materials": 1, "hours": 4}, "breakdown": np.int64(5)},
        as_of=after(100),
        settings={"timezone": "Asia/Tokyo", "horizon_hours": 1500, **HANDBOOK},
    )
    assert set(tables) == set(query(workspace, "SHOW TABLES")["name"])
    for name in ("maintenance_schedule", "thresholds", "group_plans"):
        assert len(tables[name]) > 0
        pd.testing.assert_frame_equal(tables[name], query(workspace, f"FROM {name}"))


def test_several_frames_with_mappings_and_mixed_cells():
    orders = pd.DataFrame({"Tag": ["P-1", 7, None], "When": [date(2024, 2, 1), "2024-03-01", "2024-03-02"]})
    fleet = pd.DataFrame({"Tag": ["P-9"], "Family": pd.Categorical(['pump "a"']), "Since": ["2024-01-01"]})
    sources = [
        {"columns": {"asset": "Tag", "time": "When"}},
        {
            "files": "fleet",
            "register": True,
            "columns": {"asset": "Tag", "asset_class": "Family", "time": "Since"},
        },
    ]
    settings = {"sources": sources, "calendar": {"holidays": [date(2024, 5, 1)]}, **HANDBOOK}
    tables = plan_frame({"log": orders, "fleet": fleet}, as_of=pd.Timestamp("2024-04-01"), settings=settings)
    assert set(tables["thresholds"]["asset"]) == {"P-1", "7", "P-9"}
    assert 'pump "a"' in set(tables["thresholds"]["asset_class"])
    assert len(tables["rejected_rows"]) == 1


@pytest.mark.parametrize(
    ("log", "costs", "error", "words"),
    [
        (LOG, {"mayor": 5}, SettingsError, "major"),
        (LOG.rename(columns={"time": "x"}), None, InputError, "time"),
        (LOG.rename(columns={"time": "asset"}), None, InputError, "more than one column"),
        ("log.csv", None, InputError, "DataFrame"),
        ({"../log": LOG}, None, InputError, "cannot name a frame"),
    ],
)
def test_bad_input_is_explained_and_rings_no_alarm(monkeypatch, log, costs, error, words):
    with webhook() as server:
        monkeypatch.setenv("WEARPLAN_WEBHOOK_URL", server.url)
        with pytest.raises(error, match=words):
            plan_frame(log, costs)
    assert server.messages == []


@pytest.mark.slow
def test_the_documented_call_imports_no_prefect_and_leaves_nothing(tmp_path):
    page = (Path(__file__).resolve().parents[2] / "docs" / "python.md").read_text(encoding="utf-8")
    code = re.search(r"```python\n(.*?)```", page, re.DOTALL)[1]
    check = "import sys; assert 'prefect' not in sys.modules"
    with python(code + check, cwd=tmp_path, env=environment(TMPDIR=tmp_path)) as process:
        outcome = outcome_of(process)
    assert (outcome.code, "P-1" in outcome.out) == (0, True), outcome.err
    assert list(tmp_path.iterdir()) == []
