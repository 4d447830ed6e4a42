import math
import re

import pytest

from tests.support import reports
from tests.support.workspaces import command, query


def explain(workspace, asset):
    """Each block of the explanation, with its lines joined."""
    outcome = command("explain", asset, "--dir", workspace.root)
    assert outcome.code == 0
    return [" ".join(block.split()) for block in outcome.out.split("\n\n")]


def test_each_component_has_its_own_history_date_and_cost_of_delay():
    heading, bearing, seal = explain(reports.handbook_plant(), "p1")
    assert heading == "P1 (class all), as of Fri 5 Jan 2024"
    assert bearing.startswith(
        "bearing History No failure in 100 operating hours. 1 major repair, the last on Wed 3"
    )
    assert seal.startswith("seal History 1 failure in 100 operating hours, the last on Mon 1 Jan 2024.")
    # Each is due 446.66 hours after it was new.
    assert "A major repair on Sun 21 Jan 2024" in bearing and "A major repair on Fri 19 Jan 2024" in seal
    assert f"within 30 days is {1 - math.exp(0.1**2.5 - 0.82**2.5):.0%}" in seal
    # The week's failures, less what the week costs under the best plan.
    week = 5 * (0.61466**2.5 - 0.44666**2.5) - 168 * (1 + 5 * 0.44666**2.5) / 446.66
    assert float(re.search(r"delay would cost about ([\d.]+) EUR", seal)[1]) == pytest.approx(week, rel=0.01)


def test_a_job_that_the_calendar_moved_names_its_best_day():
    workspace = reports.fitted_plant()
    moved = "FROM maintenance_schedule WHERE sequence = 1 AND action <> 'minor' AND best_at::DATE <> due_date"
    job = query(workspace, moved).iloc[0]
    assert f"The best day is {job['best_at']:%a} {job['best_at'].day} " in explain(workspace, job["asset"])[1]


def test_overdue_work_is_called_so_within_a_screenful(monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    workspace = reports.later_plant()
    text = command("explain", query(workspace, "FROM overdue")["asset"].iloc[0], "--dir", workspace.root).out
    assert "(overdue)" in text and "Changed" in text
    assert len(text.splitlines()) <= 30


def test_assumed_costs_have_no_currency():
    _, fan = explain(reports.fitted_plant(), "fan-0")
    assert "Assumed costs, not money" in fan and "CHF" not in fan
    assert "Prices in CHF" in explain(reports.fitted_plant(), "pump-0")[1]


def test_a_predicted_failure_is_not_a_job():
    assert "This is not a work order." in explain(reports.assumed_plant(), "P1")[1]


def test_a_meter_log_with_one_failure_and_no_job():
    _, text = explain(reports.one_failure_plant(), "P1")
    assert "the last at 9,000 h" in text and "Too few failures" in text and "nothing to delay" in text


def test_a_retired_asset_has_no_plan():
    assert explain(reports.handbook_plant(), "OLD")[1].endswith("It is retired, so it has no plan.")


def test_an_unknown_asset_gets_the_nearest_names():
    outcome = command("explain", "pmup-3", "--dir", reports.fitted_plant().root)
    assert (outcome.code, outcome.out) == (2, "") and "pump-3" in outcome.err


def test_a_workspace_without_a_plan_says_what_to_do(tmp_path):
    outcome = command("explain", "P1", "--dir", tmp_path)
    assert outcome.code == 2 and "wearplan run" in outcome.err
