"""The review: how the assets and the routine work have done, what is coming, and what to do about it."""

from typing import Any

import sqlalchemy as sa

from .base import day, flag, group_key, integer, moment, number, table, text, unit_key


def _losses() -> list[sa.Column[Any]]:
    return [
        integer("failures", "Its failures in events."),
        number("downtime_hours", "The sum of their logged downtime; NULL where the log has none."),
        number("cost", "The sum of their logged costs; NULL where the log has none."),
        number("mttr_hours", "Mean time to repair: the mean downtime of the failures that have one."),
    ]


def _performance() -> list[sa.Column[Any]]:
    return [
        number("operating_hours", "The hours that it ran while it was watched."),
        *_losses(),
        number("mtbf_hours", "Mean time between failures: operating_hours over failures; NULL with none."),
        number(
            "availability", "mtbf_hours over mtbf_hours plus mttr_hours; NULL where downtime is not logged."
        ),
        number("repeat_share", "The share of its failures that came within 168 hours of the unit's last."),
        text("trend", "worse, better, or steady (no change beyond chance); NULL with too few failures."),
        day("trend_since", "About when it became worse or better; NULL in a meter log."),
        number("trend_ratio", "Its failure rate since then over the rate before; NULL if that was 0."),
    ]


asset_performance = table(
    "asset_performance",
    "Each unit's record, and how it compares with its group and with its own past.",
    *unit_key(),
    flag("is_in_service", "False if it is retired, or if its log has stopped for no good reason."),
    *_performance(),
    number("trend_since_meter_hours", "The same as trend_since, in a meter log."),
    number(
        "peer_failures", "The failures that the rest of its group had in as many hours, at the same time."
    ),
    flag("is_bad_actor", "Whether it is in service and still fails more than its group, beyond chance."),
    number("excess_failures_per_year", "A bad actor's failures above its peers', in the last three years."),
)

group_performance = table(
    "group_performance",
    "Each group's record, over all of its units.",
    *group_key(),
    *_performance(),
    flag("has_excess_repeats", "Whether failures follow each other within a week more than chance allows."),
)

failure_modes = table(
    "failure_modes",
    "What each way of failing has cost a group. Empty where the log names no modes.",
    *group_key(),
    text("mode", "The mode's name in the log; empty for the group's failures that name none."),
    *_losses(),
    number(
        "probability_of_wear", "The chance that this mode's rate rises with age; NULL with too few failures."
    ),
)

task_reviews = table(
    "task_reviews",
    "Whether each routine task earns its interval. A task of a whole asset has an empty component.",
    *group_key(),
    text("task", "The task's name in the log, or else its kind: minor, medium or major."),
    integer("jobs", "How often it was done."),
    number("interval_hours", "The median operating hours between two jobs on a unit."),
    text("verdict", "keep, shorten, stretch or unknown."),
    number("proposed_interval_hours", "The interval to use; the present one for keep, NULL for unknown."),
    number("saving_per_year", "The expected saving at the proposed interval; NULL for unknown."),
    number("jobs_change_per_year", "The jobs that it adds, or saves if negative."),
    number("failures_change_per_year", "The failures that it is expected to add, or save if negative."),
    number("probability_of_effect", "The chance that failures rise with the time since the task was done."),
    text("cost_basis", "settings, log (estimated) or assumed (relative costs, not money)."),
    text("reason", "The evidence, in words."),
    number("job_cost", "The price of one job."),
    number("failure_cost", "The price of one failure."),
    text("purpose", "As in programme. Only a task against wear is judged by the failures that it prevents."),
    number("findings", "For another purpose, the faults logged with its jobs, beyond chance."),
    number("unavailability", "The share of the time for which a fault that it finds lies hidden."),
    number(
        "wear_share", "The share of its units' failures that build up between two jobs: a posterior mean."
    ),
)

failure_outlook = table(
    "failure_outlook",
    "The failures to expect in each of the next twelve whole months, if the schedule is followed.",
    *group_key(),
    day("month", "The month's first day."),
    number("failures", "The expected number."),
    integer("failures_low", "The lower end of an 80% range, itself included."),
    integer("failures_high", "The upper end, itself included."),
    number(
        "downtime_hours", "Their expected downtime; NULL where neither the settings nor the log give one."
    ),
    number("cost", "Their expected cost. Work orders come on top: see workload_by_month."),
    text("cost_basis", "settings, log (estimated) or assumed (relative costs, not money)."),
)

spare_stock = table(
    "spare_stock",
    "The spares that each group needs, if every failure and every major repair takes one.",
    *group_key(),
    number("lead_days", "Calendar days from an order to its delivery, from the settings."),
    number("expected_demand", "The spares expected to be taken in that time."),
    integer("reorder_point", "Order when the stock, with what is on order, falls to this."),
    number("service_level", "The wanted chance that the stock lasts until the delivery, from the settings."),
    number("expected_service_level", "That chance at reorder_point; higher, since spares come whole."),
)

recommendations = table(
    "recommendations",
    "What to do, from the review and the schedule. Money ranks first, then downtime, failures and jobs.",
    *unit_key(),
    integer("rank", "Its place in the list, from 1."),
    text(
        "kind",
        "work_orders, bad_actor, worsening, repeat_failures, failure_mode, shorten, stretch, question or "
        "spares.",
    ),
    text("subject", "The task or the mode that it concerns, or what a question asks for."),
    text("advice", "What to do, in a few words."),
    number(
        "value_per_year",
        "A change's expected saving, or what a problem has cost. No two rows claim one loss.",
    ),
    text("value_unit", "money; or, for want of prices, downtime_hours, failures or jobs."),
    text("reason", "The evidence, in words."),
    text(
        "recommendation_id", "Its id, which stays the same from night to night. `wearplan decide` takes it."
    ),
    text("state", "new, accepted, rejected or deferred. The last two rank after all others."),
    moment("orders_since", "The orders behind it are those from this time on; NULL for the whole log."),
    number("orders_since_meter_hours", "The same in a meter log."),
)
recommendations.c.asset.comment = "The asset's name in the log; NULL where it concerns a whole group."
