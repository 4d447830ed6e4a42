"""What the report and the exports ask of the published failure_causes."""

from typing import TYPE_CHECKING, Any

from .published import Published

if TYPE_CHECKING:
    import pyarrow as pa

Record = dict[str, Any]

_LEADING_PARTS = """
    WITH causes AS MATERIALIZED (FROM failure_causes WHERE part IS NOT NULL),
    parts AS (
        SELECT part AS name, sum(failures)::BIGINT AS failures, sum(downtime_hours) AS downtime_hours,
            sum(cost) AS cost, count(DISTINCT asset) AS assets, count(*) OVER () AS items,
            first(example ORDER BY failures DESC, length(example), example) AS example
        FROM causes GROUP BY part
        QUALIFY least(
            row_number() OVER (ORDER BY sum(failures) DESC, part),
            if(sum(downtime_hours) > 0, row_number() OVER (ORDER BY sum(downtime_hours) DESC, part), NULL),
            if(sum(cost) > 0, row_number() OVER (ORDER BY sum(cost) DESC, part), NULL)) <= {most:d}),
    problems AS (
        SELECT part AS name, list((problem, failures) ORDER BY failures DESC, problem)[:3] AS problems
        FROM (SELECT part, problem, sum(failures) AS failures FROM causes GROUP BY ALL)
        WHERE problem IS NOT NULL GROUP BY ALL)
    FROM parts LEFT JOIN problems USING (name) ORDER BY failures DESC, name
"""
_TOTALS = """
    SELECT sum(quantity)::BIGINT AS all_failures, sum(downtime_hours) AS all_downtime_hours,
        sum(cost) AS all_cost, (sum(quantity) FILTER (part IS NOT NULL))::BIGINT AS named_failures
    FROM events WHERE kind = 'failure'
"""


def has_causes(published: Published) -> bool:
    """Results that release 0.2 published have none, and nor has a log without notes."""
    is_published = published.rows("FROM duckdb_views() WHERE view_name = 'failure_causes'").values
    query = "SELECT 1 FROM events WHERE kind = 'failure' AND note IS NOT NULL LIMIT 1"
    return bool(is_published and published.rows(query).values)


def leading_parts(published: Published, most: int) -> list[Record]:
    """Those that lead in failures, in downtime or in cost. `items` is the number of all parts."""
    return published.rows(_LEADING_PARTS.format(most=most)).records()


def failure_totals(published: Published) -> Record:
    """Of all failures, with a note or without."""
    return published.rows(_TOTALS).records()[0]


def all_causes(published: Published) -> "pa.Table":
    return published.arrow("FROM failure_causes")
