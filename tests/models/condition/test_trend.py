"""Trends towards a limit, against paths whose passages are known."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from wearplan.examples.degrading import degrading_part
from wearplan.models.condition.limits import Trends
from wearplan.models.condition.lives import Lives, Readings
from wearplan.models.condition.paths import Limit, Paths
from wearplan.models.condition.trend_filter import POINTS, Dynamics, filter_paths
from wearplan.models.history.runs import Histories

LIMIT = Limit("damage", 1.0, True)


def read(series, events=None):
    """`series` has each unit's hours and values. It is observed until its last reading or event."""
    events = events or [[]] * len(series)
    histories = Histories.from_events(
        [[*own, (hours[-1], "reading")] for (hours, _), own in zip(series, events, strict=True)]
    )
    unit = np.repeat(np.arange(len(series)), [len(hours) for hours, _ in series])
    hours, values = (np.concatenate(each, dtype=float) for each in zip(*series, strict=True))
    return histories, Lives.of(histories, Readings(("damage",), unit, hours, values[:, None].astype("f4")))


def watch(series, events=None, limit=LIMIT, review_hours=1.0):
    return Trends.of(*read(series, events), [limit], np.ones(len(series), bool), review_hours).watch


def test_the_filter_has_the_likelihood_of_a_gaussian_process():
    model = Dynamics(1.0, 0.0, 0.3, 0.01, 0.02, 0.0, 1e-6, 0.0, 0.01, np.inf, 1.0, 1.0, 1.0, 1.0)
    times, levels = np.array([0, 0.1, 0.25, 0.3]), np.array([0, 0.12, 0.31, 0.36])
    _, scores, _ = filter_paths(np.array([0, 4]), times, levels, model, np.ones(POINTS))

    later = times[1:]
    covariance = 0.3**2 * np.outer(later, later) + 0.02**2 * np.minimum.outer(later, later)
    exact = stats.multivariate_normal(later, covariance + 0.01**2 * (1 + np.eye(3))).logpdf(levels[1:])
    # The filter leaves out the constant, and allows for stray readings.
    assert scores.sum() - 1.5 * np.log(2 * np.pi) == approx(exact, abs=0.05)


@pytest.mark.parametrize("shape", ["straight", "accelerating", "kneed", "large jumps"])
def test_intervals_hold_with_no_failure_on_file(shape):
    rng, is_inside = np.random.default_rng(11), []
    for _ in range(3):
        parts = [degrading_part(shape, rng) for _ in range(40)]
        days = [np.arange(0, part.life_days * rng.uniform(0.1, 0.97), 7).astype(int) for part in parts]
        found = watch([(own, part.readings[own]) for own, part in zip(days, parts, strict=True)]).leading
        left = np.array([part.life_days - own[-1] for own, part in zip(days, parts, strict=True)])
        is_inside += list((found.quantile_hours(0.1) < left) & (left < found.quantile_hours(0.9)))

    # A fleet's errors go together, so three fleets give the share only to about 0.07.
    assert 0.62 < np.mean(is_inside) < 0.97


def test_a_signal_that_lies_flat_until_a_defect_starts_orders_work_only_then():
    rng, days = np.random.default_rng(12), np.arange(200)
    onsets = [*rng.uniform(160, 195, 6), 151, *[1000] * 12]
    found = watch([(days, np.maximum(days - each, 0) / 50 + rng.normal(0, 0.02, 200)) for each in onsets])
    due = found.due_hours(found.rule(10, 1))

    assert found.leading.quantile_hours(0.5)[:6] == approx(np.array(onsets[:6]) + 50 - 199, rel=0.25)
    assert due[6] == 0
    assert due[7:].min() > 30


def test_a_low_limit_mirrors_a_high_one_in_any_unit():
    rng, days = np.random.default_rng(13), np.arange(0, 120, 10)
    series = [(days, degrading_part("straight", rng).readings[days]) for _ in range(6)]
    mirrored = watch(
        [(hours, 800 - 300 * values) for hours, values in series], None, Limit("damage", 500, False)
    )

    assert mirrored.leading.quantile_hours(0.5) == approx(watch(series).leading.quantile_hours(0.5), rel=0.02)


def test_a_signal_that_never_moves_reaches_no_limit():
    found = watch([(np.arange(10.0), np.full(10, 0.5))] * 3)
    assert found.due_hours(found.rule(10, 1)).min() > 100


def test_a_path_ends_where_the_signal_is_renewed_and_not_at_every_failure():
    hours = np.arange(5.0, 100, 10)
    wall, pad = (hours, hours / 200), (hours, hours % 50 / 60)
    seals = [(20, "failure"), (60, "failure"), (98, "failure")]
    paths = Paths.of(*read([wall, pad, wall], [seals, [], [(98, "major")]]), LIMIT)

    assert paths.unit.tolist() == [0, 1, 1, 2]
    assert paths.is_current.tolist() == [True, False, True, False]
