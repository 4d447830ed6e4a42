from dataclasses import replace

import numpy as np
import pytest

from tests.support.monitored import constant_rate, lives_of, machines
from wearplan.models.condition.learning import learn
from wearplan.models.condition.operating import OperatingCorrection

FLEET = machines(6, 600)
VIBRATION = np.concatenate([fan.readings[:, 0] for fan in FLEET])
ROWS = len(VIBRATION)


def under_load(load, effect):
    return lives_of(FLEET, np.column_stack([VIBRATION + effect, load]), ("vibration", "load"))


def corrected(lives):
    return OperatingCorrection.fit(lives, ["load"]).apply(lives)


@pytest.mark.parametrize("has_regimes", [True, False])
def test_the_effect_of_regimes_or_a_varying_load_is_removed_and_the_wear_stays(has_regimes):
    rng = np.random.default_rng(0)
    load = (
        rng.choice([10, 20, 21, 90], ROWS, p=[0.5, 0.3, 0.15, 0.05])
        if has_regimes
        else rng.uniform(0, 90, ROWS)
    )
    lives = corrected(under_load(load, 20 * np.sin(load) if has_regimes else load**2 / 200))

    assert lives.signals == ("vibration",)
    # The load moves the signal by 10 or more, a defect by 5, and the noise by 0.25.
    assert np.std(lives.values[:, 0] - VIBRATION) < 0.25


def test_the_late_readings_of_lives_do_not_reach_the_fit():
    load = np.random.default_rng(0).uniform(0, 90, ROWS)
    lives = under_load(load, load / 10)
    is_late = lives.age_hours > lives.typical_hours / 2
    changed = replace(lives, values=np.where(is_late[:, None], 1000, lives.values))

    first, second = (OperatingCorrection.fit(each, ["load"]) for each in (lives, changed))
    np.testing.assert_array_equal(first.coefficients, second.coefficients)


def test_a_load_that_is_read_seldom_holds_until_its_next_reading():
    load = np.repeat(np.random.default_rng(0).uniform(0, 90, ROWS // 10), 10)
    lives = corrected(under_load(np.where(np.arange(ROWS) % 10, np.nan, load), load / 5))
    assert np.std(lives.values[:, 0] - VIBRATION) < 0.25


def test_a_reading_without_the_load_that_usually_comes_with_it_is_left_out():
    load = np.random.default_rng(0).uniform(0, 90, ROWS)
    is_blank = np.arange(ROWS) % 20 == 7
    lives = corrected(under_load(np.where(is_blank, np.nan, load), load / 5))
    np.testing.assert_array_equal(np.isnan(lives.values[:, 0]), is_blank)


@pytest.mark.parametrize("load", [50, np.nan])
def test_a_load_that_never_changes_or_is_never_read_changes_nothing(load):
    assert corrected(under_load(np.full(ROWS, load), 0)).values[:, 0] == pytest.approx(VIBRATION)


def test_an_operating_column_is_not_taken_for_wear_even_if_it_moves_before_failures():
    rng = np.random.default_rng(0)
    derated = 100 - 10 * VIBRATION
    lives = lives_of(FLEET, np.column_stack([derated, derated / 3 + rng.normal(size=ROWS)]), ("load", "amps"))
    assert learn(lives, constant_rate(FLEET), 24, operating=["load"]).verdict == "no_sign"
