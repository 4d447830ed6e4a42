"""One unit's medium and major repairs under a rule, in units of its own scale."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, compiled, helper
from ..history.runs import FAILURE, MAJOR, MEDIUM
from ..repair.rate import Rate, State, after, over, time_to
from .rule import (
    AT_INTERVAL,
    AT_PLANNED_TIME,
    AT_RELIABILITY_LIMIT,
    AT_THRESHOLD,
    NOT_MAJOR,
    Rule,
    age_after_cumulative_hazard,
    threshold_age,
    why_major,
)

MOST_REPAIRS = 2000
MOST_EVENTS = 20 * MOST_REPAIRS


class Repair(NamedTuple):
    """cumulative_hazard: the faults expected since the previous repair, or since now.

    slack: the time for which it may be put off before the reliability floor is broken.
    overrun: how far past its threshold the unit already is.
    """

    time: float
    action: float
    cause: float
    why_major: float
    age: float
    factor: float
    cumulative_hazard: float
    slack: float
    overrun: float
    age_after: float


REPAIR_FIELDS = len(Repair._fields)


@compiled
def project(
    wear: Rate, rule: Rule, state: State, since_service: float, planned: Floats, horizon: float
) -> tuple[Floats, float]:
    """A `Repair` in each row, and the faults expected up to the horizon.

    `planned` holds the times of medium repairs fixed beforehand. A failure that is more likely than not to
    come before a repair is taken to come at its median, and puts the repair off by the age that it removes.
    """
    rows = np.empty((MOST_REPAIRS, REPAIR_FIELDS))
    count = done = 0
    time = cumulative_hazard = total_cumulative_hazard = 0.0
    for _ in range(MOST_EVENTS):
        to_planned = planned[done] - time if done < len(planned) else np.inf
        wait, cause, to_limit = _next_due(wear, rule, state, since_service, to_planned)
        to_failure = time_to(wear, state, math.log(2)) if wear.repair_factor < 1 else np.inf
        step = min(max(wait, 0.0), to_failure)
        worn = over(wear, state, min(step, horizon - time))[0]
        time, since_service, cumulative_hazard, total_cumulative_hazard = (
            time + step,
            since_service + step,
            cumulative_hazard + worn,
            total_cumulative_hazard + worn,
        )
        if time > horizon or count == MOST_REPAIRS:
            break
        if to_failure < wait:
            state = after(wear, state, step, FAILURE)
            continue
        age, why = state.age + step, NOT_MAJOR
        if cause == AT_PLANNED_TIME:
            done += 1
        else:
            why = why_major(wear, rule, age, state.anchor, int(state.mediums))
        action, factor = (MEDIUM if why == NOT_MAJOR else MAJOR), state.factor
        state = after(wear, state, step, action)
        overrun = max(-wait, 0.0)
        repair = Repair(
            time,
            float(action),
            float(cause),
            float(why),
            age,
            factor,
            cumulative_hazard,
            to_limit - step,
            overrun,
            state.age,
        )
        for column in range(REPAIR_FIELDS):
            rows[count, column] = repair[column]
        count, cumulative_hazard, since_service = count + 1, 0.0, 0.0
    return rows[:count].copy(), total_cumulative_hazard


@helper
def _next_due(
    wear: Rate, rule: Rule, state: State, since_service: float, to_planned: float
) -> tuple[float, int, float]:
    """The time until a repair is due, why it is due then, and the time until the reliability limit."""
    mediums = int(state.mediums)
    has_threshold = rule.medium_rate < np.inf and wear.shape > 1
    wait, cause = (threshold_age(wear, rule, mediums) - state.age if has_threshold else np.inf), AT_THRESHOLD
    to_limit = (
        age_after_cumulative_hazard(wear, state.anchor, mediums, rule.max_cumulative_hazard) - state.age
    )
    # A threshold that was set by the limit differs from it by rounding alone.
    if to_limit < wait + 1e-6 * abs(to_limit):
        wait, cause = to_limit, AT_RELIABILITY_LIMIT
    if rule.interval - since_service < wait:
        wait, cause = rule.interval - since_service, AT_INTERVAL
    if to_planned < wait:
        wait, cause = to_planned, AT_PLANNED_TIME
    return wait, cause, to_limit
