"""Bad actors, trends, repeats and leading modes: found where they are, and not where they are not."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from tests.support.routines import ALIKE_PLANTS, Plant, record_of, simulate
from wearplan.models.review.bad_actors import find_bad_actors
from wearplan.models.review.chance import FALSE_DISCOVERY_RATE, at_least, beyond_chance
from wearplan.models.review.modes import leading_modes
from wearplan.models.review.outlook import central_range, reorder_point
from wearplan.models.review.repeats import find_repeats
from wearplan.models.review.trends import group_trends, unit_trends

GROUPS = 60
BUSY = Plant(failures=600, relapse=0.2)
IS_FIRST = np.arange(10 * GROUPS) % 10 == 0
EVERY_GROUP = np.ones(GROUPS, dtype=bool)


def record(plant, change=None, born_days=0.0):
    return record_of(simulate(plant, GROUPS, 1, change=change), born_days)


@pytest.mark.slow
@pytest.mark.parametrize("failures", [100, 600])
@pytest.mark.parametrize("name", ALIKE_PLANTS)
def test_like_units_are_not_called_bad_actors_or_worse(name, failures):
    alike = record(replace(ALIKE_PLANTS[name], failures=failures))
    assert find_bad_actors(alike).is_bad.mean() <= 0.02
    if ALIKE_PLANTS[name].spells == 1:  # a long spell is a change, while it lasts
        assert (group_trends(alike, EVERY_GROUP).direction != 0).mean() <= 0.02
        assert (unit_trends(alike).direction != 0).mean() <= 0.02


def test_a_unit_that_fails_three_times_as_often_is_found_with_its_excess():
    unlike = record(BUSY, lambda unit, _: np.where(unit % 10, 1, 3))
    actors = find_bad_actors(unlike)
    assert actors.is_bad[IS_FIRST].mean() >= 0.95 and actors.is_bad[~IS_FIRST].mean() <= 0.005
    counted = unlike.failures[IS_FIRST].mean() - unlike.failures[~IS_FIRST].mean()
    assert np.mean(actors.excess_per_hour[IS_FIRST]) * 24 * BUSY.days == pytest.approx(counted, rel=0.05)


@pytest.mark.slow
def test_a_unit_that_was_mended_long_ago_is_no_bad_actor():
    mended = record(BUSY, lambda unit, day: np.where((unit % 10 == 0) & (day < 700), 5, 1))
    assert find_bad_actors(mended).is_bad[IS_FIRST].mean() <= 0.15
    assert (unit_trends(mended).direction[IS_FIRST] == -1).mean() >= 0.9


@pytest.mark.slow
def test_the_oldest_of_like_units_that_wear_is_no_bad_actor():
    born = np.where(IS_FIRST, 0.0, 700.0)
    ageing = record(BUSY, lambda unit, day: 3 * (np.maximum(day - born[unit], 0) / 1000) ** 2, born)
    assert find_bad_actors(ageing).is_bad.mean() <= 0.02


@pytest.mark.slow
def test_a_groups_change_is_found_with_its_date_and_size():
    trends = group_trends(record(BUSY, lambda _, day: 2.5 if day > 1000 else 1), EVERY_GROUP)
    assert (trends.direction == 1).mean() >= 0.9
    assert np.median(np.abs(trends.since / 24 - 1000)) <= 31
    assert np.median(trends.rate_since / trends.rate_before) == pytest.approx(2.5, rel=0.1)


@pytest.mark.slow
def test_a_steady_rise_is_a_trend_and_a_wave_that_has_passed_is_not():
    rising = record(BUSY, lambda _, day: 0.4 + day / 1000)
    assert (group_trends(rising, EVERY_GROUP).direction == 1).mean() >= 0.8
    passed = record(BUSY, lambda _, day: 4 if 800 < day < 1200 else 1)
    assert (group_trends(passed, EVERY_GROUP).direction == 1).mean() <= 0.1


@pytest.mark.slow
def test_repeats_are_those_beyond_what_busy_units_and_seasons_give():
    assert not find_repeats(record(Plant(failures=1500, frailty=0.7, season=0.5))).is_excessive.any()
    repeats = find_repeats(record(Plant(failures=200, relapse=0.3)))
    assert repeats.is_excessive.mean() >= 0.9
    # Nine in ten of the 30% that are relapses come within the week, and some would have had company anyway.
    assert 0.2 <= np.mean(repeats.excess_share * repeats.share) <= 0.3


@pytest.mark.slow
def test_a_busy_unit_whose_log_stops_is_silent_and_a_quiet_one_is_not():
    stopped = record(BUSY, lambda unit, day: np.where(unit % 10 == 0, 2 * (day < 700), 0.05))
    last_heard = np.zeros(stopped.units)
    last_heard[stopped.unit] = stopped.failed_at
    is_silent = stopped.is_silent(last_heard)
    assert is_silent[IS_FIRST].mean() >= 0.95 and not is_silent[~IS_FIRST].any()


def test_a_mode_leads_only_beyond_chance():
    counts = np.array([50.0, 45, 20, 90, 30, 99])
    is_leading, lead = leading_modes(np.array([0, 0, 1, 1, 1, 2]), counts, counts)
    assert list(np.flatnonzero(is_leading)) == [3] and lead[3] == 60


def test_the_tests_of_chance_are_scipys():
    p_values = np.random.default_rng(0).random(200) ** 4
    expected = stats.false_discovery_control(p_values) <= FALSE_DISCOVERY_RATE
    assert list(beyond_chance(p_values, np.ones(200, dtype=bool))) == list(expected)
    counts = np.arange(21.0)
    assert at_least(counts, 20 + 0 * counts, 0.3 + 0 * counts) == pytest.approx(
        stats.binom.sf(counts - 1, 20, 0.3)
    )


def test_ranges_and_reorder_points_of_a_poisson_law():
    means = np.array([2.0, 5, 20, 300])
    samples = np.random.default_rng(0).poisson(means, (20_000, 4))
    low, high = central_range(samples)
    assert stats.poisson.cdf(high, means) - stats.poisson.cdf(low - 1, means) == pytest.approx(0.8, abs=0.06)
    assert reorder_point(samples[:, 1], 0.95) == (9, pytest.approx(stats.poisson.cdf(9, 5), abs=0.005))
    assert [list(each) for each in central_range(np.zeros((9, 1), dtype=np.int64))] == [[0], [0]]
