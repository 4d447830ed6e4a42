"""The failures to be ready for: each asset's chance, and the units whose failure can be given a date."""

from typing import Any

from .published import Published

# At a constant rate, a failure's 90th percentile lies 22 times as far ahead as its 10th, and no date means
# anything. For a new unit with a Weibull shape of 1.5, which is mild wear, it is 8 times.
WIDEST_SPREAD = 8

_CHANCES = """
    WITH jobs AS (
        SELECT asset, min(due_date) FILTER (action <> 'minor') AS work_date,
            min(due_date) FILTER (action = 'minor' AND is_foreseeable) AS failure_date
        FROM maintenance_schedule LEFT JOIN (SELECT *, true AS is_foreseeable FROM ({foreseeable}))
        USING (asset, component) GROUP BY asset
    )
    SELECT asset, asset_class, probability_30d, work_date, count(*) OVER () AS total,
        IF(work_date <= failure_date, NULL, failure_date) AS failure_date
    FROM riskiest_assets LEFT JOIN jobs USING (asset)
    WHERE ($1::TEXT IS NULL OR asset = $1) AND (
        EXISTS (FROM model_checks WHERE failures > 0) OR asset IN (
            SELECT asset FROM failure_forecasts WHERE model = 'handbook'))
    ORDER BY probability_30d DESC, p50_hours, asset LIMIT $2
"""


def foreseeable_units(published: Published) -> str:
    """A query for the units whose next failure wear or fresh readings point at."""
    by_readings = "readings = 'fresh'" if published.has_column("failure_forecasts", "readings") else "false"
    return f"""SELECT asset, component FROM failure_forecasts
        WHERE {by_readings} OR p90_hours <= {WIDEST_SPREAD} * p10_hours"""


def failure_chances(published: Published, most: int, asset: str | None = None) -> list[dict[str, Any]]:
    """The assets likeliest to fail within 30 days; none where the log has no failure to go by.

    `failure_date` is given only for a foreseeable failure that no work order comes before.
    """
    sql = _CHANCES.format(foreseeable=foreseeable_units(published))
    return published.rows(sql, [asset and published.find_asset(asset), most]).records()
