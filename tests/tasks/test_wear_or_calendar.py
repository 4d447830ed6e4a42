"""A log that only got busier gets no overhauls, and wear is still found under a moving calendar."""

import shutil
from dataclasses import replace
from datetime import date, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from benchmarks.calendars import WITH_WEAR, WITHOUT_WEAR, Scenario
from benchmarks.public_logs import bus_engines
from benchmarks.wear_or_calendar import plan_plant, verdicts_of
from tests.support import routines
from tests.support.intake import CASES
from tests.support.workspaces import COSTS, NO_NETWORK, after, make_workspace, query, run, simulated_log
from wearplan.settings.workspace import Workspace
from wearplan.tasks.review.performance import local_date

pytestmark = pytest.mark.slow

ORDERS = "FROM maintenance_schedule WHERE action <> 'minor'"


def test_no_kind_of_busier_log_gets_repairs_even_beside_classes_that_wear():
    scenarios = WITHOUT_WEAR | {f"wears: {title}": each for title, each in WITH_WEAR.items()}
    plans = plan_plant(scenarios, groups=1, seed=0)
    wears = plans["scenario"].str.startswith("wears")
    assert not plans["has_preventive_repairs"][~wears].any()
    assert plans["has_preventive_repairs"][wears].all()
    assert plans["ratio"].median() == approx(1, abs=0.15)


@pytest.mark.parametrize("has_status", [True, False])
def test_a_backlog_shows_no_wear(tmp_path, has_status):
    log = pd.read_csv(CASES / "wear" / "backlog.csv").drop(columns=[] if has_status else "Status")
    workspace = make_workspace(tmp_path, log.to_csv(index=False), NO_NETWORK)
    run(workspace, as_of="2026-12-20")
    assert query(workspace, ORDERS).empty
    assert query(workspace, "FROM rate_models WHERE shape > 1").empty
    assert query(
        workspace, "FROM group_plans WHERE saving_high_per_year > run_to_failure_cost_per_year"
    ).empty


def test_vans_that_joined_one_by_one_get_no_order_and_the_verdict_says_what_would_settle_it(tmp_path):
    workspace = Workspace.at(shutil.copytree(CASES / "wear" / "undated_register", tmp_path / "plant"))
    run(workspace, as_of="2026-12-20", changes=['forecast.network="never"'])
    plan = query(workspace, "FROM group_plans").iloc[0]
    assert query(workspace, ORDERS).empty
    assert plan.verdict == "cannot_tell" and "overhauling a few units" in plan.reason


def test_two_failures_get_no_order_on_the_word_of_unrelated_groups(tmp_path):
    logs = {f"{seed}.csv": simulated_log(f"pump{seed}", seed=seed) for seed in range(5)}
    rows = [f"F{unit},fan,{after(0)},start" for unit in range(6)]
    rows += [f"F0,fan,{after(2300)},failure", f"F1,fan,{after(2450)},failure"]
    logs["fans.csv"] = "\n".join(["asset,asset_class,time,kind", *rows])
    workspace = make_workspace(tmp_path, logs, NO_NETWORK + COSTS)
    run(workspace, as_of=after(2500))
    plans = query(workspace, "FROM group_plans").set_index("asset_class")
    assert (plans["verdict"].drop("fan") == "pays").all()
    assert plans["probability_of_wear"]["fan"] > 0.8 and plans["verdict"]["fan"] == "cannot_tell"


def test_a_small_group_moves_with_the_rest_of_its_class(tmp_path):
    rng, months = np.random.default_rng(0), np.arange(36)
    rows = [f"A{unit},,{after(0)},start" for unit in range(10)]
    hours = np.repeat(months + 0.5, rng.poisson(np.where(months < 24, 8, 40))) * 730.5
    rows += [f"A{rng.integers(10)},belt,{after(each + rng.uniform(-360, 360))},failure" for each in hours]
    rows += [f"A{month // 4},motor,{after(730.5 * month + 100)},failure" for month in months[::4]]
    workspace = make_workspace(tmp_path, "\n".join(["asset,component,time,kind", *rows]), NO_NETWORK)
    run(workspace, as_of=after(36 * 730.5))
    yearly = query(workspace, "FROM group_plans").set_index("component")["modelled_failures_per_year"]
    # The class is at 40 a month where it has averaged 18.7, and the motors have averaged 3 a year.
    assert yearly.to_dict() == approx({"belt": 480, "motor": 3 * 40 / 18.7}, rel=0.25)


def test_one_cohort_without_dates_cannot_tell_and_a_young_fleet_with_dates_can():
    cohort = Scenario("steady", 2.5, starts="undated")
    plans = plan_plant({"undated": cohort, "young": replace(cohort, starts="dated", years=1)}, 5, seed=0)
    assert plans.groupby("scenario")["verdict"].agg(set).to_dict() == {
        "undated": {"cannot_tell"},
        "young": {"pays"},
    }


@pytest.mark.parametrize(
    ("plant", "change"),
    [
        (routines.Plant(failures=600, storms=0.3), None),
        (routines.Plant(failures=600, relapse=0.2), lambda _, day: 0.4 + day / 1000),
    ],
    ids=["storms that hit all units on one day", "a long, steady rise"],
)
def test_a_long_log_does_not_turn_a_misfit_of_the_calendar_into_wear(tmp_path, plant, change):
    log = routines.as_csv(routines.simulate(plant, 20, seed=5, change=change))
    workspace = make_workspace(tmp_path, log, NO_NETWORK)
    run(workspace, as_of=routines.moment(plant.days))
    assert len(query(workspace, "FROM rate_models WHERE shape > 1")) <= 2


@pytest.mark.parametrize("growth", [0.0, 1.5])
def test_unlike_units_without_dates_do_not_wear_for_being_seen_first(tmp_path, growth):
    rng, rows = np.random.default_rng(0), []
    for unit, multiplier in enumerate(rng.gamma(1.5, 1 / 1.5, 600)):
        shares = rng.beta(1 + growth, 1, rng.poisson(4 * multiplier))
        rows += [f"N{unit},{after(20_000 * share)},failure" for share in shares]
    workspace = make_workspace(tmp_path, "\n".join(["asset,time,kind", *rows]), NO_NETWORK)
    run(workspace, as_of=after(20_000))
    assert query(workspace, "FROM rate_models WHERE shape > 1").empty


def test_the_bus_engines_wear():
    assert verdicts_of(bus_engines())["probability_of_wear"][0] > 0.99


def test_a_log_of_weeks_has_no_trend(tmp_path):
    workspace = make_workspace(tmp_path, (CASES / "wear" / "short_log.csv").read_text(), NO_NETWORK)
    assert "risen" not in run(workspace).lower()
    assert query(workspace, "SELECT trend FROM group_performance")["trend"].isna().all()


def test_a_date_in_the_review_is_that_of_the_plants_zone_in_summer_too():
    midnight = datetime(2025, 7, 15, tzinfo=ZoneInfo("Europe/Berlin"))
    assert local_date(midnight.timestamp() / 3600, midnight.tzinfo) == date(2025, 7, 15)
