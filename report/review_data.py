"""The review's part of the page: the rows of its tables, and of its charts."""

import pandas as pd

from ..warehouse import review_queries as queries
from ..warehouse.asset_queries import asset_names, losses_by_location
from ..warehouse.evidence_queries import has_evidence, orders_behind
from ..warehouse.published import Published
from ..warehouse.review_queries import Record
from .wording.assets import asset_label, with_name

FIRST_SCREEN, MOST_ROWS, MOST_LISTED, MOST_PLACES = 3, 10, 50, 1000
MOST_ORDERS = 30  # under each recommendation
# As many points as a jack-knife diagram can show, and as many years as a chart of months can.
MOST_POINTS, HISTORY_YEARS = 150, 10


def review_context(published: Published) -> Record | None:
    if not queries.has_review(published):
        return None
    names = asset_names(published)
    advice = [with_name(row, names) for row in queries.recommendations(published, MOST_LISTED)]
    return {
        "advice": advice,
        "orders": _orders(published, advice),
        "first_screen": FIRST_SCREEN,
        "units": queries.first_rows(published, "asset_performance", MOST_ROWS, "failures > 0"),
        "places": losses_by_location(published, MOST_ROWS)[:MOST_PLACES],
        "modes": queries.first_rows(published, "failure_modes", MOST_ROWS, "mode <> ''"),
        "tasks": queries.first_rows(published, "task_reviews", MOST_LISTED),
        "spares": queries.first_rows(published, "spare_stock", MOST_ROWS),
        "changing": queries.changing(published, MOST_ROWS),
        "outlook": queries.plant_outlook(published),
    }


def _orders(published: Published, advice: list[Record]) -> dict[str, list[Record]]:
    orders: dict[str, list[Record]] = {}
    if advice and has_evidence(published):
        for row in orders_behind(
            published, [row["recommendation_id"] for row in advice], MOST_ORDERS
        ).records():
            orders.setdefault(row["recommendation_id"], []).append(row)
    return orders


def review_charts(published: Published) -> tuple[dict[str, pd.DataFrame], dict[str, pd.DataFrame]]:
    """The tables of the whole plant, and those with rows for each group."""
    if not queries.has_review(published):
        return {}, {}
    ranges = ["month", "failures", "failures_low", "failures_high"]
    dated = {"month": "month_date"}
    history = queries.monthly_failures(published, HISTORY_YEARS)
    losses, names = queries.losses(published, MOST_POINTS), asset_names(published)
    labels = losses["name"].map(lambda asset: asset_label(asset, names))
    of_plant = {
        "losses": losses.assign(name=losses["name"].mask(losses["dimension"] == "asset", labels)),
        "plant_history": history.groupby("month_date", as_index=False)[["failures"]].sum(),
        "plant_outlook": pd.DataFrame(queries.plant_outlook(published), columns=ranges).rename(columns=dated),
    }
    key = ["asset_class", "component"]
    of_groups = {
        "history": history,
        "outlook": published.table("failure_outlook")[key + ranges]
        .sort_values("month")
        .rename(columns=dated),
        "trends": published.table("group_performance")[[*key, "trend", "trend_since"]].rename(
            columns={"trend_since": "since_date"}
        ),
    }
    return of_plant, of_groups
