from dataclasses import replace

import numpy as np

from tests.support.monitored import constant_rate, lives_of, machines
from wearplan.models.condition.lives import Lives, Readings
from wearplan.models.condition.screening import unusable_signals
from wearplan.models.condition.windows import Scales, Tracks
from wearplan.models.history.runs import Histories


def one_unit(events, hours, values=None):
    values = np.array(hours if values is None else values, dtype=np.float32).reshape(len(hours), -1)
    signals = tuple(f"s{column}" for column in range(values.shape[1]))
    readings = Readings(signals, np.zeros(len(hours), int), np.array(hours, dtype=float), values)
    return Lives.of(Histories.from_events([events]), readings)


def test_preventive_work_censors_and_a_reading_at_an_event_is_dropped():
    events = [(100, "failure"), (150, "medium"), (200, "major"), (210, "failure"), (260, "reading")]
    lives = one_unit(events, [40, 100, 120, 170, 250, 260, 300])

    assert lives.age_hours.tolist() == [40, 20, 70, 40, 50]
    assert lives.remaining_hours.tolist() == [60, 30, 30, 10, 0]
    assert lives.is_failure.tolist() == [True, False, False, False, False]
    assert lives.length_hours.tolist() == [100, 100, 50]
    assert lives.is_current.tolist() == [False, False, True]
    assert lives.missed_hours.tolist() == [10]


def test_only_a_units_first_life_has_its_age_on_entry():
    histories = replace(
        Histories.from_events([[(100, "failure"), (200, "reading")]]), entry_hours=np.array([70.0])
    )
    readings = Readings(("s",), np.zeros(2, int), np.array([50.0, 150]), np.ones((2, 1), np.float32))
    assert Lives.of(histories, readings).entry_hours.tolist() == [70, 0]


def test_dead_signals_and_those_recorded_at_failures_are_named():
    hours = [10, 50, 99, 150, 199]
    values = np.array([[1, 2, 3, 4, 5], [7] * 5, [np.nan] * 5, [np.nan, np.nan, 1, np.nan, 2]]).T
    reasons = unusable_signals(one_unit([(100, "failure"), (200, "failure")], hours, values), 5.0)

    assert reasons.keys() == {"s1", "s2", "s3"}
    assert "never changes" in reasons["s1"] and "at a failure" in reasons["s3"]


def test_no_later_reading_reaches_a_window():
    fleet, rng = machines(1, 400), np.random.default_rng(0)
    values = np.where(rng.random((400, 3)) < 0.5, np.nan, fleet[0].readings)
    values[:, 2] = rng.poisson(0.1, 400)
    lives = lives_of(fleet, values)
    scales = Scales.of(lives, lives.signals)
    for last in (0, 1, 7, 150, 300):
        changed = values.copy()
        changed[last + 1 :] = rng.normal(size=changed[last + 1 :].shape)
        seen, other = (
            Tracks(each, scales, constant_rate(fleet))
            .windows(np.arange(last + 1))
            .inputs(np.arange(3), scales)
            for each in (lives, lives_of(fleet, changed))
        )
        np.testing.assert_allclose(seen, other, atol=1e-6)


def test_windows_do_not_depend_on_the_signals_measures():
    fleet = machines(1, 400)
    inputs = []
    for values in (fleet[0].readings, fleet[0].readings * [1e6, 1e-5, 1] + [0, 0, 273]):
        lives = lives_of(fleet, values)
        scales = Scales.of(lives, lives.signals)
        inputs.append(
            Tracks(lives, scales, constant_rate(fleet)).windows(np.arange(400)).inputs(np.arange(3), scales)
        )
    np.testing.assert_allclose(*inputs, atol=1e-3)
