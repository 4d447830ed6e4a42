"""What the prediction expects under a plan: the rate curves, and the failures to be ready for."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers, compiled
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
    """An even grid for each unit, and the moments just before and after its first repairs."""
    count = len(horizons)
    repaired = np.repeat(np.arange(count), np.diff(services.offsets))
    is_drawn = np.arange(len(repaired)) - services.offsets[repaired] < MOST_STEPS_DRAWN
    repaired, repairs = repaired[is_drawn], services.hours[is_drawn]
    grid = np.outer(horizons, np.arange(GRID_POINTS) / (GRID_POINTS - 1)).ravel()
    units = np.concatenate([np.repeat(np.arange(count), GRID_POINTS), repaired, repaired])
    hours = np.concatenate([grid, repairs, repairs + STEP_WIDTH * horizons[repaired]])
    hours = np.minimum(hours, horizons[units])
    order = np.lexsort((hours, units))
    units, hours = units[order], hours[order]
    is_new = (np.diff(units, prepend=-1) > 0) | (np.diff(hours, prepend=0) > 0)
    return Timeline(np.searchsorted(units[is_new], np.arange(count + 1)), hours[is_new])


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
    firsts = np.cumsum(rows) - rows
    due = (np.arange(len(units)) - firsts[units] + 0.5) * each[units]
    hours = _interpolated(units, due, times.offsets, failures, times.hours)
    first_repairs = np.append(services.hours, np.inf)[
        np.where(np.diff(services.offsets) > 0, services.offsets[:-1], -1)
    ]
    is_capped = (due == 0.5) & ~(first_repairs[units] < hours)
    hours = np.where(is_capped, np.fmin(hours, LATEST_SHARE_OF_MEDIAN * medians[units]), hours)
    previous = _previous_rows(units, hours, services.offsets, services.hours)
    rate, by_now, by_previous = (
        _interpolated(units, at, times.offsets, times.hours, values)
        for at, values in ((hours, rates), (hours, failures), (previous, failures))
    )
    return ListedFailures(units, hours, each[units], rate, by_now - by_previous)


@compiled
def _interpolated(units: Integers, at: Floats, offsets: Integers, inputs: Floats, outputs: Floats) -> Floats:
    """As `np.interp`, each value in its own unit's stretch of `inputs` and `outputs`."""
    found = np.empty(len(at))
    for row in range(len(at)):
        lower, last = offsets[units[row]], offsets[units[row] + 1] - 1
        while lower < last and inputs[lower + 1] <= at[row]:
            lower += 1
        found[row] = outputs[lower]
        if lower < last and at[row] > inputs[lower]:
            share = (at[row] - inputs[lower]) / (inputs[lower + 1] - inputs[lower])
            found[row] += share * (outputs[lower + 1] - outputs[lower])
    return found


@compiled
def _previous_rows(units: Integers, hours: Floats, offsets: Integers, repairs: Floats) -> Floats:
    """For each listed failure, the time of its unit's row before: a repair, another failure, or now."""
    found = np.zeros(len(hours))
    for row in range(len(hours)):
        if row and units[row - 1] == units[row]:
            found[row] = hours[row - 1] if hours[row - 1] < hours[row] else found[row - 1]
        for repair in range(offsets[units[row]], offsets[units[row] + 1]):
            if repairs[repair] < hours[row]:
                found[row] = max(found[row], repairs[repair])
    return found
