"""What the outputs ask of the published assets: their names, locations and meters."""

from typing import Any

from .published import Published

Record = dict[str, Any]


def has_assets(published: Published) -> bool:
    """Results that release 0.1 or 0.2 published have no such table."""
    return bool(published.rows("FROM duckdb_tables() WHERE table_name = 'assets'").values)
