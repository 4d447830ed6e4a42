import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.support.workspaces import COSTS, groups_of, make_workspace
from wearplan.tasks.thresholds.pricing import price_jobs, typical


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
