"""The cases of tests/cases/readings, through the command line.

In glitch and dead_sensor each S- fan fails in four days and each H- fan is sound. S-ref and H-ref have no bad
reading, and the others have the same readings but for one fault.
"""

import shutil
from datetime import date, timedelta
from pathlib import Path

import pytest
from pytest import approx

from tests.support.reports import copy_of
from tests.support.workspaces import NO_NETWORK, command, query
from wearplan.settings.workspace import Workspace

CASES = Path(__file__).parents[1] / "cases" / "readings"
TODAY = date(2026, 12, 20)
FROZEN = timedelta(days=7)


def run_command(workspace, day, *options):
    outcome = command("run", "--dir", workspace.root, "--as-of", day, "--no-prefect", *options)
    assert outcome.code == 0, outcome.err
    return workspace


def ran(name, folder, day=TODAY, settings=""):
    workspace = Workspace.at(shutil.copytree(CASES / name, folder / name))
    with workspace.settings_file.open("a") as file:
        file.write(settings)
    return run_command(workspace, day)


def forecasts(workspace):
    return query(workspace, "FROM failure_forecasts").set_index("asset")


def overhauls(workspace):
    jobs = query(workspace, "FROM maintenance_schedule WHERE action = 'major' ORDER BY due_at")
    return jobs.drop_duplicates("asset").set_index("asset").assign(day=lambda rows: rows["due_at"].dt.date)


def warning(workspace, code):
    return query(workspace, f"FROM notices WHERE code = '{code}' AND level = 'warning'")["message"].item()


@pytest.fixture(scope="module")
def fans(tmp_path_factory):
    """Each workspace is run once, when a test first asks for it."""
    folder, done = tmp_path_factory.mktemp("fans"), {}
    return lambda name: done.get(name) or done.setdefault(name, ran(name, folder))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "asset", "code"),
    [
        ("glitch", "S-m9999", "readings_placeholder"),
        ("glitch", "S-off", "readings_at_rest"),
        ("glitch", "S-inch", "readings_other_unit"),
        ("dead_sensor", "S-m9999", "readings_placeholder"),
        ("dead_sensor", "S-off", "readings_at_rest"),
        ("dead_sensor", "S-inch", "readings_other_unit"),
    ],
)
def test_a_bad_reading_is_reported_and_does_not_clear_a_failing_fan(fans, case, asset, code):
    workspace = fans(case)
    chances = forecasts(workspace)["probability_30d"]
    assert f"{asset} (" in warning(workspace, code)
    assert chances["S-ref"] > 0.9 > 0.15 > chances["H-ref"]
    assert chances[asset] > 0.8
    assert overhauls(workspace).loc[asset, "day"] <= TODAY + timedelta(days=4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("asset", "code"), [("S-dead", "readings_placeholder"), ("S-held", "readings_stuck")]
)
def test_a_fan_whose_sensor_died_before_its_defect_showed_is_not_called_sound(fans, asset, code):
    workspace = fans("dead_sensor")
    found = forecasts(workspace)
    assert f"{asset} (" in warning(workspace, code)
    assert found.loc[asset, "readings"] == "stale"
    assert found.loc[asset, "probability_30d"] > max(0.08, found.loc["H-ref", "probability_30d"])


@pytest.mark.slow
@pytest.mark.parametrize("case", ["glitch", "dead_sensor"])
@pytest.mark.parametrize(
    ("asset", "code"),
    [
        ("H-253", "readings_unconfirmed"),
        ("H-85", "readings_unconfirmed"),
        ("H-9999", "readings_placeholder"),
        ("H-off", "readings_at_rest"),
        ("H-degF", "readings_other_unit"),
    ],
)
def test_a_bad_reading_orders_no_work_and_its_signal_is_named(fans, case, asset, code):
    workspace = fans(case)
    assert f"{asset} (temp" in warning(workspace, code)
    assert overhauls(workspace).loc[asset, "day"] > TODAY + timedelta(days=30)


def with_files(workspace, day, **files):
    for name, text in files.items():
        (workspace.inbox / f"{name}.csv").write_text(text)
    return run_command(workspace, day)


@pytest.mark.slow
def test_after_later_and_corrected_readings_the_jobs_are_those_of_a_sound_fan(fans, tmp_path):
    files = {
        name: (CASES / "glitch" / f"{name}.csv").read_text()
        for name in ("sensors_later", "sensors_corrected")
    }
    workspace = with_files(copy_of(fans("glitch"), tmp_path / "later"), "2026-12-23", **files)
    jobs = overhauls(workspace)

    assert date(2027, 4, 20) <= jobs.loc["H-ref", "day"] < date(2027, 6, 1)
    for asset in ("H-253", "H-9999", "H-degF"):
        assert jobs.loc[asset, "status"] == "planned"
        assert abs(jobs.loc[asset, "day"] - jobs.loc["H-ref", "day"]) < timedelta(days=14)
    assert jobs.loc["S-ref", "status"] == "overdue"


@pytest.mark.slow
@pytest.mark.parametrize("mended", ["corrected", "withdrawn"])
def test_a_confirmed_rise_orders_work_which_goes_with_its_readings_even_when_overdue(fans, tmp_path, mended):
    def rows(*values):
        lines = (f"H-ref,2026-12-{20 + day} 12:00,{value}\n" for day, value in enumerate(values))
        return "asset,time,vib,temp\n" + "".join(lines)

    workspace = copy_of(fans("glitch"), tmp_path / "risen")
    with_files(workspace, "2026-12-23", sensors_rise=rows("6.1,70.2", "6.5,71.9", "6.9,72.4"))
    assert overhauls(workspace).loc["H-ref", "day"] == date(2026, 12, 23)

    if mended == "withdrawn":
        assert command("withdraw", "sensors_rise.csv", "--dir", workspace.root).code == 0
    true = rows("1.91,55.5", "1.95,55.1", "2.2,56.3")
    if mended == "withdrawn":
        true = "asset,time,vib,temp\nH-ref,2026-12-23 12:00,2.1,56\n"
    job = overhauls(with_files(workspace, "2026-12-24", sensors_true=true)).loc["H-ref"]
    assert job["day"] > date(2026, 12, 24) + FROZEN


@pytest.mark.slow
def test_a_job_by_age_for_want_of_readings_goes_when_the_sensor_is_mended(fans, tmp_path):
    workspace = copy_of(fans("dead_sensor"), tmp_path / "mended")
    assert overhauls(workspace).loc["S-dead", "day"] == TODAY
    rows = "".join(f"S-dead,2026-12-{day} 12:00,2.{day},56.{day}\n" for day in (20, 21, 22))
    with_files(workspace, "2026-12-23", sensors_mended=f"asset,time,vib,temp\n{rows}")
    assert overhauls(workspace).loc["S-dead", "day"] > date(2026, 12, 23) + FROZEN


def test_rows_marked_bad_are_left_out(tmp_path):
    workspace = shutil.copytree(CASES / "quality", tmp_path / "quality")
    outcome = command("ingest", "--dir", workspace)
    said = " ".join((outcome.out + outcome.err).split())
    assert "40 rows: 30 used, 10 ignored" in said
    assert "10 rows marked" in said


@pytest.mark.slow
def test_values_below_the_detection_limit_are_readings(tmp_path):
    workspace = ran("oil", tmp_path)
    assert query(workspace, "FROM condition_checks")["is_used"].item()
    assert set(forecasts(workspace)["readings"]) == {"fresh"}
    codes = query(workspace, "FROM notices WHERE code LIKE 'readings%'")["code"]
    assert set(codes) == {"readings_used", "readings_beyond_range"}


def test_machines_that_rest_in_winter_are_planned_for_the_season_ahead(tmp_path):
    workspace = ran("season", tmp_path, "2026-04-01", NO_NETWORK)
    plan = query(workspace, "FROM group_plans").iloc[0]
    months = query(workspace, "SELECT month(month) AS month, failures FROM failure_outlook").set_index(
        "month"
    )

    assert abs(overhauls(workspace).loc["M1", "day"] - date(2026, 6, 3)) <= timedelta(days=7)
    assert forecasts(workspace).loc["M3", "probability_30d"] == approx(0.72, abs=0.05)
    assert plan["hours_per_day"] * 365.25 == approx(214 * 8, rel=0.01)
    # 14.8 is the mean of five years, and this is the last season's count, so they differ by Poisson noise.
    assert plan["observed_failures_per_year"] == approx(14.8, abs=14.8**0.5)
    assert plan["modelled_failures_per_year"] == approx(14.8, abs=14.8**0.5)
    assert plan["present_practice_cost_per_year"] == approx(3000 * 14.8 + 1000 * 7.2, rel=0.25)
    assert months.loc[[12, 1, 2], "failures"].sum() < 0.01 * months["failures"].sum()
    assert query(workspace, "FROM notices WHERE code = 'silent_stretch'").empty


def test_a_standby_that_is_about_to_take_over_has_the_chance_of_its_turn(tmp_path):
    workspace = ran("duty", tmp_path, settings=NO_NETWORK)
    assert forecasts(workspace).loc["swap6", "probability_30d"] == approx(0.55, abs=0.05)
    assert query(workspace, "FROM notices WHERE code LIKE 'use_%'")["asset_class"].tolist() == ["swap"]
