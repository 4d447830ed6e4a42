"""A model's reading of a history: each run's age, and what the unit's past says about its multiplier."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers, compiled
from ..history.runs import FAILURE, MAJOR, MEDIUM, Histories
from .model import RepairModel, UnitStates
from .rate import Wear, after_failure, after_medium, wear_of


@dataclass(frozen=True)
class Replay:
    """For each run, as it began: the virtual age v, the anchor v_p, the mediums i, and the law of z.

    multiplier: the mean of z given the unit's earlier runs.
    spread: its variance over its squared mean; 0 without frailty.
    expected: a^i * h0 integrated over the run.
    """

    age_hours: Floats
    anchor_hours: Floats
    mediums: Integers
    multiplier: Floats
    spread: Floats
    expected: Floats


def replay(model: RepairModel, histories: Histories) -> Replay:
    is_kijima1 = model.kind == "kijima1"
    entry_hours = np.nan_to_num(histories.entry_hours, nan=model.unknown_entry_hours)
    entry_ages = entry_hours * model.entry_share * (model.repair_factor if is_kijima1 else 1.0)
    ages, anchors, mediums = _ages(
        wear_of(model), histories.hours, histories.endings, histories.offsets, entry_ages
    )
    wear = model.cumulative_hazard(ages + histories.hours) - model.cumulative_hazard(ages)
    expected = medium_effect(model, mediums) * wear
    variance = model.frailty_variance
    if not variance:
        return Replay(ages, anchors, mediums, np.ones_like(ages), np.zeros_like(ages), expected)
    evidence = 1 + variance * histories.sum_before(histories.is_failure.astype(np.float64))
    multiplier = evidence / (1 + variance * histories.sum_before(expected))
    return Replay(ages, anchors, mediums, multiplier, variance / evidence, expected)


def medium_effect(model: RepairModel, mediums: Integers) -> Floats:
    """a^i, held short of overflow."""
    return np.asarray(np.exp(np.minimum(mediums * np.log(model.rate_factor), 50)))


def unit_states(model: RepairModel, histories: Histories) -> UnitStates:
    past = replay(model, histories)
    last = histories.last_runs
    clock = histories.sum_before(histories.hours) + histories.hours
    is_service = (histories.endings == MEDIUM) | (histories.endings == MAJOR)
    serviced_at = np.maximum.reduceat(np.where(is_service, clock, 0), histories.offsets[:-1])
    survived = 1 + past.spread[last] * past.multiplier[last] * past.expected[last]
    return UnitStates(
        age_hours=past.age_hours[last] + histories.hours[last],
        anchor_hours=past.anchor_hours[last],
        hours_since_service=np.maximum(clock[last] - serviced_at, 0),
        total_hours=np.nan_to_num(histories.entry_hours) + clock[last],
        mediums=past.mediums[last],
        multiplier=past.multiplier[last] / survived,
    )


@compiled
def _ages(
    wear: Wear, hours: Floats, endings: Integers, offsets: Integers, entry_ages: Floats
) -> tuple[Floats, Floats, Integers]:
    ages, anchors = np.empty(len(hours)), np.empty(len(hours))
    counts = np.empty(len(hours), dtype=np.int64)
    for unit in range(len(entry_ages)):
        age = anchor = entry_ages[unit]
        mediums = 0
        for run in range(offsets[unit], offsets[unit + 1]):
            ages[run], anchors[run], counts[run] = age, anchor, mediums
            if endings[run] == FAILURE:
                age = after_failure(wear, age, hours[run])
            elif endings[run] == MEDIUM:
                age = anchor = after_medium(wear, age + hours[run], anchor)
                mediums += 1
            else:
                age = anchor = 0.0
                mediums = 0
    return ages, anchors, counts
