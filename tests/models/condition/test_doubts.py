"""The checks of readings, on simulated signals into which known faults are put."""

import numpy as np
import pandas as pd
import pytest

from tests.support.data import shared_file
from wearplan.models.condition.doubts import find_doubts
from wearplan.models.condition.raw_signal import Doubt, RawSignal

UNITS, DAYS = 6, 120


def signal(table, repairs=(), **keys):
    """A row of `table` for each unit. Every unit is repaired just before each of the days in `repairs`."""
    table = np.asarray(table, dtype=float)
    unit, day = np.nonzero(~np.isnan(table))
    before = np.searchsorted(repairs, day, side="right")
    position, life = 24.0 * (3 * table.shape[1] * unit + day), unit * (len(repairs) + 1) + before
    return RawSignal(unit, position, table[unit, day], life, before < len(repairs), **keys)


def fans(seed=0):
    """Vibration and temperature. The first fan's rise over its last 30 days, as before a failure."""
    rng, wear = np.random.default_rng(seed), np.zeros((UNITS, DAYS))
    wear[0, -30:] = np.linspace(0, 1, 30) ** 2
    return np.round(rng.normal(2 + 4 * wear, 0.2), 2), np.round(rng.normal(56 + 14 * wear, 1.3), 2)


def doubted(*signals):
    """For each signal, the number of readings with each kind of doubt."""
    signals = [each if isinstance(each, RawSignal) else signal(each) for each in signals]
    counts = [np.bincount(found, minlength=len(Doubt)) for found in find_doubts(signals)]
    return [{kind.name: own[kind] for kind in Doubt if kind and own[kind]} for own in counts]


@pytest.mark.parametrize("seed", range(5))
def test_noise_and_wear_are_believed(seed):
    assert doubted(*fans(seed)) == [{}, {}]


@pytest.mark.parametrize("code", [-9999, 9999, -999.25, 999.9, 32767, 65535, -127])
def test_a_placeholder_is_left_out_even_when_it_is_all_that_a_unit_has(code):
    vibration, _ = fans()
    vibration[0, -1] = vibration[1] = code
    assert doubted(vibration) == [{"PLACEHOLDER": DAYS + 1}]


def test_999_is_a_real_speed_among_speeds_like_it():
    speeds = np.round(np.random.default_rng(0).normal(995, 4, (UNITS, DAYS)))
    assert (speeds == 999).any()
    assert doubted(speeds) == [{}]


@pytest.mark.parametrize("unit", [0, 1])
@pytest.mark.parametrize(
    ("days", "values", "found"),
    [
        ([-1], [95], {"UNCONFIRMED": 1}),
        ([-1], [30], {"UNCONFIRMED": 1}),
        ([-9], [95], {"SPIKE": 1}),
        ([-9, -8], [95, 99], {"SPIKE": 2}),
        ([0], [700], {"SPIKE": 1}),
        ([-3, -2, -1], [253, 253, 253], {"STUCK": 3}),
        ([-2, -1], [95, 97], {}),
        ([-4, -3, -2, -1], [95, 108, 101, 116], {}),
    ],
)
def test_a_jump_is_believed_once_later_readings_bear_it_out(unit, days, values, found):
    vibration, temperature = fans()
    temperature[unit, days] = values
    assert doubted(vibration, temperature) == [{}, found]


@pytest.mark.parametrize(
    ("unit", "values", "is_believed"),
    [(1, (9, 75), True), (1, (253, 253), False), (1, (400, 90), False), (0, (2, 50), False)],
)
def test_another_signal_confirms_a_plausible_worsening_at_once(unit, values, is_believed):
    vibration, temperature = fans()
    vibration[unit, -1], temperature[unit, -1] = values
    assert doubted(vibration, temperature) == [{} if is_believed else {"UNCONFIRMED": 1}] * 2


def test_a_jump_is_explained_by_the_load_or_confirmed_by_a_failure():
    vibration, load = fans()[0], np.full((UNITS, DAYS), 60.0)
    vibration[1, -1], load[1, -1], vibration[2, 49] = 5, 100, 9
    assert doubted(signal(vibration, [50]), signal(load, [50], is_operating=True)) == [{}, {}]
    assert doubted(vibration) == [{"SPIKE": 1, "UNCONFIRMED": 1}]


def test_where_jumps_have_always_lasted_the_next_needs_no_confirmation():
    wear = fans()[0] + np.linspace(0, 3, DAYS)
    for unit in range(UNITS):
        wear[unit, 30 + 5 * unit :] += 4
    wear[1, -1] += 4
    assert doubted(wear) == [{}]


def test_a_stuck_sensor_keeps_only_its_first_reading():
    vibration, _ = fans()
    vibration[0, -30:], vibration[1, 20:40] = 2.31, 2.05
    assert doubted(vibration) == [{"STUCK": 29 + 19}]


def test_coarse_and_held_values_are_not_stuck():
    vibration, temperature = fans()
    assert doubted(np.round(temperature / 2), np.repeat(vibration, 24, axis=1)) == [{}, {}]


@pytest.mark.parametrize("floor", [0, 0.03])
@pytest.mark.parametrize("days_off", [[-2, -1], np.flatnonzero(np.arange(DAYS) % 7 > 4)])
def test_rest_is_left_out_of_the_signals_that_drop_with_it(days_off, floor):
    (vibration, temperature), rng = fans(), np.random.default_rng(1)
    wall = np.round(rng.normal(12, 0.05, (UNITS, DAYS)), 2)
    vibration[:, days_off] = floor * rng.uniform(0.5, 1.5, (UNITS, len(days_off)))
    temperature[:, days_off] = rng.normal(20, 1, (UNITS, len(days_off)))
    at_rest = {"AT_REST": UNITS * len(days_off)}
    assert doubted(vibration, temperature, wall) == [at_rest, at_rest, {}]
    assert sum(doubted(vibration)[0].values()) == UNITS * len(days_off)


def test_a_collapse_towards_a_low_limit_is_believed_while_the_machine_runs():
    pressure, temperature = fans()
    pressure[1, -3:] = [0.19, 0.12, 0.05]
    assert doubted(signal(pressure, has_low_limit=True), temperature) == [{}, {}]


@pytest.mark.parametrize("units", [[0], [1], range(UNITS)])
@pytest.mark.parametrize(("place", "factor", "offset"), [(0, 1 / 25.4, 0), (0, 1000, 0), (1, 1.8, 32)])
def test_a_change_of_unit_is_left_out_for_as_long_as_it_lasts(units, place, factor, offset):
    signals = fans()
    signals[place][units, -20:] = signals[place][units, -20:] * factor + offset
    found = doubted(*signals)
    assert (sum(found[place].values()), found[1 - place]) == (20 * len(units), {})
    assert max(found[place], key=found[place].get) == "OTHER_UNIT"


def test_a_thickness_sheet_loses_only_gross_errors():
    rng = np.random.default_rng(0)
    walls = np.round(12 - rng.lognormal(-1, 0.7, (40, 1)) * np.arange(4) + rng.normal(0, 0.05, (40, 4)), 1)
    walls[0] = [12, 11.5, 11, 6.5]
    assert doubted(signal(walls, has_low_limit=True)) == [{}]
    walls[1:4] = [[12, 11.6, 11.3, 109], [12, 11.8, 1.15, 11.3], [12, 11.7, 0.45, 0.44]]
    assert doubted(signal(walls, has_low_limit=True)) == [{"UNCONFIRMED": 1, "SPIKE": 1, "OTHER_UNIT": 2}]


def test_counters_and_detection_limits_and_wear_from_zero_are_believed():
    rng, age = np.random.default_rng(0), np.tile(np.arange(DAYS) % 60, (UNITS, 1))
    sectors = np.zeros((UNITS, DAYS))
    sectors[0, -1], sectors[1, 50:], sectors[2, 70] = 8, 60_000, 16
    iron = np.where(age < 40, 2.5, np.round(5 + 2 * (age - 40) + rng.uniform(0, 1, age.shape), 2))
    wear = np.round(0.1 * age * rng.uniform(0.97, 1.03, age.shape), 3)
    assert doubted(*(signal(each, [60]) for each in (sectors, iron, wear))) == [{}, {}, {}]


def test_the_low_tail_of_a_broad_signal_is_no_machine_at_rest():
    rng = np.random.default_rng(0)
    for values in (rng.poisson(3, (UNITS, DAYS)), rng.lognormal(0, 1, (UNITS, DAYS))):
        assert "AT_REST" not in doubted(values)[0]


def test_regimes_that_change_with_every_reading_are_believed():
    rng = np.random.default_rng(0)
    regime = rng.integers(3, size=(UNITS, DAYS))
    levels = [[0.002, 20, 42], [640, 600, 550], [550, 330, 130]]
    signals = [np.array(own)[regime] * rng.normal(1, 0.002, regime.shape) for own in levels]
    assert doubted(*signals) == [{}, {}, {}]


@pytest.mark.parametrize(
    ("file", "operating"),
    [
        ("lasers/readings.csv", ()),
        ("drives/readings.csv", ()),
        ("turbofan/train_FD001.txt", ()),
        ("turbofan/train_FD004.txt.gz", ()),
        ("turbofan/train_FD004.txt.gz", (2, 3, 4)),
    ],
)
def test_nothing_is_left_out_of_public_data(file, operating):
    layout = {"sep": r"\s+", "header": None} if "turbofan" in file else {}
    rows = pd.read_csv(shared_file(file), **layout)
    units = rows.iloc[:, 0]
    tables = rows.iloc[:, 2:].set_index([units, units.groupby(units).cumcount()]).unstack()
    signals = [signal(tables[name], is_operating=name in operating) for name in rows.columns[2:]]
    assert doubted(*signals) == [{}] * len(signals)


def test_any_mixture_of_odd_values_gets_a_verdict():
    rng, odd = np.random.default_rng(0), [0, 0, 0.01, 1, 2, 2.1, 56, -9999, 1e18, -3, np.nan]
    for _ in range(400):
        shape = rng.integers(1, [4, 40])
        tables = [
            np.where(rng.random(shape) < rng.random(), rng.choice(odd, shape), rng.choice(odd[:-1]))
            * rng.normal(1, rng.choice([0, 0.02]), shape)
            for _ in range(rng.integers(1, 4))
        ]
        signals = [signal(each, [20], is_operating=rng.random() < 0.2) for each in tables]
        signals = [each for each in signals if len(each)]
        assert [len(found) for found in find_doubts(signals)] == [len(each) for each in signals]
