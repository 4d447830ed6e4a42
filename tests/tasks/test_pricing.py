import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.support.workspaces import COSTS, HANDBOOK, NO_NETWORK, after, groups_of, make_workspace, query, run
from wearplan.tasks.shared.pricing import price_jobs, typical


def prices(folder, settings="", cost="", downtime=""):
    rows = "".join(
        f"A,{100 * turn + 50 * place},{kind},{cost and cost * share},{downtime and downtime * share}\n"
        for turn in range(1, 6)
        for place, (kind, share) in enumerate([("failure", 4), ("major", 1)])
    )
    return price_jobs(
        groups_of(make_workspace(folder, "asset,time,kind,cost,downtime_hours\n" + rows, settings))[0], "EUR"
    )


def test_settings_follow_the_cost_formula_and_beat_the_log(tmp_path):
    found = prices(
        tmp_path, COSTS.replace("[costs]", "[costs]\ndowntime_per_hour = 800\nlabour_per_hour = 60"), cost=7
    )
    costs = found.costs
    assert (costs.minor, costs.medium, costs.major, costs.failure) == (
        50,
        400 + 2 * 860,
        1000 + 7 * 860,
        5050 + 12 * 860,
    )
    assert (found.basis, found.notices) == ("settings", [])


def test_the_log_gives_costs_and_durations_and_says_so(tmp_path):
    found = prices(tmp_path, "costs.downtime_per_hour = 10", cost=250, downtime=2)
    assert (found.costs.failure, found.costs.major, found.costs.major_hours, found.costs.medium) == (
        1080,
        270,
        2,
        None,
    )
    assert (found.basis, [notice.code for notice in found.notices]) == ("log", ["costs_from_log"])


def test_downtime_alone_ranks_the_jobs_but_is_not_money(tmp_path):
    found = prices(tmp_path, downtime=2)
    assert (found.costs.failure, found.costs.major, found.basis) == (8, 2, "assumed")


def test_a_missing_price_is_assumed_in_proportion(tmp_path):
    found = prices(tmp_path, "costs.major.materials = 5000")
    assert (found.costs.failure, found.basis) == (15_000, "assumed")


def test_an_assumed_major_repair_is_never_cheaper_than_a_known_medium_one(tmp_path):
    found = prices(tmp_path, "[costs]\nmedium.materials = 9000\nbreakdown.materials = 3000")
    assert (found.costs.major, found.basis) == (9000, "assumed")


@pytest.mark.parametrize("clean", [[900, 1000, 1100, 950, 1050], [900, 1000, 1100, 950, 1050] * 10])
def test_credits_and_a_typing_error_do_not_move_the_estimate(clean):
    assert typical(pd.Series([*clean, *[0] * 30, -4000, 9e7, None]), False) == approx(1000, rel=0.1)


def test_a_failures_price_gives_back_the_logs_total():
    costs = pd.Series([*np.random.default_rng(0).lognormal(6, 2, 500), *[0] * 100])
    assert typical(costs, True) * len(costs) == approx(costs.sum())


def test_a_planned_stop_may_cost_less_an_hour_than_a_breakdown(tmp_path):
    rates = "[costs]\ndowntime_per_hour = 800\nplanned_downtime_share = 0.25"
    costs = prices(tmp_path, COSTS.replace("[costs]", rates)).costs
    assert (costs.medium, costs.major, costs.failure) == (400 + 2 * 200, 1000 + 7 * 200, 5050 + 12 * 800)


def test_unpriced_routine_work_is_not_free_and_is_not_ordered(tmp_path):
    rows = "".join(f"A,{after(100 * turn)},medium\n" for turn in range(1, 21))
    workspace = make_workspace(tmp_path, f"asset,time,kind\nA,{after(0)},start\n{rows}", HANDBOOK)
    run(workspace, as_of=after(2001))
    book = query(workspace, "FROM job_costs").set_index("action")
    assert book.loc["medium", ["cost", "cost_basis"]].tolist() == [approx(5 * 2 / 30), "assumed"]
    practice = query(workspace, "FROM policy_comparison WHERE policy = 'present_practice'").iloc[0]
    spent = practice.cost_per_hour - 5 * practice.failures_per_year / 8766
    assert (spent, practice.cost_basis) == (approx(book.cost["medium"] / 100, rel=0.01), "assumed")
    assert query(workspace, "FROM group_plans").cost_basis.item() == "assumed"
    orders = query(workspace, "FROM maintenance_schedule WHERE action <> 'minor'")
    assert (set(orders.action), set(orders.cost_basis)) == ({"major"}, {"settings"})


def test_an_assets_own_cost_of_downtime_sets_its_own_threshold(tmp_path):
    rates = {"cheap": 10, "like": 11, "dear": 1000, "usual": ""}
    register = "asset,installed,downtime_per_hour\n" + "".join(
        f"{asset},{after(0)},{rate}\n" for asset, rate in rates.items()
    )
    settings = NO_NETWORK + (
        "[model]\nshape = 2.5\nscale_hours = 1000\n"
        "[costs]\ndowntime_per_hour = 100\nplanned_downtime_share = 0.5\n"
        "major = { materials = 1000, hours = 2 }\nbreakdown = { materials = 500, hours = 20 }\n"
        '[[sources]]\nfiles = "register.csv"\nregister = true\ncolumns.time = "installed"\n'
    )
    workspace = make_workspace(tmp_path, {"register.csv": register}, settings)
    run(workspace, as_of=after(1))
    jobs = query(workspace, "FROM maintenance_schedule WHERE job_id LIKE '%-1' AND action = 'major'")
    jobs, rules = jobs.set_index("asset"), query(workspace, "FROM thresholds").set_index("asset")
    for asset, rate in (rates | {"usual": 100}).items():
        major, failure = 1000 + rate, 500 + 20 * rate
        best_hours = 1000 * (major / (1.5 * failure)) ** 0.4  # under minimal repair
        assert (jobs.cost[asset], jobs.hours_from_now[asset]) == (approx(major), approx(best_hours, rel=0.02))
        assert rules.cost_per_hour[asset] == approx(major / best_hours * 2.5 / 1.5, rel=0.02)
    assert rules.major_rate["cheap"] == rules.major_rate["like"]
    assert len(query(workspace, "FROM group_plans")) == 1
