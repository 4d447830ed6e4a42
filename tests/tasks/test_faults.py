"""A fault in one class never passes for a plan."""

import pandas as pd
import pytest

from tests.support.servers import webhook
from tests.support.workspaces import COSTS, NO_NETWORK, after, command, make_workspace, query, simulated_log
from wearplan.tasks import histories, rates
from wearplan.tasks.condition import monitoring
from wearplan.tasks.fit import fitting
from wearplan.tasks.schedule import scheduling
from wearplan.tasks.shared.faults import Faults
from wearplan.tasks.thresholds import planning

pytestmark = pytest.mark.slow

LOGS = {"good.csv": simulated_log("good", assets=4), "bad.csv": simulated_log("bad", assets=3)}
# For each step, a function of it, and whether a call of it is for the class of three units.
PLACES = {
    "histories": (histories, "watch", lambda rows, *_: len(rows.lots) == 3),
    "fit": (fitting, "assess", lambda request: request.histories.units == 3),
    "rates": (rates, "predict_class", lambda groups: groups[0].histories.units == 3),
    "in service": (planning, "unconfirmed_assets", lambda events, *_: events["asset"].nunique() == 3),
    "prices": (planning, "price_jobs", lambda group, *_: group.asset_class == "bad"),
    "readings": (monitoring, "group_readings", lambda *arguments: arguments[-1].asset_class == "bad"),
    "search": (planning, "plan_class", lambda cases: len(cases[0].assets) == 3),
    "rows": (planning, "plan_rows", lambda planned: planned.group.asset_class == "bad"),
    "schedule": (scheduling, "date_jobs", lambda _, jobs, taken: (jobs["asset_class"] == "bad").any()),
}


def break_step(monkeypatch, place, error):
    module, name, is_bad = PLACES[place]
    real = getattr(module, name)

    def broken(*arguments):
        if is_bad(*arguments):
            raise error("boom")
        return real(*arguments)

    monkeypatch.setattr(module, name, broken)


def night(workspace, hours, *more):
    return command("run", "--no-prefect", "--as-of", after(hours), "--dir", workspace.root, *more)


def kept(workspace):
    tables = {
        "maintenance_schedule": "job_id, action, due_at",
        "thresholds": "asset, medium_rate, cost_per_hour",
        "failure_forecasts": "asset, p50_hours",
        "repair_models": "kind, shape",
    }
    rows = {
        name: query(workspace, f"SELECT {columns} FROM {name} WHERE asset_class = 'bad' ORDER BY ALL")
        for name, columns in tables.items()
    }
    return rows | {
        "maintenance_schedule": rows["maintenance_schedule"].query("action != 'minor'").reset_index(drop=True)
    }


@pytest.mark.parametrize(
    "faults",
    [
        {"search": ValueError},
        pytest.param(
            {
                "histories": IndexError,
                "fit": KeyError,
                "rates": RuntimeError,
                "rows": TypeError,
                "schedule": MemoryError,
            },
            marks=pytest.mark.slow,
        ),
    ],
    ids=["one night", "another step each night"],
)
def test_its_previous_rows_stand_marked_and_the_run_fails_in_part(tmp_path, monkeypatch, faults):
    workspace = make_workspace(tmp_path, LOGS, "horizon_hours = 1500\n" + COSTS + NO_NETWORK)
    night(workspace, 2500)
    before = kept(workspace)
    assert len(before["maintenance_schedule"])
    for day, (place, error) in enumerate(faults.items()):
        with monkeypatch.context() as patches, webhook() as server:
            patches.setenv("WEARPLAN_WEBHOOK_URL", server.url)
            break_step(patches, place, error)
            outcome = night(workspace, 2600 + 24 * day)
        assert (outcome.code, error.__name__ in outcome.err, "boom" in outcome.out) == (1, True, True)
        assert [message["is_published"] for message in server.messages] == [True]
        for name, rows in kept(workspace).items():
            pd.testing.assert_frame_equal(rows, before[name])
    for table in ("maintenance_schedule", "group_plans"):
        marks = query(workspace, f"SELECT DISTINCT asset_class, coalesce(kept_from_run, 0) FROM {table}")
        assert dict(marks.to_numpy()) == {"bad": 1, "good": 0}
    reasons = query(
        workspace, "FROM maintenance_schedule WHERE asset_class = 'bad' AND action <> 'minor'"
    ).reason
    assert set(reasons.str.count("stands from run 1")) == {1}
    assert query(workspace, "FROM schedule_changes WHERE asset_class = 'bad'").empty
    assert "succeeded in part" in command("status", "--dir", tmp_path).out

    assert night(workspace, 2750).code == 0
    jobs = query(workspace, "FROM maintenance_schedule")
    assert jobs.kept_from_run.isna().all()
    assert not jobs.reason.str.contains("stands from").any()
    assert set(before["maintenance_schedule"].job_id) & set(jobs.job_id)


@pytest.mark.parametrize("place", ["readings", "in service", "prices"])
def test_a_fault_in_a_classs_readings_or_prices_stops_no_other_class(tmp_path, monkeypatch, place):
    files = LOGS | {"sensors.csv": f"asset,time,heat\nbad-0,{after(5)},1\ngood-0,{after(5)},1\n"}
    settings = COSTS + '[[sources]]\nfiles = "sensors.csv"\nreadings = true\n'
    workspace = make_workspace(tmp_path, files, settings)
    break_step(monkeypatch, place, ValueError)
    assert night(workspace, 2500).code == 1
    assert set(query(workspace, "FROM group_plans").asset_class) == {"good"}


def test_a_first_run_and_a_what_if_say_so_too(tmp_path, monkeypatch):
    workspace = make_workspace(tmp_path, LOGS, COSTS + NO_NETWORK)
    break_step(monkeypatch, "search", ZeroDivisionError)
    assert night(workspace, 2500).code == 1
    assert set(query(workspace, "FROM failure_forecasts").asset_class) == {"good"}
    trial = night(workspace, 2500, "--dry-run")
    assert (trial.code, "boom" in trial.err) == (1, True)


def test_a_run_whose_only_class_fails_keeps_its_plan(tmp_path, monkeypatch):
    workspace = make_workspace(tmp_path, LOGS["bad.csv"], COSTS + NO_NETWORK)
    night(workspace, 2500)
    before = kept(workspace)["maintenance_schedule"]
    break_step(monkeypatch, "histories", ValueError)
    assert night(workspace, 2524).code == 1
    pd.testing.assert_frame_equal(kept(workspace)["maintenance_schedule"], before)


def test_joint_work_that_fails_for_no_single_class_fails_the_run():
    faults = Faults()
    with pytest.raises(ZeroDivisionError):
        faults.together(lambda numbers: 1 / sum(numbers), [1, -1], ["a", "b"])
    assert faults.together(lambda numbers: [1 / each for each in numbers], [2, 0], ["a", "b"]) == [0.5]
    assert list(faults.causes) == ["b"]
