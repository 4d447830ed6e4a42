"""`wearplan review`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..report.wording.advice import advice_lines, piece_lines
from ..report.wording.assets import with_name
from ..report.wording.evidence import order_table
from ..report.wording.review import about
from ..settings.errors import InputError
from ..settings.notices import counted
from ..settings.workspace import Workspace
from .console import DirOption, say
from .tables import Format, FormatOption, print_rows

if TYPE_CHECKING:
    from ..warehouse.published import Published
    from ..warehouse.review_queries import Record

TOP = 10
MOST_PLACES, MOST_LINES = 4, 20  # under each place, and in all
NO_REVIEW = "These results hold no review. Make one with: wearplan run"


def review(
    item: Annotated[
        str | None, typer.Argument(metavar="[ID]", help="A recommendation whose orders to list.")
    ] = None,
    asset: Annotated[str | None, typer.Option(metavar="NAME", help="Only what concerns this asset.")] = None,
    top: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help=f"Only the first N. Default: {TOP}; all in CSV or JSON."),
    ] = None,
    form: FormatOption = Format.table,
    folder: DirOption = Path(),
) -> None:
    """Show what is most worth doing, or the orders behind one recommendation."""
    from ..warehouse import asset_queries
    from ..warehouse import review_queries as queries
    from ..warehouse.published import open_published

    with open_published(Workspace.at(folder)) as published:
        if published.run is None or not queries.has_review(published):
            raise InputError(NO_REVIEW)
        if item is not None:
            _show_orders(published, item.strip().lower(), asset, top, form)
            return
        rows = queries.recommendations(published, top or (TOP if form == Format.table else None), asset)
        run, months = published.run, queries.plant_outlook(published)
        columns = published.rows("FROM recommendations LIMIT 0").columns
        names = asset_queries.asset_names(published)
        places = asset_queries.losses_by_location(published, MOST_PLACES) if asset is None else []
    if form != Format.table:
        rows = [row | {"name": names.get(row["asset"])} for row in rows]
        columns = [*columns, "name"] if names else columns
        print_rows(columns, [[row[name] for name in columns] for row in rows], form)
        return
    say(f"What to do, as of {run['as_of']:%Y-%m-%d}\n", "bold")
    for line in advice_lines([with_name(row, names) for row in rows], run["currency"]):
        say(line)
    if rows and (total := rows[0]["total"]) > len(rows):
        say(f"\nThese are {len(rows)} of {total:,}. For all: wearplan review --top {total}")
    if any(row.get("recommendation_id") and row["kind"] != "question" for row in rows):
        say("\nFor the orders behind one: wearplan review ID")
    if places:
        _show_places(places)
    if months and asset is None:
        say(f"\n{_year_ahead(months, run['currency'])}")


def _show_orders(published: "Published", item: str, asset: str | None, top: int | None, form: Format) -> None:
    from ..warehouse.asset_queries import asset_names
    from ..warehouse.evidence_queries import has_evidence, orders_behind

    if not has_evidence(published):
        raise InputError("These results do not say which orders advice rests on. Make new ones: wearplan run")
    advice = published.rows("FROM recommendations WHERE recommendation_id = ?", [item]).records()
    if not advice:
        raise InputError(f"No recommendation has the id {item}. `wearplan review` lists them, in brackets.")
    found, name = orders_behind(published, [item]), asset and published.find_asset(asset)
    orders = [row for row in found.records() if not name or row["asset"] == name]
    if form != Format.table:
        columns = [each for each in found.columns if each != "total"]
        print_rows(columns, [[row[each] for each in columns] for row in orders[:top]], form)
        return
    currency = (published.run or {})["currency"]
    for line in piece_lines(with_name(advice[0], asset_names(published)), currency):
        say(line)
    say(f"\n{counted(len(orders), 'order')} behind this{', the latest first' if orders else ''}\n", "bold")
    if orders:
        print_rows(*order_table(orders[:top]), Format.table)


def _show_places(places: "list[Record]") -> None:
    """As many levels as fit on a screen."""
    depths = sorted(place["depth"] for place in places)
    too_deep = depths[MOST_LINES] if len(depths) > MOST_LINES else len(depths)
    shown = [place for place in places if place["depth"] < too_deep]
    figures = {"assets": "assets", "failures": "failures", "downtime (h)": "downtime_hours", "cost": "cost"}
    figures = {header: name for header, name in figures.items() if any(place[name] for place in shown)}
    say("\nWhere the failures were, over the whole log\n", "bold")
    rows = [[place["location"], *(round(place[name] or 0) for name in figures.values())] for place in shown]
    print_rows(["location", *figures], rows, Format.table)
    say('For every place: wearplan query "FROM location_performance"')


def _year_ahead(months: "list[Record]", currency: str) -> str:
    units = {"failures": "failures", "downtime_hours": "hours of downtime", "cost": currency}
    totals = [
        f"{about(sum(month[name] for month in months))} {unit}"
        for name, unit in units.items()
        if months[0][name] is not None
    ]
    return f"Expected in the year from {months[0]['month']:%b %Y}: {', '.join(totals)}."
