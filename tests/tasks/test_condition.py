"""From a file of readings to a dated job, on simulated fans whose true failures are known."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.support.monitored import daily_rows, log_text, machines, readings_text
from tests.support.reports import copy_of
from tests.support.workspaces import after, assert_all_finite, command, make_workspace, query, run

pytestmark = pytest.mark.slow

DAYS = 900
SETTINGS = """
[costs]
major = { materials = 1000, hours = 2 }
breakdown = { materials = 10000 }
[calendar]
frozen_days = 300
[[sources]]
files = "sensors*.csv"
readings = true
"""
SOUND = np.array([2.2, 58, 41])
# What a defect adds by the time of the failure.
DEFECT = np.array([5, 14, 0])


def history(asset, damages, until=DAYS):
    """Daily readings of a new fan, up to a day."""
    first = until - len(damages)
    return [
        (asset, first + day + 0.5, SOUND + damage * DEFECT + 0.01 * (day % 2))
        for day, damage in enumerate(damages)
    ]


def growing(days_left):
    """A defect that takes 40 days, after 60 sound ones."""
    return [0] * 60 + [(day / 40) ** 2 for day in range(40 - days_left)]


PROBES = {"sound": [0] * 80, "failing": growing(2), "worsening": growing(12)}


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    """The probes come after the training, and are planned by the plan stage."""
    fleet = machines(8, DAYS)
    files = {"log.csv": log_text(fleet), "sensors.csv": readings_text(daily_rows(fleet))}
    workspace = make_workspace(tmp_path_factory.mktemp("fans"), files, SETTINGS)
    assert command("ingest", "--dir", workspace.root).code == 0
    run(workspace, flow="train", as_of=after(24 * DAYS))
    rows = [row for asset, damages in PROBES.items() for row in history(asset, damages)]
    rows += history("unplugged", growing(2), until=DAYS - 20)
    rows += history("quiet", [0] * 80, until=DAYS - 20)
    add(workspace, "sensors_probes.csv", readings_text(rows), DAYS)
    return workspace


def add(workspace, name, text, day):
    (workspace.inbox / name).write_text(text)
    assert command("ingest", "--dir", workspace.root).code == 0
    run(workspace, flow="plan", as_of=after(24 * day))


def by_asset(workspace, table, where="true"):
    return query(workspace, f"FROM {table} WHERE {where}").set_index("asset")


def first_jobs(workspace):
    return by_asset(workspace, "maintenance_schedule", "action = 'major' AND job_id LIKE '%-1'")


def test_the_forecast_follows_the_readings_and_falls_back_without_them(plant):
    forecasts = by_asset(plant, "failure_forecasts")

    assert forecasts.loc["failing", "p90_hours"] < 24 * 15 < forecasts.loc["sound", "p10_hours"]
    # On these fans the two cost nearly the same.
    assert forecasts.loc["sound", ["model", "readings"]].tolist() in (
        ["bp_lstm", "fresh"],
        ["trend", "fresh"],
    )
    assert forecasts.loc["quiet", ["model", "readings"]].tolist() == ["physical", "stale"]
    # A sensor that falls silent does not clear a machine whose last readings were bad.
    assert forecasts.loc["unplugged", "readings"] == "stale"
    assert forecasts.loc["unplugged", "probability_30d"] > 2 * forecasts.loc["quiet", "probability_30d"]
    assert "unplugged" in query(plant, "FROM notices WHERE code = 'stale_readings'")["message"].item()
    assert_all_finite(plant)


def test_a_job_is_due_now_exactly_where_the_rate_has_passed_the_threshold(plant):
    jobs, rules = first_jobs(plant), by_asset(plant, "thresholds")
    forecasts = by_asset(plant, "failure_forecasts")

    for asset in PROBES:
        has_passed = forecasts.loc[asset, "failure_rate"] >= rules.loc[asset, "major_rate"]
        assert has_passed == (jobs.loc[asset, "hours_from_now"] == 0)
        assert jobs.loc[asset, "hours_from_now"] < forecasts.loc[asset, "p50_hours"]
    assert jobs.loc["failing", "failure_rate"] == approx(forecasts.loc["failing", "failure_rate"], rel=0.02)
    assert jobs.loc["failing", "hours_from_now"] == 0
    assert jobs.loc["sound", "hours_from_now"] > 24 * 30
    assert rules.loc[["sound", "quiet"], "strategy"].tolist() == ["condition", "dynamic"]


def test_costs_rates_and_the_comparison_agree(plant):
    compared = query(plant, "FROM policy_comparison").set_index("policy")
    rules, costs = by_asset(plant, "thresholds"), compared["cost_per_hour"]
    planned = query(plant, "FROM failure_rates WHERE asset = 'sound'")["planned_rate"]

    assert costs["perfect_foresight"] < costs["condition"] < 0.6 * costs["dynamic"]
    assert compared.index[compared["is_chosen"]].tolist() == ["condition"]
    assert rules.loc["sound", "cost_per_hour"] == costs["condition"]
    assert query(plant, "FROM group_plans")["cost_per_year"].item() == approx(
        rules["cost_per_hour"].sum() * 8766
    )
    assert planned.to_numpy() * 8766 == approx(compared.loc["condition", "failures_per_year"])


def test_the_reasons_name_the_signal_that_moved(plant):
    shares = query(plant, "FROM rate_drivers WHERE kind = 'signal'").set_index("driver")["gain_share"]
    said = " ".join(command("explain", "failing", "--dir", plant.root).out.split())

    assert (shares.idxmax(), shares.sum()) == ("vibration_mm_s", approx(1))
    assert "vibration_mm_s rose from 2.2 to" in said
    assert "motor_amps" not in said
    assert "age alone" in " ".join(command("explain", "quiet", "--dir", plant.root).out.split())


def test_no_reading_after_now_reaches_anything(plant, tmp_path):
    later = copy_of(plant, tmp_path / "later")
    rows = [row for asset in ("sound", "fan-0", "newcomer") for row in history(asset, [3] * 30, DAYS + 30)]
    add(later, "sensors_later.csv", readings_text(rows), DAYS)

    for table in ("failure_forecasts", "thresholds", "failure_rates", "signal_changes", "condition_checks"):
        tables = [
            query(each, f"SELECT * EXCLUDE (run_id) FROM {table} ORDER BY ALL") for each in (plant, later)
        ]
        pd.testing.assert_frame_equal(*tables)


def test_networks_that_saw_later_readings_are_not_used_for_an_earlier_now(plant, tmp_path):
    earlier = copy_of(plant, tmp_path / "earlier")
    run(earlier, as_of=after(24 * 100))
    assert query(earlier, "FROM condition_checks")["verdict"].item() == "too_few_failures"


def test_a_reading_brings_a_frozen_job_forward_and_never_puts_it_off(plant, tmp_path):
    workspace = copy_of(plant, tmp_path / "frozen")
    before = first_jobs(workspace)
    rows = history("worsening", [0] * 3, DAYS + 3) + history("sound", [0.9, 1.0, 1.1], DAYS + 3)
    add(workspace, "sensors_next.csv", readings_text(rows), DAYS + 3)
    jobs = first_jobs(workspace)

    assert jobs.loc["worsening", "best_at"] > before.loc["worsening", "due_at"]
    assert jobs.loc["worsening", "due_at"] == before.loc["worsening", "due_at"]
    assert jobs.loc["sound", "due_at"] < before.loc["sound", "due_at"] - pd.Timedelta(days=20)
    assert "readings" in by_asset(workspace, "schedule_changes", "job_id LIKE '%-1'").loc["sound", "reason"]


def test_useless_readings_change_no_plan(tmp_path):
    fleet, rng = machines(4, 500), np.random.default_rng(0)
    noise = readings_text([(asset, day, rng.normal(size=3)) for asset, day, _ in daily_rows(fleet)])
    plain = make_workspace(tmp_path / "plain", {"log.csv": log_text(fleet)}, SETTINGS)
    noisy = make_workspace(tmp_path / "noisy", {"log.csv": log_text(fleet), "sensors.csv": noise}, SETTINGS)
    for workspace in (plain, noisy):
        run(workspace, as_of=after(24 * 500))

    assert query(noisy, "FROM condition_checks")["verdict"].item() == "no_sign"
    assert "read_condition" not in query(plain, "FROM runs")["stage_seconds"].item()
    for table in ("failure_forecasts", "thresholds", "maintenance_schedule", "group_plans"):
        pd.testing.assert_frame_equal(*(query(each, f"FROM {table} ORDER BY ALL") for each in (plain, noisy)))


def test_alarms_alone_warn_of_a_component_and_those_at_its_failures_do_not(tmp_path):
    fleet, rng = machines(8, DAYS, seed=1), np.random.default_rng(0)
    alarms = [
        (asset, day + rng.uniform(-0.5, 0.5), "high vibration")
        for asset, day, values in daily_rows(fleet)
        for _ in range(rng.poisson(0.03 + max(values[0] - 3, 0)))
    ]
    alarms += [
        (f"fan-{number}", day, "tripped") for number, fan in enumerate(fleet) for day, _ in fan.events[1:]
    ]
    files = {
        "log.csv": log_text(fleet)
        .replace("kind\n", "kind,component\n")
        .replace("failure\n", "failure,bearing\n"),
        "sensors.csv": "asset,time,alarm\n"
        + "".join(f"{a},{after(24 * day)},{name}\n" for a, day, name in alarms),
    }
    workspace = make_workspace(tmp_path, files, f'{SETTINGS}columns.signal = "alarm"\n')
    run(workspace, as_of=after(24 * DAYS))

    assert query(workspace, "SELECT component, driver FROM rate_drivers").to_numpy().tolist() == [
        ["bearing", "high vibration"]
    ]
    assert query(workspace, "FROM condition_checks")["fresh_units"].item() >= 7


def test_the_report_draws_the_signals_beside_the_rate(plant):
    from tests.support.browser import open_browser

    with open_browser() as browser:
        browser.open(plant.published_file.with_name("report.html"))
        browser.evaluate("showAsset('failing')")
        browser.wait_for("document.querySelector('.signals .js-plotly-plot')")
        assert browser.texts(".signals .note")[0].startswith("vibration_mm_s rose from 2.2")
        drawn = browser.evaluate("document.querySelector('.signals .js-plotly-plot').data[0].y")
        assert (drawn[0], max(drawn)) == approx((2.2, 6.2), abs=0.3)
