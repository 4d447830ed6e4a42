"""Tables written as HTML or XML."""

import html
import re
from collections.abc import Iterator
from dataclasses import dataclass
from html.parser import HTMLParser

from ..refusals import MAX_COLUMNS, Refusal, check_limit
from ..text import quoted
from .grid import Grid, gather

_CELL_TAGS = ("td", "th", "cell")
_UNSEEN_TAGS = ("script", "style", "comment")  # the last is a note on a cell, in Excel's XML


@dataclass
class _Cell:
    text: str
    column: int | None  # from 0, where the file states it
    columns: int
    rows: int


class _MarkupTables(HTMLParser):
    """HTML tables and Excel 2003 XML, which many systems export under the name .xls."""

    def __init__(self) -> None:
        super().__init__()
        self.tables: list[list[list[_Cell]]] = []
        self.cell: _Cell | None = None
        self.is_unseen = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag = tag.rpartition(":")[2]
        sizes = {name: int(size) for name, size in attrs if size and re.fullmatch("[0-9]{1,9}", size)}
        if tag == "table":
            self.tables.append([])
        elif tag in ("tr", "row") and self.tables:
            self.tables[-1].append([])
            self.cell = None
        elif tag in _CELL_TAGS and self.tables and self.tables[-1]:
            self.cell = _Cell(
                "",
                min(sizes["ss:index"], MAX_COLUMNS) - 1 if "ss:index" in sizes else None,
                min(max(sizes.get("colspan", 1), 1) + sizes.get("ss:mergeacross", 0), MAX_COLUMNS),
                sizes.get("rowspan", 1) + sizes.get("ss:mergedown", 0),
            )
            self.tables[-1][-1].append(self.cell)
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")
        self.is_unseen |= tag in _UNSEEN_TAGS

    def handle_endtag(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if tag in (*_CELL_TAGS, "table"):
            self.cell = None
        self.is_unseen &= tag not in (*_UNSEEN_TAGS, *_CELL_TAGS)

    def handle_data(self, data: str) -> None:
        if self.cell and not self.is_unseen:
            self.cell.text += data


def _laid_out(rows: list[list[_Cell]]) -> Iterator[list[str]]:
    """Each cell in its column. One that is merged downwards speaks for every row that it spans."""
    above: dict[int, tuple[str, int]] = {}  # by column: its text, and the first row that it leaves free
    for number, cells in enumerate(rows):
        above = {column: span for column, span in above.items() if span[1] > number}
        texts, column = {column: text for column, (text, _) in above.items()}, 0
        for cell in cells:
            column = max(column, cell.column or 0)
            while column in texts:
                column += 1
            for text in [cell.text, *[""] * (cell.columns - 1)]:
                texts[column] = text
                if cell.rows > 1:
                    above[column] = text, number + cell.rows
                column += 1
            check_limit(column, 2 * MAX_COLUMNS, "columns")
        yield [texts.get(column, "") for column in range(max(texts, default=-1) + 1)]


def read_markup(text: str) -> list[Grid]:
    # Python's HTML parser drops marked sections, or fails on them, in ways that change between releases.
    text = re.sub(r"(?s)<!\[CDATA\[(.*?)(?:\]\]>|\Z)", lambda found: html.escape(found[1]), text)
    if broken := re.search(r"(?i)<!\[(?!if|else|endif).{0,20}", text):
        raise Refusal(f"Its markup is damaged at {quoted(broken[0])}. Export it again, if possible as CSV.")
    parser = _MarkupTables()
    parser.feed(text)
    if not parser.tables:
        title = re.search(r"(?i)<title[^<>]*>([^<]+)", text)
        page = f"a web page titled {quoted(html.unescape(title[1]).strip())}," if title else "HTML or XML"
        raise Refusal(
            f"It is {page} without a table. If it came in place of an export, check the export's address "
            "and sign-in; else export the log as CSV, xlsx, JSON or Parquet."
        )
    return [
        Grid(f"table {number}", *gather(enumerate(_laid_out(rows), start=1)))
        for number, rows in enumerate(parser.tables, start=1)
    ]
