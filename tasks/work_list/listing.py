"""Step: list the whole plant's work. It reads only tables, so classes that were carried over count too."""

import math
from collections.abc import Iterator, Sequence
from datetime import date

from ...models.week.names import STATUTORY, key_of
from ...models.week.placement import Crew, Placed, is_to_order, place
from ...models.week.records import Routine
from ...models.week.series import Series, cover, routine_series, with_answers
from ...report.wording import week as words
from ...settings.notices import counted
from ...warehouse.database import transaction
from ...warehouse.tables import week as tables
from ...warehouse.week_results import Record, remember_job_kinds, rewrite
from ..schedule.scheduling import calendar_of
from ..shared.lifecycle import write_notices
from ..shared.step import Run
from .advice import settle_advice
from .baselines import answered, outcome_rows, standing_acceptances
from .jobs import open_orders, plan_beside
from .night import Night, as_date
from .programme import programme_row, stated_programme, up_to_date, with_accepted_intervals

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
        results = {
            tables.programme: map(programme_row, routines),
            tables.work_list: (_work_row(night, each) for each in listed),
            tables.work_days: (row for each in listed for row in _day_rows(each)),
            tables.orders_to_issue: _order_rows(night, placed, crew),
            tables.outcomes: outcome_rows(night, accepted, routines),
        }
        for table, rows in results.items():
            rewrite(connection, table, run.run_id, list(rows))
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


def _work_row(night: Night, placed: Placed) -> Record:
    job, facts = placed.job, night.assets.get(placed.job.asset, {})
    ordered_for = job.order.day if job.order and job.purpose != STATUTORY else None
    return job._asdict() | {
        "name": facts.get("name"),
        "location": facts.get("location"),
        "task": words.task_name(job),
        "due_date": as_date(placed.day),
        "falls_due": as_date(min(job.falls_due, ordered_for or job.falls_due)),
        "order_id": job.order and job.order.order_id,
        "status": words.status_of(placed, night.today),
        "delay_cost": placed.delay_cost,
        "cost_basis": job.cost_basis if placed.delay_cost is not None else None,
        "reason": words.work_reason(placed, night.today, night.run.settings.currency),
    }


def _day_rows(placed: Placed) -> Iterator[Record]:
    for day, hours in placed.hours:
        job = placed.job
        yield {
            "item_id": job.item_id,
            "trade": job.trade,
            "work_date": as_date(day),
            "labour_hours": float(hours),
        }


def _order_rows(night: Night, all_placed: Sequence[Placed], crew: Crew) -> Iterator[Record]:
    """The plan's jobs over its whole horizon, and the programme's over the list's weeks."""
    for placed in all_placed:
        job, is_planned = placed.job, placed.job.origin == "plan"
        if not is_to_order(job) or not (is_planned or (placed.day or math.inf) <= crew.end):
            continue
        # A job of the plan keeps the schedule's date, though that has passed, unless something has moved it.
        is_moved = not is_planned or placed.obstacle or job.asked_day or job.falls_due >= night.today
        yield job._asdict() | {
            "task": job.task if job.task != job.kind else None,
            "due_date": as_date(placed.day if is_moved and placed.day else job.falls_due),
            "duration_hours": job.labour_hours,
            "is_urgent": job.purpose == STATUTORY or job.falls_due < night.today,
            "reason": words.work_reason(placed, night.today, night.run.settings.currency, is_for_order=True),
        }
