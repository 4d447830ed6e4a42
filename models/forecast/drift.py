"""Drift monitoring: the published forecasts compared with what then happened."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from ..history.runs import Histories
from .prediction import LEVELS
from .scoring import inside_interval

# Drift is a gap between seen and expected failures of this many standard errors, and of this factor.
LEAST_ERRORS, LEAST_FACTOR = 3.0, 1.25


@dataclass(frozen=True)
class ForecastCheck:
    forecasts: int
    failures: int
    expected_failures: float
    coverage_80: float
    is_drifting: bool


def check_forecasts(
    histories: Histories, units: Integers, ages: Floats, quantile_hours: Floats
) -> ForecastCheck | None:
    """Each forecast was made for `units[k]` at its operating age `ages[k]`; the oldest come first."""
    spans = histories.observed_hours
    is_past = ages < spans[units] * (1 - 1e-9)
    units, ages, quantile_hours = units[is_past], ages[is_past], quantile_hours[:, is_past]
    ends = np.cumsum(histories.hours)
    positions = (np.cumsum(spans) - spans)[units] + ages
    runs = np.minimum(
        np.searchsorted(ends, positions + 1e-12 * ends[-1], side="right"), histories.last_runs[units]
    )
    # Successive nights forecast the same failure, so only the first of those forecasts is scored.
    runs, earliest = np.unique(runs, return_index=True)
    if not len(runs):
        return None
    cumulative_hazard = _cumulative_hazard_at(
        np.maximum(ends[runs] - positions[earliest], 1e-9), quantile_hours[:, earliest]
    )
    is_failure = histories.is_failure[runs]
    failures, expected = int(is_failure.sum()), float(cumulative_hazard.sum())
    # The forecasts share one fit, whose own error does not average out.
    variance = 1 + expected / max(histories.failures - failures, 1)
    errors = 2 * (math.sqrt(failures + 3 / 8) - math.sqrt(expected + 3 / 8)) / math.sqrt(variance)
    is_drifting = abs(errors) > LEAST_ERRORS and max(failures, expected) > LEAST_FACTOR * min(
        failures, expected
    )
    return ForecastCheck(
        len(runs),
        failures,
        expected,
        float(inside_interval(cumulative_hazard, is_failure).mean()),
        is_drifting,
    )


def _cumulative_hazard_at(hours: Floats, quantile_hours: Floats) -> Floats:
    """The cumulative hazard at `hours`, from a Weibull through the two nearest quantiles."""
    logs, heights = np.log(quantile_hours), np.log(-np.log1p(-LEVELS))
    slopes = np.diff(heights)[:, None] / np.maximum(np.diff(logs, axis=0), 1e-3)
    distance = np.log(hours) - logs[1]
    cumulative_hazard = np.exp(
        np.minimum(heights[1] + distance * np.where(distance < 0, slopes[0], slopes[1]), math.log(10))
    )
    return np.asarray(cumulative_hazard)
