"""The review through the whole pipeline, held against plain SQL and against plants whose truth is known."""

import io
import json
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tests.support import reports
from tests.support.hindsight import CUTS, look_back, public_workspace, service_levels
from tests.support.routines import Plant, Routine, as_csv, moment, simulate
from tests.support.workspaces import NO_NETWORK, assert_all_finite, command, make_workspace, query, run

pytestmark = pytest.mark.slow

PRICES = (
    "[costs]\nmedium = { materials = 100 }\nmajor = { materials = 9e6 }\nbreakdown = { materials = 1000 }\n"
)
# For whole assets that run all day from their first event and have no overlapping stops.
PLAIN_SQL = """
WITH seen AS (
    SELECT asset, epoch((SELECT max(as_of) FROM runs) - min(occurred_at)) / 3600 AS watched_hours,
        sum(downtime_hours) AS stopped_hours, count(*) FILTER (kind = 'failure') AS failures,
        avg(downtime_hours) FILTER (kind = 'failure') AS mttr_hours
    FROM events GROUP BY asset
)
SELECT asset, failures, (watched_hours - coalesce(stopped_hours, 0)) / failures AS mtbf_hours, mttr_hours,
    mtbf_hours / (mtbf_hours + mttr_hours) AS availability
FROM seen ORDER BY asset
"""


def advice(workspace):
    return query(workspace, "FROM recommendations ORDER BY rank")


def ran(folder, log, settings="", days=1460):
    workspace = make_workspace(folder, log, settings + NO_NETWORK)
    run(workspace, as_of=moment(days))
    return workspace


def bad_unit_log():
    """Two classes. The first unit of each fails four times as often as the others."""
    return as_csv(simulate(Plant(failures=200), 2, 0, change=lambda unit, _: np.where(unit % 10, 1, 4)))


def test_mtbf_mttr_and_availability_are_those_of_plain_sql(tmp_path):
    log = """asset,time,kind,downtime_hours,cost
A,2020-01-01T00:00,start,,
A,2020-02-01T06:00,failure,10,100
A,2020-02-05T06:00,failure,,50
A,2020-03-01T00:00,major,24,999
A,2020-04-01T00:00,failure,4,
B,2020-01-15T00:00,start,,
B,2020-03-20T12:00,failure,2.5,
C,2020-01-01T00:00,start,,
"""
    workspace = ran(tmp_path, log, days=100)
    found, plain = query(workspace, "FROM asset_performance ORDER BY asset"), query(workspace, PLAIN_SQL)
    pd.testing.assert_frame_equal(found[list(plain)][:2], plain[:2], check_dtype=False)
    a, _, c = found.itertuples()
    assert (a.mtbf_hours, a.mttr_hours, a.cost, a.repeat_share) == pytest.approx(
        ((2400 - 38) / 3, 7, 150, 1 / 3)
    )
    assert (c.failures, c.downtime_hours, c.availability) == (0, 0, 1) and np.isnan(c.mtbf_hours)
    (whole,) = query(workspace, "FROM group_performance").itertuples()
    assert (whole.mtbf_hours, whole.mttr_hours) == pytest.approx((found["operating_hours"].sum() / 4, 5.5))


def test_the_tutorials_plant_gets_its_four_truths_and_its_modes_totals():
    workspace = reports.tutorial_plant()
    rows = advice(workspace)
    assert {
        ("bad_actor", "Pump", "P-107"),
        ("shorten", "Pump", "Seal flush"),
        ("stretch", "Pump", "Alignment check"),
        ("repeat_failures", "Conveyor", ""),
    } <= set(
        zip(rows["kind"], rows["asset_class"], rows["asset"].fillna(rows["subject"]).fillna(""), strict=True)
    )
    assert list(rows["asset"].dropna()) == ["P-107"] and "worsening" not in set(rows["kind"])
    assert rows["value_per_year"].is_monotonic_decreasing and list(rows["rank"]) == list(rows.index + 1)
    assert "law or to safety" in rows.set_index("kind").loc["stretch", "reason"]
    assert_all_finite(workspace)

    modes = query(workspace, "FROM failure_modes ORDER BY mode")
    plain = query(
        workspace,
        """SELECT mode, count(*) AS failures, sum(downtime_hours) AS downtime_hours, sum(cost) AS cost
        FROM events WHERE kind = 'failure' GROUP BY mode ORDER BY mode""",
    )
    pd.testing.assert_frame_equal(modes[list(plain)], plain)


def test_a_mode_that_wears_is_told_from_one_that_does_not(tmp_path):
    rng, lines = np.random.default_rng(0), ["asset,time,kind,mode"]
    for asset in range(12):
        lines.append(f"P{asset},0,start,\nP{asset},3000,reading,")
        lines += [
            f"P{asset},{3000 * share ** (1 / 3):.1f},failure,seal" for share in rng.random(rng.poisson(6))
        ]
        lines += [f"P{asset},{3000 * share:.1f},failure,power" for share in rng.random(rng.poisson(6))]
    wear = query(ran(tmp_path, "\n".join(lines)), "FROM failure_modes").set_index("mode")[
        "probability_of_wear"
    ]
    assert wear["seal"] > 0.95 and wear["power"] < 0.3


def test_money_ranks_apart_and_a_partial_run_keeps_the_other_classes(tmp_path):
    workspace = ran(tmp_path, bad_unit_log(), "[classes.class-1.costs]\nbreakdown = { materials = 0.01 }\n")
    before = advice(workspace)
    assert list(zip(before["asset"], before["value_unit"], strict=True)) == [
        ("unit-10", "money"),
        ("unit-0", "failures"),
    ]
    assert before["value_per_year"].is_monotonic_increasing
    assert before["value_per_year"][1] == pytest.approx(3 * 5, rel=0.35)
    assert "The rest is ranked by failures" in command("review", "--dir", tmp_path).out

    changes = ["classes.class-0.costs.breakdown.materials=500"]
    run(workspace, flow="plan", classes=["class-0"], changes=changes, as_of=moment(1460))
    after = advice(workspace)
    assert list(zip(after["rank"], after["asset"], strict=True)) == [(1, "unit-0"), (2, "unit-10")]
    assert len(query(workspace, "FROM asset_performance")) == 20


def test_a_plant_of_like_units_gets_no_advice(tmp_path):
    workspace = ran(tmp_path, as_csv(simulate(Plant(season=0.5), 3, 0)))
    assert advice(workspace).empty and "Nothing stands out" in command("review", "--dir", tmp_path).out
    assert json.loads(command("review", "--format", "json", "--dir", tmp_path).out) == []


def test_a_task_of_a_whole_asset_is_judged_by_all_of_its_components(tmp_path):
    worn = simulate(Plant((Routine(share=1),), failures=150), 1, 0)
    log = pd.read_csv(io.StringIO(as_csv(worn)))
    steady = pd.read_csv(io.StringIO(as_csv(simulate(Plant(), 1, 1))))
    log["component"] = np.where(log["kind"] == "failure", "seal", "")
    both = pd.concat([log, steady[steady["kind"] == "failure"].assign(component="motor")])
    (task,) = query(ran(tmp_path, both.to_csv(index=False), PRICES), "FROM task_reviews").itertuples()
    assert (task.component, task.task, task.verdict) == ("", "service", "shorten")
    assert task.interval_hours == pytest.approx(60 * 24, rel=0.05)
    assert task.saving_per_year == pytest.approx(
        -100 * task.jobs_change_per_year - 1000 * task.failures_change_per_year
    )


def test_without_prices_a_tasks_worth_is_no_money(tmp_path):
    idle = simulate(Plant((Routine(days=7, share=0),), failures=200), 1, 0)
    workspace = ran(tmp_path, as_csv(idle, tasks=["wipe"], kind="minor"))
    (task,), (piece,) = query(workspace, "FROM task_reviews").itertuples(), advice(workspace).itertuples()
    assert (task.task, task.verdict, task.cost_basis, piece.value_unit) == (
        "wipe",
        "stretch",
        "assumed",
        "jobs",
    )
    assert task.proposed_interval_hours == pytest.approx(1.25 * task.interval_hours)
    assert piece.value_per_year == pytest.approx(0.2 * len(idle.jobs[0]) / 4, rel=0.03)


def test_the_outlook_and_the_spares_of_a_known_constant_rate_are_poissons(tmp_path):
    log = "asset,time,kind\n" + "".join(f"P{number},2020-01-01,start\n" for number in range(10))
    settings = "hours_per_day = 12\n[model]\nshape = 1\nscale_hours = 360\n[spares]\nlead_days = 15\n"
    workspace = ran(tmp_path, log, settings + PRICES, days=10)
    months = query(workspace, "FROM failure_outlook ORDER BY month")
    assert list(months["month"]) == list(pd.date_range("2020-02-01", periods=12, freq="MS").date)
    days = pd.to_datetime(months["month"]).dt.days_in_month
    assert list(months["failures"]) == pytest.approx(list(days / 3), rel=0.03)
    assert list(months["cost"]) == pytest.approx(list(1000 * months["failures"]))
    (stock,) = query(workspace, "FROM spare_stock").itertuples()
    assert (stock.expected_demand, stock.reorder_point) == (pytest.approx(5, rel=0.03), 9)
    assert list(advice(workspace)["kind"]) == ["spares"]


def test_work_orders_are_worth_the_plans_saving_only_where_it_is_money():
    workspace = reports.fitted_plant()
    orders = advice(workspace).query("kind == 'work_orders'").set_index("asset_class")
    plans = query(workspace, "FROM group_plans").set_index("asset_class")
    assert dict(orders["value_unit"]) == {"pump": "money", "fan": "failures"}
    assert orders.loc["pump", "value_per_year"] == plans.loc["pump", "saving_over_practice_per_year"]


def test_the_command_filters_and_the_export_holds_every_table(tmp_path):
    workspace = reports.tutorial_plant()
    rows = advice(workspace)

    def review(*options):
        return command("review", *options, "--dir", workspace.root).out

    assert [row["advice"] for row in json.loads(review("--format", "json"))] == list(rows["advice"])
    assert rows["advice"][0] in review("--top", "1") and rows["advice"][1] not in review("--top", "1")
    assert "do not hold" in review("--asset", "cv-1") and "P-107" not in review("--asset", "cv-1")

    for options in ([], ["--review"], ["--review", "--format", "csv"]):
        assert command("export", *options, "--output", tmp_path, "--dir", workspace.root).code == 0
    sheets = pd.read_excel(tmp_path / "review.xlsx", sheet_name=None, engine="openpyxl")
    for name, sheet in sheets.items():
        assert (
            len(sheet)
            == len(pd.read_csv(tmp_path / f"{name}.csv"))
            == len(query(workspace, f"FROM {name}"))
            > 0
        )
    assert len(sheets) == 7 and list(sheets["recommendations"]["reason"]) == list(rows["reason"])
    assert openpyxl.load_workbook(tmp_path / "work_orders.xlsx").sheetnames == [
        "Work orders",
        "Recommendations",
    ]
    refused = command("export", "--review", "--format", "ics", "--output", tmp_path, "--dir", workspace.root)
    assert refused.code == 2 and "no dates" in refused.err


def test_the_schedule_shows_work_orders_then_ranked_chances_or_the_minor_rows():
    workspace = reports.fitted_plant()
    jobs, ranked = query(workspace, "FROM maintenance_schedule"), query(workspace, "FROM riskiest_assets")
    minors = (jobs["action"] == "minor").sum()
    orders, chances = command("schedule", "--dir", workspace.root).out.split("\n\n")
    assert len(orders.splitlines()[3:]) == len(jobs) - minors
    assert re.findall(r"% +(\S+)", chances) == list(ranked["asset"])
    _, rows = command("schedule", "--predicted-failures", "--dir", workspace.root).out.split("\n\n")
    assert len([line for line in rows.splitlines() if line.startswith("20")]) == minors > 0


def test_reorder_points_reach_their_service_level(tmp_path):
    reached, _ = service_levels(tmp_path, Plant(failures=300, days=730, relapse=0.2), 40, 0.95)
    assert reached == pytest.approx(0.95, abs=0.02)


def test_on_the_public_logs_the_outlook_holds_and_bad_actors_stay_bad(tmp_path):
    """Over all cuts: the months after one cut share its level, and so hit or miss together."""
    cuts = [(name, cut) for name in CUTS for cut in CUTS[name]]
    found = [look_back(public_workspace(tmp_path / str(n), name), cut) for n, (name, cut) in enumerate(cuts)]
    assert 0.7 <= pd.concat([each.is_held for each in found]).mean() <= 0.9
    bad = pd.concat([each.bad_actors for each in found])
    assert len(bad) >= 10 and (bad["later"] > bad["peers"]).mean() >= 0.75
