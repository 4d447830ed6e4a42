"""The three-parameter Weibull: no failure before the `location`."""

import numpy as np
from scipy.optimize import minimize_scalar

from ..arrays import Flags, Floats
from .fit import LifetimeFit, NoEstimateError
from .weibull import solve


def fit_weibull3(hours: Floats, is_failure: Flags, entries: Floats) -> LifetimeFit:
    """Profile likelihood over the location: the first local maximum, while the shape is above 1.

    With a shape below 1 the likelihood grows without bound as the location nears the first failure.
    """
    first_failure = float(hours[is_failure].min())

    def profile(closeness: float) -> LifetimeFit:
        location = -first_failure * float(np.expm1(-closeness))
        is_later = hours > location
        later_entries = entries[entries > location] - location
        shape, scale, log_likelihood, _, _ = solve(
            hours[is_later] - location, is_failure[is_later], later_entries
        )
        return LifetimeFit("weibull3", shape, scale, log_likelihood, location_hours=location)

    grid = [0.0, 0.1, 0.3, 0.6, 1.0, 1.5, 2.2, 3.0, 4.0, 5.5, 7.5, 10.0, 14.0]
    previous = profile(grid[0])
    for index in range(1, len(grid)):
        if not previous.shape > 1:
            break
        current = profile(grid[index])
        if current.log_likelihood < previous.log_likelihood:
            bounds = (grid[max(index - 2, 0)], grid[index])
            peak = minimize_scalar(lambda x: -profile(x).log_likelihood, bounds=bounds, method="bounded")
            return max(previous, profile(float(peak.x)), key=lambda fit: fit.log_likelihood)
        previous = current
    raise NoEstimateError("the likelihood is unbounded, as the shape falls below 1")
