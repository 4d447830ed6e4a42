"""How a workbook shows its headers and figures.

Only the look changes. The cells keep the columns' names and the exact values, which programs read.
"""

import re
from functools import cache

import xlsxwriter
from xlsxwriter.format import Format

_WORDS = {"id": "ID", "mtbf": "MTBF", "mttr": "MTTR", "p10": "P10", "p50": "P50", "p90": "P90"}
_SHARES = re.compile(r"probability|share|availability|service_level")


def header_title(column: str) -> str:
    """is_bad_actor is "Bad actor?", and mtbf_hours "MTBF hours"."""
    title = " ".join(_WORDS.get(word, word) for word in column.removeprefix("is_").split("_"))
    return title[:1].upper() + title[1:] + ("?" if column.startswith("is_") else "")


def header_format(column: str) -> dict[str, object]:
    """The fourth section of a number format is what a cell of text displays."""
    look = {"bold": True, "bottom": 1, "text_wrap": True, "valign": "top"}
    return look | {"num_format": f';;;"{header_title(column)}"'} if column.isidentifier() else look


def number_format(column: str, value: object) -> str | None:
    """About three digits, and never fewer than the whole part has."""
    if not isinstance(value, float):
        return None
    if _SHARES.search(column) and 0 <= value <= 1:
        return "0.00%" if 0 < min(value, 1 - value) < 0.01 else "0%" if column != "availability" else "0.0%"
    if abs(value) >= 100 or value.is_integer():
        return "#,##0"
    return "0.0" if abs(value) >= 10 else "0.0#" if abs(value) >= 0.1 else "0.0####"


class Styles:
    """One format for each look, since a workbook holds only so many."""

    def __init__(self, workbook: xlsxwriter.Workbook, **look: object) -> None:
        self.with_format = cache(lambda shown: workbook.add_format(look | {"num_format": shown}))

    def of(self, column: str, value: object, usual: str = "General") -> Format:
        return self.with_format(number_format(column, value) or usual)
