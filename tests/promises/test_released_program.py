"""A program written against release 0.1. A change that needs this file changed breaks a promise.

The published tables' columns are held by test_stored_workspace.py.
"""

import csv
import io
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from tests.support.processes import environment, outcome_of, prefect_home, python
from tests.support.workspaces import command
from wearplan.models.lifetime import NoEstimateError, fit_lifetimes, fit_weibull
from wearplan.models.repair import Histories, RepairSpec, fit_repair
from wearplan.models.search import OPTIMIZERS, Budget, Problem
from wearplan.settings import InputError, SettingsError, TransientError, WearplanError

LOGS = {
    "orders.csv": """Orders of plant 18
Order;Plant;Tag;Family;Part;Day;From;To;Type;Down;Total;Text;Edited;Status
1;18;pump#1;pump;;02.03.2024;08:00;09:30;F;90;310,50;Leak;03.03.2024;Done
2;18;;pump;;01.04.2024;08:00;12:00;C;240;990,00;;02.04.2024;Done
3;18;P-1;pump;;02.04.2024;08:00;09:00;F;60;1,00;;02.04.2024;Cancelled
4;19;P-9;pump;;03.04.2024;08:00;09:00;F;60;1,00;;03.04.2024;Done
""",
    "fleet.csv": "Tag,Family,Since,Until\nF-1,fan,2024-04-01,\nF-2,fan,2024-03-01,2024-04-01\n",
    "trucks.json": '{"failures": [{"gap": 10}, {"gap": 5}]}',
}
STUDY = """
name = "press"
target_reliability = 0.9
max_cost = 50
cost_unit = "kCHF"
mission_hours = 100
caution = 0.5
seed = 0
rules = [
    { if = ["leak", "heat"], then = "gear", confidence = 0.9 },
    { if_any = ["leak", "heat"], then = ["pump"], confidence = 0.8 },
]
failures = { leak = 0.7, heat = 0.6 }
modules = { motor = ["gear"], gear = [], pump = [] }

[subsystems.drive]
contains = "motor"
min_reliability = 0.92
max_reliability = 0.99
feasibility = 0.7
development_cost = 2
purchase_cost = 6
maintenance_difficulty = 0.2
development_weight = 0.5
failure_weight = 0.6

[subsystems.pump]
fitted = { asset_class = "truck", component = "engine", age_hours = 300 }
max_reliability = 0.999
feasibility = 0.8
purchase_cost = 3
maintenance_difficulty = 0.3
development_weight = 0.5
failure_weight = 0.4
"""
EXPORTED = "asset,title,due_date,duration_hours,priority,type,job_id,component,reason"
FLOWS = """
import sys
from wearplan.flows import allocate, ingest, nightly, plan, train

folder, study = sys.argv[1:]
when = {"as_of": "2024-04-15", "classes": ["pump"]}
summaries = [
    ingest(workspace=folder, files=None),
    nightly(folder, "2024-04-15", None, files=None, changes=["seed=2"]),
    train(workspace=folder, **when),
    plan(workspace=folder, **when),
    allocate(study_file=study, workspace=folder, derive_weights=False),
]
assert all(isinstance(summary, str) and summary for summary in summaries)
assert nightly.to_deployment("plant", parameters={"workspace": folder}).name == "plant"
"""
RUN = ["run", "--no-prefect", "--as-of", "2024-04-15"]


def fill(folder):
    (folder / "inbox").mkdir(exist_ok=True)
    shutil.copy(Path(__file__).with_name("settings-0.1.toml"), folder / "wearplan.toml")
    (folder / "study.toml").write_text(STUDY)
    for name, text in LOGS.items():
        (folder / "inbox" / name).write_text(text)


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plant")
    fill(folder)
    wearplan(folder, *RUN)
    return folder


def wearplan(folder, *arguments, code=0):
    outcome = command(*arguments, "--dir", folder)
    assert outcome.code == code, outcome.err
    return outcome.out


def query(folder, sql):
    return [tuple(row.values()) for row in json.loads(wearplan(folder, "query", sql, "--format", "json"))]


def test_every_setting_is_read(plant):
    failures = "SELECT asset, component, meter_hours, downtime_hours, cost FROM events WHERE kind = 'failure'"
    assert query(plant, f"{failures} ORDER BY ALL") == [
        ("P-1", "", None, 1.5, 310.5),
        ("trucks", "engine", 240, None, None),
        ("trucks", "engine", 360, None, None),
    ]
    assert query(plant, "SELECT currency, timezone FROM runs LIMIT 1") == [("CHF", "Europe/Zurich")]
    # The closed form of the best interval under minimal repair is 446.66 hours.
    best = "SELECT cost_per_hour FROM thresholds WHERE asset = 'P-1'"
    assert query(plant, best) == [(approx((1000 + 5000 * 0.44666**2.5) / (446.66 + 4), rel=0.01),)]


@pytest.mark.slow
@pytest.mark.parametrize(
    "choices",
    [
        "policy.strategy: dynamic common_interval reliability importance age finite_horizon",
        "policy.optimizer: gpso pso ga aco iabc cuckoo psocs",
        "repair.on_failure: auto minimal renewal kijima1 kijima2",
        "forecast.network: auto always never",
        "forecast.loss: likelihood squared_error",
        "nightly.dask: local tcp://scheduler:8786",
    ],
)
def test_every_choice_of_a_setting_is_accepted(tmp_path, choices):
    key, values = choices.split(": ")
    for value in values.split():
        (tmp_path / "wearplan.toml").write_text(f'policy.end_hours = 1000\n{key} = "{value}"')
        wearplan(tmp_path, "ingest", "--dry-run")


def test_starting_and_loading(tmp_path):
    log = tmp_path / "log.csv"
    log.write_text("asset,time\nP-1,100\n")
    wearplan(tmp_path, "init")
    wearplan(tmp_path, "init", "--from", log)
    assert "log.csv" in wearplan(tmp_path, "ingest", log, "--dry-run")
    assert "log.csv" in wearplan(tmp_path, "ingest", log)
    assert "withdrawn" in wearplan(tmp_path, "withdraw", "1")
    wearplan(tmp_path, "ingest", tmp_path / "absent.csv", code=2)
    wearplan(tmp_path, "status", code=1)
    wearplan(tmp_path, "demo", "--no-prefect", code=2)  # the folder is in use


@pytest.mark.slow
def test_stages_classes_and_what_ifs(plant):
    wearplan(plant, *RUN, "--stage", "train", "--class", "pump", "--class", "fan")
    wearplan(plant, *RUN, "--stage", "plan")
    what_if = ["--stage", "nightly", "--set", "costs.major.materials=5000", "--dry-run"]
    assert "pump" in wearplan(plant, *RUN, plant / "inbox" / "fleet.csv", *what_if)
    assert query(plant, "SELECT flow FROM runs ORDER BY run_id") == [("nightly",), ("train",), ("plan",)]
    assert "train" in wearplan(plant, "status", "--runs", "2")


def test_reading_the_plan(plant):
    only = ["schedule", "--asset", "p-1", "--days", "30", "--format"]
    jobs = json.loads(wearplan(plant, *only, "json"))
    assert {(job["asset"], job["action"]) for job in jobs} >= {("P-1", "major")}
    listed = csv.DictReader(io.StringIO(wearplan(plant, *only, "csv")))
    assert [job["job_id"] for job in listed] == [job["job_id"] for job in jobs]
    assert "P-1" in wearplan(plant, *only, "table")
    assert wearplan(plant, "query", "SELECT 1 AS one", "--format", "csv") == "one\n1\n"
    assert "one" in wearplan(plant, "query", "SELECT 1 AS one", "--format", "table")
    assert "P-1" in wearplan(plant, "explain", "p-1")
    assert (plant / "published" / "report.html").exists()


def test_exports(plant, tmp_path):
    wearplan(plant, "export")
    for form in ("csv", "xlsx", "parquet", "ics"):
        assert (plant / "published" / f"work_orders.{form}").exists()
        wearplan(plant, "export", "--format", form, "--predicted-failures", "--output", tmp_path / form)
    assert (tmp_path / "csv").read_text().splitlines()[0] == EXPORTED
    # A calendar that has imported a job updates it by this.
    calendar = (tmp_path / "ics").read_text().replace("\n ", "")
    for (job_id,) in query(plant, "SELECT job_id FROM maintenance_schedule WHERE action = 'major'"):
        assert f"UID:{job_id}@" in calendar


def test_a_study(plant):
    wearplan(plant, "allocate", plant / "study.toml", "--no-prefect")
    cheapest = "SELECT study, reliability FROM allocation_front WHERE is_cheapest"
    assert query(plant, cheapest) == [("press", approx(0.9, abs=1e-3))]


def test_errors():
    assert issubclass(SettingsError, InputError)
    assert issubclass(InputError, WearplanError) and issubclass(TransientError, WearplanError)
    with pytest.raises(NoEstimateError):
        fit_weibull([100], is_failure=[False])


def test_lifetime_fits():
    fit = fit_weibull(hours=[120, 340, 410, 600], is_failure=[True, True, True, False])
    assert (fit.family, fit.location_hours, fit.power) == ("weibull", 0, 1)
    assert fit.shape_low < fit.shape < fit.shape_high
    assert fit.scale_low_hours < fit.scale_hours < fit.scale_high_hours
    assert fit.aic == approx(4 - 2 * fit.log_likelihood)
    fits = fit_lifetimes(hours=[120, 340, 410, 600], is_failure=None)
    assert fits.selected is fits.fits[fits.selected.family]
    assert (fits.failures, fits.censored, "weibull3" in fits.missing) == (4, 0, True)


def test_repair_fits():
    pump = [(410, "failure"), (690, "failure"), (800, "major"), (1320, "failure"), (1500, "reading")]
    spare = [(520, "failure"), (760, "failure"), (905, "failure"), (1000, "reading")]
    histories = Histories.from_events(units=[pump, spare])
    assert (histories.units, histories.failures) == (2, 6)
    spec = RepairSpec(kind="minimal", repair_factor=None, rate_factor=1.1, age_factor=0.9)
    assert spec == RepairSpec("minimal", None, 1.1, 0.9)
    fit = fit_repair(histories=histories, spec=spec, seed=0)
    model = fit.model
    assert (model.kind, model.repair_factor) == ("minimal", 1)
    assert (model.rate_factor, model.age_factor) == approx((1.1, 0.9))
    assert model.shape > 1 and 400 < model.scale_hours < 1000
    assert model.hazard(500.0) > model.hazard(100.0) and model.cumulative_hazard(0.0) == 0
    assert fit.wear.is_rising in (True, False) and fit.wear.ratio > 0
    assert fit.selected in fit.fits and fit.selected.is_selected and fit.selected.log_likelihood < 0
    assert len(fit.draws) > 1 and fit.draws[0].shape > 0


@pytest.mark.parametrize("name", ["gpso", "pso", "ga", "aco", "iabc", "cuckoo", "psocs"])
def test_optimizers(name):
    problem = Problem(objective=lambda rows: ((rows - 1) ** 2).sum(1), lower=np.zeros(2), upper=np.full(2, 5))
    budget = Budget(population=20, iterations=100, evaluations=None, stall_iterations=None, stall_tolerance=0)
    solution = OPTIMIZERS[name](problem, np.random.default_rng(0), budget)
    assert solution.position == approx([1, 1], abs=0.05)
    assert solution.cost < 0.005 and solution.evaluations >= 20


@pytest.mark.slow
def test_flows(tmp_path, tmp_path_factory):
    fill(tmp_path)
    variables = environment(PREFECT_HOME=prefect_home(tmp_path_factory))
    with python(FLOWS, tmp_path, tmp_path / "study.toml", env=variables) as process:
        outcome = outcome_of(process)
    assert outcome.code == 0, outcome.err


def test_serve_takes_its_options():
    """tests/cli/test_serve.py runs it."""
    assert command("serve", "--port", "0", "--name", "plant", "--dir", ".", "--help").code == 0
