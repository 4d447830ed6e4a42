"""What the prediction expects under a plan: the rate curves, and the failures to be ready for."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from ..forecast.paths import Services, Timeline
from ..forecast.prediction import Course, Prediction

GRID_POINTS = 25
# Repairs drawn as sharp steps in the rate curve; later ones are only sampled.
MOST_STEPS_DRAWN = 24
STEP_WIDTH = 1e-5
# Beyond this many for one unit, a list is too long to read, so a row stands for several failures.
MOST_LISTED_FAILURES = 50
# The first is listed no later than this share of the way to the forecast's median.
LATEST_SHARE_OF_MEDIAN = 0.95


@dataclass(frozen=True)
class RateCurves:
    unit: Integers
    hours: Floats
    planned: Floats
    unplanned: Floats


@dataclass(frozen=True)
class ListedFailures:
    """In order of unit and time. A row stands for `count` failures, and is dated when half are expected."""

    unit: Integers
    hours: Floats
    count: Floats
    rate: Floats
    cumulative_hazard: Floats


def expect(
    prediction: Prediction, services: Services, horizons: Floats, median_hours: Floats | float
) -> tuple[RateCurves, ListedFailures]:
    times = _timeline(services, horizons)
    planned = prediction.course(times, services)
    has_plan = len(services.hours) > 0 or not np.isnan(services.steady_rates).all()
    unplanned = prediction.course(times) if has_plan else planned
    units = np.repeat(np.arange(len(horizons)), np.diff(times.offsets))
    rates = [
        _mean_rates(each, times, horizons[units]) if prediction.is_spiky else each.rates
        for each in (planned, unplanned)
    ]
    curves = RateCurves(units, times.hours, *rates)
    return curves, _listed(
        np.broadcast_to(median_hours, len(horizons)), services, times, planned.failures, curves.planned
    )


def _timeline(services: Services, horizons: Floats) -> Timeline:
    hours = []
    for unit, horizon in enumerate(horizons.tolist()):
        repairs = services.hours[services.offsets[unit] : services.offsets[unit + 1]][:MOST_STEPS_DRAWN]
        steps = np.minimum(np.append(repairs, repairs + STEP_WIDTH * horizon), horizon)
        hours.append(np.unique(np.append(np.arange(GRID_POINTS) / (GRID_POINTS - 1) * horizon, steps)))
    return Timeline(np.cumsum([0, *map(len, hours)]), np.concatenate(hours))


def _mean_rates(course: Course, times: Timeline, horizons: Floats) -> Floats:
    """Over the stretches on both sides of each point, but not across a repair or into another unit."""
    widths = np.diff(times.hours)
    is_stretch = widths > 2 * STEP_WIDTH * horizons[1:]
    widths, gains = (
        np.pad(np.where(is_stretch, values, 0), 1) for values in (widths, np.diff(course.failures))
    )
    around = widths[:-1] + widths[1:]
    return np.asarray(np.divide(gains[:-1] + gains[1:], around, out=course.rates.copy(), where=around > 0))


def _listed(
    medians: Floats, services: Services, times: Timeline, failures: Floats, rates: Floats
) -> ListedFailures:
    totals = failures[times.offsets[1:] - 1]
    rows = np.minimum(np.floor(totals + 0.5), MOST_LISTED_FAILURES).astype(np.int64)
    # A relapse or the network can make the next failure likely where few are expected on average.
    is_likely = (medians < times.hours[times.offsets[1:] - 1]) & (np.diff(services.offsets) == 0)
    rows = np.maximum(rows, is_likely & np.isnan(services.steady_rates))
    each = np.where(totals > MOST_LISTED_FAILURES, totals / MOST_LISTED_FAILURES, 1.0)
    units = np.repeat(np.arange(len(rows)), rows)
    hours, rate, cumulative_hazard = (np.zeros(len(units)) for _ in range(3))
    for unit, end in zip(np.flatnonzero(rows).tolist(), np.cumsum(rows)[rows > 0].tolist(), strict=True):
        own, listed = slice(times.offsets[unit], times.offsets[unit + 1]), slice(end - rows[unit], end)
        due = (np.arange(rows[unit]) + 0.5) * each[unit]
        hours[listed] = np.interp(due, failures[own], times.hours[own])
        repairs = services.hours[services.offsets[unit] : services.offsets[unit + 1]]
        if each[unit] == 1 and not (repairs < hours[listed][0]).any():
            hours[listed.start] = min(hours[listed.start], LATEST_SHARE_OF_MEDIAN * medians[unit])
        rate[listed] = np.interp(hours[listed], times.hours[own], rates[own])
        # Since the row before, be that a repair or another failure.
        earlier = np.sort(np.concatenate([[0.0], repairs, hours[listed]]))
        previous = earlier[np.maximum(np.searchsorted(earlier, hours[listed]) - 1, 0)]
        cumulative_hazard[listed] = np.interp(hours[listed], times.hours[own], failures[own]) - np.interp(
            previous, times.hours[own], failures[own]
        )
    return ListedFailures(units, hours, each[units], rate, cumulative_hazard)
