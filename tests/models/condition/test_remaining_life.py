import numpy as np
import pytest
import torch
from scipy import stats

from tests.support.monitored import lives_of, machines, steady_hazard
from wearplan.models.condition.network import _loss, _targets
from wearplan.models.condition.own_hazard import OwnHazard
from wearplan.models.condition.remaining_life import Outcomes, RemainingLife

HOURS = np.array([[1.0, 50, 400]])


def distribution(defect_odds, multiplier, memory=1e12, own=None):
    return RemainingLife(
        np.log([[50.0, 3.0, 1e-30, defect_odds, multiplier, memory]]), own or steady_hazard(1, 100)
    )


def test_a_certain_defect_without_delay_is_log_logistic():
    certain = distribution(defect_odds=1e30, multiplier=1e-12)
    assert certain.cumulative_hazard(HOURS) == pytest.approx(-stats.fisk.logsf(HOURS, 3, scale=50))
    assert certain.median_hours == pytest.approx(50, rel=2e-3)


def test_an_alarm_that_is_false_as_often_as_not_ends_half_of_the_lives():
    survival = np.exp(-distribution(defect_odds=1, multiplier=1e-12).cumulative_hazard(HOURS))
    assert survival == pytest.approx(0.5 + 0.5 * stats.fisk.sf(HOURS, 3, scale=50))


@pytest.mark.parametrize("multiplier", [0.2, 1, 5])
def test_without_a_defect_the_readings_multiply_the_units_own_hazard(multiplier):
    lives, weibull = lives_of(machines(1, 3)), stats.weibull_min(2.5, scale=300)
    own = OwnHazard.of(lives, np.array([2]), lambda runs, hours: -weibull.logsf(hours), 200)
    after_60_hours = weibull.logsf(60) - weibull.logsf(60 + HOURS)

    found = distribution(1e-30, multiplier, own=own).cumulative_hazard(HOURS)
    assert found == pytest.approx(multiplier * after_60_hours, rel=0.02)


def test_the_multiplier_fades_to_the_units_own_rate():
    faded = distribution(1e-30, multiplier=0.1, memory=0.2)
    assert faded.cumulative_hazard_between(np.array([300.0]), np.array([400.0])) == pytest.approx(1, rel=1e-4)


def test_the_network_is_trained_on_the_likelihood_of_this_distribution():
    rng = np.random.default_rng(0)
    logs, own = rng.normal(size=(50, 6)), OwnHazard(1.0, np.log(rng.uniform(0.01, 1, (50, 8)).cumsum(axis=1)))
    outcomes = Outcomes(rng.lognormal(-1, 1, 50), rng.random(50) < 0.5, np.ones(50))
    times, lives = outcomes.remaining_hours, RemainingLife(logs, own)
    hazards = lives.cumulative_hazard_between(times, times + 1e-7) / 1e-7
    expected = lives.cumulative_hazard(times[:, None])[:, 0] - outcomes.is_failure * np.log(hazards)

    assert float(_loss(torch.tensor(logs), _targets(own, outcomes))) == pytest.approx(
        expected.mean(), rel=1e-4
    )
