"""A schedule's state, and why it differs from the one before, in words."""

from collections.abc import Iterator, Sequence

import pandas as pd

from ...settings.notices import Notice, counted
from ..summary import amount, by_cost_unit

STATUS_REMARKS = {
    "overdue": " It is overdue.",
    "late": " It is late: the calendar has no room for it in time.",
    "planned": "",
}
CHANGE_CAUSES = {
    "done": "The log now shows this repair as done.",
    "overdue": "Its date has passed, and the log does not show it as done.",
    "unit_gone": "The unit is no longer in the log.",
    "retired": "The unit was retired.",
    "unconfirmed": "The asset is no longer known to be in service.",
    "unit_new": "The unit is new in the log.",
    "repair": "A repair was logged, and the unit's wear counts from it.",
    "failure": "The unit had a new failure.",
    "readings": "New readings changed the unit's remaining life.",
    "record": "The unit's log has a new or corrected record.",
    "settings": "The settings changed.",
    "calendar": "The calendar has a better or a free day for it.",
    "added": "It came within the horizon, or the refitted model calls for it.",
    "removed": "The refitted model no longer calls for it within the horizon.",
    "time": "Time passed, or the model was refitted to the group's newer data.",
}


def kept_remark(run_id: int) -> str:
    return f" Planning its class failed, so this row stands from run {run_id}."


def fault_notice(asset_class: str, cause: str, has_previous: bool) -> Notice:
    outcome = "Any rows that it had stand from an earlier run" if has_previous else "It has no plan"
    message = f"Planning failed ({cause}). {outcome}. Check this class's records, costs and model."
    return Notice("warning", "plan_failed", message, asset_class)


def some_classes_notice(classes: Sequence[str], previous: int) -> Notice:
    message = (
        f"Only {', '.join(classes)} was planned anew. Other classes keep their rows from run {previous}."
    )
    return Notice("info", "some_classes", message)


def schedule_notices(schedule: pd.DataFrame, has_calendar: bool, currency: str) -> Iterator[Notice]:
    statuses = schedule["status"].value_counts()
    if overdue := int(statuses.get("overdue", 0)):
        message = f"Overdue: {counted(overdue, 'job')}. Log the work that was done; see the overdue view."
        yield Notice("warning", "overdue_jobs", message)
    if late := int(statuses.get("late", 0)):
        message = (
            f"Late: {counted(late, 'job')} cannot be fitted in on time. "
            "More crew hours, working days or shutdowns would help."
        )
        yield Notice("warning", "late_jobs", message)
    if past := int(schedule["is_past_reliability_limit"].sum()):
        message = f"Past the limit of min_reliability: {counted(past, 'job')}."
        yield Notice("warning", "past_reliability_limit", message)
    if has_calendar:
        for unit, jobs in by_cost_unit(schedule[schedule["action"] != "minor"], currency):
            message = (
                f"Keeping to the calendar adds {amount(jobs['calendar_cost'].sum())} {unit} over the horizon,"
                f" and shared stops save {amount(jobs['shared_stop_saving'].sum())}."
            )
            yield Notice("info", "calendar_cost", message)
