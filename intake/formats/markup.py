"""Tables written as HTML or XML."""

import re
from html.parser import HTMLParser

from ..refusals import MAX_COLUMNS, Refusal
from .grid import Grid, gather


class _MarkupTables(HTMLParser):
    """HTML tables and Excel 2003 XML, which many systems export under the name .xls."""

    def __init__(self) -> None:
        super().__init__()
        self.tables: list[list[list[str]]] = []
        self.row: list[str] = []
        self.is_in_cell = False
        self.padding = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag = tag.rpartition(":")[2]
        sizes = {
            name: min(int(size), MAX_COLUMNS)
            for name, size in attrs
            if size and re.fullmatch("[0-9]{1,9}", size)
        }
        if tag == "table":
            self.tables.append([])
        elif tag in ("tr", "row") and self.tables:
            self.row, self.padding, self.is_in_cell = [], 0, False
            self.tables[-1].append(self.row)
        elif tag in ("td", "th", "cell"):
            self.row += [""] * max(self.padding + 1, sizes.get("ss:index", 0) - len(self.row))
            self.padding = sizes.get("colspan", 1) - 1 + sizes.get("ss:mergeacross", 0)
            self.is_in_cell = True
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag.rpartition(":")[2] in ("td", "th", "cell", "table"):
            self.is_in_cell = False

    def handle_data(self, data: str) -> None:
        if self.is_in_cell:
            self.row[-1] += data


def read_markup(text: str) -> list[Grid]:
    parser = _MarkupTables()
    parser.feed(text)
    if not parser.tables:
        raise Refusal("It is HTML or XML without a table. Export the log as CSV, xlsx, JSON or Parquet.")
    return [
        Grid(f"table {number}", *gather(enumerate(rows, start=1)))
        for number, rows in enumerate(parser.tables, start=1)
    ]
