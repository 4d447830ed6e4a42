"""A group's plan, with the units that have fresh readings repaired by their condition."""

import math
from dataclasses import dataclass, fields, replace
from typing import Any, TypeVar

import numpy as np
from scipy import special

from ..arrays import Flags, Floats, Integers
from ..condition.replay import ConditionRule, Cycle
from ..condition.watching import Watched
from ..forecast.paths import Services
from ..history.runs import FAILURE, MAJOR
from .case import GroupCase
from .doubt import Saving
from .evaluator import Outcome
from .expectations import ListedFailures, expect
from .jobs import YEAR_HOURS, Jobs, ShiftCurves
from .planning import GroupPlan
from .projection import MOST_REPAIRS
from .rule import AT_THRESHOLD, NOT_MAJOR

# A smaller gain over the plan by age is not worth the work of acting on readings.
LEAST_GAIN = 0.02
WEEK_DAYS = 7

Rows = TypeVar("Rows", Jobs, ShiftCurves)


@dataclass(frozen=True)
class ByCondition:
    """What the held-out lives say that the rule costs, and which of the units in service follow it.

    gain: the share of the cost of the plan by age that it saves.
    """

    rule: ConditionRule
    outcome: Outcome
    foresight: Outcome
    gain: float
    units: Integers


def plan_by_condition(
    case: GroupCase, plan: GroupPlan, rule: ConditionRule, watched: Watched, units: Integers, day_hours: float
) -> tuple[GroupPlan, ByCondition]:
    """`units` are the places of the watched ones among those in service."""
    outcome, by_age = _outcome(case, rule.by_condition), float(plan.choice.cost_per_hour.mean())
    gain = 1 - outcome.cost_per_hour / by_age if by_age else 0.0
    options = case.options
    is_free = options.strategy == "dynamic" and not (options.has_fixed_rates or options.min_reliability)
    found = ByCondition(rule, outcome, _outcome(case, rule.foresight), gain, units)
    if not (is_free and gain > LEAST_GAIN and len(units)):
        return plan, replace(found, units=units[:0])

    horizons = np.minimum(case.life_hours, options.horizon_hours)
    reaches = np.minimum(case.life_hours, max(options.horizon_hours, YEAR_HOURS))
    first_hours = watched.due_hours(rule)
    services, listed = (_services(plan.services, found, first_hours, ends) for ends in (reaches, horizons))
    curves, failures = expect(case.prediction, listed, horizons, case.median_hours)
    parts = [
        _taken(plan.jobs, np.flatnonzero(~np.isin(plan.jobs.unit, units))),
        _repairs(case, found, watched, listed, day_hours),
    ]
    if case.lists_failures:
        minors = _failures(case, failures)
        parts.append(_taken(minors, np.flatnonzero(np.isin(minors.unit, units))))
    jobs = _joined(parts)
    costs = plan.choice.cost_per_hour.copy()
    costs[units] = outcome.cost_per_hour
    share = len(units) / len(costs)
    rivals = {each.policy: each.outcome.cost_per_hour for each in plan.comparisons}
    changed = replace(
        plan,
        choice=replace(plan.choice, cost_per_hour=costs),
        jobs=_taken(jobs, np.lexsort((jobs.hours, jobs.unit))),
        services=services,
        rates=curves,
        saving=_saving(case, found, rivals["run_to_failure"], plan.saving, share),
        saving_over_practice=_saving(
            case, found, rivals["present_practice"], plan.saving_over_practice, share
        ),
        follows_readings=True,
    )
    return changed, found


def _outcome(case: GroupCase, cycle: Cycle) -> Outcome:
    """The lives were lived with the plant's routine medium repairs, so those are paid for as well."""
    costs, practice = case.costs, case.practice
    mediums = practice.mediums / practice.hours if practice.hours else 0.0
    return Outcome(
        cycle.per_hour(costs.failure, costs.major) + mediums * (costs.medium or 0.0),
        cycle.failures / cycle.hours,
        cycle.per_hour(costs.failure_hours, costs.major_hours) + mediums * costs.medium_hours,
        cycle.hours,
    )


def _saving(case: GroupCase, found: ByCondition, rival_cost: float, by_age: Saving, share: float) -> Saving:
    """The doubt is that of the mean life, and of the share of failures that the readings miss."""
    cycle, lives, costs = found.rule.by_condition, found.rule.failures, case.costs
    saving = rival_cost - found.outcome.cost_per_hour
    missed = (cycle.failures * lives + 0.5) / (lives + 1)  # Jeffreys: none missed so far is not none ever
    miss_error = math.sqrt(missed * (1 - missed) / lives) * (costs.failure - costs.major) / cycle.hours
    error = math.hypot(saving / math.sqrt(lives), miss_error)
    margin, rest = float(special.ndtri(0.95)) * error, by_age.times(1 - share)
    return Saving(
        rest.likely + share * saving,
        rest.low + share * (saving - margin),
        rest.high + share * (saving + margin),
        float(special.ndtr(saving / error)) if error else 1.0,
    )


def _services(by_age: Services, found: ByCondition, first_hours: Floats, ends: Floats) -> Services:
    """After its first, a unit's repairs are expected a mean life apart."""
    cycle = found.rule.by_condition
    counts = np.clip(np.floor((ends[found.units] - first_hours) / cycle.hours) + 1, 0, MOST_REPAIRS).astype(
        int
    )
    later = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    owners = np.repeat(np.arange(len(ends)), np.diff(by_age.offsets))
    is_kept = ~np.isin(owners, found.units) & (by_age.hours <= ends[owners])
    units = np.append(owners[is_kept], np.repeat(found.units, counts))
    hours = np.append(by_age.hours[is_kept], np.repeat(first_hours, counts) + later * cycle.hours)
    actions = np.append(by_age.actions[is_kept], np.full(len(later), MAJOR))
    order = np.lexsort((hours, units))
    services = Services.of(len(ends), units[order], hours[order], actions[order])
    services.steady_rates[found.units] = found.outcome.failures_per_hour
    return services


def _repairs(
    case: GroupCase, found: ByCondition, watched: Watched, listed: Services, day_hours: float
) -> Jobs:
    rule, week = found.rule, WEEK_DAYS * day_hours
    owners = np.repeat(np.arange(len(case.assets)), np.diff(listed.offsets))
    is_own = np.isin(owners, found.units)
    units, hours = owners[is_own], listed.hours[is_own]
    risks = watched.risk(np.array([rule.review_hours, day_hours, week]))[np.searchsorted(found.units, units)]
    rates = np.where(hours == 0, -np.expm1(-risks[:, 0]) / rule.review_hours, rule.threshold_rate)
    since = np.where(np.diff(units, prepend=-1) != 0, hours, rule.by_condition.hours)
    return _jobs(
        units,
        hours,
        MAJOR,
        rates,
        found.outcome.failures_per_hour * since,
        np.full(len(units), np.nan),
        np.full(len(units), case.costs.major),
        _shift_curves(case, rule, hours == 0, risks[:, 1:], week),
    )


def _shift_curves(
    case: GroupCase, rule: ConditionRule, is_due: Flags, risks: Floats, week: float
) -> ShiftCurves:
    """A delay is charged with its chance of a failure. `risks` are each unit's for a day and for a week.

    For a job that is due, the curve passes through those two. For a later one it is a parabola that is flat
    at the job's moment, from where half of the units would fail within the usual warning.
    """
    day_chance, week_chance = np.maximum(-np.expm1(-risks), 1e-9).T
    # Bounded, so that the scale stays finite where a failure is certain within the day.
    due_shape = np.clip(np.log(week_chance / day_chance) / math.log(WEEK_DAYS), 0.1, 4)
    saving = max(case.costs.major / rule.by_condition.hours, 1e-12)
    stake = max(case.costs.failure - case.costs.major, 1e-12)
    rate, usual_chance = saving / stake, 1 - 0.5 ** (week / max(rule.warning_hours, rule.review_hours))
    age = rate * week**2 / (2 * max(usual_chance - rate * week, usual_chance / 10))
    return ShiftCurves(
        shape=np.where(is_due, due_shape, 2.0),
        scale_hours=np.where(is_due, week / week_chance ** (1 / due_shape), math.sqrt(2 * age / rate)),
        past_location_hours=np.where(is_due, 0.0, age),
        cost_per_risk=np.full(len(is_due), stake),
        saving_per_hour=np.where(is_due, 0.0, saving),
    )


def _failures(case: GroupCase, failures: ListedFailures) -> Jobs:
    ones, zeros = np.ones(len(failures.unit)), np.zeros(len(failures.unit))
    flat, cost = ShiftCurves(ones, ones, zeros, zeros, zeros), case.costs.minor * failures.count
    return _jobs(
        failures.unit, failures.hours, FAILURE, failures.rate, failures.risk, failures.count, cost, flat
    )


def _jobs(
    units: Integers,
    hours: Floats,
    action: int,
    rates: Floats,
    risks: Floats,
    failures: Floats,
    cost: Floats,
    shift: ShiftCurves,
) -> Jobs:
    return Jobs(
        unit=units,
        hours=hours,
        action=np.full(len(units), action),
        cause=np.full(len(units), AT_THRESHOLD),
        why_major=np.full(len(units), NOT_MAJOR),
        failure_rate=rates,
        failure_probability=-np.expm1(-np.maximum(risks, 0)),
        failures=failures,
        cost=cost,
        slack_hours=np.full(len(units), np.inf),
        overrun_hours=np.zeros(len(units)),
        shift=shift,
        is_cut_short=False,
    )


def _taken(rows: Rows, places: Integers) -> Rows:
    arrays: dict[str, Any] = {
        name: values[places] for name, values in vars(rows).items() if isinstance(values, np.ndarray)
    }
    if isinstance(rows, Jobs):
        return replace(rows, **arrays, shift=_taken(rows.shift, places))
    return replace(rows, **arrays)


def _joined(parts: list[Rows]) -> Rows:
    first = parts[0]
    names = [each.name for each in fields(first) if isinstance(getattr(first, each.name), np.ndarray)]
    arrays: dict[str, Any] = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
    if isinstance(first, Jobs):
        arrays["shift"] = _joined([part.shift for part in parts])
    return replace(first, **arrays)
