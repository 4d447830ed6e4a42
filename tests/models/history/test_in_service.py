import numpy as np
import pandas as pd
import pytest

from wearplan.models.history.in_service import YEAR_HOURS, unconfirmed_assets
from wearplan.models.history.kinds import FAILURE, READING, START

END = 5 * YEAR_HOURS


def records(dates_by_asset):
    rows = [(asset, START, 0.0) for asset in dates_by_asset]
    rows += [(asset, FAILURE, date) for asset, dates in dates_by_asset.items() for date in dates]
    return pd.DataFrame(rows, columns=["asset", "kind", "date"])


def fleet(rng, per_year, assets=30):
    return {f"A{n}": rng.uniform(0, END, rng.poisson(5 * per_year)) for n in range(assets)}


def silent(dates_by_asset, newest=END):
    return set(unconfirmed_assets(records(dates_by_asset), (), newest).silent)


def test_an_asset_is_held_to_its_own_pace_or_to_its_classs():
    rng = np.random.default_rng(0)
    sold = rng.uniform(0, 3 * YEAR_HOURS, 40)
    assert silent(fleet(rng, 12) | {"sold": sold, "never seen": []}) == {"sold", "never seen"}
    assert silent(fleet(rng, 0.3) | {"never failed": []}) == set()
    assert silent(fleet(rng, 1) | {"sold": rng.uniform(0, YEAR_HOURS, 40)}) == {"sold"}


def test_a_record_of_any_kind_shows_that_it_runs():
    rng = np.random.default_rng(0)
    rows = records(fleet(rng, 12) | {"quiet": rng.uniform(0, 3 * YEAR_HOURS, 40)})
    rows.loc[len(rows)] = ("quiet", READING, END - 24)
    assert unconfirmed_assets(rows, (), END).silent == {}


def test_a_late_export_silences_no_asset_but_a_class_that_ended_years_ago_is_gone():
    dates = fleet(np.random.default_rng(0), 12)
    assert (silent(dates, END + YEAR_HOURS / 2), silent(dates, END + 3 * YEAR_HOURS)) == (set(), set(dates))


@pytest.mark.parametrize("per_year", [0.2, 2, 20])
@pytest.mark.parametrize("burst", [1, 4])
def test_assets_that_run_are_seldom_held_to_be_gone(per_year, burst):
    rng = np.random.default_rng(1)
    starts = [rng.uniform(0, END, rng.poisson(5 * per_year * rng.gamma(2, 0.5))) for _ in range(1000)]
    dates = [np.repeat(each, burst) - rng.exponential(200, burst * len(each)) for each in starts]
    assert len(silent(dict(enumerate(dates)))) <= 10
