import numpy as np
import pandas as pd
import pytest
from pytest import approx

from wearplan.models.attributes.effects import estimate_effects
from wearplan.models.history.runs import Histories


def plant(log_rates, rng, failures=3.0, frailty=0.0):
    """Units under minimal repair with shape 2, each watched for 1,000 hours."""
    own = rng.gamma(1 / frailty, frailty, len(log_rates)) if frailty else 1
    counts = rng.poisson(failures * own * np.exp(log_rates))
    return Histories.from_events(
        [
            [(hours, "failure") for hours in 1000 * rng.random(count) ** 0.5] + [(1000, "reading")]
            for count in counts
        ]
    )


def drivers_of(histories, **attributes):
    effects = estimate_effects(histories, pd.DataFrame(attributes))
    return {each.driver: each for each in effects.drivers}, effects


def test_a_number_a_logarithm_and_a_text_are_found_and_noise_is_not():
    rng, units = np.random.default_rng(0), 600
    load, length = rng.uniform(0, 4, units), rng.lognormal(4, 1, units)
    material = rng.choice(["PVC", "iron", "steel"], units)
    truth = 0.3 * load + 0.8 * np.log(length / 100) + 0.7 * (material == "iron") - 0.6
    drivers, effects = drivers_of(
        plant(truth, rng), load=load, length=length, material=material, paint=rng.choice(list("abcd"), units)
    )
    for name, effect in [("load", 0.3), ("log(length)", 0.8)]:
        assert drivers[name].effect == approx(
            effect, abs=drivers[name].effect_high - drivers[name].effect_low
        )
    assert drivers["material = iron"].effect - drivers["material = PVC"].effect == approx(0.7, abs=0.15)
    assert drivers["paint"].effect == 0
    assert effects.baseline_shape == approx(2, rel=0.1)
    assert np.std(np.log(effects.relative_rates) - truth) < 0.1
    assert effects.relative_rates.mean() == approx(1)


@pytest.mark.parametrize(("units", "failures"), [(8, 40), (60, 2)])
def test_units_that_merely_differ_seldom_blame_their_attributes(units, failures):
    rng, covered, moved = np.random.default_rng(1), [], []
    for _ in range(60):
        histories = plant(np.zeros(units), rng, failures, frailty=0.4)
        drivers, effects = drivers_of(histories, x=rng.normal(size=units), make=np.resize(["a", "b"], units))
        covered.append(drivers["x"].effect_low < 0 < drivers["x"].effect_high)
        moved.append(0 if effects.relative_rates is None else np.log(effects.relative_rates).std())
    assert np.mean(covered) > 0.85  # 95%, less three standard errors and a little
    assert np.mean(moved) < 0.1  # the units themselves differ by 0.7


def test_a_weak_effect_is_shrunk_towards_zero():
    rng = np.random.default_rng(2)
    shares = []
    for _ in range(20):
        x = rng.normal(size=50)
        driver = drivers_of(plant(0.2 * x, rng), x=x)[0]["x"]
        shares.append(driver.effect / np.mean([driver.effect_low, driver.effect_high]))
    assert 0 <= min(shares) < np.median(shares) < 0.9
    assert max(shares) < 1.01


def test_awkward_attributes_give_finite_rates():
    rng, units = np.random.default_rng(3), 40
    fails = np.arange(units) < 20
    year = np.where(np.arange(units) % 7 == 0, np.nan, 1990 + 20.0 * fails)
    drivers, effects = drivers_of(
        plant(np.where(fails, 0, -50), rng),
        year=year,
        twin=year,
        same=np.ones(units),
        serial=[f"s{number}" for number in range(units)],
        make=pd.Series(["x", "X", "y", None] * 10, dtype="str"),
    )
    assert {each.attribute for each in drivers.values()} == {"year", "twin", "make"}
    assert np.isfinite(effects.relative_rates).all()
    assert effects.relative_rates[1] > 3 * effects.relative_rates[-1] > 0
