"""An asset that is not known to be in service gets no order, and no saving is claimed for it."""

import pytest
from pytest import approx

from tests.support.workspaces import HANDBOOK, after, make_workspace, query, run

REGISTER = '[[sources]]\nfiles = "fleet.csv"\nregister = true\ncolumns = { asset = "Tag", time = "Since" }\n'


def checks(asset, until):
    return "".join(f"{asset},{after(hours)},minor\n" for hours in range(0, until, 300))


def ordered(workspace):
    return set(query(workspace, "FROM maintenance_schedule WHERE action <> 'minor'").asset)


def test_neither_an_undated_register_row_nor_a_sold_van_gets_an_order(tmp_path):
    files = {
        "fleet.csv": f"Tag,Since\nrunning,\nundated,\nsold,\nnew,{after(19_000)}\n",
        "log.csv": "asset,time,kind\n" + checks("running", 20_000) + checks("sold", 9000),
    }
    workspace = make_workspace(tmp_path, files, HANDBOOK + REGISTER)
    run(workspace, as_of=after(20_000))
    assert ordered(workspace) == {"running", "new"}
    notice = query(workspace, "FROM notices WHERE code = 'not_known_in_service'").message.item()
    assert all(
        words in notice for words in ("undated: add the date", "sold (last on 2024-12-28)", "retired row")
    )
    # Of two units, each of which would cost 0.0037314 an hour with the plan.
    unserviced = query(workspace, "FROM thresholds WHERE asset = 'new'").run_to_failure_cost_per_hour.item()
    saving = query(workspace, "FROM group_plans").saving_per_year.item()
    assert saving == approx(2 * 8766 * (unserviced - 0.0037314), rel=1e-3)


@pytest.mark.slow
def test_an_overdue_job_goes_when_its_asset_falls_silent(tmp_path):
    workspace = make_workspace(
        tmp_path, "asset,time,kind\n" + checks("running", 20_000) + checks("sold", 9000), HANDBOOK
    )
    run(workspace, as_of=after(9000))
    assert ordered(workspace) == {"running", "sold"}
    run(workspace, as_of=after(20_000))
    assert ordered(workspace) == {"running"}
    assert set(query(workspace, "FROM schedule_changes WHERE asset = 'sold'").reason) == {
        "The asset is no longer known to be in service."
    }


@pytest.mark.slow
def test_the_failures_saved_are_those_of_the_assets_that_get_orders(tmp_path):
    log, saved = "asset,time,kind\n" + checks("running", 20_000), []
    for name, text in {"alone": log, "beside a sold one": log + checks("sold", 9000)}.items():
        workspace = make_workspace(tmp_path / name, text, "[model]\nshape = 2.5\nscale_hours = 20000")
        run(workspace, as_of=after(20_000))
        saved.append(query(workspace, "FROM recommendations WHERE kind = 'work_orders'").iloc[0])
    assert saved[0].value_unit == "failures"
    assert saved[1].value_per_year == approx(saved[0].value_per_year) and saved[0].value_per_year > 0
