"""Printing: results to standard output, progress and warnings to standard error."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated

import typer
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ..report.text import printable

DirOption = Annotated[Path, typer.Option("--dir", metavar="DIR", help="The workspace folder.")]


def plain(value: object, style: str = "") -> Text:
    """Text that the terminal shows as it is, whatever markup or escape codes a log holds."""
    return Text(printable(str(value)), style=style)


def say(message: str = "", style: str = "") -> None:
    Console(soft_wrap=True).print(plain(message, style))


def tell(message: str, style: str = "") -> None:
    """Progress, a warning or an error."""
    Console(stderr=True, soft_wrap=True).print(plain(message, style))


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for header in headers:
        table.add_column(plain(header), overflow="fold")
    for row in rows:
        table.add_row(*(plain("" if cell is None else cell) for cell in row))
    console = Console()
    if not console.is_terminal:
        console.width = 10_000  # a pipe or a file has no margin to wrap at
    with console.capture() as captured:
        console.print(table)
    console.file.write("".join(line.rstrip() + "\n" for line in captured.get().splitlines()))
