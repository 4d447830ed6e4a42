"""The page's section on the parts that fail, as the orders' text names them."""

from ..warehouse import cause_queries as queries
from ..warehouse.cause_queries import Record
from ..warehouse.published import Published
from .text import printable

MOST_PARTS = 12  # as many as a Pareto chart has bars


def cause_context(published: Published) -> Record | None:
    parts = queries.leading_parts(published, MOST_PARTS) if queries.has_causes(published) else []
    if not parts:
        return None
    totals = queries.failure_totals(published)
    bars = [
        {key: part[key] for key in ("failures", "downtime_hours", "cost", "items")}
        | {"name": printable(part["name"]), **totals}
        for part in parts
    ]
    return {"parts": parts[:MOST_PARTS], "bars": bars, **totals}
