"""The exponentiated Weibull (Mudholkar and Srivastava, 1993): F(t) = (1 - exp(-(t / scale)^shape))^power."""

import math

import numpy as np

from ..arrays import Flags, Floats, compiled
from ..descent import descend
from .fit import LifetimeFit, NoEstimateError

LOG_POWER_LIMIT = math.log(1000)


def fit_exponentiated(hours: Floats, is_failure: Flags, entries: Floats, weibull: LifetimeFit) -> LifetimeFit:
    """Maximum likelihood, starting from the plain Weibull, which is the case of power 1."""
    # In these units the start is the origin, whatever the data's own shape and scale.
    logs = weibull.shape * np.log(np.append(hours, entries) / weibull.scale_hours)
    limits = np.array([5.0, 50.0, LOG_POWER_LIMIT])
    found = descend(
        lambda trial: _loss(trial, logs, is_failure), np.zeros(3), -limits, limits, tolerance=1e-14
    )
    loss, gradient = _loss(found, logs, is_failure)
    if (np.abs(found) > 0.999 * limits).any() or np.abs(gradient).max() > 1e-3:
        raise NoEstimateError("the likelihood keeps rising as the power goes to 0 or to infinity")
    log_shape, offset, log_power = (float(value) for value in found)
    shape = weibull.shape * math.exp(log_shape)
    change_of_units = float(np.log(weibull.shape / hours[is_failure]).sum())
    return LifetimeFit(
        "exponentiated_weibull",
        shape,
        weibull.scale_hours * math.exp(min(-offset / shape, 300)),
        change_of_units - loss * len(hours),
        power=math.exp(log_power),
    )


@compiled
def _loss(parameters: Floats, logs: Floats, is_failure: Flags) -> tuple[float, Floats]:
    """Mean negative log density of the log times, and its gradient, with log H = shape * log + offset.

    The logs beyond those of `is_failure` are entry ages (left truncation): survival to them is conditioned
    on.
    """
    shape, offset, power = math.exp(parameters[0]), parameters[1], math.exp(parameters[2])
    total = of_shape = of_offset = of_power = 0.0
    for index in range(len(logs)):
        log_hazard = min(shape * logs[index] + offset, 6.0)  # exp(-H) must not underflow
        hazard = math.exp(log_hazard)
        survival = math.exp(-hazard)
        if log_hazard < -30:
            log_cdf, slope = log_hazard, 1.0
        else:
            log_cdf = math.log1p(-survival) if hazard > 1 else math.log(-math.expm1(-hazard))
            slope = hazard * survival / -math.expm1(-hazard)
        if index < len(is_failure) and is_failure[index]:
            total += parameters[0] + parameters[2] + log_hazard - hazard + (power - 1) * log_cdf
            by_hazard, by_power = 1 - hazard + (power - 1) * slope, 1 + power * log_cdf
            of_shape += 1
        else:
            tail = -math.expm1(power * log_cdf)
            sign = 1.0 if index < len(is_failure) else -1.0
            total += sign * math.log(tail)
            by_hazard, by_power = (
                sign * power * slope * (1 - 1 / tail),
                sign * power * log_cdf * (1 - 1 / tail),
            )
        of_shape += by_hazard * shape * logs[index]
        of_offset, of_power = of_offset + by_hazard, of_power + by_power
    gradient, count = np.empty(3), -len(is_failure)
    gradient[0], gradient[1], gradient[2] = of_shape / count, of_offset / count, of_power / count
    return total / count, gradient
