"""The cases of tests/cases/week: a plant on 2 November, and a week later with more rows."""

import shutil
from datetime import date
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from tests.support.workspaces import NO_NETWORK, command, make_workspace, query, run
from wearplan.settings.workspace import Workspace

pytestmark = pytest.mark.slow

CASES = Path(__file__).parents[1] / "cases" / "week"
OVERHAUL = "Pump overhaul 18M"


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    log, settings = ((CASES / "plant" / name).read_text() for name in ("inbox/export.csv", "wearplan.toml"))
    workspace = make_workspace(tmp_path_factory.mktemp("plant"), {"export.csv": log}, settings + NO_NETWORK)
    run(workspace, as_of="2026-11-02")
    return workspace


def a_week_later(plant, folder, rows, accepted=()):
    workspace = Workspace.at(shutil.copytree(plant.root, folder / "plant"))
    for item in accepted:
        assert command("decide", item, "accept", "--dir", workspace.root).code == 0
    with (workspace.inbox / "export.csv").open("a") as log:
        for number, (asset, day, kind, task, status) in enumerate(rows, start=20000):
            log.write(f"{number},{asset},Pump,,C,{day} 08:00,{kind},{task},,8,4000,MECH,{status}\n")
    run(workspace, as_of="2026-11-09")
    return workspace


@pytest.fixture(scope="module")
def later(plant, tmp_path_factory):
    rows = [
        ("P-8", "2026-11-03", "Overhaul", OVERHAUL, "Waiting for parts"),
        ("P-4", "2026-11-04", "PM", "Filter change", "Closed"),
        ("P-5", "2026-11-12", "Overhaul", OVERHAUL, "Open"),
    ]
    return a_week_later(plant, tmp_path_factory.mktemp("later"), rows)


def first_overhauls(workspace):
    sql = "FROM maintenance_schedule WHERE action = 'major' ORDER BY due_at"
    return query(workspace, sql).drop_duplicates("asset").set_index("asset")


def exported(workspace):
    assert command("export", "--format", "csv", "--dir", workspace.root).code == 0
    return pd.read_csv(workspace.published / "work_orders.csv")


def test_a_statutory_examination_and_a_fire_pumps_test_are_never_stretched(plant):
    advice = query(plant, "FROM recommendations WHERE asset_class <> 'Pump'")
    assert list(advice["kind"]) == ["question", "question"]
    tasks = query(plant, "FROM task_reviews WHERE asset_class <> 'Pump'")
    assert list(tasks["purpose"]) == ["statutory", "statutory"]
    assert "stretch" not in set(tasks["verdict"])
    assert tasks["saving_per_year"].isna().all()


def test_the_plan_and_a_shorter_overhaul_are_one_recommendation(plant):
    sql = "SELECT kind FROM recommendations WHERE asset_class = 'Pump' AND kind IN ('shorten', 'work_orders')"
    assert list(query(plant, sql)["kind"]) == ["work_orders"]


def test_all_of_the_months_work_is_listed_once(plant):
    work = query(plant, "FROM work_list")
    assert work["item_id"].is_unique
    assert not work.duplicated(["asset", "task", "due_date"]).any()
    month = work[work["due_date"] <= date(2026, 12, 4)]
    for word, trade, prefix in (("Grease", "LUBE", "P"), ("fire pump", "OPS", "FIREPUMP")):
        jobs = month[month["task"].str.contains(word)]
        assert set(jobs["asset"]) == {f"{prefix}-{number}" for number in range(1, 9)}
        assert set(jobs["trade"]) == {trade}
    planned = query(plant, "FROM maintenance_schedule WHERE action <> 'minor' AND due_date < '2027-02-01'")
    assert set(work.loc[work["origin"] == "plan", "job_id"]) == set(planned["job_id"]) != set()
    assert {day.weekday() for day in work["due_date"]} <= set(range(5))
    # A draft orders nothing.
    assert set(exported(plant)["title"].str.split(":").str[0]) == {OVERHAUL}


def test_an_overhaul_that_waits_for_parts_is_open_and_covers_its_job(plant, later):
    job_id = first_overhauls(plant)["job_id"]["P-8"]
    [row] = query(later, "FROM work_list WHERE asset = 'P-8' AND kind = 'major'").to_dict("records")
    assert (row["origin"], row["order_id"], row["job_id"]) == ("open_order", "20000", job_id)
    assert query(later, "FROM failure_forecasts WHERE asset = 'P-8'")["probability_30d"][0] > 0.3


def test_a_filter_change_does_not_close_an_overhaul(plant, later):
    before, after = (first_overhauls(each).loc["P-4", ["job_id", "due_date"]] for each in (plant, later))
    assert list(after) == list(before)
    assert query(later, "FROM schedule_changes WHERE change = 'done'").empty
    assert before["job_id"] in set(query(later, "FROM work_list")["job_id"])


def test_an_overhaul_with_an_open_order_is_not_ordered_again(later):
    assert set(first_overhauls(later).index) >= {"P-3", "P-5", "P-8"}
    ordered = set(exported(later)["asset"])
    assert "P-3" in ordered
    assert not ordered & {"P-5", "P-8"}
    work = query(later, "FROM work_list WHERE asset = 'P-5' AND kind = 'major'")
    assert list(zip(work["order_id"], work["due_date"], strict=True)) == [("20002", date(2026, 11, 12))]


def test_the_saving_of_an_accepted_plan_stands_when_it_is_followed(plant, tmp_path):
    sql = "FROM recommendations WHERE kind = 'work_orders'"
    advice = query(plant, sql).iloc[0]
    rows = [
        (asset, "2026-11-05", "Overhaul", OVERHAUL, "Closed") for asset in first_overhauls(plant).index[:4]
    ]
    followed = a_week_later(plant, tmp_path, rows, [advice["recommendation_id"]])

    assert len(query(followed, "FROM schedule_changes WHERE change = 'done'")) == 4
    now = query(followed, sql).iloc[0]
    assert (now["state"], now["value_per_year"]) == ("accepted", approx(advice["value_per_year"], rel=0.05))
    plan = query(followed, "FROM group_plans WHERE asset_class = 'Pump'").iloc[0]
    assert plan["saving_over_practice_per_year"] == approx(now["value_per_year"])
    assert query(followed, f"FROM programme WHERE task = '{OVERHAUL}'")["is_replaced"].all()
    assert "proposed" not in set(query(followed, "FROM work_list")["status"])
    [outcome] = query(followed, "FROM outcomes").to_dict("records")
    assert (outcome["since"], outcome["failures"]) == (date(2026, 11, 2), 0)
    log = pd.read_csv(CASES / "plant/inbox/export.csv").query("Class == 'Pump' and Type == 'Breakdown'")
    assert outcome["expected_failures"] == approx((log["Date"] >= "2024-11-02").sum() * 7 / 730, rel=0.05)


def reviewed(name, folder, as_of):
    workspace = make_workspace(folder, (CASES / name).read_text(), NO_NETWORK)
    run(workspace, as_of=as_of)
    return workspace, query(workspace, "FROM task_reviews").iloc[0]


def test_three_nights_of_one_service_are_one_job(tmp_path):
    workspace, task = reviewed("three_nights.csv", tmp_path, "2026-12-20")
    assert (task["jobs"], task["interval_hours"]) == (10, 56 * 24)
    assert list(query(workspace, "FROM programme")["every_days"]) == [56, 56]


def test_the_review_notices_an_interval_that_has_changed(tmp_path):
    workspace, task = reviewed("advice_taken.csv", tmp_path, "2026-11-02")
    assert task["interval_hours"] / 24 == approx(36, abs=0.5)
    assert task["reason"].startswith("The interval is 36 days now, and was 29 days.")
    assert not query(workspace, "FROM recommendations")["advice"].str.contains("every 29").any()
