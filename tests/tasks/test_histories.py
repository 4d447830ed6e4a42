"""From events to operating hours and censoring."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from pytest import approx

from tests.support.workspaces import HANDBOOK, after, groups_of, make_workspace, query, run
from wearplan.settings import InputError


def gaps(group):
    hours, is_failure = group.histories.gaps()
    return list(zip(hours.round(6).tolist(), is_failure.tolist(), strict=True))


def calendar(*rows, header="asset,time,kind"):
    return (
        header + "\n" + "".join(",".join([asset, after(hours), *rest]) + "\n" for asset, hours, *rest in rows)
    )


def test_a_meter_log_starts_new_and_ends_at_each_assets_last_row(tmp_path):
    log = "asset,time,kind\nA,100,failure\nA,150,minor\nA,180,medium\nA,250,major\nA,400,failure\n"
    log += "B,70,reading\n"
    (group,) = groups_of(make_workspace(tmp_path, log))
    assert gaps(group) == [(100, True), (150, False), (150, True), (70, False)]


def test_without_a_start_the_first_event_opens_the_clock(tmp_path):
    (group,) = groups_of(
        make_workspace(tmp_path, calendar(("A", 10, "failure"), ("A", 34, "failure"), ("A", 500, "failure"))),
        after(100),
    )
    assert gaps(group) == [(24, True), (66, False)]
    assert np.isnan(group.histories.entry_hours).all()


def test_downtime_and_idle_hours_are_not_operating_time(tmp_path):
    log = calendar(
        ("A", 0, "start", ""),
        ("A", 48, "failure", "24"),
        ("A", 120, "failure", ""),
        header="asset,time,kind,downtime_hours",
    )
    (group,) = groups_of(make_workspace(tmp_path, log, "hours_per_day = 8"), after(144))
    assert gaps(group) == [(16, True), (16, True), (8, False)]


def test_a_failure_with_a_replacement_is_one_failure_and_then_a_new_unit(tmp_path):
    (group,) = groups_of(
        make_workspace(tmp_path, "asset,time,kind\nA,100,major\nA,100,failure\nA,130,reading\n")
    )
    assert (group.histories.hours.tolist(), group.histories.endings.tolist()) == ([100, 0, 30], [1, 3, 0])


def test_a_retired_asset_is_censored_then_and_gets_no_schedule(tmp_path):
    workspace = make_workspace(
        tmp_path, calendar(("A", 0, "start"), ("A", 50, "retired"), ("B", 0, "start")), HANDBOOK
    )
    assert gaps(groups_of(workspace, after(80))[0]) == [(50, False), (80, False)]
    run(workspace, as_of=after(80))
    assert set(query(workspace, "SELECT asset FROM maintenance_schedule").asset) == {"B"}


def test_events_of_the_whole_asset_reach_each_component(tmp_path):
    rows = [
        ("A", 0, "start", ""),
        ("B", 0, "start", ""),
        ("A", 30, "failure", "seal"),
        ("B", 40, "failure", "motor"),
        ("A", 70, "major", ""),
    ]
    workspace = make_workspace(tmp_path, calendar(*rows, header="asset,time,kind,component"), HANDBOOK)
    motor, seal = groups_of(workspace, after(100))
    assert gaps(motor) == [(70, False), (30, False), (40, True), (60, False)]
    assert gaps(seal) == [(30, True), (40, False), (30, False), (100, False)]
    run(workspace, as_of=after(100))
    assert query(workspace, "SELECT age_hours FROM events ORDER BY 1").age_hours.tolist() == approx(
        [0, 0, 30, 40, 70]
    )


@pytest.mark.slow
@pytest.mark.parametrize(("days_ago", "is_stale"), [(10, False), (45, True)])
def test_silence_in_a_stale_log_is_not_survival(tmp_path, days_ago, is_stale):
    today = datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
    newest = today - timedelta(days=days_ago)
    workspace = make_workspace(tmp_path, f"asset,time\nA,{newest:%Y-%m-%d}\n", HANDBOOK)
    assert ("stale" in run(workspace).replace(str(tmp_path), "")) == is_stale
    assert abs(
        query(workspace, "SELECT as_of FROM runs").as_of[0] - (newest if is_stale else today)
    ) <= timedelta(days=1)


@pytest.mark.parametrize(
    ("as_of", "cause"), [("yesterday", "Cannot read"), ("2001-01-01", "later than"), ("500", "meter reading")]
)
def test_an_unusable_as_of_is_explained(tmp_path, as_of, cause):
    with pytest.raises(InputError, match=cause):
        run(make_workspace(tmp_path, calendar(("A", 0, "start")), HANDBOOK), as_of=as_of)
