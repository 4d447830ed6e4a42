"""The check before a publish: the modelled failures a year, beside those that the log shows.

Where they disagree beyond chance and drift, the model is set to the log's recent level. If that takes too
large a change, a constant rate stands in for it.
"""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..arrays import Flags, Floats
from ..history.practice import ENOUGH_EVENTS, Practice, Recent, present_practice, recent_failures
from ..history.runs import MAJOR, MEDIUM, Histories
from ..repair.model import RepairModel, UnitStates
from ..repair.periods import expected_by_period
from ..repair.pooling import Posterior
from ..repair.replay import replay, unit_states
from .level import recent_level
from .paths import Services, Timeline
from .prediction import Prediction
from .wandering import drift_of

DAYS_PER_YEAR = 365.25
# A log with failures that covers fewer days than this says nothing of a year.
FEWEST_DAYS = 14.0
# Where the rate keeps rising, a yearly figure looks no further ahead than this share of the time watched.
MOST_SHARE_AHEAD = 0.2
# To disagree is to differ by this factor, and by this many standard errors.
DRIFT_FACTOR, CHANCE_ERRORS = 1.25, 2.5
# A model that is out by more than this factor is wrong in its form, and not only in its level.
MOST_LEVELLING = 3.0
MOST_SERVICES = 1000
# With so many recent failures, their count is a better guide to the level than a model of bursts.
TELLING_FAILURES = 40
# However clustered, a count is not allowed more than this many times a Poisson variance as chance.
MOST_CLUSTERING = 3.0

Fallback = Literal["recent_level", "constant_rate"]


@dataclass(frozen=True)
class Yearly:
    """Failures per operating hour of each unit in service, for the time ahead.

    practised: under what the plant does now. unserviced: without medium or major repairs.
    prevented: the group's failures per hour that present practice prevents, on each of many paths.
    """

    practised: Floats
    unserviced: Floats
    prevented: Floats


@dataclass(frozen=True)
class Checked:
    """What a group's plan and forecasts rest on.

    services: present practice, carried on for a year.
    first_per_hour: a unit's modelled failures before any fallback.
    is_ageing: the two figures disagree, and the units' ages explain why.
    """

    posterior: Posterior
    prediction: Prediction
    states: UnitStates
    practice: Practice
    services: Services
    recent: Recent
    yearly: Yearly
    first_per_hour: float
    is_too_short: bool
    fallback: Fallback | None = None
    is_ageing: bool = False
    others_observed_per_hour: float = 0.0

    @property
    def observed_per_hour(self) -> float:
        own = self.recent.failures / self.recent.hours if self.recent.hours else math.nan
        return own + self.others_observed_per_hour

    @property
    def modelled_per_hour(self) -> float:
        return float(np.mean(self.yearly.practised + self.prediction.other_modes))

    @property
    def agrees(self) -> bool:
        return _agree(
            self.recent, float(self.yearly.practised.mean()) * self.recent.hours, self.posterior.model
        )


def predict_and_check(
    posterior: Posterior, histories: Histories, is_active: Flags, hours_per_day: float, is_given: bool = False
) -> Checked:
    """A model that the user gave is checked, and never changed."""
    model = posterior.model
    prediction, states = Prediction.of(posterior.draws, histories, is_active), unit_states(model, histories)
    has_moved = False
    if not is_given and histories.failures:
        factor = _true_to_the_mean(prediction, model, histories, is_active, DAYS_PER_YEAR * hours_per_day)
        level = recent_level(model, histories, hours_per_day)
        drift = drift_of(level.seen, level.expected, model.relapse_share, level.months_each)
        prediction = replace(level.applied(prediction.scaled(factor), is_active), drift=drift)
        has_moved = level.has_moved
        states = replace(states, multiplier=states.multiplier * factor * level.factors)
    recent, practice = recent_failures(histories, hours_per_day), present_practice(histories, hours_per_day)
    active = UnitStates(**{name: values[is_active] for name, values in vars(states).items()})
    watched_days = _watched_days(histories, hours_per_day)
    keeps_rising = model.shape > 1 and not model.is_stationary and not is_given
    days = MOST_SHARE_AHEAD * watched_days if keeps_rising else DAYS_PER_YEAR
    interval_hours = 2 * practice.interval_hours if practice.interval_hours < np.inf else 0.0
    hours = min(max(days * hours_per_day, interval_hours, 1e-6), DAYS_PER_YEAR * hours_per_day)
    services = _as_practised(practice, active, DAYS_PER_YEAR * hours_per_day)
    yearly = _yearly(prediction, services, hours)
    total_days = float(histories.hours.sum()) / hours_per_day if histories.is_meter else watched_days
    is_too_short = not is_given and histories.failures > 0 and total_days < FEWEST_DAYS
    first = float(yearly.practised.mean())
    checked = Checked(posterior, prediction, active, practice, services, recent, yearly, first, is_too_short)
    if is_given or not recent.hours:
        return checked
    # Half a failure keeps a quiet stretch from giving a rate of zero.
    seen = max(recent.failures, 0.5) / recent.hours
    is_counted = model.relapse_share > 0 and recent.failures >= TELLING_FAILURES
    if (has_moved or is_counted) and posterior.probability_of_wear < 0.5:
        # Part of a drift passes for relapse, and so escapes the level.
        near = float(np.clip(first, seen / DRIFT_FACTOR**0.8, seen * DRIFT_FACTOR**0.8))
        if near != first and checked.agrees:
            return _levelled(checked, near, hours)
    if checked.agrees:
        return checked
    depends_on_age = posterior.probability_of_wear > 0.5 or model.shape < 1
    if depends_on_age and _accounts_for(recent, model, histories, states.multiplier):
        return replace(checked, is_ageing=True)
    levelled = _levelled(checked, seen, hours)
    if levelled.agrees and max(seen, first) < MOST_LEVELLING * min(seen, first):
        return replace(levelled, fallback="recent_level")
    return _constant(checked, seen, hours)


def _true_to_the_mean(
    prediction: Prediction, model: RepairModel, histories: Histories, is_active: Flags, year_hours: float
) -> float:
    """The factor at which a model of bursts, run for as long as the units were watched, gives their failures.

    The likelihood only balances the risk along the bursts that happened. Real ones run longer than a fitted
    relapse lets them, so by itself the model has too few failures.
    """
    if model.shape != 1 or not model.relapse_share:
        return 1.0
    seen, hours = (
        histories.sum_by_unit(histories.is_failure)[is_active].sum(),
        histories.observed_hours[is_active],
    )
    # Over a second year, when the present state is forgotten.
    times = Timeline(2 * np.arange(len(hours) + 1), np.tile([year_hours, 2 * year_hours], len(hours)))
    factor = 1.0
    for _ in range(2 if seen >= ENOUGH_EVENTS else 0):
        expected = np.diff(prediction.scaled(factor).course(times).failures)[::2] @ hours / year_hours
        factor *= float(seen / expected) ** (1 - model.relapse_share)
    return factor


def _levelled(checked: Checked, per_hour: float, hours: float) -> Checked:
    # A relapse makes the rate grow faster than its multiplier, by a power that each try measures anew.
    power = 1 - checked.posterior.model.relapse_share
    for _ in range(5):
        before = max(checked.modelled_per_hour, 1e-300)
        factor = (per_hour / before) ** power
        if abs(math.log(per_hour / before)) < 0.02:
            break
        prediction = checked.prediction.scaled(factor)
        states = replace(checked.states, multiplier=checked.states.multiplier * factor)
        checked = replace(
            checked, prediction=prediction, states=states, yearly=_yearly(prediction, checked.services, hours)
        )
        growth = math.log(max(checked.modelled_per_hour, 1e-300) / before)
        power = float(np.clip(math.log(factor) / growth, 0.1, 3)) if growth else 1.0
    return checked


def _constant(checked: Checked, per_hour: float, hours: float) -> Checked:
    """The units keep their shares of the group's failures."""
    model, expected = (
        RepairModel("minimal", 1.0, 1 / per_hour, 1.0, 1.0, 1.0),
        checked.yearly.practised + 1e-300,
    )
    states = replace(checked.states, multiplier=expected / expected.mean())
    prediction = replace(Prediction.certain(model, states), drift=checked.prediction.drift)
    prediction = replace(prediction, spreads=prediction.spreads + 1 / max(checked.recent.failures, 1))
    return replace(
        checked,
        posterior=Posterior(model, (model,), checked.posterior.probability_of_wear),
        prediction=prediction,
        states=states,
        yearly=_yearly(prediction, checked.services, hours),
        fallback="constant_rate",
    )


def _watched_days(histories: Histories, hours_per_day: float) -> float:
    if histories.is_meter:
        return float(histories.observed_hours.max()) / hours_per_day
    return float(histories.ends_at.max() - histories.starts_at.min()) / 24


def _agree(recent: Recent, expected: float, model: RepairModel) -> bool:
    # Failures that come in clusters vary more than a Poisson count.
    clustering = min((1 + model.relapse_share) / (1 - model.relapse_share), MOST_CLUSTERING)
    errors = 2 * abs(math.sqrt(recent.failures + 3 / 8) - math.sqrt(expected + 3 / 8)) / math.sqrt(clustering)
    return errors < CHANCE_ERRORS or max(expected, recent.failures) < DRIFT_FACTOR * min(
        expected, recent.failures
    )


def _accounts_for(recent: Recent, model: RepairModel, histories: Histories, multipliers: Floats) -> bool:
    """Whether the model expects the recent failures at the ages that the units then had."""
    edges = np.array([-np.inf, recent.since, np.inf])
    expected = multipliers @ expected_by_period(replay(model, histories), histories, edges)[:, 1]
    return _agree(recent, float(expected), model)


def _as_practised(practice: Practice, states: UnitStates, hours: float) -> Services:
    """The log's medium and major repairs, carried on at their own tempo."""
    interval, units = practice.interval_hours, len(states.mediums)
    if interval == np.inf:
        return Services.none(units)
    # Plants keep intervals loosely, so a unit that is overdue is not seen to at once.
    first = np.maximum(
        interval - states.hours_since_service, np.minimum(interval, states.hours_since_service) / 3
    )
    turns = np.arange(min(int(hours / interval) + 2, MOST_SERVICES))
    # Long and short intervals take turns, and each unit begins with the one that it can still keep.
    is_long_first = states.hours_since_service > interval * (1 - practice.unevenness) / 2
    times = first[:, None] + interval * (
        turns + practice.unevenness * np.where(is_long_first, 1, -1)[:, None] * (turns % 2 == 0)
    )
    times = np.maximum.accumulate(np.maximum(times, 0), axis=1)
    to_major = np.maximum(practice.mediums_per_major - states.mediums, 0)[:, None]
    is_major = np.zeros(times.shape, dtype=bool)
    if practice.majors:
        is_major = (turns >= to_major) & ((turns - to_major) % (practice.mediums_per_major + 1) == 0)
    is_kept = times < hours
    return Services.of(
        units, np.nonzero(is_kept)[0], times[is_kept], np.where(is_major, MAJOR, MEDIUM)[is_kept]
    )


def _yearly(prediction: Prediction, services: Services, hours: float) -> Yearly:
    unserviced = prediction.course_to(hours)
    practised = prediction.course_to(hours, services) if len(services.hours) else unserviced
    # Troubled units get more care, so a log cannot show that care does harm.
    if practised.failures.sum() > unserviced.failures.sum():
        practised = unserviced
    prevented = np.maximum(unserviced.by_path - practised.by_path, 0)
    return Yearly(practised.failures / hours, unserviced.failures / hours, prevented / hours)
