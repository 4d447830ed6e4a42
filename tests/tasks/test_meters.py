"""Meters beside dates."""

import io

import pandas as pd
import pytest
from pytest import approx

from tests.support.workspaces import HANDBOOK, after, groups_of, make_workspace, query, run
from tests.tasks.test_watched import DAY, case, minimal_fit

DATED = '[[sources]]\nfiles = "*.csv"\ncolumns = { time = "hours", read_at = "date" }\n'
BEST_AGE = 446.66  # under HANDBOOK
REPAIRS = "FROM maintenance_schedule WHERE action <> 'minor' ORDER BY asset, due_at"


def in_form(log, is_calendar):
    """A log with the columns hours and date, as a calendar log with a meter or as a meter log with dates."""
    header, rest = log.split("\n", 1)
    if is_calendar:
        return header.replace("hours", "meter").replace("date", "time") + "\n" + rest, ""
    return log, DATED


def codes(workspace):
    return set(query(workspace, "FROM notices").code)


def test_components_with_a_meter_each_keep_their_own_hours(tmp_path):
    port, starboard = groups_of(make_workspace(tmp_path, case("twin.csv")))
    assert (set(port.histories.observed_hours.round()), set(starboard.histories.observed_hours.round())) == (
        {7000},
        {4500},
    )
    assert minimal_fit(starboard).shape == approx(1.96, abs=0.005)


@pytest.mark.parametrize("is_calendar", [False, True])
def test_dates_show_that_components_have_a_meter_each(tmp_path, is_calendar):
    rows = pd.read_csv(io.StringIO(case("twin.csv"))).rename(columns={"time": "hours"})
    rows["date"] = (rows["hours"] * rows["component"].map({"port": 1, "starboard": 7000 / 4500})).map(after)
    log = rows.to_csv(index=False) + "".join(f"boat-{n},boat,0,start,,{after(0)}\n" for n in range(6))
    log += (
        f"boat-0,boat,3500,major,,{after(3500)}\n"
        if not is_calendar
        else f"boat-0,boat,,major,,{after(3500)}\n"
    )
    port, starboard = groups_of(make_workspace(tmp_path, *in_form(log, is_calendar)), after(7000))
    assert port.histories.observed_hours == approx(7000)
    assert starboard.histories.observed_hours == approx(4500)
    assert starboard.histories.hours[:2] == approx([2250, 2250])


def test_components_share_a_meter_whose_readings_agree(tmp_path):
    log = "asset,component,hours,kind,date\n" + "".join(
        f"A,{part},{hours},reading,{after(2 * hours)}\n"
        for part, hours in [("x", 100), ("y", 400), ("x", 900)]
    )
    assert [each.histories.hours.sum() for each in groups_of(make_workspace(tmp_path, log, DATED))] == [
        900,
        900,
    ]


def test_replaced_meters_give_the_history_of_meters_that_ran_on(tmp_path):
    (swapped,) = groups_of(make_workspace(tmp_path / "swapped", case("swap.csv"), DATED))
    (whole,) = groups_of(make_workspace(tmp_path / "whole", case("typo.csv").replace("70000", "7000")))
    assert swapped.histories.hours == approx(whole.histories.hours, abs=0.2)
    assert minimal_fit(swapped).shape == approx(2.48, abs=0.005)
    # swap-3 has no row from before the round of replacements. A start row says that it was new then.
    log = case("swap.csv") + "swap-3,swap,0,start,2026-08-16 00:00\n"
    (group,) = groups_of(make_workspace(tmp_path / "new", log, DATED))
    assert group.histories.observed_hours[3] == approx(3000)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("is_calendar", "faces", "hours", "code"),
    [
        (False, [9400, 9800, 150], 750, "meter_continued"),
        (True, [3000, 3400, 3800, 42_000], 1200, "meter_jump"),
    ],
)
def test_hours_run_on_through_a_change_of_meter_between_files(tmp_path, is_calendar, faces, hours, code):
    files = {}
    for turn, face in enumerate(faces):
        row = f"asset,kind,hours,date\nA,{'reading' if turn else 'entry'},{face},{after(800 * turn)}\n"
        files[f"{turn}.csv"], settings = in_form(row, is_calendar)
    workspace = make_workspace(tmp_path, files, HANDBOOK + settings)
    run(workspace, as_of=after(800 * (len(faces) - 1)))
    unit = query(workspace, "FROM failure_forecasts").iloc[0]
    assert (unit.age_hours, unit.virtual_age_hours) == approx((hours, faces[0] + hours))
    assert code in codes(workspace)
    assert len(query(workspace, "FROM events")) == len(faces)


@pytest.mark.parametrize("is_calendar", [pytest.param(False, marks=pytest.mark.slow), True])
def test_wear_runs_on_the_meter_and_dates_follow_each_units_recent_use(tmp_path, is_calendar):
    # Both show 300 hours on day 100. A has lately run 4 hours a day, and B one.
    events = [("A", 0, 0), ("A", 20, 30), ("A", 300, 100), ("B", 0, 0), ("B", 230, 30), ("B", 300, 100)]
    log = "asset,kind,hours,date\n" + "".join(
        f"{asset},{'reading' if day else 'start'},{hours},{after(day * DAY)}\n"
        for asset, hours, day in events
    )
    log, settings = in_form(log, is_calendar)
    workspace = make_workspace(tmp_path, log, HANDBOOK + settings)
    for night in (110, 146):
        run(workspace, as_of=after(night * DAY))
        due = query(workspace, REPAIRS).groupby("asset").due_at.first()
        days = (due - pd.Timestamp(after(100 * DAY), tz="UTC")) / pd.Timedelta(days=1)
        assert days.tolist() == approx([(BEST_AGE - 300) / 4, BEST_AGE - 300], rel=1e-3)
    assert "stale_meter" in codes(workspace)


@pytest.mark.slow
def test_dates_hold_while_a_meter_log_gets_no_new_reading(tmp_path):
    workspace = make_workspace(tmp_path, "asset,time,kind\nA,100,reading\nB,400,reading\n", HANDBOOK)
    run(workspace, as_of=after(0))
    first = query(workspace, REPAIRS).set_index("job_id").due_at
    assert "stale_meter" not in codes(workspace)
    run(workspace, as_of=after(5 * DAY))
    jobs = query(workspace, REPAIRS).set_index("job_id")
    assert jobs.due_at.equals(first)
    assert "stale_meter" in codes(workspace)
    assert jobs.asset[jobs.status == "overdue"].tolist() == ["B"]
    (workspace.inbox / "new.csv").write_text("asset,time,kind\nA,110,reading\nB,410,reading\n")
    run(workspace, as_of=after(6 * DAY))
    assert query(workspace, REPAIRS).hours_from_now[0] == approx(BEST_AGE - 110, rel=1e-3)
    assert "stale_meter" not in codes(workspace)
