"""Patterns of use, found in simulated meters and held against what those meters go on to do."""

import numpy as np
import pytest
from pytest import approx

from wearplan.models.history.use import ExpectedUse
from wearplan.models.history.use_patterns import follows, pattern_of, seasons_of_class

DAYS = np.arange(5 * 365)
MONTH = DAYS % 365.25 // 30.44
CYCLES = {
    "summer": np.where((MONTH >= 3) & (MONTH < 10), 8, 0),
    "heating": 12 + 10 * np.cos(2 * np.pi * DAYS / 365.25),
    "quarters": 24 * (MONTH // 3 % 2),
    "five weeks": 24 * (DAYS // 35 % 2),
}


def read(daily, today, rng, noise=0.2):
    """A meter that is read weekly until today, and its true hours on every day."""
    hours = np.append(0, np.cumsum(daily * rng.gamma(noise**-2, noise**2, len(daily))))
    days = np.arange(today, 0, -7)[::-1]
    return (24.0 * days, hours[days]), hours


@pytest.mark.parametrize("name", CYCLES)
@pytest.mark.parametrize("today", range(800, 1165, 73))
def test_a_cycle_gives_the_hours_of_the_next_month_and_year(name, today):
    readings, hours = read(CYCLES[name], today, np.random.default_rng(today))
    pattern, ahead = pattern_of(*readings), np.array([30, 365])
    month, year = pattern.hours_at(24.0 * (today + ahead)) - (hours[today + ahead] - hours[today])
    assert abs(month) < 0.25 * 30 * CYCLES[name].mean()
    assert abs(year) < 0.05 * 365 * CYCLES[name].mean()


@pytest.mark.parametrize(
    "daily",
    [
        np.full(len(DAYS), 8),
        16 * (DAYS % 7 < 5),
        np.where(DAYS < 900, 20, 6),
        np.linspace(2, 24, len(DAYS)),
        np.where((DAYS > 700) & (DAYS < 730), 0, 12),
    ],
    ids=["steady", "weekdays", "cut for good", "growing", "one outage"],
)
def test_use_without_a_pattern_keeps_its_recent_pace(daily):
    rng = np.random.default_rng(0)
    found = [pattern_of(*read(daily, today, rng, noise=0.5)[0]) for today in range(200, 1800, 40)]
    assert found == [None] * len(found)


def test_turns_without_a_rhythm_lead_back_to_the_mean():
    rng, missed = np.random.default_rng(0), []
    for _ in range(40):
        daily = 24 * (np.searchsorted(np.cumsum(rng.uniform(20, 120, 99)), DAYS) % 2)
        (dates, meter), hours = read(daily, 1200, rng)
        pattern, recent = pattern_of(dates, meter), (hours[1200] - hours[1140]) / 60 * 365
        expected = pattern.hours_at(np.array([24.0 * 1565]))[0] if pattern else recent
        missed.append(np.array([expected, recent]) - (hours[1565] - hours[1200]))
    by_pattern, by_recent = np.abs(missed).mean(axis=0)
    assert by_pattern < by_recent / 2


def test_a_new_unit_takes_its_classs_seasons_only_if_it_has_kept_them():
    rng = np.random.default_rng(0)
    seasons = seasons_of_class([pattern_of(*read(CYCLES["summer"], 1100, rng)[0]) for _ in range(3)], 26400)
    like, unlike = (read(daily, 1100, rng)[0] for daily in (CYCLES["summer"], np.full(len(DAYS), 8)))
    assert [follows(seasons, dates[-20:], hours[-20:]) for dates, hours in (like, unlike)] == [True, False]


def test_hours_and_waits_undo_each_other_and_steady_use_is_a_product():
    pattern = pattern_of(*read(CYCLES["summer"], 1100, np.random.default_rng(0))[0]).seen_from(24 * 1110)
    use = ExpectedUse(np.array([0.5, pattern.pace]), np.array([None, pattern]))
    hours = np.array([[0, 1, 500, 5000.0]])
    waits = use.wait_for(hours, since=-48.0)

    assert use.hours_until(waits - 48, since=-48.0) == approx(np.tile(hours, (2, 1)))
    assert waits[0].tolist() == [0, 2, 1000, 10_000]
    assert waits[1, 1] > 24 * 60  # it is January, and the season opens in April
    assert use.wait_for(np.full(2, np.inf)).tolist() == [np.inf, np.inf]
