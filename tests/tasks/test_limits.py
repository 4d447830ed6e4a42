"""From a limit in the settings to a dated job, on paths whose passages are known."""

import shutil

import numpy as np
import pytest
from pytest import approx

from tests.support.data import shared_file
from tests.support.workspaces import (
    HANDBOOK,
    NO_NETWORK,
    after,
    assert_all_finite,
    command,
    make_workspace,
    query,
    run,
)
from wearplan.settings.errors import SettingsError
from wearplan.settings.loading import load_settings

DAYS = 400
SOURCE = '[[sources]]\nfiles = "sheet.csv"\nreadings = true\n'
COSTS = "[costs]\nmajor.materials = 1\nbreakdown.materials = 10\n"
LIMITS = "[limits]\nWall_mm = { low = 4 }\nwall = { low = 1 }\n"
# The days in which each wall goes from 8 mm to its limit.
LIVES = {"past": 380, "near": 404, "soon": 480, "slow": 900, "slower": 1200, "forgotten": 350}


def sheet(lives, last_days=None):
    """Gauged every 20 days."""
    rng = np.random.default_rng(0)
    lines = [
        f"{asset},{after(24 * day)},{8 - 4 * day / life + rng.normal(0, 0.02):.2f}"
        for asset, life in lives.items()
        for day in range(0, (last_days or {}).get(asset, DAYS) + 1, 20)
    ]
    return "\n".join(["asset,time,wall_mm", *lines, ""])


def planned(folder, files, settings):
    workspace = make_workspace(folder, files, settings + NO_NETWORK + SOURCE)
    run(workspace, as_of=after(24 * DAYS))
    return workspace


def first_majors(workspace):
    sql = "SELECT asset, min(hours_from_now) / 24 AS days FROM maintenance_schedule WHERE action = 'major'"
    return query(workspace, f"{sql} GROUP BY asset").set_index("asset")["days"]


def said(workspace, asset):
    return " ".join(command("explain", asset, "--dir", workspace.root).out.split())


@pytest.fixture(scope="module")
def pipes(tmp_path_factory):
    """A thickness sheet, and no log at all."""
    files = {"sheet.csv": sheet(LIVES, {"forgotten": 280})}
    return planned(tmp_path_factory.mktemp("pipes"), files, COSTS + LIMITS)


def test_each_trend_gives_the_time_to_the_limit_and_the_failure_forecast(pipes):
    limits = query(pipes, "FROM limit_forecasts").set_index("asset")
    failures = query(pipes, "FROM failure_forecasts").set_index("asset")

    for asset in ("soon", "slow", "slower"):
        assert limits.loc[asset, "p50_hours"] / 24 == approx(LIVES[asset] - DAYS, rel=0.1)
    assert limits.loc[["past", "forgotten"], "p90_hours"].tolist() == [0, 0]
    assert limits.index[limits["is_past"]].tolist() == ["past"]
    assert failures.loc["soon", "p50_hours"] == approx(limits.loc["soon", "p50_hours"], rel=0.02)
    assert failures.loc[["past", "forgotten", "near"], "probability_30d"].min() > 0.99
    assert failures.loc["slow", "probability_30d"] < 0.01
    assert failures.loc["forgotten", ["model", "readings"]].tolist() == ["trend", "stale"]
    assert_all_finite(pipes)


def test_a_job_comes_shortly_before_the_limit_and_at_once_after_it(pipes):
    days = first_majors(pipes)

    assert days[["past", "forgotten"]].tolist() == [0, 0]
    assert days["near"] < LIVES["near"] - DAYS - 1
    assert 50 < days["soon"] < 80
    assert "slow" not in days
    assert query(pipes, "FROM group_plans")["saving_over_practice_per_year"].item() == 0


def test_the_words_give_the_reading_and_the_limit_and_name_a_misspelt_signal(pipes):
    notices = query(pipes, "FROM notices WHERE level = 'warning'").set_index("code")["message"]

    assert "which is past its lower limit of 4" in said(pipes, "past")
    assert "has probably passed its lower limit of 4 since" in said(pipes, "forgotten")
    assert "reaches its lower limit of 4 in about" in said(pipes, "soon")
    assert sorted(notices.index) == ["stale_readings", "unused_settings"]
    assert "Did you mean wall_mm?" in notices["unused_settings"]


def test_a_limit_bounds_a_plan_by_age_and_leaves_it_alone_elsewhere(tmp_path):
    log = "".join(f"{asset},{after(24 * DAYS - 48)},medium\n" for asset in ("near", "slow"))
    files = {"log.csv": f"asset,time,kind\n{log}", "sheet.csv": sheet({"near": 404, "slow": 900})}
    handbook = HANDBOOK.replace("1000", "40000")  # a major repair every 17,900 hours is best
    workspace = planned(tmp_path, files, f"horizon_hours = 20000\n{handbook}{LIMITS}")
    jobs = query(workspace, "FROM maintenance_schedule WHERE action = 'major' ORDER BY hours_from_now")
    first = jobs.drop_duplicates("asset").set_index("asset")

    assert first.loc["near", ["hours_from_now", "strategy"]].tolist() == [0, "condition"]
    assert first.loc["slow", "hours_from_now"] < 24 * 500
    assert query(workspace, "FROM thresholds")["strategy"].tolist() == ["dynamic"] * 2
    assert "renewed before it does" in query(workspace, "FROM group_plans")["reason"].item()


@pytest.mark.slow
def test_one_reading_gives_no_trend_but_one_past_the_limit_orders_work(tmp_path):
    files = {"sheet.csv": f"asset,time,wall_mm\nthin,{after(9000)},4.0\nthick,{after(9000)},7.5\n"}
    workspace = planned(tmp_path, files, COSTS + LIMITS)

    assert first_majors(workspace).to_dict() == {"thin": 0}
    assert query(workspace, "FROM limit_forecasts WHERE asset = 'thick'")["p10_hours"].isna().item()
    assert_all_finite(workspace)


@pytest.mark.parametrize(("limit", "words"), [("{}", "is empty"), ("{ low = 5, high = 4 }", "Swap them")])
def test_a_limit_that_makes_no_sense_is_refused(tmp_path, limit, words):
    workspace = make_workspace(tmp_path, settings=f"[classes.pipe.limits]\nwall_mm = {limit}\n")
    with pytest.raises(SettingsError, match=words):
        load_settings(workspace).for_group("pipe")


def test_the_lasers_that_fail_rank_first_and_inside_their_intervals(tmp_path):
    workspace = make_workspace(tmp_path, settings=f"[limits]\ncurrent_rise_pct.high = 10\n{SOURCE}")
    shutil.copy(shared_file("lasers/log.csv"), workspace.inbox)
    shutil.copy(shared_file("lasers/readings.csv"), workspace.inbox / "sheet.csv")
    run(workspace, as_of="3250")
    first = query(workspace, "FROM limit_forecasts ORDER BY p50_hours LIMIT 3").set_index("asset")
    true_hours, days = np.array([3374.44, 3522.91, 3780.75]) - 3250, first_majors(workspace)

    assert first.index.tolist() == ["laser110", "laser106", "laser101"]
    assert ((first["p10_hours"] < true_hours) & (true_hours < first["p90_hours"])).all()
    assert (24 * days[first.index] < true_hours).all()
    assert 24 * days.drop(first.index).min() > true_hours.max()


@pytest.mark.slow
def test_the_report_draws_the_limit_beside_the_readings(pipes):
    from tests.support.browser import open_browser

    with open_browser() as browser:
        browser.open(pipes.published_file.with_name("report.html"))
        browser.evaluate("showAsset('soon')")
        browser.wait_for("document.querySelector('.signals .js-plotly-plot')")
        assert browser.evaluate("document.querySelector('.signals .js-plotly-plot').data[2].y") == [4, 4]
