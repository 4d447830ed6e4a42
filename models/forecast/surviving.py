"""A forecast of the next failure, carried on for units that have since run without one.

With H the cumulative hazard from the forecast, that after surviving e hours is H(e + t) - H(e).
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .month_ahead import WINDOW_DAYS
from .prediction import LEVELS, Forecast, Prediction

POINTS = 32
# The table starts at this share of a day, and runs to this multiple of the window or of the last quantile.
FIRST_SHARE, REACH = 1 / 8, 4.0
_LEAST_HAZARD = 1e-30


class HazardTable(NamedTuple):
    """A row for each unit: its cumulative hazard at operating `hours` after it had `age_hours`."""

    age_hours: Floats
    hours: Floats
    hazards: Floats

    @classmethod
    def of(
        cls, prediction: Prediction, forecast: Forecast, age_hours: Floats, day_hours: Floats
    ) -> "HazardTable":
        day_hours = np.maximum(day_hours, 1e-6)
        last = REACH * np.maximum(forecast.quantile_hours[-1], WINDOW_DAYS * day_hours)
        hours = np.geomspace(FIRST_SHARE * day_hours, last, POINTS)
        return cls(age_hours, hours.T, prediction.cumulative_hazards(np.ascontiguousarray(hours)).T)

    def forecast_at(self, age_hours: Floats, day_hours: Floats) -> tuple[Forecast, Floats]:
        """Also each unit's mean failure rate over the coming day."""
        elapsed, day_hours = np.maximum(age_hours - self.age_hours, 1e-9)[:, None], day_hours[:, None] + 1e-9
        hazards = np.maximum.accumulate(np.maximum(self.hazards, _LEAST_HAZARD), axis=1)
        ahead = _log_linear(elapsed + day_hours * [0, 1, WINDOW_DAYS], self.hours, hazards)
        survived, after_a_day, after_window = np.hsplit(ahead, 3)
        quantiles = _log_linear(survived - np.log1p(-LEVELS), hazards, self.hours) - elapsed
        forecast = Forecast(np.clip(quantiles, 1e-6, 1e12).T, -np.expm1(survived - after_window)[:, 0])
        return forecast, ((after_a_day - survived) / day_hours)[:, 0]


def _log_linear(wanted: Floats, known: Floats, values: Floats) -> Floats:
    """Row by row, on logarithmic axes, where a Weibull's cumulative hazard is a straight line."""
    after = np.clip((known[:, None, :] <= wanted[:, :, None]).sum(axis=2), 1, POINTS - 1)
    x0, x1, y0, y1 = (
        np.log(np.take_along_axis(each, place, axis=1))
        for each in (known, values)
        for place in (after - 1, after)
    )
    return np.asarray(np.exp(np.minimum(y0 + (np.log(wanted) - x0) * (y1 - y0) / (x1 - x0 + 1e-300), 700)))
