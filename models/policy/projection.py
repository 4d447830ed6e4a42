"""One unit's future under a rule, in units of its own scale: its repairs and its likely failures."""

import math

import numpy as np

from ..arrays import Floats, compiled
from ..history.runs import FAILURE, MAJOR, MEDIUM
from ..repair.rate import Wear, after_failure, after_medium, age_after_risk, cumulative, level, rate
from .rule import (
    AT_INTERVAL,
    AT_PLANNED_TIME,
    AT_RELIABILITY_LIMIT,
    AT_THRESHOLD,
    NOT_MAJOR,
    Rule,
    threshold_age,
    why_major,
)

MOST_ROWS = 2000
GRID_POINTS = 25
# Repairs drawn as sharp steps in the rate curve; later ones are only sampled.
MOST_STEPS_DRAWN = 24

# A failure is listed this share of its risk ahead: the first when half a failure is expected, so that the
# number of rows is the expected number, rounded.
LEAD = 1 - 0.5 / math.log(2)

# The columns of a projection. RISK is the failures expected since the previous repair, or since now.
TIME, ACTION, CAUSE, WHY_MAJOR, AGE, MEDIUMS, RISK, SLACK, OVERRUN, AGE_AFTER, MEDIUMS_AFTER, LISTED = range(
    12
)


@compiled
def project(
    wear: Wear,
    rule: Rule,
    age: float,
    anchor: float,
    mediums: int,
    since_service: float,
    planned: Floats,
    horizon: float,
) -> tuple[Floats, float]:
    """One row for each repair and each predicted failure, and the failures expected up to the horizon.

    `planned` holds the times of medium repairs fixed beforehand. SLACK is the time for which a repair may be
    put off before the reliability floor is broken; OVERRUN is how far past its threshold the unit is.
    """
    rows = np.empty((MOST_ROWS, 12))
    count = done = 0
    time = risk = run_risk = total_risk = 0.0
    # The first failure comes at its median, and each later one a mean gap on.
    progress = 1 - math.log(2) / _risk_of_mean_gap(wear, age, mediums)
    while count < MOST_ROWS and time <= horizon:
        at_threshold = threshold_age(wear, rule, mediums) - age
        at_limit = age_after_risk(wear, anchor, mediums, rule.max_risk) - age
        waits = (
            np.inf if rule.medium_rate == np.inf or wear.shape <= 1 else at_threshold,
            at_limit,
            rule.interval - since_service,
            planned[done] - time if done < len(planned) else np.inf,
        )
        cause = AT_THRESHOLD
        for other in (AT_RELIABILITY_LIMIT, AT_INTERVAL, AT_PLANNED_TIME):
            if waits[other] < waits[cause] + (1e-6 * abs(at_limit) if other == AT_RELIABILITY_LIMIT else 0.0):
                cause = other
        gap_risk = _risk_of_mean_gap(wear, age, mediums)
        needed = max(1 - progress, 1e-9) * gap_risk
        to_failure = age_after_risk(wear, age, mediums, needed) - age
        step = listed = min(max(waits[cause], 0.0), to_failure)
        if to_failure < waits[cause]:
            listed = (
                age_after_risk(wear, age, mediums, needed - LEAD * min(needed, math.log(2) * gap_risk)) - age
            )
        total_risk += level(wear, mediums) * (
            cumulative(wear, age + min(step, horizon - time)) - cumulative(wear, age)
        )
        if time + listed > horizon:
            break
        worn = level(wear, mediums) * (cumulative(wear, age + step) - cumulative(wear, age))
        risk, run_risk = risk + worn, run_risk + worn
        rows[count, LISTED] = time + listed
        time, since_service, end = time + step, since_service + step, age + step
        row = rows[count]
        row[TIME], row[CAUSE], row[AGE], row[MEDIUMS], row[RISK] = time, cause, end, mediums, risk
        row[WHY_MAJOR], row[SLACK], row[OVERRUN] = NOT_MAJOR, at_limit - step, max(step - waits[cause], 0.0)
        if to_failure < waits[cause]:
            row[ACTION], progress = FAILURE, 0.0
            # A failure that is only the sum of several small chances must not move the repairs after it.
            age = after_failure(wear, age, step) if run_risk > 0.99 * min(math.log(2), gap_risk) else end
        else:
            progress += worn / gap_risk
            if cause == AT_PLANNED_TIME:
                done += 1
            else:
                row[WHY_MAJOR] = why_major(wear, rule, end, anchor, mediums)
            is_major = row[WHY_MAJOR] != NOT_MAJOR
            row[ACTION] = MAJOR if is_major else MEDIUM
            age = anchor = 0.0 if is_major else after_medium(wear, end, anchor)
            mediums = 0 if is_major else mediums + 1
            risk = since_service = 0.0
        run_risk = 0.0
        row[AGE_AFTER], row[MEDIUMS_AFTER] = age, mediums
        count += 1
    return rows[:count].copy(), total_risk


@compiled
def rate_curves(
    wear: Wear, planned: Floats, unplanned: Floats, age: float, mediums: int, horizon: float
) -> Floats:
    """Rows of time, rate with the plan and rate without it."""
    times = [horizon * point / (GRID_POINTS - 1) for point in range(GRID_POINTS if horizon > 0 else 1)]
    for row in planned:
        if row[ACTION] != FAILURE and len(times) < GRID_POINTS + 2 * MOST_STEPS_DRAWN:
            times.append(row[TIME])
            times.append(min(row[TIME] + 1e-5 * horizon, horizon))
    times.sort()
    curves = np.empty((len(times), 3))
    count = 0
    for time in times:
        if count == 0 or time > curves[count - 1, 0] + 1e-9 * horizon:
            curves[count, 0] = time
            curves[count, 1] = _rate_along(wear, planned, age, mediums, time)
            curves[count, 2] = _rate_along(wear, unplanned, age, mediums, time)
            count += 1
    return curves[:count]


@compiled
def _rate_along(wear: Wear, rows: Floats, age: float, mediums: int, time: float) -> float:
    for index in range(len(rows) - 1, -1, -1):
        if rows[index, TIME] < time:
            row = rows[index]
            return rate(wear, row[AGE_AFTER] + time - row[TIME], int(row[MEDIUMS_AFTER]))
    return rate(wear, age + time, mediums)


@compiled
def _risk_of_mean_gap(wear: Wear, age: float, mediums: int) -> float:
    """The integrated rate over the mean time to the next failure: the step that lists one row a failure."""
    if wear.repair_factor == 1:
        return 1.0
    # Gauss-Laguerre nodes and weights for the mean over a unit exponential.
    nodes = (0.2228466, 1.1889321, 2.9927363, 5.7751436, 9.8374674, 15.982874)
    weights = (0.4589647, 0.4170008, 0.1133734, 0.0103992, 0.000261, 0.0000009)
    mean_end = 0.0
    for index in range(6):
        mean_end += weights[index] * age_after_risk(wear, age, mediums, nodes[index])
    return max(level(wear, mediums) * (cumulative(wear, mean_end) - cumulative(wear, age)), 0.3)
