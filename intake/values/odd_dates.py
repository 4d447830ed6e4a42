"""Dates that are only a month, and dates whose day and month a spreadsheet has swapped."""

import re

import numpy as np
import pandas as pd

from ..mapping.vocabulary import MONTHS, words_of
from ..parsing import Parsing, by_value
from .dates import Cut

_YEAR = "(?:19|20)[0-9]{2}"
_MONTH = r"(?:[0-9]{1,2}|[^0-9 ./-]{3,10}\.?)"
# With a point, 2024.10 is a number.
_YEAR_AND_MONTH = f"{_YEAR}[-/ ]{_MONTH}|{_MONTH}[-/ ]{_YEAR}"
_CONVERTED = r"^([0-9]{4})-([0-9]{2})-([0-9]{2})"


def mid_months(cells: pd.Series, *others: pd.Series) -> pd.Series | None:
    """The 15th of each month, where one column or two give a year and a month; else None."""
    if len(others) > 1:
        return None
    if others:
        cells = (cells.str.removesuffix(".0") + " " + others[0].str.removesuffix(".0")).str.strip()
    sample = cells[cells != ""].head(200)
    if not sample.str.fullmatch(_YEAR_AND_MONTH).mean() > 0.8:
        return None
    return pd.Series(by_value(cells, _mid_month), dtype="str")


def _mid_month(cell: str) -> str:
    parts = sorted(words_of(cell), key=lambda part: not re.fullmatch(_YEAR, part))
    if len(parts) != 2 or not re.fullmatch(_YEAR, parts[0]):
        return cell
    return f"{parts[0]}-{MONTHS.get(parts[1], parts[1]):0>2}-15"


def unswapped(cells: pd.Series) -> pd.Series:
    """Day and month change places in the real date cells. One day past the 12th shows that they are right."""
    if (cells[cells.str.match(_CONVERTED.replace("(", "(?:"))].str[8:10] > "12").any():
        return cells
    return cells.str.replace(_CONVERTED, r"\1-\3-\2", regex=True)


def check_swapped(parsing: Parsing, column: Cut) -> None:
    """A spreadsheet set to the other date order converts the days up to 12, wrongly, and leaves the rest."""
    is_text = np.isnan(column.days[:, 0]) != np.isnan(column.days[:, 1])
    if parsing.source.has_swapped_dates or parsing.table.delimiter:
        return
    if not is_text.any() or (column.days[:, 0] < column.days[:, 1]).any():
        return
    converted = column.day_text[
        column.day_text.str.fullmatch(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
    ].drop_duplicates()
    if len(converted) >= 4 and (converted.str[-2:] <= "12").all():
        parsing.tell(
            "warning",
            "swapped_dates",
            "Only the dates with a day up to 12 are real date cells; the rest are text. The spreadsheet "
            f"may have swapped day and month in them, as in {converted.iloc[0]}. If so, set "
            "swapped_dates = true in its [[sources]] mapping.",
        )
