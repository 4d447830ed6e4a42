"""`wearplan review`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..report.wording.advice import advice_lines
from ..report.wording.review import about
from ..settings.errors import InputError
from ..settings.workspace import Workspace
from .console import DirOption, say
from .tables import Format, FormatOption, print_rows

if TYPE_CHECKING:
    from ..warehouse.review_queries import Record

TOP = 10
NO_REVIEW = "These results hold no review. Make one with: wearplan run"


def review(
    asset: Annotated[str | None, typer.Option(metavar="NAME", help="Only what concerns this asset.")] = None,
    top: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help=f"Only the first N. Default: {TOP}; all in CSV or JSON."),
    ] = None,
    form: FormatOption = Format.table,
    folder: DirOption = Path(),
) -> None:
    """Show what is most worth doing, with the evidence."""
    from ..warehouse import review_queries as queries
    from ..warehouse.published import open_published

    with open_published(Workspace.at(folder)) as published:
        if published.run is None or not queries.has_review(published):
            raise InputError(NO_REVIEW)
        rows = queries.recommendations(published, top or (TOP if form == Format.table else None), asset)
        run, months = published.run, queries.plant_outlook(published)
        columns = published.rows("FROM recommendations LIMIT 0").columns
    if form != Format.table:
        print_rows(columns, [[row[name] for name in columns] for row in rows], form)
        return
    say(f"What to do, as of {run['as_of']:%Y-%m-%d}\n", "bold")
    for line in advice_lines(rows, run["currency"]):
        say(line)
    if rows and (total := rows[0]["total"]) > len(rows):
        say(f"\nThese are {len(rows)} of {total:,}. For all: wearplan review --top {total}")
    if months and asset is None:
        say(f"\n{_year_ahead(months, run['currency'])}")


def _year_ahead(months: "list[Record]", currency: str) -> str:
    units = {"failures": "failures", "downtime_hours": "hours of downtime", "cost": currency}
    totals = [
        f"{about(sum(month[name] for month in months))} {unit}"
        for name, unit in units.items()
        if months[0][name] is not None
    ]
    return f"Expected in the year from {months[0]['month']:%b %Y}: {', '.join(totals)}."
