"""A history replayed under a model: each run's starting state, and the posterior of its unit's frailty z.

After n failures and a cumulative hazard H, a gamma frailty of variance s has mean (1 + s*n) / (1 + s*H).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, Integers, compiled
from ..history.runs import CENSORED, MAJOR, MEDIUM, Histories
from .model import RepairModel, UnitStates
from .rate import STATE_FIELDS, Rate, after, over, over_each, rate_in, state_at


@dataclass(frozen=True)
class Replay:
    """For each run, at its start: the `State` in a row, and the distribution of the frailty z.

    multiplier: the mean of z, given the unit's attributes and its earlier runs.
    spread: the squared coefficient of variation of z; 0 without frailty.
    expected: the cumulative hazard over the run, for z = 1.
    """

    model: RepairModel
    states: Floats
    multiplier: Floats
    spread: Floats
    expected: Floats

    @property
    def age_hours(self) -> Floats:
        return self.states[:, 0]

    def over(self, runs: Integers, hours: Floats) -> Floats:
        """The cumulative hazard over the first `hours` of these runs, and the hazard then, for z = 1."""
        return np.asarray(over_each(np.array([self.model.rate()]), self.states[runs][None], hours)[:, 0])


@dataclass(frozen=True)
class Standing:
    """Each unit's current state and frailty. The fields are as in `Replay`."""

    states: Floats
    multiplier: Floats
    spread: Floats


def residual_of(cumulative_hazard: Floats, spread: Floats) -> Floats:
    """The Cox-Snell residual: minus the log survival probability, with the gamma frailty integrated out."""
    spread = np.maximum(spread, 1e-12)  # the limit of no frailty, without a division by zero
    return np.asarray(np.log1p(spread * cumulative_hazard) / spread)


def replay(model: RepairModel, histories: Histories) -> Replay:
    states, expected = _walk(model, histories)
    factors, variance = histories.unit_factors[histories.unit_of_run], model.frailty_variance
    if not variance:
        return Replay(model, states, factors, np.zeros_like(expected), expected)
    evidence = 1 + variance * histories.sum_before(histories.is_failure.astype(np.float64))
    multiplier = factors * evidence / (1 + variance * factors * histories.sum_before(expected))
    return Replay(model, states, multiplier, variance / evidence, expected)


def standing(model: RepairModel, histories: Histories) -> Standing:
    found = standings([model], histories)
    return Standing(found.states[0], found.multiplier[0], found.spread[0])


def standings(models: Sequence[RepairModel], histories: Histories) -> Standing:
    """`standing` with a row for each model."""
    rates = np.array([model.rate() for model in models])
    unknown, shares, variances = np.array(
        [(model.unknown_entry_hours, model.entry_share, model.frailty_variance) for model in models],
        np.float64,
    ).T[:, :, None]
    entry_ages = np.where(np.isnan(histories.entry_hours), unknown, histories.entry_hours) * shares
    runs = histories.hours, histories.endings, histories.offsets
    states, expected = _last_states(rates, *runs, entry_ages, variances[:, 0] > 0)
    factors, evidence = histories.unit_factors, 1 + variances * histories.sum_by_unit(histories.is_failure)
    return Standing(states, factors * evidence / (1 + variances * factors * expected), variances / evidence)


def unit_states(model: RepairModel, histories: Histories) -> UnitStates:
    now, last = standing(model, histories), histories.last_runs
    age_hours, anchor_hours, mediums, _, _, running_hours = now.states.T
    clock = histories.sum_before(histories.hours) + histories.hours
    is_service = (histories.endings == MEDIUM) | (histories.endings == MAJOR)
    serviced_at = np.maximum.reduceat(np.where(is_service, clock, 0), histories.offsets[:-1])
    return UnitStates(
        age_hours=age_hours,
        anchor_hours=anchor_hours,
        hours_since_service=np.maximum(clock[last] - serviced_at, 0),
        total_hours=np.nan_to_num(histories.entry_hours) + clock[last],
        mediums=mediums.astype(np.int64),
        multiplier=now.multiplier,
        running_hours=running_hours,
    )


def _walk(model: RepairModel, histories: Histories) -> tuple[Floats, Floats]:
    entry_hours = np.where(np.isnan(histories.entry_hours), model.unknown_entry_hours, histories.entry_hours)
    return _states(
        model.rate(), histories.hours, histories.endings, histories.offsets, entry_hours * model.entry_share
    )


@compiled
def _states(
    rate: Rate, hours: Floats, endings: Integers, offsets: Integers, entry_ages: Floats
) -> tuple[Floats, Floats]:
    states, expected = np.empty((len(hours), STATE_FIELDS)), np.empty(len(hours))
    for unit in range(len(entry_ages)):
        state = state_at(rate, entry_ages[unit], entry_ages[unit], 0.0)
        for run in range(offsets[unit], offsets[unit + 1]):
            for column in range(STATE_FIELDS):
                states[run, column] = state[column]
            expected[run] = max(over(rate, state, hours[run])[0], 0.0)
            state = after(rate, state, hours[run], endings[run])
    return states, expected


@compiled
def _last_states(
    rates: Floats, hours: Floats, endings: Integers, offsets: Integers, entry_ages: Floats, has_frailty: Flags
) -> tuple[Floats, Floats]:
    """By rate and unit: its state at the end of its last run, and under a frailty its expected failures."""
    units = len(offsets) - 1
    states, expected = np.empty((len(rates), units, STATE_FIELDS)), np.zeros((len(rates), units))
    for draw in range(len(rates)):
        rate = rate_in(rates[draw])
        for unit in range(units):
            state, last = (
                state_at(rate, entry_ages[draw, unit], entry_ages[draw, unit], 0.0),
                offsets[unit + 1] - 1,
            )
            for run in range(offsets[unit], last + 1):
                if has_frailty[draw]:
                    expected[draw, unit] += max(over(rate, state, hours[run])[0], 0.0)
                state = after(rate, state, hours[run], endings[run] if run < last else CENSORED)
            for column in range(STATE_FIELDS):
                states[draw, unit, column] = state[column]
    return states, expected
