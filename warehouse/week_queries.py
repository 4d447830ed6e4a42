"""What `wearplan week`, the workbook and the report ask of the published work list."""

from datetime import date, timedelta
from typing import TYPE_CHECKING, Any

from ..settings.errors import InputError
from .published import Published, Rows

if TYPE_CHECKING:
    import pyarrow as pa

Record = dict[str, Any]

# Within a day and a trade: what cannot wait, what is planned, the backlog, and last what is not firm.
_ORDER = """due_date NULLS LAST, trade NULLS LAST, status IN ('proposed', 'draft'),
    purpose IS DISTINCT FROM 'statutory', status = 'overdue', location, asset, task, item_id"""
_PROGRAMME = """task, asset, asset_class, component, every_days, every_hours, last_done, kind, purpose, trade,
    round(labour_hours, 2) AS labour_hours, round(downtime_hours, 2) AS downtime_hours,
    round(cost, 2) AS cost"""


def has_week(published: Published) -> bool:
    """Results that an earlier release published have none."""
    return bool(
        published.run and published.rows("FROM duckdb_tables() WHERE table_name = 'work_list'").values
    )


def first_day(published: Published) -> date:
    if not (has_week(published) and published.run):
        raise InputError("These results hold no work list. Make one with: wearplan run")
    day: date = published.run["as_of"].date()
    return day


def work_list(published: Published, weeks: int, area: str | None = None, trade: str | None = None) -> Rows:
    """With the work that is due by then and finds no day. An area is any part of a location's path."""
    return published.rows(
        f"""SELECT * EXCLUDE (run_id) FROM work_list WHERE coalesce(due_date, falls_due) < $1
            AND ($2::TEXT IS NULL OR contains({_levels("location")}, {_levels("$2")}))
            AND ($3::TEXT IS NULL OR lower(trade) = lower(trim($3))) ORDER BY {_ORDER}""",
        [first_day(published) + timedelta(weeks=weeks), area, trade],
    )


def _levels(path: str) -> str:
    return rf"regexp_replace('-' || lower({path}) || '-', '[-/.>\\ ]+', '-', 'g')"


def known_values(published: Published, column: str) -> list[str]:
    """The commonest first."""
    sql = f"SELECT {column} FROM work_list WHERE {column} IS NOT NULL GROUP BY 1 ORDER BY count(*) DESC, 1"
    return [value for (value,) in published.rows(sql).values]


def hours_by_trade(published: Published, weeks: int) -> Rows:
    return published.rows(
        """SELECT work_date, min(trade) AS trade, count(*) AS jobs,
            round(sum(labour_hours), 2) AS labour_hours
        FROM work_days WHERE work_date < ? GROUP BY work_date, lower(trade) ORDER BY 1, 2 NULLS LAST""",
        [first_day(published) + timedelta(weeks=weeks)],
    )


def on_time(published: Published) -> tuple[int, int]:
    """Of the routine jobs of the last year: those on time, and all. A draft has no dates to keep."""
    sql = "SELECT sum(jobs_on_time), sum(jobs_due) FROM programme WHERE origin = 'given'"
    on_time, due = published.rows(sql).values[0]
    return on_time or 0, due or 0


def outcomes(published: Published) -> list[Record]:
    return published.rows("FROM outcomes ORDER BY since, advice").records()


def advice_to_answer(published: Published) -> Rows:
    return published.rows(
        """SELECT rank, advice, round(value_per_year, 1) AS value_per_year, value_unit, state, reason,
            recommendation_id AS item_id FROM recommendations ORDER BY rank"""
    )


def programme_file(published: Published) -> "pa.Table":
    first_day(published)
    return published.arrow(f"SELECT {_PROGRAMME} FROM programme ORDER BY asset_class, task, asset, component")


def items_named(published: Published, name: str) -> list[Record]:
    """What an id, or an order's number, stands for. What was rejected is known by its decision alone."""
    first_day(published)
    candidates = [
        """SELECT item_id, concat(task, ' on ', asset) AS title, purpose, falls_due, origin FROM work_list
            WHERE $1 IN (item_id, job_id, lower(order_id))""",
        "SELECT recommendation_id AS item_id, advice AS title, kind FROM recommendations WHERE $1 = item_id",
        """SELECT job_id AS item_id, concat(action, ' repair on ', asset) AS title FROM maintenance_schedule
            WHERE job_id = $1 AND action <> 'minor'""",
        "SELECT DISTINCT item_id, item_id AS title FROM decisions WHERE item_id = $1",
    ]
    found = (published.rows(sql, [name.strip().lower()]).records() for sql in candidates)
    return next(filter(None, found), [])
