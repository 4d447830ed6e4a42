"""Where an overhaul's price is assumed, the outputs lead with the price below which it pays."""

import duckdb
import pytest
from pytest import approx

from tests.support.workspaces import after, command, make_workspace, query, run
from wearplan.warehouse.database import connect
from wearplan.warehouse.schema import upgrade

LOG = f"asset,time,kind\nA,{after(0)},start\n"
MODEL = "[model]\nshape = 2.5\nscale_hours = 1000\n[repair]\non_failure = 'renewal'\n"


@pytest.mark.parametrize(
    ("costs", "failure", "limit"),
    [("", 30, "0.7"), ("[costs]\nbreakdown.materials = 9000", 9000, "6,")],
    ids=["no price at all", "a failure's price"],
)
@pytest.mark.slow
def test_every_output_leads_with_it(tmp_path, costs, failure, limit):
    workspace = make_workspace(tmp_path, LOG, MODEL + costs)
    summary = run(workspace, as_of=after(1))
    plan = query(workspace, "FROM group_plans").iloc[0]
    lead = f"Overhauls pay only if one costs less than {limit}"
    assert plan.break_even_major_cost == approx(plan.break_even_cost_ratio * failure)
    assert plan.reason.startswith(lead)
    assert "Expected cost\n  The planned overhauls pay only if one costs less than 0.7" in summary
    assert query(workspace, "FROM recommendations").advice[0].startswith("If an overhaul costs less than 0.7")
    reasons = query(workspace, "FROM maintenance_schedule WHERE action <> 'minor'").reason
    assert len(reasons) and reasons.str.startswith(lead).all()
    explained = " ".join(command("explain", "A", "--dir", tmp_path).out.split())
    assert f"Plan {lead}" in explained and f"Why then {lead}" in explained
    assert lead in workspace.report_file.read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_known_price_needs_no_proviso_and_a_second_night_agrees(tmp_path):
    workspace = make_workspace(tmp_path, LOG, MODEL + "[costs]\nbreakdown.materials = 9\nmajor.materials = 1")
    prices = []
    for hours in (1, 25):
        assert "only if" not in run(workspace, as_of=after(hours))
        prices.append(query(workspace, "FROM group_plans").break_even_major_cost.item())
    assert 1 < prices[0] == prices[1] < 9


def test_stored_plans_keep_their_rows_and_get_no_price(tmp_path):
    path = tmp_path / "warehouse.duckdb"
    upgrade(path, connect, "0009")
    with duckdb.connect(path) as database:
        database.execute(
            "INSERT INTO group_plans (run_id, asset_class, cost_per_year) VALUES (1, 'pump', 70)"
        )
    upgrade(path, connect, "0010")
    with duckdb.connect(path) as database:
        rows = database.execute("SELECT asset_class, cost_per_year, break_even_major_cost FROM group_plans")
        assert rows.fetchall() == [("pump", 70, None)]
