"""The failures that a prediction expects in the year ahead, under present practice and without it."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..history.practice import Practice
from ..history.runs import MAJOR, MEDIUM
from ..repair.model import UnitStates
from .paths import Services
from .prediction import Prediction

MOST_SERVICES = 1000


@dataclass(frozen=True)
class Yearly:
    """Failures per operating hour of each unit in service, for the time ahead.

    practised: under what the plant does now. unserviced: without medium or major repairs.
    other_modes: by the modes that are set aside, which those two leave out.
    prevented: the group's failures per hour that present practice prevents, on each of many paths.
    """

    practised: Floats
    unserviced: Floats
    prevented: Floats
    other_modes: Floats


def as_practised(practice: Practice, states: UnitStates, hours: float) -> Services:
    """The log's medium and major repairs, carried on at their own tempo."""
    interval, units = practice.interval_hours, len(states.mediums)
    if interval == np.inf:
        return Services.none(units)
    # Long and short intervals take turns. Half of the units begin with each, if they can still keep it.
    since, sway = states.hours_since_service, practice.unevenness * interval
    is_long_first = (since > interval - sway) | (since.argsort().argsort() % 2 == 1)
    first_sways = np.where(is_long_first, sway, -sway)
    # An overdue unit is not serviced at once: the more uneven the intervals, the longer it waits.
    least_wait = (sway or interval / 3) * np.minimum(since / interval, 1)
    first = np.maximum(interval + first_sways - since, least_wait)
    turns = np.arange(min(int(hours / interval) + 2, MOST_SERVICES))
    times = first[:, None] + interval * turns - first_sways[:, None] * (turns % 2)
    times = np.maximum.accumulate(np.maximum(times, 0), axis=1)
    to_major = np.maximum(practice.mediums_per_major - states.mediums, 0)[:, None]
    is_major = np.zeros(times.shape, dtype=bool)
    if practice.majors:
        is_major = (turns >= to_major) & ((turns - to_major) % (practice.mediums_per_major + 1) == 0)
    is_kept = times < hours
    return Services.of(
        units, np.nonzero(is_kept)[0], times[is_kept], np.where(is_major, MAJOR, MEDIUM)[is_kept]
    )


def yearly_failures(prediction: Prediction, services: Services, hours: float) -> Yearly:
    unserviced = prediction.course_to(hours)
    practised = prediction.course_to(hours, services) if len(services.hours) else unserviced
    # Units that fail often get more maintenance (confounding), so a log cannot show that maintenance harms.
    if practised.failures.sum() > unserviced.failures.sum():
        practised = unserviced
    prevented = np.maximum(unserviced.by_path - practised.by_path, 0)
    return Yearly(
        (practised.failures - practised.of_other_modes) / hours,
        (unserviced.failures - unserviced.of_other_modes) / hours,
        prevented / hours,
        practised.of_other_modes / hours,
    )
