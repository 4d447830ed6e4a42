"""How the loads were read, for the account of an ingest, the summary and the report."""

from .asset_queries import has_assets
from .published import Published

# The newest of each series of files stands for the others, which differ only by the date in their names.
HOW_READ = """
    SELECT file || ': ' || how_read || concat(
        IF(failure_rows > 0 OR how_read LIKE 'A log%', format(' That gives {{:,}} failure{{}}', failures,
            IF(failures = 1, '', 's')) || IF(failures = failure_rows, '.',
            format(' from {{:,}} rows; the others repeat one, or belong to its stop.', failure_rows)), ''),
        IF(open_rows + cancelled_rows > 0,
            format(' Of its orders, {{:,}} open and {{:,}} cancelled.', open_rows, cancelled_rows), ''))
    FROM loads WHERE status = 'loaded' AND how_read IS NOT NULL AND {which}
    QUALIFY load_id = max(load_id) OVER (
        PARTITION BY regexp_replace(lower(file), '[0-9]+', '0', 'g'), how_read)
    ORDER BY load_id
"""
_SINCE_LAST_RUN = """read_at > coalesce((
    SELECT max(finished_at) FROM runs
    WHERE status = 'succeeded' AND flow <> 'train' AND run_id < (SELECT max(run_id) FROM runs)
), '-infinity')"""


def how_read(published: Published, only_new: bool) -> list[str]:
    """A statement for each source; or only for those that were read since the plan before this one."""
    if not has_assets(published):
        return []
    rows = published.rows(HOW_READ.format(which=_SINCE_LAST_RUN if only_new else "true"))
    return [statement for (statement,) in rows.values]
