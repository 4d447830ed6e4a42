"""Condition-based maintenance in the plan: what its rule costs, and the repairs of a unit that follows it."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ..arrays import Flags, Floats, Integers
from ..condition.limits import LEAST_COST_IN_REPAIRS
from ..condition.paths import Limit
from ..condition.replay import ConditionRule, Cycle, search_threshold
from ..condition.rivals import LEAST_GAIN, Rival
from ..history.runs import MAJOR
from ..units import WEEK_DAYS
from .case import GroupCase
from .evaluator import Outcome
from .projection import MOST_REPAIRS, Repair
from .rule import AT_READINGS, NOT_MAJOR
from .uncertainty import CostDraws

DRAWS = 64


@dataclass(frozen=True)
class ByCondition:
    """The cost of a condition-based rule, from lives that include every failure mode.

    rival: whose rule it is. alarm: the level, if it is a plain alarm. keeps_limits: whether limits set it.
    gain: the share of the cost of the plan by age that it saves; None where they were not compared.
    units: those that follow it; none where it does not apply or gains too little.
    due_hours: when the rate of each of the `watched` units reaches the threshold.
    cumulative_hazards: each watched unit's cumulative hazard until the next review, for a day and for a week.
    """

    rival: Rival
    rule: ConditionRule
    outcome: Outcome
    foresight: Outcome
    gain: float | None
    units: Integers
    watched: Integers
    due_hours: Floats
    cumulative_hazards: Floats
    day_hours: float
    alarm: Limit | None = None
    keeps_limits: bool = False

    def due_hours_of(self, unit: int) -> float:
        return float(self.due_hours[np.searchsorted(self.watched, unit)])


def by_condition(case: GroupCase, cost_by_age: float) -> ByCondition | None:
    """`cost_by_age` is the units' mean cost per hour without the readings, by all modes."""
    if (readings := case.readings) is None:
        return None
    costs, learnt, watched = case.costs, readings.learnt, readings.watched
    prices = (
        max(costs.failure, LEAST_COST_IN_REPAIRS * costs.major) if case.limits else costs.failure,
        costs.major,
    )
    rule, by_age = (
        search_threshold(each, *prices, case.options.seed) for each in (learnt.replay, learnt.by_age)
    )
    outcome, replayed_by_age = cycle_outcome(case, rule.by_condition), by_age.by_condition.per_hour(*prices)
    gain = 1 - rule.by_condition.per_hour(*prices) / replayed_by_age if replayed_by_age else 0.0
    # The replay knows only renewals. A plan by age that has medium repairs must be beaten as it is costed.
    is_cheaper = gain > LEAST_GAIN and (
        costs.medium is None or not case.is_wearing or outcome.cost_per_hour < cost_by_age
    )
    return ByCondition(
        rival=learnt.rival,
        rule=rule,
        outcome=outcome,
        foresight=cycle_outcome(case, rule.foresight),
        gain=gain,
        units=readings.units if case.options.may_follow_readings and is_cheaper else readings.units[:0],
        watched=readings.units,
        due_hours=watched.due_hours(rule),
        cumulative_hazards=watched.cumulative_hazard(cumulative_hazard_hours(rule, readings.day_hours)),
        day_hours=readings.day_hours,
        alarm=learnt.alarm.level_at(rule.threshold_rate) if learnt.alarm else None,
    )


def cumulative_hazard_hours(rule: ConditionRule, day_hours: float) -> Floats:
    """The hours of `ByCondition.cumulative_hazards`."""
    return np.array([rule.review_hours, day_hours, WEEK_DAYS * day_hours])


def cycle_outcome(case: GroupCase, cycle: Cycle) -> Outcome:
    """The replayed lives had the plant's routine medium repairs, so their cost is included."""
    costs, practice, failures = case.costs, case.practice, cycle.failures / cycle.hours + cycle.other_rate
    mediums = practice.mediums / practice.hours if practice.hours else 0.0
    # The modes that do not wear are among the failures that are left, at their own price.
    repriced = min(float(case.other_modes.mean()), failures) * (costs.steady_failure - costs.failure)
    return Outcome(
        cycle.per_hour(costs.failure, costs.major) + repriced + mediums * costs.routine_medium,
        failures,
        cycle.per_hour(costs.failure_hours, costs.major_hours) + mediums * costs.medium_hours,
        cycle.hours,
    )


def condition_draws(case: GroupCase, rule: ConditionRule, rival_cost: float) -> CostDraws:
    """Posterior draws of both costs, over the share of failures missed (beta) and the mean life (gamma)."""
    cycle, lives, levels = rule.by_condition, max(rule.failures, 1), (np.arange(DRAWS) + 0.5) / DRAWS
    # Jeffreys prior: having missed no failure so far does not mean that none will be missed.
    missed = special.betaincinv(cycle.failures * lives + 0.5, (1 - cycle.failures) * lives + 0.5, levels)
    pace = np.random.default_rng(0).permutation(special.gammaincinv(lives, levels)) / lives
    planned = [cycle_outcome(case, replace(cycle, failures=share)).cost_per_hour for share in missed.tolist()]
    return CostDraws(pace * planned, pace * rival_cost)


def condition_repairs(found: ByCondition, first: float, scale: float, hours: float) -> Floats:
    """A unit's repairs, in rows as from `project`. After the `first` hours, they are a mean life apart."""
    life = found.rule.by_condition.hours
    count = int(np.clip(np.floor((hours - first) / life) + 1, 0, MOST_REPAIRS))
    times = first + life * np.arange(count)
    rows = np.tile(Repair(0, MAJOR, AT_READINGS, NOT_MAJOR, 0, 1, 0, np.inf, 0, 0), (count, 1))
    rows[:, Repair._fields.index("time")] = times / scale
    rows[:, Repair._fields.index("cumulative_hazard")] = found.outcome.failures_per_hour * np.diff(
        times, prepend=0
    )
    return rows


def delay_curves(
    found: ByCondition, unit: int, is_due: Flags, failure_cost: float, major_cost: float
) -> tuple[Floats, Floats]:
    """For a unit's repairs, the failure rate at each, and a row for each field of `ShiftCurves`.

    A delay costs its probability of a failure. For a job that is due, the curve passes through the
    probabilities for a day and a week. For a later job it is a parabola with its minimum at the job's time,
    scaled so that half of the units would fail within the usual warning time.
    """
    if found.keeps_limits:
        failure_cost = max(failure_cost, LEAST_COST_IN_REPAIRS * major_cost)
    rule, week = found.rule, WEEK_DAYS * found.day_hours
    cumulative_hazards = found.cumulative_hazards[np.searchsorted(found.watched, unit)]
    review_chance, day_chance, week_chance = np.maximum(-np.expm1(-cumulative_hazards), 1e-9).tolist()
    # Bounded, so that the scale stays finite where a failure is certain within the day.
    shape = float(np.clip(math.log(week_chance / day_chance, WEEK_DAYS), 0.1, 4))
    saving, stake = max(major_cost / rule.by_condition.hours, 1e-12), max(failure_cost - major_cost, 1e-12)
    rate, usual_chance = saving / stake, 1 - 0.5 ** (week / max(rule.warning_hours, rule.review_hours))
    age = rate * week**2 / (2 * max(usual_chance - rate * week, usual_chance / 10))
    due, later = (
        (shape, week / week_chance ** (1 / shape), 0, stake, 0),
        (2, math.sqrt(2 * age / rate), age, stake, saving),
    )
    rates = np.where(is_due, review_chance / rule.review_hours, rule.threshold_rate)
    return rates, np.where(is_due[:, None], due, later).T
