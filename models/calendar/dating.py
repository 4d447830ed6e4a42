"""Moving medium and major jobs from their best moments onto the calendar.

Every unit's first job is placed, then every second one, and so on. A repair that moves takes the unit's later
ones with it, since wear counts from the day on which the work is really done.
"""

import numpy as np
import pandas as pd

from ..history.use import ExpectedUse
from .crew import CrewPlan
from .moves import what_dates_cost
from .workdays import Calendar

UNIT = ["asset", "component"]
GRACE_HOURS = 1e-3  # moments are stored to the second


def date_jobs(
    calendar: Calendar, jobs: pd.DataFrame, taken: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The jobs in each unit's order, with their dates and statuses; and their crew days.

    `taken` holds the crew days of classes that this run leaves alone.
    """
    is_minor = jobs["action"] == "minor"
    parts = [jobs[is_minor].assign(due=jobs["held"].fillna(jobs["best"])[is_minor], is_late=False)]
    crew = pd.DataFrame()
    if not is_minor.all():
        services, crew = _place_services(calendar, jobs[~is_minor], taken)
        crew = crew.merge(services[["job_id", *UNIT, "asset_class"]], on="job_id")
        parts.append(what_dates_cost(services))
    rows = pd.concat([part for part in parts if len(part)])
    return _with_dates(calendar, rows.sort_values([*UNIT, "due", "ordinal"], ignore_index=True)), crew


def _place_services(
    calendar: Calendar, jobs: pd.DataFrame, taken: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The jobs with `best` brought up to date, `due` and `is_late`; and their crew days."""
    jobs = jobs.assign(unit=jobs.groupby(UNIT).ngroup(), machine=jobs.groupby("asset").ngroup())
    crew = CrewPlan(calendar, jobs, taken)
    # `moved` is in operating hours, since a week out of season adds no wear.
    moved, free_from = np.zeros((2, int(jobs["unit"].max()) + 1))
    rounds = []
    for _, batch in jobs.groupby("ordinal"):
        unit = batch["unit"].to_numpy()
        use, best = ExpectedUse.of(batch), batch["best"].to_numpy()
        best = np.maximum(best + use.wait_for(moved[unit], best), 0)
        batch = batch.assign(best=best, due=batch["held"], is_late=False)
        is_open = batch["held"].isna()
        is_placed = is_open & (calendar.is_binding | batch["needs_shutdown"])
        batch.loc[is_open, "due"] = batch["best"]
        crew.note(batch[is_open & ~is_placed])
        if is_placed.any():
            due, is_late = crew.place(batch[is_placed], free_from[unit[is_placed]])
            batch.loc[is_placed, "due"], batch.loc[is_placed, "is_late"] = due, is_late
        # The end of a finite horizon stays where it is, and an overdue job cannot be done before now.
        done_at = np.maximum(batch["due"].to_numpy(), 0)
        stays = (batch["strategy"] == "finite_horizon") | (np.abs(done_at - best) < GRACE_HOURS)
        moved[unit] += np.where(stays, 0, use.hours_until(done_at, best))
        ends = [
            crew.ends.get(job, start)
            for job, start in zip(batch["job_id"].tolist(), done_at.tolist(), strict=True)
        ]
        free_from[unit] = np.array(ends) + 1e-6  # so that the unit's next job takes a later day
        rounds.append(batch)
    return pd.concat(rounds), pd.DataFrame(crew.crew_days, columns=["job_id", "work_date", "crew_hours"])


def _with_dates(calendar: Calendar, rows: pd.DataFrame) -> pd.DataFrame:
    is_service, due, due_at = rows["action"] != "minor", rows["due"], calendar.to_moments(rows["due"])
    is_past_limit = is_service & (np.maximum(due, 0) > rows["best"] + rows["slack"] + GRACE_HOURS)
    # A unit that is already past its limit, and is repaired at once, is flagged but not late.
    is_late = rows["is_late"] | (is_past_limit & (due > rows["best"] + GRACE_HOURS))
    is_overdue = is_service & (due < calendar.start_of_today)
    return rows.assign(
        sequence=rows.groupby(UNIT).cumcount() + 1,
        due_at=due_at,
        due_date=due_at.dt.tz_convert(calendar.zone).dt.date,
        hours_from_now=ExpectedUse.of(rows).hours_until(due.to_numpy()),
        status=np.select([is_overdue, is_late], ["overdue", "late"], "planned"),
        is_frozen=(due <= calendar.frozen_hours) & (calendar.frozen_hours > 0),
        best_at=calendar.to_moments(rows["best"]),
        is_past_reliability_limit=is_past_limit,
    )
