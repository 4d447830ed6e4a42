import numpy as np
import pytest
from scipy import signal

from tests.support.monitored import constant_rate, lives_of, machines
from wearplan.models.condition.learning import learn
from wearplan.models.condition.packing import pack, unpack
from wearplan.models.condition.screening import last_timely_rows, telling_signals
from wearplan.models.condition.windows import Scales, Tracks


def test_signals_of_pure_noise_are_used_in_at_most_one_group_of_twenty():
    used = 0
    for seed in range(20):
        fleet, rng = machines(5, 600, seed), np.random.default_rng(seed)
        white = rng.normal(size=(3000, 4))
        wandering = signal.lfilter([1], [1, -0.95], rng.normal(size=(3000, 3)), axis=0)
        values = np.hstack([white, wandering, rng.poisson(0.05, (3000, 1))])
        evidence = learn(lives_of(fleet, values, "abcdefgh"), constant_rate(fleet), 24)
        assert evidence.verdict != "too_few_failures"
        used += evidence.verdict == "used"
    assert used <= 1


def test_a_few_failures_train_nothing():
    fleet = machines(1, 700)
    evidence = learn(lives_of(fleet), constant_rate(fleet), 24)
    assert (evidence.verdict, evidence.model) == ("too_few_failures", None)


def test_the_screen_finds_an_alarm_that_is_long_past_at_the_last_reading():
    fleet, rng = machines(12, 900), np.random.default_rng(0)
    alarms = rng.poisson(0.005, (len(fleet), 900, 2))
    for own, fan in zip(alarms, fleet, strict=True):
        own[[int(day) - 10 for day, _ in fan.events[1:]], 1] += 1
    lives = lives_of(fleet, alarms.reshape(-1, 2), ("noise", "warning"))
    tracks = Tracks(lives, Scales.of(lives, lives.signals), constant_rate(fleet))

    before_failures, usual = last_timely_rows(lives, 12), np.arange(0, len(lives.run), 5)
    assert telling_signals(tracks.windows(before_failures), tracks.windows(usual)).tolist() == [1]


@pytest.mark.slow
def test_with_the_same_quiet_readings_a_unit_with_a_higher_rate_of_its_own_stays_likelier_to_fail():
    fleet = machines(8, 900)
    lives, usual = lives_of(fleet), constant_rate(fleet)
    model = unpack(pack(learn(lives, usual, 24))).model
    quiet, month = np.flatnonzero(lives.remaining_hours > 24 * 80)[::50], np.array([24.0 * 30])

    good, bad = (
        model.remaining_life(lives, quiet, own).cumulative_hazard(month)
        for own in (usual, lambda runs, hours: 5 * usual(runs, hours))
    )
    assert np.median(bad / good) == pytest.approx(5, rel=0.3)
