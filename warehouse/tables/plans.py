"""The plan: forecasts, thresholds, jobs and their costs."""

import sqlalchemy as sa

from .base import day, flag, group_key, integer, moment, number, table, text, unit_key


def _cost_basis() -> sa.Column[str]:
    return text("cost_basis", "settings, log (estimated) or assumed (relative costs, not money).")


def _kept_from_run() -> sa.Column[int]:
    return integer("kept_from_run", "The run that planned it, if its class has failed since; else NULL.")


def _job_id() -> sa.Column[str]:
    return text("job_id", "The job's id, which stays the same from night to night.")


maintenance_schedule = table(
    "maintenance_schedule",
    "The jobs within the horizon. A minor row is a predicted failure to be ready for, not an order.",
    *unit_key(),
    _job_id(),
    integer("sequence", "The job's place among its unit's jobs, from 1."),
    text("action", "minor, medium or major."),
    moment("due_at", "When it is due."),
    day("due_date", "The day on which it is due, in the plant's time zone."),
    number("hours_from_now", "Operating hours from the run's as_of; negative when overdue."),
    text("status", "planned; overdue (its date has passed); late (it cannot be fitted in on time)."),
    flag("is_frozen", "Whether it is near enough to keep its date until its unit has a new event."),
    number("failure_rate", "Failures per operating hour at its best moment, before the work."),
    number("failure_probability", "The chance of a failure since the previous repair row, or since now."),
    number("duration_hours", "How long the work takes."),
    number("cost", "What the work costs."),
    _cost_basis(),
    text("strategy", "The strategy that planned it."),
    text("reason", "Why it is due then, in words."),
    moment("best_at", "Its best moment, before the calendar and the frozen window."),
    number("calendar_cost", "The expected cost of doing it at due_at instead of best_at."),
    number("shared_stop_saving", "Downtime cost saved by sharing a stop with another job on the asset."),
    number("week_delay_cost", "The expected cost of doing it a week after due_at; NULL for a minor row."),
    flag("is_past_reliability_limit", "Whether due_at is later than min_reliability allows."),
    number("expected_failures", "The failures that a minor row stands for: 1, unless they come very often."),
    _kept_from_run(),
)

crew_days = table(
    "crew_days",
    "The crew hours that each medium and major job takes on each day. A long job has several rows.",
    *unit_key(),
    _job_id(),
    day("work_date", "The day, in the plant's time zone."),
    number("crew_hours", "Hours of work on that day."),
)

schedule_changes = table(
    "schedule_changes",
    "Medium and major jobs that differ from the previous run's.",
    *unit_key(),
    _job_id(),
    text("change", "added, moved, changed (its action), overdue, done or removed."),
    text("action", "The job's action now, or as it was if it is gone."),
    text("previous_action", "Its action in the previous run."),
    moment("due_at", "When it is due now."),
    moment("previous_due_at", "When it was due in the previous run."),
    number("moved_days", "Days by which it moved; positive if later."),
    text("reason", "Why it changed."),
)

thresholds = table(
    "thresholds",
    "Each unit's rule and its long-run cost.",
    *unit_key(),
    text("strategy", "The strategy in force."),
    number("medium_rate", "A repair is due when the failure rate reaches this. NULL: never by rate."),
    number("major_rate", "It is major if the rate at the next predicted failure reaches this. NULL: never."),
    integer("max_mediums", "The most medium repairs between two major ones."),
    number(
        "reliability_threshold", "A repair is due when the chance of no failure since the last falls to this."
    ),
    number("interval_hours", "Operating hours between the stops of a common interval."),
    number("limit_hours", "The longest common interval that this component's min_reliability allows."),
    flag("is_binding", "Whether this component's limit sets the common interval."),
    number("cost_per_hour", "The plan's expected cost per operating hour."),
    number("run_to_failure_cost_per_hour", "The same without medium or major repairs."),
    _cost_basis(),
    text("reason", "The group's verdict, in words."),
)

failure_forecasts = table(
    "failure_forecasts",
    "Each unit's next failure if nothing is done, with the doubt about the model included.",
    *unit_key(),
    number("p10_hours", "Operating hours from now within which it fails with a chance of 10%."),
    number("p50_hours", "The same for 50%."),
    number("p90_hours", "The same for 90%."),
    number("probability_30d", "The chance of a failure within 30 calendar days."),
    text("model", "bp_lstm, physical or handbook; from readings also trend or alarm."),
    number("rate_multiplier", "z: the unit's rate over its model's, from its own past and the recent level."),
    number("failure_rate", "Its failures per operating hour now."),
    number("age_hours", "Its operating hours since it was first seen."),
    number("virtual_age_hours", "Its age as far as wear goes, after what repairs removed."),
    integer("mediums_since_major", "Its medium repairs since its last major one."),
    text(
        "readings",
        "fresh: forecast from its readings. stale: by age, or by old readings. NULL: its group uses none.",
    ),
)

failure_rates = table(
    "failure_rates",
    "Each unit's failure rate over the horizon, with jobs at their best moments.",
    *unit_key(),
    number("hours_from_now", "Operating hours from the run's as_of."),
    number("planned_rate", "Failures per operating hour with the plan."),
    number("unplanned_rate", "The same without medium or major repairs."),
)

group_plans = table(
    "group_plans",
    "Each group's verdict and saving, over its units in service. Too short a log gets no yearly figure.",
    *group_key(),
    text("strategy", "The strategy in force."),
    integer("units", "Units in service."),
    number("hours_per_day", "Operating hours per calendar day."),
    flag("has_preventive_repairs", "Whether the plan has medium or major repairs at all."),
    number("cost_per_year", "The plan's expected cost."),
    number("run_to_failure_cost_per_year", "The same without medium or major repairs."),
    number("present_practice_cost_per_year", "The same with medium and major repairs as the log has them."),
    number("saving_per_year", "The plan's saving against running to failure."),
    number("saving_low_per_year", "The lower end of a 90% interval for the saving."),
    number("saving_high_per_year", "The upper end: that of the share saved, times the cost."),
    _cost_basis(),
    text("reason", "The verdict, in words."),
    text("verdict", "pays, does_not_pay, cannot_tell, or required (by a floor or by fixed thresholds)."),
    number("probability_of_wear", "That part of the rate rises with age, by its log and the other groups'."),
    number("observed_failures_per_year", "The log's recent failures, for as many units as are in service."),
    number("modelled_failures_per_year", "The model's for the time ahead, under what the plant does now."),
    number("saving_over_practice_per_year", "The plan's saving against present practice."),
    number("saving_over_practice_low_per_year", "The lower end of a 90% interval for that saving."),
    number("saving_over_practice_high_per_year", "The upper end, likewise."),
    _kept_from_run(),
    number(
        "break_even_major_cost",
        "The price of a major repair below which the plan pays. NULL: at none, or the settings require it.",
    ),
    number("break_even_cost_ratio", "That price over a failure's."),
    flag("is_major_cost_assumed", "Whether a major repair's own price is assumed."),
)

policy_comparison = table(
    "policy_comparison",
    "Every applicable policy under one evaluator, for a unit whose multiplier is 1.",
    *group_key(),
    text(
        "policy",
        "A strategy's name, fixed_interval, run_to_failure or present_practice. "
        "With readings, also condition and perfect_foresight.",
    ),
    flag("is_chosen", "Whether the schedule follows it."),
    number("cost_per_hour", "Its expected cost per operating hour."),
    number("failures_per_year", "Its expected failures per unit and calendar year."),
    number("availability", "Operating hours over operating hours plus the hours of repairs."),
    _cost_basis(),
    text("description", "The policy, in words."),
)

cost_curves = table(
    "cost_curves",
    "The long-run cost around the plan, for a unit whose multiplier is 1.",
    *group_key(),
    number("first_repair_hours", "Operating hours from new to the first medium or major repair."),
    number("cost_per_hour", "The expected cost per operating hour."),
    flag("is_chosen", "Whether this point is the plan; none is where repairs do not pay."),
)

horizon_options = table(
    "horizon_options",
    "For the finite_horizon strategy, the best cost with each number of repairs.",
    *unit_key(),
    integer("repairs", "Medium repairs before the end."),
    number("total_cost", "The expected cost from now to the end."),
    flag("is_chosen", "Whether the schedule has this many."),
)

job_costs = table(
    "job_costs",
    "The prices that the plan used.",
    *group_key(),
    text("action", "minor, medium, major or failure (minor plus breakdown)."),
    number(
        "cost", "The whole cost, at the units' mean cost of downtime; NULL if it is neither planned nor done."
    ),
    number("duration_hours", "How long it stops the unit."),
    _cost_basis(),
)
