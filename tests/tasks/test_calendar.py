import random
from datetime import date, timedelta

import pandas as pd
import pytest
from pytest import approx

from tests.support.workspaces import EPOCH, HANDBOOK, after, make_workspace, query, run

SERVICES = "SELECT * FROM maintenance_schedule WHERE action <> 'minor' ORDER BY asset, component, sequence"
WEEKDAYS = '[calendar]\nworking_days = ["mon", "tue", "wed", "thu", "fri"]\n'
NEW = (
    f"asset,time,kind\nA,{after(0)},start\n"  # on a Monday; its best moment is on Friday 19 January, at 14:40
)


def services(folder, log, settings, as_of=0):
    workspace = make_workspace(folder, log, settings)
    run(workspace, as_of=after(as_of))
    return query(workspace, SERVICES)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_no_rule_is_broken_and_no_job_is_lost(tmp_path, seed):
    rng = random.Random(seed)
    days = sorted(rng.sample(range(7), rng.randint(2, 6)))
    holidays = [EPOCH.date() + timedelta(days=day) for day in rng.sample(range(20, 120), 12)]
    windows = [
        (EPOCH.date() + timedelta(days=start), EPOCH.date() + timedelta(days=start + 9)) for start in (40, 75)
    ]
    capacity, assets = rng.choice([3, 8, 16]), rng.choice([3, 8, 50])
    plant = f"""
        timezone = "{rng.choice(["UTC", "Europe/Berlin", "America/Sao_Paulo"])}"
        horizon_hours = 1500
        model = {{ shape = 2.5, scale_hours = 1000 }}
        repair.age_factor = 0.3
        policy.min_reliability = {rng.choice([0.3, 0.85])}
        [costs]
        downtime_per_hour = 0.1
        medium = {{ materials = 1, hours = 2 }}
        major = {{ materials = 5, hours = {rng.choice([4, 7, 20])} }}
        breakdown.materials = 10
    """
    calendar = f"""
        [classes.kiln.policy]
        needs_shutdown = true
        [calendar]
        working_days = {[["mon", "tue", "wed", "thu", "fri", "sat", "sun"][day] for day in days]}
        holidays = [{", ".join(map(str, holidays))}]
        crew_hours_per_day = {capacity}
        shutdowns = [{", ".join(f"{{ start = {start}, end = {end} }}" for start, end in windows)}]
    """
    log = "asset,asset_class,component,time,kind\n" + "".join(
        f"M{number},{'mill' if number else 'kiln'},{part},{after(rng.uniform(0, 500))},start\n"
        for number in range(assets)
        for part in ("drive", "seal")
    )
    free = services(tmp_path / "free", log, plant, 500)
    jobs = services(tmp_path / "placed", log, plant + calendar, 500)
    assert jobs[["job_id", "action"]].equals(free[["job_id", "action"]])

    crew = query(make_workspace(tmp_path / "placed"), "SELECT * FROM crew_days")
    assert all(day.weekday() in days and day not in holidays for day in [*crew.work_date, *jobs.due_date])
    assert crew.groupby("work_date").crew_hours.sum().max() <= capacity + 1e-6
    assert all(
        any(start <= day <= end for start, end in windows)
        for day in crew.work_date[crew.asset_class == "kiln"]
    )
    booked = jobs.join(
        crew.groupby("job_id").agg(hours=("crew_hours", "sum"), first=("work_date", "min")), on="job_id"
    )
    has_slot = booked.hours.notna()
    assert booked.hours[has_slot].tolist() == approx(booked.duration_hours[has_slot].tolist())
    assert (booked["first"] == booked.due_date)[has_slot].all()
    assert ((booked.status == "late") & (booked.asset_class == "kiln"))[~has_slot].all()
    assert (jobs.hours_from_now >= 0).all()


def test_a_job_goes_to_its_cheapest_working_day_and_the_cost_is_reported(tmp_path):
    jobs = services(tmp_path, NEW, HANDBOOK + WEEKDAYS + "holidays = [2024-01-19, 2024-01-18]")

    def cost(hours):
        return 5 * (hours / 1000) ** 2.5 + 1 - 0.00373141 * hours

    wednesday, monday = 16 * 24 + 8, 21 * 24 + 8
    assert jobs.hours_from_now[0] == min(wednesday, monday, key=cost)
    assert jobs.calendar_cost[0] == approx(min(cost(wednesday), cost(monday)), rel=1e-3)
    assert (jobs.best_at[1] - jobs.due_at[0]) / pd.Timedelta(hours=1) == approx(446.66, rel=1e-4)
    assert query(make_workspace(tmp_path), "SELECT * FROM notices WHERE code = 'calendar_cost'").shape[0] == 1


@pytest.mark.slow
def test_min_reliability_is_kept_between_the_dates_and_flagged_where_it_cannot_be(tmp_path):
    floor = "[policy]\nmin_reliability = 0.9\n"
    limit = 1000 * 0.10536052**0.4
    jobs = services(tmp_path / "kept", NEW, HANDBOOK + floor + WEEKDAYS)
    assert jobs.hours_from_now.diff().fillna(jobs.hours_from_now).between(limit - 72, limit).all()
    assert not jobs.is_past_reliability_limit.any()
    stop = "needs_shutdown = true\n[calendar]\nshutdowns = [{ start = 2024-03-04, end = 2024-03-04 }]"
    first = services(tmp_path / "broken", NEW, HANDBOOK + floor + stop).iloc[0]
    assert (first.due_date, first.status, first.is_past_reliability_limit) == (date(2024, 3, 4), "late", True)


@pytest.mark.slow
def test_components_share_a_stop_where_that_saves_money(tmp_path):
    log = f"asset,component,time,kind\nA,seal,{after(0)},start\nA,drive,{after(48)},start\n"
    dear = HANDBOOK.replace("materials = 1,", "materials = 0,") + WEEKDAYS
    jobs = services(tmp_path / "dear", log, dear.replace("[costs]", "[costs]\ndowntime_per_hour = 0.25"), 48)
    first = jobs.groupby("component").first()
    assert first.due_at.nunique() == 1
    assert first.shared_stop_saving.sum() == approx(1)
    assert (
        services(tmp_path / "free", log, HANDBOOK + WEEKDAYS, 48)
        .groupby("component")
        .first()
        .due_at.nunique()
        == 2
    )


def test_a_long_job_spans_working_days(tmp_path):
    workspace = make_workspace(tmp_path, NEW, HANDBOOK + WEEKDAYS + "crew_hours_per_day = 1.5")
    run(workspace, as_of=after(0))
    days = query(workspace, "SELECT * FROM crew_days ORDER BY work_date LIMIT 3")
    assert (days.work_date.map(str).tolist(), days.crew_hours.tolist()) == (
        ["2024-01-19", "2024-01-22", "2024-01-23"],
        [1.5, 1.5, 1],
    )
