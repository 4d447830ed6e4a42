"""A group's jobs and rate curves in hours, from each unit's projection."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats, Integers
from ..history.runs import FAILURE, MAJOR, MEDIUM
from ..repair.model import RepairModel
from ..repair.rate import wear_of
from ..repair.replay import medium_effect
from . import projection as column
from .case import GroupCase
from .projection import MOST_ROWS, project, rate_curves
from .rule import AT_RELIABILITY_LIMIT, AT_THRESHOLD, Rule


@dataclass(frozen=True)
class UnitRule:
    """A rule in units of the unit's own scale, and what a strategy has fixed for this unit alone."""

    rule: Rule
    planned_hours: Floats = field(default_factory=lambda: np.zeros(0))
    hours_since_service: float | None = None
    life_hours: float | None = None


@dataclass(frozen=True)
class ShiftCurves:
    """For each job, what moving it by some operating hours adds to the long-run cost.

    Each hour's delay runs the unit at its rising rate, and saves what an hour of the cycle is worth.
    """

    shape: Floats
    scale_hours: Floats
    past_location_hours: Floats
    cost_per_risk: Floats
    saving_per_hour: Floats

    def cost(self, shift_hours: Floats) -> Floats:
        """One row of shifts for each job."""
        age, scale, shape = self.past_location_hours[:, None], self.scale_hours[:, None], self.shape[:, None]
        risk = (np.maximum(age + shift_hours, 0) / scale) ** shape - (np.maximum(age, 0) / scale) ** shape
        return np.asarray(self.cost_per_risk[:, None] * risk - self.saving_per_hour[:, None] * shift_hours)


@dataclass(frozen=True)
class Jobs:
    """In order of unit and time. `action` is FAILURE for a minor repair. See `projection` for the rest."""

    unit: Integers
    hours: Floats
    action: Integers
    cause: Integers
    why_major: Integers
    failure_rate: Floats
    failure_probability: Floats
    cost: Floats
    slack_hours: Floats
    overrun_hours: Floats
    shift: ShiftCurves
    is_cut_short: bool


@dataclass(frozen=True)
class RateCurves:
    unit: Integers
    hours: Floats
    planned: Floats
    unplanned: Floats


def project_unit(
    case: GroupCase, unit: int, scale: float, plan: UnitRule, hours: float
) -> tuple[Floats, float]:
    states = case.states
    since = states.hours_since_service[unit] if plan.hours_since_service is None else plan.hours_since_service
    return project(
        wear_of(case.model),
        plan.rule,
        states.age_hours[unit] / scale,
        states.anchor_hours[unit] / scale,
        states.mediums[unit],
        since / scale,
        plan.planned_hours / scale,
        hours / scale,
    )


def list_jobs(case: GroupCase, plans: Sequence[UnitRule], costs_per_hour: Floats) -> tuple[Jobs, RateCurves]:
    scales, states, wear = case.unit_scales, case.states, wear_of(case.model)
    nothing = UnitRule(Rule())
    rows, curves = [], []
    for unit, (plan, scale) in enumerate(zip(plans, scales.tolist(), strict=True)):
        hours = min(
            case.options.horizon_hours, case.life_hours[unit] if plan.life_hours is None else plan.life_hours
        )
        planned = project_unit(case, unit, scale, plan, hours)[0]
        has_no_repairs = plan.rule.is_never and not len(plan.planned_hours)
        unplanned = planned if has_no_repairs else project_unit(case, unit, scale, nothing, hours)[0]
        rows.append(planned)
        age, mediums = states.age_hours[unit] / scale, states.mediums[unit]
        curves.append(rate_curves(wear, planned, unplanned, age, mediums, hours / scale))
    units = np.repeat(np.arange(len(plans)), [len(curve) for curve in curves])
    time, planned_rate, unplanned_rate = np.concatenate(curves).T
    scale = scales[units]
    return _jobs(case, rows, costs_per_hour), RateCurves(
        units, time * scale, planned_rate / scale, unplanned_rate / scale
    )


def _jobs(case: GroupCase, rows_by_unit: list[Floats], costs_per_hour: Floats) -> Jobs:
    model, costs = case.model, case.costs
    units = np.repeat(np.arange(len(rows_by_unit)), [len(rows) for rows in rows_by_unit])
    rows, scale = np.concatenate(rows_by_unit), case.unit_scales[units]
    action, cause = rows[:, column.ACTION].astype(np.int64), rows[:, column.CAUSE].astype(np.int64)
    hours, age, overrun = (rows[:, index] * scale for index in (column.LISTED, column.AGE, column.OVERRUN))
    is_minor, is_first = action == FAILURE, np.diff(units, prepend=-1) != 0
    risk = rows[:, column.RISK]
    risk = risk - np.where(is_minor & ~is_first & np.roll(is_minor, 1), np.roll(risk, 1), 0)
    level = case.states.multiplier[units] * medium_effect(model, rows[:, column.MEDIUMS].astype(np.int64))
    medium_cost = (costs.medium or 0.0) + costs.medium_per_age_hour * (
        age - rows[:, column.AGE_AFTER] * scale
    )
    cost = np.select([action == MAJOR, action == MEDIUM], [costs.major, medium_cost], costs.minor)
    # A failure that renews the unit also spares it the job, so it costs that much less.
    cost_per_risk = level * np.maximum(costs.failure - (1 - model.repair_factor) * cost, 0.2 * costs.failure)
    return Jobs(
        unit=units,
        hours=hours,
        action=action,
        cause=cause,
        why_major=rows[:, column.WHY_MAJOR].astype(np.int64),
        failure_rate=level * model.hazard(age),
        failure_probability=-np.expm1(-np.maximum(risk, 0)),
        cost=cost,
        slack_hours=rows[:, column.SLACK] * scale,
        overrun_hours=overrun,
        shift=_shift_curves(model, age, overrun, cause, cost_per_risk, costs_per_hour[units]),
        is_cut_short=any(len(each) == MOST_ROWS for each in rows_by_unit),
    )


def _shift_curves(
    model: RepairModel,
    age: Floats,
    overrun: Floats,
    cause: Integers,
    cost_per_risk: Floats,
    costs_per_hour: Floats,
) -> ShiftCurves:
    # At a freely chosen moment an hour more costs what it saves. One forced by a floor would pay to wait.
    saving = cost_per_risk * model.hazard(np.maximum(age - overrun, 0))
    is_forced = (cause == AT_RELIABILITY_LIMIT) | ((cause != AT_THRESHOLD) & (model.shape <= 1))
    return ShiftCurves(
        np.full(len(age), model.shape),
        np.full(len(age), model.scale_hours),
        age - model.location_hours,
        cost_per_risk,
        np.where(is_forced, np.maximum(saving, costs_per_hour), saving),
    )
