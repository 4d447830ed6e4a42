"""A history replayed under a model: each run's starting state, and the posterior of its unit's frailty z.

After n failures and a cumulative hazard H, a gamma frailty of variance s has mean (1 + s*n) / (1 + s*H).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, Integers, compiled, helper, unsigned_range
from ..history.runs import CENSORED, MAJOR, MEDIUM, Histories
from .model import RepairModel, UnitStates
from .rate import STATE_FIELDS, Rate, after, over_each, over_in_bulk, rate_in, state_at, state_in_column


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
    runs = histories.hours, histories.endings, histories.offsets
    found = _states(model.rate(), *runs, entry_hours * model.entry_share)
    return np.ascontiguousarray(found[:STATE_FIELDS].T), found[STATE_FIELDS]


@compiled
def _states(rate: Rate, hours: Floats, endings: Integers, offsets: Integers, entry_ages: Floats) -> Floats:
    """A column for each run: its starting `State`, and its cumulative hazard."""
    found = np.empty((STATE_FIELDS + 1, len(hours)))
    _fill_states(found, rate, hours, endings, offsets, entry_ages)
    _fill_expected(found, rate, hours)
    return found


@compiled
def _last_states(
    rates: Floats, hours: Floats, endings: Integers, offsets: Integers, entry_ages: Floats, has_frailty: Flags
) -> tuple[Floats, Floats]:
    """By rate and unit: its state at the end of its last run, and under a frailty its expected failures."""
    units = len(offsets) - 1
    states, expected = np.empty((len(rates), units, STATE_FIELDS)), np.zeros((len(rates), units))
    found = np.empty((STATE_FIELDS + 1, len(hours)))
    for draw in range(len(rates)):
        rate = rate_in(rates[draw])
        _fill_states(found, rate, hours, endings, offsets, entry_ages[draw])
        if has_frailty[draw]:
            _fill_expected(found, rate, hours)
        for unit in range(units):
            last = offsets[unit + 1] - 1
            state = after(rate, state_in_column(found, last, 0), hours[last], CENSORED)
            for column in range(STATE_FIELDS):
                states[draw, unit, column] = state[column]
            for run in range(offsets[unit], last + 1 if has_frailty[draw] else 0):
                expected[draw, unit] += found[STATE_FIELDS, run]
    return states, expected


@helper
def _fill_states(
    found: Floats, rate: Rate, hours: Floats, endings: Integers, offsets: Integers, entry_ages: Floats
) -> None:
    for unit in range(len(entry_ages)):
        state = state_at(rate, entry_ages[unit], entry_ages[unit], 0.0)
        for run in unsigned_range(offsets, unit):
            for row in range(STATE_FIELDS):
                found[row, run] = state[row]
            state = after(rate, state, hours[run], endings[run])


@helper
def _fill_expected(found: Floats, rate: Rate, hours: Floats) -> None:
    """A loop of its own, without branches, so that the compiler can vectorise it."""
    for run in range(len(hours)):
        found[STATE_FIELDS, run] = max(over_in_bulk(rate, state_in_column(found, run, 0), hours[run]), 0.0)
