"""The HTML report."""

from ..warehouse.published import Published


def render_report(published: Published) -> str:
    tables = published.table("maintenance_schedule")[:100], published.table("allocation_front")
    return "<!doctype html><meta charset=utf-8><title>wearplan</title>" + "".join(t.to_html() for t in tables)
