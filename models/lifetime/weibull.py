"""The two-parameter Weibull, F(t) = 1 - exp(-(t / scale)^shape), and its constant-rate special case."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Flags, Floats, compiled
from .fit import Z_95, LifetimeFit, NoEstimateError, as_sample

# Times that agree to within rounding give a finite but meaningless shape.
LARGEST_SHAPE = 1e4
# Where no unit was watched from new, the likelihood may rise all the way to a shape of 0.
SMALLEST_SHAPE = 0.02


def fit_weibull(
    hours: ArrayLike, is_failure: ArrayLike | None = None, entry_hours: ArrayLike | None = None
) -> LifetimeFit:
    """Fit times to failure by maximum likelihood. Those whose `is_failure` is false are right-censored.

    `entry_hours` is each unit's age when watching began (left truncation).
    Raises NoEstimateError without a failure, or when every failure is at the longest time.
    """
    return fit_two_parameters(*as_sample(hours, is_failure, entry_hours))


def fit_two_parameters(hours: Floats, is_failure: Flags, entries: Floats) -> LifetimeFit:
    shape, scale, log_likelihood, shape_error, scale_error = solve(hours, is_failure, entries)
    if math.isnan(shape):
        raise NoEstimateError(
            "every failure is at the longest time" if is_failure.any() else "no failure yet"
        )
    if len(entries) and (shape < SMALLEST_SHAPE or not scale > 0):
        raise NoEstimateError("the likelihood keeps rising as the shape goes to 0")
    shape_spread, scale_spread = (math.exp(min(Z_95 * error, 50)) for error in (shape_error, scale_error))
    return LifetimeFit(
        "weibull",
        shape,
        scale,
        log_likelihood,
        shape_low=shape / shape_spread,
        shape_high=shape * shape_spread,
        scale_low_hours=scale / scale_spread,
        scale_high_hours=scale * scale_spread,
    )


def fit_exponential(hours: Floats, is_failure: Flags, entries: Floats) -> LifetimeFit:
    failures = int(is_failure.sum())
    if not failures:
        raise NoEstimateError("no failure yet")
    scale = float(hours.sum() - entries.sum()) / failures
    spread = math.exp(Z_95 / math.sqrt(failures))
    return LifetimeFit(
        "exponential",
        1.0,
        scale,
        -failures * (math.log(scale) + 1),
        scale_low_hours=scale / spread,
        scale_high_hours=scale * spread,
    )


@compiled
def solve(hours: Floats, is_failure: Flags, entries: Floats) -> tuple[float, float, float, float, float]:
    """Newton's method on the shape, with the scale profiled out.

    Returns the shape, the scale, the log-likelihood, and the standard errors of log shape and log scale; or
    NaNs where there is no estimate.
    """
    # Loops throughout, since each array function takes Numba a quarter of a second to compile.
    failures, longest, failure_mean = 0, 0.0, 0.0
    for index in range(len(hours)):
        failures, longest = failures + is_failure[index], max(longest, hours[index])
    if failures == 0:
        return np.nan, np.nan, np.nan, np.nan, np.nan
    logs = np.empty(len(hours) + len(entries))  # at most zero, so no power overflows
    for index in range(len(logs)):
        is_entry = index >= len(hours)
        logs[index] = math.log((entries[index - len(hours)] if is_entry else hours[index]) / longest)
        if not is_entry and is_failure[index]:
            failure_mean += logs[index] / failures
    if -failure_mean * LARGEST_SHAPE < 1:
        return np.nan, np.nan, np.nan, np.nan, np.nan
    # The score falls with the shape. Without late entries it is still positive at -1 / failure_mean.
    shape = -1.5 / failure_mean
    low, high = 0.0 if len(entries) else shape / 1.5, np.inf
    total = mean = variance = 0.0
    for _ in range(100):
        total = first = second = 0.0
        for index in range(len(logs)):
            log = logs[index]
            weight = math.exp(shape * log) if index < len(hours) else -math.exp(shape * log)
            total += weight
            first += weight * log
            second += weight * log * log
        total = max(total, 1e-300)
        mean = first / total
        variance = max(second / total - mean * mean, (1e-9 - 1) / shape**2)
        step = (1 / shape + failure_mean - mean) / (1 / shape**2 + variance)
        if abs(step) < 1e-11 * shape or high < SMALLEST_SHAPE:
            break
        low, high = (shape, high) if step > 0 else (low, shape)
        step = min(step, 3 * shape)  # late entries can flatten the score, and send a full step far off
        shape = shape + step if low < shape + step < high else (low + high) / 2
    log_scale = math.log(total / failures) / shape
    log_likelihood = failures * (
        math.log(shape / longest) - shape * log_scale + (shape - 1) * failure_mean - 1
    )
    shape_variance = 1 / (failures * (1 + shape * shape * variance))
    scale_variance = 1 / (failures * shape * shape) + (mean - log_scale) ** 2 * shape_variance
    return shape, longest * math.exp(log_scale), log_likelihood, shape_variance**0.5, scale_variance**0.5
