"""Step 2, find the table: its sheet, its header and its rows."""

import difflib
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import zip_longest

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...settings.sources import Source, matches
from ..mapping.vocabulary import METER, NO_VALUE, SUBHEADER_WORDS, role_of, squash, words_of
from ..problems import MAX_COLUMNS, Refusal, Undecided, check_limit, listed, quoted
from .grid import Grid

_SPACES = " \t\r\n\x0b\x0c\xa0\u2007\u202f\u200b\u200e\u200f\u3000\ufeff"
_VALUE = r"[-+]?\d[\d\s.,:/TZ+-]*|(\d\d?\W+\w+|\w+\W+\d\d?)\W+\d{2,4}\b.*"  # a number or a date


@dataclass(frozen=True)
class Table:
    """The rows under a header, from one sheet or from several with the same header."""

    headers: list[str]
    sheets: NDArray[np.object_]
    lines: NDArray[np.int64]
    cells: pa.LargeListArray
    delimiter: str
    is_cut_off: bool
    rows_above: int  # rows above the header that look like a table's, not like titles
    _columns: dict[str, pd.Series] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return len(self.lines)

    @cached_property
    def widths(self) -> NDArray[np.int64]:
        return np.asarray(np.diff(self.cells.offsets.to_numpy()))

    @cached_property
    def written(self) -> pd.Series:
        """Each row as one text."""
        return as_series(_joined(self.cells))

    def __getitem__(self, header: str) -> pd.Series:
        """A column's trimmed cells; empty text where there is no value."""
        if header not in self._columns:
            place = self.headers.index(header)
            at = pa.array(self.cells.offsets.to_numpy()[:-1] + place, mask=self.widths <= place)
            self._columns[header] = _tidy(self.cells.values.take(at).fill_null(""))
        return self._columns[header]

    def fill_down(self, header: str) -> None:
        cells = self[header]
        self._columns[header] = cells.mask(cells.isin(["", '"'])).groupby(self.sheets).ffill().fillna("")

    def beyond_header(self) -> pd.Series:
        """What each row holds to the right of the last column."""
        return as_series(_joined(pc.list_slice(self.cells, len(self.headers)))).str.strip(" |")

    def find(self, name: str, setting: str) -> str:
        """The header that a mapping means, whatever its letter case, accents and spacing."""
        alike = [header for header in self.headers if _is_same(header, name)]
        if name in self.headers or alike:
            return name if name in self.headers else alike[0]
        nearest = difflib.get_close_matches(name, self.headers, n=1)
        raise Refusal(
            f"It has no column {quoted(name)}, which `{setting}` names. "
            + (f"Did you mean {quoted(nearest[0])}? " if nearest else "")
            + f"Its columns are {self.described}."
        )

    @property
    def described(self) -> str:
        return listed(map(quoted, self.headers), limit=30)


def as_series(texts: pa.Array) -> pd.Series:
    return pd.Series(pd.array(texts, dtype="str"))


def in_plain_digits(cells: pd.Series) -> pd.Series:
    """With full-width digits and the typographer's spaces in their keyboard form."""
    return cells if cells.str.isascii().all() else as_series(pc.utf8_normalize(pa.array(cells), "NFKC"))


def _joined(cells: pa.LargeListArray) -> pa.Array:
    return pc.binary_join(cells, pa.scalar(" | ", pa.large_string()))


def _tidy(cells: pa.Array) -> pd.Series:
    text = as_series(pc.utf8_trim(cells, _SPACES))
    if text.str.startswith('="').any():  # the way to keep leading zeros from Excel
        text = text.str.replace(r'^="(.*)"$', r"\1", regex=True)
    return text.mask(text.str.lower().isin(NO_VALUE), "")


def _is_same(header: str, name: str) -> bool:
    return (squash(header) or header) == (squash(name) or name)


def named_in(source: Source) -> list[str]:
    """The headers that a mapping speaks of."""
    mapped = [name for _, names in source.columns for name in names or () if name]
    return [*mapped, *source.ignore, *source.keep, *source.fill_down]


def header_test(source: Source) -> Callable[[str], bool]:
    named = {squash(name) or name for name in named_in(source)}
    return lambda cell: len(cell) < 200 and (bool(role_of(cell)[0]) or (squash(cell) or cell) in named)


def find_tables(grids: Sequence[Grid], source: Source) -> tuple[list[Table], list[str]]:
    """The tables to read, and the sheets that hold something else."""
    names = [grid.sheet for grid in grids]
    if wanted := source.sheet if any(names) else None:
        for pattern in wanted:
            if not any(matches(pattern, name) for name in names):
                raise Refusal(
                    f"It has no sheet {quoted(pattern)}. Set `sheet` to one of "
                    f"{listed(map(quoted, names), limit=30)}."
                )
        grids = [grid for grid in grids if any(matches(pattern, grid.sheet) for pattern in wanted)]
    else:
        grids = [grid for grid in grids if not grid.is_hidden] or grids
    found = {grid.sheet: table for grid in grids if (table := _table_of(grid, source)) is not None}
    if not found:
        raise Refusal("It is empty. A log needs a header and rows, with at least an asset and a time.")
    best = max(_promise(table, source) for table in found.values())
    alike: dict[tuple[str, ...], list[str]] = {}
    for sheet, table in found.items():
        if wanted or _promise(table, source) == best:
            alike.setdefault(tuple(map(squash, table.headers)), []).append(sheet)
    if len(alike) > 1 and not wanted:
        chosen = [sheet for sheets in alike.values() for sheet in sheets]
        raise Undecided(
            f"The sheets {listed(map(quoted, chosen))} could each be the log.",
            *({"sheet": sheet} for sheet in chosen[:5]),
            {"sheet": chosen},
        )
    tables = [_stack([found[sheet] for sheet in sheets]) for sheets in alike.values()]
    return tables, [sheet for sheet in found if not any(sheet in sheets for sheets in alike.values())]


def _promise(table: Table, source: Source) -> tuple[int, bool, bool, bool, bool]:
    roles = [role_of(header) for header in table.headers]
    named = sum(any(_is_same(header, name) for header in table.headers) for name in named_in(source))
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
    is_filled = pc.match_substring_regex(_joined(grid.cells), f"[^-=_+|`{_SPACES}]")
    filled = np.flatnonzero(is_filled.to_numpy(zero_copy_only=False))
    if source.header_line:
        filled = filled[grid.lines[filled] >= source.header_line]
    if not len(filled):
        return None
    top = [[cell.strip(_SPACES) for cell in row] for row in grid.cells.take(filled[:100]).to_pylist()]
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
    return Table(
        _distinct(header),
        sheets,
        grid.lines[body],
        grid.cells.take(body),
        grid.delimiter,
        grid.is_cut_off,
        rows_above,
    )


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


def _distinct(header: Sequence[str]) -> list[str]:
    names: dict[str, None] = {}
    for place, cell in enumerate(header, start=1):
        name = base = " ".join(cell.split()) or f"column {place}"
        repeat = 1
        while name in names:
            repeat += 1
            name = f"{base} ({repeat})"
        names[name] = None
    return list(names)
