"""A group's jobs and rate curves in hours, from each unit's projection."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Floats, Integers
from ..forecast.paths import Services
from ..history.runs import FAILURE, MAJOR
from ..repair.model import RepairModel
from ..repair.rate import state_at
from ..units import MONTH_HOURS, WEEK_HOURS
from .by_condition import ByCondition, condition_repairs, delay_curves
from .case import GroupCase
from .expectations import ListedFailures, RateCurves, expect
from .projection import MOST_REPAIRS, REPAIR_FIELDS, Repair, project
from .rule import AT_READINGS, AT_RELIABILITY_LIMIT, AT_THRESHOLD, Rule, failures_per_fault, wear_of

# Twelve whole months from any day end within thirteen.
OUTLOOK_HOURS = 13 * MONTH_HOURS


@dataclass(frozen=True)
class UnitRule:
    """A rule in units of the unit's own scale, and what a strategy has fixed for this unit alone.

    by_condition: where its readings decide, in place of `rule`.
    by_limit: where a signal has a limit. It adds a major repair if none would come in time.
    """

    rule: Rule
    planned_hours: Floats = field(default_factory=lambda: np.zeros(0))
    hours_since_service: float | None = None
    life_hours: float | None = None
    by_condition: ByCondition | None = None
    by_limit: ByCondition | None = None

    @property
    def has_repairs_by_age(self) -> bool:
        return not self.rule.is_never or len(self.planned_hours) > 0

    @property
    def has_repairs(self) -> bool:
        return self.has_repairs_by_age or bool(self.by_condition or self.by_limit)

    def by_readings(self, unit: int) -> ByCondition | None:
        """Of the two, the one that asks first for a repair of this unit."""
        rules = [each for each in (self.by_limit, self.by_condition) if each]
        return min(rules, key=lambda each: each.due_hours_of(unit), default=None)


@dataclass(frozen=True)
class ShiftCurves:
    """For each job, what moving it by some operating hours adds to the long-run cost.

    An hour's delay costs the failures at the unit's rising rate, and saves the value of an hour of the cycle.
    """

    shape: Floats
    scale_hours: Floats
    past_location_hours: Floats
    cost_per_risk: Floats
    saving_per_hour: Floats

    def cost(self, shift_hours: Floats) -> Floats:
        """One row of shifts for each job."""
        age, scale, shape = self.past_location_hours[:, None], self.scale_hours[:, None], self.shape[:, None]
        cumulative_hazard = (np.maximum(age + shift_hours, 0) / scale) ** shape - (
            np.maximum(age, 0) / scale
        ) ** shape
        return np.asarray(
            self.cost_per_risk[:, None] * cumulative_hazard - self.saving_per_hour[:, None] * shift_hours
        )


@dataclass(frozen=True)
class Jobs:
    """In order of unit and time. A minor repair's `action` is FAILURE, and it stands for `failures` of them.

    See `Repair` for the rest.
    """

    unit: Integers
    hours: Floats
    action: Integers
    cause: Integers
    why_major: Integers
    failure_rate: Floats
    failure_probability: Floats
    failures: Floats
    cost: Floats
    slack_hours: Floats
    overrun_hours: Floats
    shift: ShiftCurves
    is_cut_short: bool


def project_unit(
    case: GroupCase, unit: int, scale: float, plan: UnitRule, hours: float
) -> tuple[Floats, float]:
    """The unit's repairs, and the failures expected of it."""
    states = case.states
    since = states.hours_since_service[unit] if plan.hours_since_service is None else plan.hours_since_service
    wear = wear_of(case.model, scale, float(states.multiplier[unit]))
    state = state_at(
        wear, states.age_hours[unit] / scale, states.anchor_hours[unit] / scale, float(states.mediums[unit])
    )
    state = state._replace(running=float(states.running_hours[unit] / scale))
    rows, faults = project(wear, plan.rule, state, since / scale, plan.planned_hours / scale, hours / scale)
    return rows, faults * failures_per_fault(case.model)


def list_jobs(
    case: GroupCase, plans: Sequence[UnitRule], costs_per_hour: Floats
) -> tuple[Jobs, RateCurves, Services]:
    lives = [
        life if plan.life_hours is None else plan.life_hours
        for plan, life in zip(plans, case.life_hours, strict=True)
    ]
    horizons, scales = np.minimum(lives, case.options.horizon_hours), case.unit_scales
    # Repairs are projected for a year at least, for the outlook, plus the week for which the plan may be
    # reused.
    reaches = np.minimum(lives, max(case.options.horizon_hours, OUTLOOK_HOURS) + WEEK_HOURS)
    rows = [_repairs(case, unit, scales[unit], plan, reaches[unit]) for unit, plan in enumerate(plans)]
    units, table = np.repeat(np.arange(len(rows)), [len(each) for each in rows]), np.concatenate(rows)
    columns = dict(zip(Repair._fields, table.T, strict=True))
    hours = columns["time"] * scales[units]
    services = Services.of(len(plans), units, hours, columns["action"].astype(np.int64))
    is_listed = hours <= horizons[units]
    listed = Services.of(len(plans), units[is_listed], hours[is_listed], services.actions[is_listed])
    services.steady_rates[:] = listed.steady_rates[:] = [
        plan.by_condition.outcome.failures_per_hour if plan.by_condition else np.nan for plan in plans
    ]
    curves, failures = expect(case.prediction, listed, horizons, case.median_hours)
    is_kept = case.known_units[failures.unit] & case.lists_failures
    failures = ListedFailures(**{name: values[is_kept] for name, values in vars(failures).items()})
    is_cut_short = bool((np.diff(listed.offsets) == MOST_REPAIRS).any())
    jobs = _jobs(case, plans, units[is_listed], table[is_listed], failures, costs_per_hour, is_cut_short)
    return jobs, curves, services


def _repairs(case: GroupCase, unit: int, scale: float, plan: UnitRule, hours: float) -> Floats:
    if plan.by_condition and (first := plan.by_readings(unit)):
        return condition_repairs(plan.by_condition, first.due_hours_of(unit), scale, hours)
    rows = np.zeros((0, REPAIR_FIELDS))
    if plan.has_repairs_by_age:
        rows = project_unit(case, unit, scale, plan, hours)[0]
    if plan.by_limit is None:
        return rows
    by_limit = condition_repairs(plan.by_limit, plan.by_limit.due_hours_of(unit), scale, hours)
    if len(plan.planned_hours) or plan.rule.interval < np.inf or not plan.has_repairs_by_age:
        return _within_limit(rows, None, by_limit, hours / scale)
    wear = wear_of(case.model, scale, float(case.states.multiplier[unit]))
    from_new = project(wear, plan.rule, state_at(wear, 0.0, 0.0, 0.0), 0.0, np.zeros(0), hours / scale)[0]
    return _within_limit(rows, from_new, by_limit, hours / scale)


def _within_limit(rows: Floats, from_new: Floats | None, by_limit: Floats, end: float) -> Floats:
    """The repairs by age, with each of those `by_limit` up to the first that a major repair makes needless.

    After each, the plan by age begins again with the rows `from_new`. One without them keeps its own dates.
    """
    time, action, kept = Repair._fields.index("time"), Repair._fields.index("action"), []
    for renewal in by_limit:
        is_before = rows[:, time] < renewal[time]
        if (rows[is_before, action] == MAJOR).any():
            break
        kept += [rows[is_before], renewal[None]]
        rows = (
            rows[~is_before] if from_new is None else from_new + renewal[time] * np.eye(REPAIR_FIELDS)[time]
        )
    return np.vstack([*kept, rows[rows[:, time] <= end]])[:MOST_REPAIRS] if kept else rows


def _jobs(
    case: GroupCase,
    plans: Sequence[UnitRule],
    units: Integers,
    table: Floats,
    failures: ListedFailures,
    costs_per_hour: Floats,
    is_cut_short: bool,
) -> Jobs:
    model = case.model
    blank = Repair(0, FAILURE, AT_THRESHOLD, 0, 0, 1, 0, np.inf, 0, 0)
    table, units = (
        np.vstack([table, np.tile(blank, (len(failures.unit), 1))]),
        np.append(units, failures.unit),
    )
    rows, scale = dict(zip(Repair._fields, table.T, strict=True)), case.unit_scales[units]
    action, cause = rows["action"].astype(np.int64), rows["cause"].astype(np.int64)
    hours, age, overrun = (rows[name] * scale for name in ("time", "age", "overrun"))
    multiplier, wear_only = case.states.multiplier[units], replace(model, background_per_hour=0.0)
    rate = multiplier * (rows["factor"] * wear_only.hazard(age) + model.background_per_hour)
    rate += case.other_modes[units]
    failure, major, medium, minor, steady = (
        case.unit_prices(name)[units]
        for name in ("failure", "major", "routine_medium", "minor", "steady_failure")
    )
    medium_cost = medium + case.costs.medium_per_age_hour * (age - rows["age_after"] * scale)
    cost, cumulative_hazard, count = (
        np.where(action == MAJOR, major, medium_cost),
        rows["cumulative_hazard"],
        np.full(len(units), np.nan),
    )
    is_minor = action == FAILURE
    hours[is_minor], rate[is_minor], cumulative_hazard[is_minor] = (
        failures.hours,
        failures.rate,
        failures.cumulative_hazard,
    )
    count[is_minor], cost[is_minor] = failures.count, minor[is_minor] * failures.count
    # A failure that renews the unit also spares it the job, so it costs that much less.
    fault_cost = failure * failures_per_fault(model)
    cost_per_risk = (
        multiplier
        * rows["factor"]
        * np.maximum(fault_cost - (1 - model.repair_factor) * cost, 0.2 * fault_cost)
    )
    wear_costs = costs_per_hour[units] - steady * case.other_modes[units]
    shift = _shift_curves(wear_only, age, overrun, cause, cost_per_risk, wear_costs)
    for unit in np.unique(units[cause == AT_READINGS]).tolist():
        if found := plans[unit].by_readings(unit):
            own = np.flatnonzero((units == unit) & (cause == AT_READINGS))
            rate[own], shift[:, own] = delay_curves(
                found, unit, hours[own] == 0, failure[own[0]], major[own[0]]
            )
    order = np.lexsort((hours, units))
    return Jobs(
        unit=units[order],
        hours=hours[order],
        action=action[order],
        cause=cause[order],
        why_major=rows["why_major"].astype(np.int64)[order],
        failure_rate=rate[order],
        failure_probability=-np.expm1(-np.maximum(cumulative_hazard[order], 0)),
        failures=count[order],
        cost=cost[order],
        slack_hours=(rows["slack"] * scale)[order],
        overrun_hours=overrun[order],
        shift=ShiftCurves(*shift[:, order]),
        is_cut_short=is_cut_short,
    )


def _shift_curves(
    model: RepairModel,
    age: Floats,
    overrun: Floats,
    cause: Integers,
    cost_per_risk: Floats,
    costs_per_hour: Floats,
) -> Floats:
    """A row for each field of `ShiftCurves`."""
    # At the optimum, an hour's delay costs what it saves. A job forced early by a floor would gain by
    # waiting.
    saving = cost_per_risk * model.hazard(np.maximum(age - overrun, 0))
    is_forced = (cause == AT_RELIABILITY_LIMIT) | ((cause != AT_THRESHOLD) & (model.shape <= 1))
    saving = np.where(is_forced, np.maximum(saving, costs_per_hour), saving)
    shape, scale = np.full(len(age), model.shape), np.full(len(age), model.scale_hours)
    return np.array([shape, scale, age - model.location_hours, cost_per_risk, saving])
