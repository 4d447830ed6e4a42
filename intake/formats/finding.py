"""Finding the table in a file: its sheet, its header and its rows."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import zip_longest

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...settings.sources import Source, matches
from ..mapping.vocabulary import METER, SUBHEADER_WORDS, role_of, squash, words_of
from ..refusals import MAX_COLUMNS, Refusal, Undecided, check_limit
from ..text import listed, quoted
from .grid import Grid
from .table import SPACES, Table, distinct, is_same, joined

_VALUE = r"[-+]?\d[\d\s.,:/TZ+-]*|(\d\d?\W+\w+|\w+\W+\d\d?)\W+\d{2,4}\b.*"  # a number or a date
_TOP_ROWS = 100  # no title block is longer


def named_in(source: Source) -> list[str]:
    """The headers that a mapping speaks of."""
    mapped = [name for _, names in source.columns for name in names or () if name]
    return [*mapped, *source.attributes, *source.ignore, *source.keep, *source.fill_down, *source.code_tables]


def header_test(source: Source) -> Callable[[str], bool]:
    named = {squash(name) or name for name in named_in(source)}
    return lambda cell: len(cell) < 200 and (bool(role_of(cell)[0]) or (squash(cell) or cell) in named)


def find_tables(grids: Sequence[Grid], source: Source) -> tuple[list[Table], list[str]]:
    """The tables to read, and the sheets that hold something else."""
    is_named = bool(source.sheet) and any(grid.sheet for grid in grids)
    grids = _named(grids, source.sheet or ()) if is_named else [g for g in grids if not g.is_hidden] or grids
    found = {grid.sheet: table for grid in grids if (table := _table_of(grid, source)) is not None}
    if not found:
        raise Refusal("It is empty. A log needs a header and rows, with at least an asset and a time.")
    chosen = found if is_named else _likeliest(found, source)
    alike: dict[tuple[str, ...], list[Table]] = {}
    for table in chosen.values():
        alike.setdefault(tuple(map(squash, table.headers)), []).append(table)
    if len(alike) > 1 and not is_named:
        options = [{"sheet": sheets} for sheets in (*list(chosen)[:5], list(chosen))]
        raise Undecided(f"The sheets {listed(map(quoted, chosen))} could each be the log.", *options)
    return [_stack(tables) for tables in alike.values()], [sheet for sheet in found if sheet not in chosen]


def _named(grids: Sequence[Grid], patterns: Sequence[str]) -> list[Grid]:
    def is_meant(pattern: str, grid: Grid) -> bool:
        """In JSON, "failures" also names "line1.failures"."""
        return matches(pattern, grid.sheet) or (grid.is_nested and matches(f"*.{pattern}", grid.sheet))

    for pattern in patterns:
        if not any(is_meant(pattern, grid) for grid in grids):
            names = listed((quoted(grid.sheet) for grid in grids), limit=30)
            raise Refusal(f"It has no sheet {quoted(pattern)}. Set `sheet` to one of {names}.")
    return [grid for grid in grids if any(is_meant(pattern, grid) for pattern in patterns)]


def _likeliest(tables: dict[str, Table], source: Source) -> dict[str, Table]:
    best = max(_promise(table, source) for table in tables.values())
    return {sheet: table for sheet, table in tables.items() if _promise(table, source) == best}


def _promise(table: Table, source: Source) -> tuple[int, bool, bool, bool, bool]:
    roles = [role_of(header) for header in table.headers]
    named = sum(any(is_same(header, name) for header in table.headers) for name in named_in(source))
    times = [rank for role, rank in roles if role == "time" or (source.is_register and role == "in_service")]
    has_asset = source.asset is not None or any(role == "asset" for role, _ in roles)
    return named, has_asset and bool(times), len(table) > 0, min(times, default=METER) < METER, has_asset


def _stack(tables: Sequence[Table]) -> Table:
    if len(tables) == 1:
        return tables[0]
    return replace(
        tables[0],
        sheets=np.concatenate([table.sheets for table in tables]),
        lines=np.concatenate([table.lines for table in tables]),
        cells=pa.concat_arrays([table.cells for table in tables]),
    )


def _table_of(grid: Grid, source: Source) -> Table | None:
    is_filled = pc.match_substring_regex(joined(grid.cells), f"[^-=_+|`{SPACES}]")
    filled = np.flatnonzero(is_filled.to_numpy(zero_copy_only=False))
    if source.header_line:
        filled = filled[grid.lines[filled] >= source.header_line]
    if not len(filled):
        return None
    top = [[cell.strip(SPACES) for cell in row] for row in grid.cells.take(filled[:_TOP_ROWS]).to_pylist()]
    rows_above = 0
    if source.header_line == 0:
        header, body = [""] * max(map(len, top)), filled
    else:
        place = 0 if source.header_line else _header_place(top, header_test(source))
        header, body = top[place], filled[place + 1 :]
        if len(body) and place + 1 < len(top) and _is_subheader(top[place + 1]):
            header, body = _two_rows(header, top[place + 1]), body[1:]
        width = sum(map(bool, header))
        rows_above = sum(_has_values(row) and sum(map(bool, row)) >= width - 1 for row in top[:place])
        if not grid.delimiter and grid.lines[0] > 0:  # in a sheet, a cell stays in its column
            header = header + [""] * (pc.max(pc.list_value_length(grid.cells)).as_py() - len(header))
    check_limit(len(header), MAX_COLUMNS, "columns")
    sheets = np.full(len(body), grid.sheet, dtype=object)
    lines, cells = grid.lines[body], grid.cells.take(body)
    return Table(distinct(header), sheets, lines, cells, grid.delimiter, grid.is_cut_off, rows_above)


def _is_subheader(cells: Sequence[str]) -> bool:
    """A second header row of units, or of "Date" and "Time" under "Start" and "End"."""
    said = {word for cell in cells for word in words_of(cell)}
    return any(len(word) > 2 for word in said) and not _has_values(cells) and said <= SUBHEADER_WORDS


def _two_rows(upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    names, over = [], ""
    for top, below in zip_longest(upper, lower, fillvalue=""):
        over = top or (over if below else "")  # a heading spans the empty cells to its right
        names.append(over if below == over else f"{over} {below}")
    return names


def _has_values(cells: Sequence[str]) -> bool:
    return any(re.fullmatch(_VALUE, cell[:100]) for cell in cells)


def _header_place(rows: Sequence[Sequence[str]], is_header: Callable[[str], bool]) -> int:
    """The first of the rows with most known names; failing any, the first row of text at full width."""
    filled = [[cell for cell in row[:MAX_COLUMNS] if cell] for row in rows]
    usual_width = Counter(map(len, filled)).most_common(1)[0][0]
    merits = []
    for cells in filled:
        has_values = _has_values(cells)
        known = len({cell for cell in cells if is_header(cell) and not (has_values and cell.endswith(":"))})
        is_wide = len(cells) >= min(usual_width, 2)
        merits.append((known - 2 * has_values if is_wide else -2, len(cells) >= usual_width))
    return merits.index(max(merits))
