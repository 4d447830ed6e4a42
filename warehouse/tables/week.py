"""The plant's week: its programme, the work list, the planner's decisions and what came of them."""

from typing import Any

import sqlalchemy as sa

from .base import day, flag, integer, moment, number, run_id, table, text, unit_key
from .review import recommendations, task_reviews


def _task() -> list[sa.Column[Any]]:
    return [
        text("task", "The task's name; its kind where the log names none."),
        number("every_days", "Calendar days from one job to the next."),
        number("every_hours", "Operating hours from one job to the next. Whichever comes first counts."),
        day("last_done", "When it was last done, by the log or by the programme."),
        text("kind", "minor, medium or major."),
        text("purpose", "wear, condition, failure_finding or statutory."),
        text("trade", "Who does it."),
        number("labour_hours", "The hours of work in one job."),
        number("downtime_hours", "For how long a job stops the unit."),
        number("cost", "What one job costs."),
    ]


raw_programme = table(
    "raw_programme",
    "The rows of each load of a programme.",
    integer("load_id", "The load."),
    integer("line", "The row's line in the file."),
    text("asset", "The asset, after aliases; empty for a task of a whole class."),
    text("asset_class", "The class, or empty."),
    text("component", "The component, or empty."),
    *_task(),
    is_published=False,
)

programme = table(
    "programme",
    "One row for each routine task on each unit. What it leaves out is filled in from the log.",
    *unit_key(),
    *_task(),
    flag("is_purpose_given", "False where the purpose is guessed from the task's name."),
    text("origin", "given, by a source; or inferred from the log, and then only a draft."),
    day("next_due", "When its next job falls due."),
    text("changed_by", "The accepted recommendation that has changed its interval, or replaced it."),
    flag("is_replaced", "Whether the plan's repairs have taken its place."),
    integer("jobs_done", "The number in the id of its last closed job."),
    integer("rounds", "How often it is known to have been done."),
    integer("jobs_due", "Its jobs of the last 365 days, with one that is overdue now."),
    integer("jobs_on_time", "Those done within a tenth of an interval of their date; if statutory, by it."),
)

work_list = table(
    "work_list",
    "Each piece of work of the next 13 weeks, once. Predicted failures are not work, and are not here.",
    *unit_key(),
    text("item_id", "Its id, which stays the same from night to night. `wearplan decide` takes it."),
    text("origin", "programme, open_order or plan."),
    text("name", "The asset's name, as in assets."),
    text("location", "The asset's functional location, as in assets."),
    text("task", "What is to be done."),
    text("kind", "failure (its repair), minor, medium or major."),
    text("purpose", "That of its task in the programme, if it has one."),
    text("trade", "Who does it, where that is known."),
    number("labour_hours", "The hours of work, where they are known."),
    day("due_date", "The day on which to start it; NULL if there is no room."),
    day("falls_due", "The day on which it falls or fell due. For statutory work, its last date."),
    text("order_id", "The number of its open order."),
    text("job_id", "The job that it is, or that its order covers."),
    text("status", "planned, overdue, waiting, deferred, no_room, proposed or draft."),
    number("delay_cost", "What its wait for hours or for a standby partner is expected to cost."),
    text("cost_basis", "That of delay_cost: settings, log, or assumed (relative costs, not money)."),
    text("reason", "Why it is due then, in words."),
)

work_days = table(
    "work_days",
    "The labour hours that each piece of work takes on each day. A long one has several rows.",
    run_id(),
    text("item_id", "The row of work_list."),
    day("work_date", "The day, in the plant's time zone."),
    text("trade", "Who does it, where that is known."),
    number("labour_hours", "Its hours of work on that day; 0 where they are not known."),
)

orders_to_issue = table(
    "orders_to_issue",
    "The jobs that `wearplan export` writes: no order covers them, and none is rejected or a draft.",
    *unit_key(),
    text("job_id", "The job."),
    text("origin", "programme or plan."),
    text("task", "Its task's name; NULL where it has none."),
    text("kind", "minor, medium or major."),
    day("due_date", "The day to order it for."),
    number("duration_hours", "For a job of the programme, its labour hours."),
    flag("is_urgent", "Whether it is statutory or overdue."),
    text("reason", "Why it is due then, in words."),
)

job_kinds = table(
    "job_kinds",
    "What each job was when it was ordered, since a CMMS may log any of them as plain preventive work.",
    text("job_id", "The job."),
    text("kind", "minor, medium or major."),
    text("task", "Its task's name, if it had one."),
    is_published=False,
)

decisions = table(
    "decisions",
    "Every answer to a job or a recommendation. None is ever deleted; an item's latest one holds.",
    text("decision_id", "The answer's own id."),
    text("item_id", "An item_id of work_list, or a recommendation_id."),
    text("decision", "accept, reject or defer."),
    day("until", "The day to which it is deferred."),
    text("why", "The planner's reason."),
    moment("decided_at", "When it was given, or when its workbook was loaded."),
    text("source", "The workbook's name; NULL for `wearplan decide`."),
)

answered_advice = table(
    "answered_advice",
    "A recommendation as it stood when it was answered, and the baseline of that day.",
    text("decision_id", "The answer."),
    text("kind", "As in recommendations."),
    text("asset_class", "As in recommendations."),
    text("component", "As in recommendations."),
    text("asset", "As in recommendations."),
    text("subject", "As in recommendations."),
    text("advice", "As in recommendations."),
    number("value_per_year", "As in recommendations."),
    text("value_unit", "As in recommendations."),
    day("since", "The day of the run that was answered."),
    number("interval_hours", "Its task's interval, as in task_reviews."),
    number("proposed_interval_hours", "As in task_reviews."),
    text("programme_intervals", "The days and hours that the programme gave its task, as JSON."),
    integer("units", "As in group_plans."),
    number("present_practice_cost_per_year", "As in group_plans."),
    number("failure_cost", "The price of a failure."),
    text("job_costs", "The price of each task or kind of work that it concerns, as JSON."),
    text("cost_basis", "That of these prices."),
    integer("failures", "The failures of the two years before."),
    number("asset_days", "The days for which its assets were watched in them."),
    number("spend", "The cost of that work in them."),
    number("dispersion", "The overdispersion of their monthly failures."),
    is_published=False,
)

outcomes = table(
    "outcomes",
    "What has happened since each recommendation was accepted, against the baseline of that day.",
    *unit_key(),
    text("recommendation_id", "The recommendation."),
    text("advice", "Its words when it was accepted."),
    day("since", "The day of the run whose advice was accepted."),
    number("expected_failures", "The failures since then at the baseline's rate; NULL without a dated log."),
    integer("failures", "The failures that the log shows since then."),
    number("saving", "The failures avoided, less the routine work added, at the prices of that day."),
    number("saving_low", "The lower end of a 90% interval for the saving."),
    number("saving_high", "The upper end."),
    text("cost_basis", "settings, log (estimated) or assumed (relative costs, not money)."),
    number("on_time_share", "The share of its class's routine jobs of the last 365 days that were on time."),
)
outcomes.c.asset.comment = recommendations.c.asset.comment


def _as_reviewed(name: str, published: sa.Table) -> sa.Table:
    comment = f"The rows of {published.name} before purposes and decisions, for the nights that keep them."
    columns = (sa.Column(each.name, each.type, comment=each.comment) for each in published.c)
    return table(name, comment, *columns, is_published=False)


reviewed_advice = _as_reviewed("reviewed_advice", recommendations)
reviewed_tasks = _as_reviewed("reviewed_tasks", task_reviews)
