import numpy as np
import pytest

from wearplan.models.forecast.prediction import LEVELS, Prediction
from wearplan.models.forecast.surviving import HazardTable
from wearplan.models.repair.model import RepairModel, UnitStates


@pytest.mark.parametrize("shape", [1.0, 2.5, 6.0])
@pytest.mark.parametrize("elapsed", [1.0, 24.0, 167.0])
def test_a_forecast_that_is_carried_on_is_the_weibulls_own_at_the_later_age(shape, elapsed):
    ages, scale, day = np.array([0.0, 900.0, 2500.0]), 2000.0, np.full(3, 24.0)
    fields = dict.fromkeys(UnitStates.__dataclass_fields__, np.zeros(3))
    units = UnitStates(**fields | {"age_hours": ages, "multiplier": np.ones(3)})
    prediction = Prediction.certain(RepairModel("minimal", shape, scale, 1.0, 1.0, 1.0), units)
    table = HazardTable.of(prediction, prediction.next_failure(720.0), ages, day)
    forecast, _ = table.forecast_at(ages + elapsed, day)
    now = ages + elapsed
    survived = (now / scale) ** shape
    quantiles = scale * (survived - np.log1p(-LEVELS)[:, None]) ** (1 / shape) - now
    assert forecast.quantile_hours == pytest.approx(quantiles, rel=0.03)
    assert forecast.probability == pytest.approx(
        -np.expm1(survived - ((now + 720) / scale) ** shape), rel=0.02
    )
