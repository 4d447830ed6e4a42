"""Attributes and late entries, through the command line and a mapping alone."""

import numpy as np
import pytest
from pytest import approx

from tests.support.data import shared_file
from tests.support.public_mappings import LIFE_MAPPINGS
from tests.support.workspaces import NO_NETWORK, command, make_workspace, query, run


def planned(folder, name):
    """In the file's own unit of time, as the published values are."""
    mapping = LIFE_MAPPINGS[name].replace("8766", '"hours"')
    workspace = make_workspace(folder, None, "horizon_hours = 1\n" + NO_NETWORK + mapping)
    assert command("run", shared_file(name), "--no-prefect", "--dir", folder).code == 0
    return workspace


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("circuit_breaker.csv", (3.72675, 81.1473, -1244.861)),
        ("power_transformer.csv", (3.46597, 81.4432, -1698.243)),
    ],
)
def test_left_truncated_lives_give_the_reference_fits(tmp_path, name, expected):
    workspace = planned(tmp_path, name)
    for rows in (
        "lifetime_fits WHERE family = 'weibull'",
        "repair_models WHERE kind = 'minimal' AND NOT has_frailty",
    ):
        fit = query(workspace, f"SELECT shape, scale_hours, log_likelihood FROM {rows}").iloc[0]
        assert tuple(fit) == approx(expected, rel=1e-3)


@pytest.mark.slow
def test_the_insulators_give_the_reference_effects(tmp_path):
    drivers = query(planned(tmp_path, "insulator_string.csv"), "FROM rate_drivers").set_index("driver")
    assert drivers.effect.to_dict() == approx(
        {"pHCl": 4.41065, "pH2SO4": -2.99132, "HNO3": 3.84588}, rel=1e-3
    )
    baseline = drivers[["baseline_shape", "baseline_scale_hours", "log_likelihood"]].iloc[0]
    assert tuple(baseline) == approx((2.17428, 50.7063, -12108.461), rel=1e-3)


def test_an_asset_that_never_failed_gets_the_forecast_of_its_likes(tmp_path):
    rng, rates = np.random.default_rng(0), {"iron": 8, "PVC": 2}
    register, log = "asset,Material\n", "asset,time,kind\n"
    for material, rate in rates.items():
        register += "".join(f"{material}-{number},{material}\n" for number in [*range(40), "new"])
        for number in range(40):
            log += "".join(
                f"{material}-{number},{at:.1f},failure\n" for at in rng.uniform(1, 9e3, rng.poisson(rate))
            )
            log += f"{material}-{number},9000,reading\n"
    mapping = '[[sources]]\nfiles = "register.csv"\nregister = true\nattributes = ["Material"]\n'
    workspace = make_workspace(tmp_path, {"register.csv": register, "log.csv": log}, NO_NETWORK + mapping)
    run(workspace)
    units = query(workspace, "FROM failure_forecasts").set_index("asset")
    for material, rate in rates.items():  # within three standard errors of the group's count
        assert units.failure_rate[f"{material}-new"] == approx(rate / 9000, rel=3 / (40 * rate) ** 0.5)
