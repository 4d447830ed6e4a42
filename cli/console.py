"""Printing: results to standard output, progress and warnings to standard error.

Rich is slow to import and takes a millisecond a row, so it is used only where a terminal needs it.
"""

import shutil
import sys
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Annotated, TextIO

import typer

from ..report.text import printable

DirOption = Annotated[Path, typer.Option("--dir", metavar="DIR", help="The workspace folder.")]
GAP = "   "


def say(message: str = "", style: str = "") -> None:
    _write(sys.stdout, message, style)


def tell(message: str, style: str = "") -> None:
    """Progress, a warning or an error."""
    _write(sys.stderr, message, style)


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    cells = [[printable("" if cell is None else str(cell)) for cell in row] for row in (headers, *rows)]
    lines = [line for row in cells for line in _lines_of(row)]
    widths = [max(map(_width, column)) for column in zip(*lines, strict=True)]
    total = sum(widths) + len(GAP) * (len(widths) - 1)
    if sys.stdout.isatty() and total > shutil.get_terminal_size().columns:
        _print_wrapped(cells)
        return
    padded = [
        GAP.join(cell + " " * (width - _width(cell)) for cell, width in zip(line, widths, strict=True))
        for line in lines
    ]
    padded.insert(len(_lines_of(cells[0])), _rule() * total)
    sys.stdout.write("".join(line.rstrip() + "\n" for line in padded))


def _write(stream: TextIO, message: str, style: str) -> None:
    """The terminal shows the text as it is, whatever markup or escape codes a log holds."""
    if not (style and stream.isatty()):
        print(printable(message), file=stream, flush=True)
        return
    from rich.console import Console
    from rich.text import Text

    Console(file=stream, soft_wrap=True).print(Text(printable(message), style=style))


def _lines_of(row: Sequence[str]) -> list[Sequence[str]]:
    return list(zip_longest(*(cell.expandtabs().split("\n") for cell in row), fillvalue=""))


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def _rule() -> str:
    return "─" if (sys.stdout.encoding or "utf-8").lower().startswith("utf") else "-"


def _print_wrapped(cells: list[list[str]]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for header in cells[0]:
        table.add_column(Text(header), overflow="fold")
    for row in cells[1:]:
        table.add_row(*map(Text, row))
    Console().print(table)
