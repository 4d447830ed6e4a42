import math

import pytest
from scipy import stats

from wearplan.models.allocation import mission_reliability
from wearplan.models.repair import RepairModel


def test_frailty_averages_the_survival_over_gamma_multipliers():
    model = RepairModel("minimal", 2.0, 1000.0, 1.0, frailty_variance=0.5)
    expected = stats.gamma(2, scale=0.5).expect(lambda multiplier: math.exp(-multiplier * (0.9**2 - 0.3**2)))
    assert mission_reliability(model, 300, 600) == pytest.approx(expected)
