"""The contest of age, trend and alarm, without a network."""

from dataclasses import replace

import numpy as np
from pytest import approx
from scipy import signal

from tests.support.monitored import histories_of, lives_of, machines
from wearplan.models.condition.assessment import ReadGroup, assess_readings
from wearplan.models.condition.model import HeldOutLives
from wearplan.models.condition.replay import Spans
from wearplan.models.condition.rivals import Contest, as_trained


def assessed(fleet, values=None, signals=None):
    lives = lives_of(fleet) if values is None else lives_of(fleet, values, signals)
    return assess_readings(
        ReadGroup(histories_of(fleet), lives, np.ones(len(fleet), bool), [], 10, 1, 24, 24)
    )


def test_a_tuned_alarm_keeps_clear_of_the_nearest_miss_and_holds_on_new_machines():
    fleet = machines(8, 900, seed=3)
    found, others = assessed(fleet), lives_of(machines(60, 900, seed=4))

    def peaks(lives):
        return np.maximum.reduceat(lives.values[:, 0] * (lives.remaining_hours > 12), lives.offsets[:-1])[
            lives.has_failed
        ]

    assert (found.alarm_level.signal, found.alarm_level.is_high) == ("vibration_mm_s", True)
    assert 4 < found.alarm_level.value < peaks(lives_of(fleet)).min()
    assert np.mean(peaks(others) < found.alarm_level.value) < 0.04
    assert set(found.contest.costs) == {"age", "alarm", "trend"}
    assert (
        found.contest.costs[found.winner]
        == min(found.contest.costs.values())
        < found.contest.costs["age"] / 2
    )


def test_noise_is_seldom_used_whether_it_wanders_or_differs_by_unit():
    rng, used = np.random.default_rng(5), 0
    for seed in range(60):
        noise = rng.normal(size=(5, 500, 4))
        noise[..., 0] = signal.lfilter([1], [1, -0.97], noise[..., 0])
        noise[..., 1] += 3 * rng.normal(size=(5, 1))
        noise[..., 2] = rng.random((5, 500)) < 0.02
        used += assessed(machines(5, 500, seed), noise.reshape(-1, 4), "abcd").monitor is not None
    assert used <= 1


def test_a_tie_goes_to_the_network_and_a_slight_gain_to_age():
    assert Contest(costs={"age": 2, "alarm": 1, "bp_lstm": 1.03}).cheapest == "bp_lstm"
    assert Contest(costs={"age": 2, "alarm": 1, "bp_lstm": 1.1}).cheapest == "alarm"
    assert Contest(costs={"age": 1.01, "alarm": 1, "bp_lstm": 1}).cheapest == "age"


def test_stored_forecasts_are_matched_to_lives_that_have_grown_since():
    fleet = machines(4, 700, seed=6)
    earlier = [
        replace(each, events=[event for event in each.events if event[0] < 500], readings=each.readings[:500])
        for each in fleet[1:]
    ]
    then, now = lives_of(earlier), lives_of(fleet)
    spans, places = as_trained(Spans.of(now), HeldOutLives.of(then, None))
    is_replayed = now.age_hours <= spans.length_hours[now.life_of_row]

    assert spans.length_hours[spans.length_hours > 0] == approx(then.length_hours)
    assert then.values[places[is_replayed]] == approx(now.values[is_replayed])
