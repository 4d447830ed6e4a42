"""What a run keeps so that later ones can pass over the classes that are not due."""

from typing import Any

import sqlalchemy as sa

from .base import binary, group_key, number, run_id, table, text, unit_key
from .plans import maintenance_schedule
from .review import failure_outlook
from .runs import notices


def _class_key() -> list[sa.Column[Any]]:
    return [run_id(), text("asset_class", "The class of asset.")]


def _like(source: sa.Table, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, source.c[name].type, comment=source.c[name].comment) for name in names]


fit_stamps = table(
    "fit_stamps",
    "When each class's models were fitted, and to what.",
    *_class_key(),
    text("stamp", "The time, digests of the inputs, and each group's size, as JSON."),
    is_published=False,
)

plan_stamps = table(
    "plan_stamps",
    "What each class's plan was made from, and until when it holds.",
    *_class_key(),
    text("stamp", "The time of expiry, digests of the inputs, and each group's prior, as JSON."),
    is_published=False,
)

plan_notices = table(
    "plan_notices",
    "The notices that belong to a class's plan, and are repeated for as long as that stands.",
    *_like(notices, *notices.c.keys()),
    is_published=False,
)

stored_forecasts = table(
    "stored_forecasts",
    "What each group's prediction said when its class was planned.",
    *group_key(),
    binary("next_failure", "Each unit's age, and its cumulative hazard from then on, as NumPy arrays."),
    binary("expectation", "The failures that were expected of each unit in the past, likewise."),
    is_published=False,
)

stored_outlook = table(
    "stored_outlook",
    "The months of failure_outlook, and one more where that will be needed within the week.",
    *_like(failure_outlook, *failure_outlook.c.keys()),
    is_published=False,
)

planned_jobs = table(
    "planned_jobs",
    "The jobs as their class's plan gave them, before the calendar. Hours are operating hours.",
    *unit_key(),
    *_like(
        maintenance_schedule,
        "action",
        "failure_rate",
        "failure_probability",
        "duration_hours",
        "cost",
        "cost_basis",
        "expected_failures",
        "strategy",
        "reason",
    ),
    number("age_hours", "The unit's age when the plan was made."),
    number("best_hours", "The hours from then to the job's best moment."),
    number("slack_hours", "The hours by which it may be put off without passing min_reliability."),
    number("stop_cost", "The cost of the downtime that a shared stop would save."),
    number("shape", "The Weibull shape of the curve that gives the cost of moving it."),
    number("scale_hours", "That curve's scale."),
    number("past_location_hours", "The unit's virtual age at the best moment, less the location."),
    number("cost_per_risk", "The cost of each further expected failure."),
    number("saving_per_hour", "What each hour of delay saves."),
    is_published=False,
)
