"""What the outputs ask of the published assets: their names, locations and meters."""

from collections.abc import Iterator
from typing import Any

from .published import Published

Record = dict[str, Any]

# A class shares one model, so it has a unit only where its assets agree on one.
METER_UNITS = """
    SELECT asset_class, min(meter_unit), min(hours_per_meter_unit) FROM assets WHERE meter_unit IS NOT NULL
    GROUP BY asset_class HAVING count(DISTINCT (meter_unit, hours_per_meter_unit)) = 1
"""
ASSET_NAMES = "SELECT asset, name FROM assets WHERE lower(name) <> lower(asset)"


def has_assets(published: Published) -> bool:
    """Results that release 0.1 or 0.2 published have no such table."""
    return bool(published.rows("FROM duckdb_tables() WHERE table_name = 'assets'").values)


def asset_names(published: Published) -> dict[str, str]:
    """By asset, the names that say more than its code."""
    return dict(published.rows(ASSET_NAMES).values) if has_assets(published) else {}


def facts_of(published: Published, asset: str) -> Record:
    rows = published.rows("FROM assets WHERE asset = ?", [asset]).records() if has_assets(published) else []
    return next(iter(rows), {})


def locations(published: Published) -> dict[str, str]:
    sql = "SELECT asset, location FROM assets WHERE location IS NOT NULL"
    return dict(published.rows(sql).values) if has_assets(published) else {}


def meter_units(published: Published) -> dict[str, tuple[str, float]]:
    """By class: what its meters count, and the hours in one such unit."""
    rows = published.rows(METER_UNITS).values if has_assets(published) else []
    return {asset_class: (unit, hours) for asset_class, unit, hours in rows}


def losses_by_location(published: Published, most: int) -> list[Record]:
    """A tree in reading order, with the `most` places that fail most under each. No only child is shown."""
    if not has_assets(published):
        return []
    rows = published.rows("FROM location_performance ORDER BY failures DESC, location").records()
    pairs = """SELECT DISTINCT own.location, above.location FROM asset_locations own
        JOIN asset_locations above ON above.asset = own.asset AND above.level = own.level - 1"""
    parents = dict(published.rows(pairs).values)
    below: dict[str | None, list[Record]] = {}
    for row in rows:
        below.setdefault(parents.get(row["location"]), []).append(row)

    def branch(parent: str | None, depth: int) -> Iterator[Record]:
        children = below.get(parent, [])
        for row in children[:most]:
            is_shown = len(children) > 1 and row["failures"] > 0
            if is_shown:
                yield row | {"depth": depth}
            yield from branch(row["location"], depth + is_shown)

    return list(branch(None, 0))
