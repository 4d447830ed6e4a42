"""Logs with little in them give a result with a notice, or exit 2 with the cause."""

import pytest
from pytest import approx

from tests.support.workspaces import (
    COSTS,
    NO_NETWORK,
    WEARING,
    after,
    assert_all_finite,
    command,
    make_workspace,
    query,
    run,
    simulated_log,
)


def codes(workspace):
    return set(query(workspace, "SELECT code FROM notices").code)


@pytest.mark.parametrize(
    ("log", "cause"),
    [(None, "no events"), ("", "empty"), ("asset,time,kind\n", "empty"), ("asset,kind\nA,failure\n", "time")],
)
def test_nothing_to_plan_from(tmp_path, log, cause):
    workspace = make_workspace(tmp_path, log)
    outcome = command("run", "--no-prefect", "--dir", tmp_path)
    assert (outcome.code, outcome.out) == (2, "")
    assert cause in outcome.err
    assert not workspace.published_file.exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    "log",
    [
        "asset,time\nA,120\n",
        "asset,time,kind\nA,500,reading\nB,900,reading\n",
        "asset,time\n" + "".join(f"A,{100 * turn}\n" for turn in range(1, 12)),
        "asset,time\n" + "".join(f"A,2026-01-{day:02}\n" for day in range(1, 29, 3)),
        "asset,time\nA,0\nA,0.001\nA,9000000\n",
        "asset,time,kind\nA,10,medium\nA,20,major\nA,20,failure\nA,30,minor\n",
    ],
    ids=["one failure", "no failure", "equal gaps", "equal days", "wild gaps", "mostly repairs"],
)
def test_too_little_for_a_weibull(tmp_path, log):
    workspace = make_workspace(tmp_path, log)
    summary = run(workspace)
    assert "No Weibull estimate" in summary
    assert "Costs are assumed" in summary
    assert len(query(workspace, "SELECT * FROM failure_forecasts")) >= 1
    assert query(workspace, "SELECT * FROM maintenance_schedule WHERE action <> 'minor'").empty
    assert_all_finite(workspace)


@pytest.mark.parametrize("log", ["asset,time\nA,2020-01-01\n", "asset,time,kind\nA,0,start\n"])
def test_no_operating_time_at_all(tmp_path, log):
    workspace = make_workspace(tmp_path, log)
    assert "no operating time" in run(workspace)
    assert "no_model" in codes(workspace)


def test_a_fleet_that_is_all_retired_has_fits_but_no_schedule(tmp_path):
    log = simulated_log(assets=2) + "".join(
        f"pump-{number},pump,{after(2500)},retired\n" for number in range(2)
    )
    workspace = make_workspace(tmp_path, log, NO_NETWORK)
    assert "No overhaul or medium repair within the horizon" in run(workspace)
    assert query(workspace, "SELECT sum(is_selected) AS n FROM repair_models").n[0] == 1


def test_sparse_groups_borrow_from_the_fleet_and_say_so(tmp_path):
    sparse = (
        f"rare-1,rare,{after(0)},start\nrare-1,rare,{after(900)},failure\nnew-1,new,{after(2500)},start\n"
    )
    workspace = make_workspace(tmp_path, simulated_log() + sparse, COSTS + NO_NETWORK)
    assert "borrows" in run(workspace, as_of=after(2500))
    models = query(workspace, "SELECT * FROM repair_models WHERE is_selected").set_index("asset_class")
    assert models.basis.to_dict() == {"pump": "log", "rare": "fleet", "new": "fleet"}
    assert models["shape"]["rare"] == approx(WEARING.shape, rel=0.3)
    plans = query(workspace, "SELECT * FROM group_plans").set_index("asset_class")
    assert plans.verdict[["pump", "new"]].tolist() == ["pays", "cannot_tell"]
    assert plans.probability_of_wear["new"] > 0.55
    assert_all_finite(workspace)


def test_misspelt_class_settings_get_a_warning(tmp_path):
    workspace = make_workspace(tmp_path, simulated_log(), NO_NETWORK + "[classes.pumps]\nhours_per_day = 8")
    assert "Did you mean pump?" in run(workspace)


@pytest.mark.slow
@pytest.mark.parametrize(
    "log", ["asset,time\nA,120\n", "asset,time,kind\nA,0,start\n"], ids=["no repairs", "no model"]
)
def test_a_second_night_and_a_what_if_without_any_repairs(tmp_path, log):
    workspace = make_workspace(tmp_path, log)
    for _ in range(2):
        run(workspace, as_of="2026-01-01")
    assert query(workspace, "SELECT * FROM schedule_changes").empty
    assert "No difference" in command("run", "--dry-run", "--as-of", "2026-01-01", "--dir", tmp_path).out
