import pytest
from scipy import stats

from benchmarks.allocation_reference import EXAMPLE
from tests.support.studies import edited_example, subsystem, write_study
from tests.support.workspaces import HANDBOOK, NO_NETWORK, command, make_workspace, query, run
from wearplan.settings.workspace import Workspace

LOG = "asset,asset_class,component,time\nP1,press,pump,300\nP1,press,pump,700\n"


def allocate(folder, *arguments):
    return command("allocate", *arguments, "--no-prefect", "--dir", folder)


def fitted_study(folder, fitted='asset_class = "Press", component = "pump"', mission_hours=400):
    text = f"target_reliability = 0.85\nmission_hours = {mission_hours}" + subsystem("drive")
    return write_study(folder, text + subsystem("pump", f"fitted = {{ {fitted} }}\nfailure_weight = 0.5"))


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    workspace = make_workspace(tmp_path_factory.mktemp("plant"), LOG, NO_NETWORK + HANDBOOK)
    run(workspace)
    return workspace


def test_the_example_is_published_in_an_empty_folder(tmp_path):
    outcome, workspace = allocate(tmp_path, "--example"), Workspace.at(tmp_path)
    assert outcome.code == 0 and "11.986" in outcome.out
    front = query(workspace, "FROM allocation_front ORDER BY design")
    assert front["is_compromise"].sum() == 1
    assert front.loc[front["is_cheapest"], "cost"].tolist() == pytest.approx([11.9862], abs=1e-4)
    parts = query(
        workspace,
        "SELECT product(reliability) r, sum(cost) c FROM allocation_designs GROUP BY design ORDER BY design",
    )
    assert parts.to_numpy() == pytest.approx(front[["reliability", "cost"]].to_numpy())
    subsystems = query(workspace, "FROM allocation_subsystems")
    assert subsystems["compromise_cost"].sum() == pytest.approx(
        front.loc[front["is_compromise"], "cost"].item()
    )
    assert "CNC machine tool" in workspace.report_file.read_text(encoding="utf-8")


def test_derived_weights_agree_with_the_sensitivity_at_the_studys_caution(tmp_path):
    allocate(tmp_path, EXAMPLE, "--derive-weights")
    workspace = Workspace.at(tmp_path)
    assert query(workspace, "FROM allocation_subsystems")["development_weight"].max() == pytest.approx(
        0.3523, abs=5e-5
    )
    costs = query(workspace, "FROM allocation_sensitivity").set_index("caution")["cheapest_cost"]
    assert costs.is_unique and len(costs) == 5
    assert costs[0.5] == query(workspace, "FROM allocation_front")["cost"].min()


@pytest.mark.slow
def test_allocations_and_nightly_runs_leave_each_other_alone(planned, tmp_path):
    schedule = query(planned, "FROM maintenance_schedule")
    allocate(planned.root, fitted_study(tmp_path))
    allocate(planned.root, write_study(tmp_path, "target_reliability = 0.9" + subsystem("it's <b>[red]")))
    front = query(planned, "FROM allocation_front")
    assert len(schedule) and query(planned, "FROM maintenance_schedule").equals(schedule)
    assert query(planned, "FROM allocation_subsystems")["subsystem"].tolist() == ["it's <b>[red]"]
    run(planned)
    assert len(front) and query(planned, "FROM allocation_front").equals(front)


@pytest.mark.parametrize("age", [0, 200])
def test_present_reliability_comes_from_the_stored_model(planned, tmp_path, age):
    study = fitted_study(tmp_path, f'asset_class = "Press", component = "pump", age_hours = {age}')
    assert "handbook model of press / pump" in allocate(planned.root, study).out
    life = stats.weibull_min(2.5, scale=1000)
    present = query(planned, "FROM allocation_subsystems")["present_reliability"]
    assert present.tolist() == pytest.approx([0.8, life.sf(age + 400) / life.sf(age)])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"fitted": 'asset_class = "lathe"'},
            "no model of lathe. Name one of these, by asset_class / component: press / pump",
        ),
        ({"mission_hours": 10}, "not below max_reliability 0.99"),
        ({"mission_hours": 1e5}, "Shorten mission_hours"),
    ],
)
def test_a_fitted_model_that_cannot_serve_is_named(planned, tmp_path, keys, message):
    outcome = allocate(planned.root, fitted_study(tmp_path, **keys))
    assert outcome.code == 2 and message in outcome.err


def test_fitted_models_need_a_run(tmp_path):
    outcome = allocate(tmp_path, fitted_study(tmp_path))
    assert outcome.code == 2 and "Run `wearplan run` there first" in outcome.err


@pytest.mark.parametrize(
    ("target", "message"),
    [
        ("0.96", "0.9499"),
        ("0.94993", "its cost overflows"),
        ("0.85\nmax_cost = 10", "costs at least 11.986"),
    ],
)
def test_a_target_out_of_reach_publishes_nothing(tmp_path, target, message):
    outcome = allocate(
        tmp_path, edited_example(tmp_path, "target_reliability = 0.85", f"target_reliability = {target}")
    )
    assert outcome.code == 2 and message in outcome.err
    assert not Workspace.at(tmp_path).published_file.exists()


@pytest.mark.parametrize("arguments", [(), (EXAMPLE, "--example")])
def test_one_study_must_be_named(tmp_path, arguments):
    outcome = allocate(tmp_path, *arguments)
    assert outcome.code == 2 and "either a study file or --example" in outcome.err
