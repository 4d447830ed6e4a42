"""Step: list the whole plant's work. It reads only tables, so classes that were carried over count too."""

import math
from collections.abc import Sequence
from datetime import date

from ...models.week.names import STATUTORY, key_of
from ...models.week.placement import Crew, Placed, is_to_order, place
from ...models.week.records import Job, Routine
from ...models.week.series import Series, cover, routine_series, with_answers
from ...report.wording import week as words
from ...settings.notices import counted
from ...warehouse.database import transaction
from ...warehouse.results import Table
from ...warehouse.tables import week as tables
from ...warehouse.week_results import Columns, Record, remember_job_kinds, rewrite
from ..schedule.scheduling import calendar_of
from ..shared.lifecycle import write_notices
from ..shared.step import Run
from .advice import settle_advice
from .baselines import answered, outcome_rows, standing_acceptances
from .jobs import open_orders, plan_beside
from .night import Night, as_columns, as_date
from .programme import programme_columns, stated_programme, up_to_date, with_accepted_intervals

WEEKS = 13
_LONGEST_JOB_DAYS = 365


def list_work(run: Run) -> str:
    with transaction(run.workspace) as connection:
        night = Night(run, connection)
        stated = stated_programme(night)
        answers = answered(night, stated)
        accepted = standing_acceptances(answers)
        states = settle_advice(night, stated, answers, accepted)
        routines = list(up_to_date(night, with_accepted_intervals(night, stated, accepted)))
        crew = _crew(night)
        planned, routines = plan_beside(night, routines, states)
        placed = _placed(night, routines, planned, crew)
        listed = [each for each in placed if (each.day or crew.end) <= crew.end]
        results: dict[Table, Sequence[Record] | Columns] = {
            tables.programme: programme_columns(routines),
            tables.work_list: _work_columns(night, listed),
            tables.work_days: _day_columns(listed),
            tables.orders_to_issue: _order_columns(night, placed, crew),
            tables.outcomes: list(outcome_rows(night, accepted, routines)),
        }
        for table, rows in results.items():
            rewrite(connection, table, run.run_id, rows)
        remember_job_kinds(connection, run.run_id)
        write_notices(connection, run.run_id, [*night.notices, *words.list_notices(listed, crew)])
    return f"{counted(len(listed), 'job')} in {WEEKS} weeks"


def _crew(night: Night) -> Crew:
    calendar, given = calendar_of(night.run), night.run.settings.calendar
    end = night.today + 7 * WEEKS - 1
    days = {day: date.fromordinal(day) for day in range(night.today, end + _LONGEST_JOB_DAYS)}
    groups = {asset: facts["standby_group"] for asset, facts in night.assets.items()}
    return Crew(
        today=night.today,
        end=end,
        working_days=frozenset(day for day, dated in days.items() if calendar.is_working_day(dated)),
        shutdown_days=frozenset(day for day, dated in days.items() if calendar.shutdown_of(dated) >= 0),
        trade_hours={key_of(trade): hours for trade, hours in given.trades.items()},
        other_hours=given.crew_hours_per_day or math.inf,
        standby_groups={asset: key_of(group) for asset, group in groups.items() if group},
    )


def _placed(night: Night, routines: Sequence[Routine], planned: Sequence[Series], crew: Crew) -> list[Placed]:
    all_series = [*(routine_series(each, crew.today, crew.end) for each in routines), *planned]
    covered = cover(all_series, list(open_orders(night)), night.today)
    placed = place([with_answers(series, night.answers) for series in covered], crew)
    return sorted(placed, key=lambda each: (each.day or math.inf, each.job.asset, each.job.item_id))


def _work_columns(night: Night, listed: Sequence[Placed]) -> Columns:
    jobs, today, currency = [each.job for each in listed], night.today, night.run.settings.currency
    facts = [night.assets.get(job.asset, {}) for job in jobs]
    return as_columns(jobs, Job._fields) | {
        "name": [each.get("name") for each in facts],
        "location": [each.get("location") for each in facts],
        "task": [words.task_name(job) for job in jobs],
        "due_date": [as_date(each.day) for each in listed],
        "falls_due": [as_date(_falls_due(job)) for job in jobs],
        "order_id": [job.order and job.order.order_id for job in jobs],
        "status": [words.status_of(each, today) for each in listed],
        "delay_cost": [each.delay_cost for each in listed],
        "cost_basis": [None if each.delay_cost is None else each.job.cost_basis for each in listed],
        "reason": [words.work_reason(each, today, currency) for each in listed],
    }


def _falls_due(job: Job) -> int:
    ordered_for = job.order.day if job.order and job.purpose != STATUTORY else None
    return min(job.falls_due, ordered_for or job.falls_due)


def _day_columns(listed: Sequence[Placed]) -> Columns:
    rows = [
        (each.job.item_id, each.job.trade, as_date(day), float(hours))
        for each in listed
        for day, hours in each.hours
    ]
    return as_columns(rows, ["item_id", "trade", "work_date", "labour_hours"])


def _order_columns(night: Night, all_placed: Sequence[Placed], crew: Crew) -> Columns:
    """The plan's jobs over its whole horizon, and the programme's over the list's weeks."""
    placed = [
        each
        for each in all_placed
        if is_to_order(each.job) and (each.job.origin == "plan" or (each.day or math.inf) <= crew.end)
    ]
    jobs, today, currency = [each.job for each in placed], night.today, night.run.settings.currency
    return as_columns(jobs, Job._fields) | {
        "task": [job.task if job.task != job.kind else None for job in jobs],
        "due_date": [as_date(_day_to_order(each, today)) for each in placed],
        "duration_hours": [job.labour_hours for job in jobs],
        "is_urgent": [job.purpose == STATUTORY or job.falls_due < today for job in jobs],
        "reason": [words.work_reason(each, today, currency, is_for_order=True) for each in placed],
    }


def _day_to_order(placed: Placed, today: int) -> int:
    """A job of the plan keeps the schedule's date, though that has passed, unless something has moved it."""
    job = placed.job
    is_moved = job.origin != "plan" or placed.obstacle or job.asked_day or job.falls_due >= today
    return placed.day if is_moved and placed.day else job.falls_due
