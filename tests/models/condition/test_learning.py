import numpy as np
from scipy import signal

from tests.support.monitored import constant_rate, lives_of, machines
from wearplan.models.condition.learning import learn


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
