"""What it costs to do a job at another moment than its best one."""

from dataclasses import fields

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..history.use import ExpectedUse
from ..policy.jobs import ShiftCurves
from ..units import DAY_HOURS, WEEK_HOURS

TINY_COST = 1e-9  # keeps free jobs comparable, and breaks ties without outweighing a real cost
DEAREST_MOVE = 1e6  # as a multiple of the job's cost; a steep rate would otherwise overflow the solver
PAST_LIMIT_PENALTY = 100  # as a multiple of the job's worth, so that it outweighs any saving


def shift_costs(jobs: pd.DataFrame, clock: Floats) -> Floats:
    """The extra cost of doing each job at each of its row of moments, against its best one."""
    curves = ShiftCurves(*(jobs[field.name].to_numpy() for field in fields(ShiftCurves)))
    return curves.cost(ExpectedUse.of(jobs).hours_until(clock, jobs["best"].to_numpy()))


def day_costs(jobs: pd.DataFrame, starts: Floats) -> Floats:
    """The objective of the placement, by job and day. Ties go to the nearest day."""
    dearest = DEAREST_MOVE * (jobs["cost"].to_numpy()[:, None] + TINY_COST)
    worth = (jobs["cost"] + jobs["stop_cost"] + jobs["cost_per_risk"] + TINY_COST).to_numpy()[:, None]
    distance = starts - jobs["best"].to_numpy()[:, None]
    beyond = distance - jobs["slack"].to_numpy()[:, None]
    penalty = np.where(beyond > 1e-6, PAST_LIMIT_PENALTY + np.maximum(beyond, 0) / DAY_HOURS, 0)
    costs = np.minimum(shift_costs(jobs, starts[None, :]), dearest)
    return np.asarray(costs + worth * (TINY_COST * np.abs(distance) + penalty))


def what_dates_cost(jobs: pd.DataFrame) -> pd.DataFrame:
    done = np.maximum(jobs["due"].to_numpy(), 0)
    costs = shift_costs(jobs, np.stack([done, done + WEEK_HOURS], axis=1))
    # Off the calendar, jobs share a stop only if they fall on the same moment.
    stops = jobs.groupby(["asset", jobs["due"].round(3)])["stop_cost"]
    is_longest = stops.rank(method="first", ascending=False) == 1
    return jobs.assign(
        calendar_cost=np.maximum(costs[:, 0], 0),
        week_delay_cost=costs[:, 1] - costs[:, 0],
        shared_stop_saving=jobs["stop_cost"].mask(is_longest, 0.0),
    )
