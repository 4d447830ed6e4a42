"""The table of cells that every source comes to."""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..mapping.vocabulary import NO_VALUE, squash
from ..refusals import Refusal
from ..text import listed, quoted

SPACES = " \t\r\n\x0b\x0c\xa0\u2007\u202f\u200b\u200e\u200f\u3000\ufeff"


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
    # A night's few changed rows may all be odd ones, which is no sign that the source is misread.
    is_partial: bool = field(default=False, kw_only=True)
    _columns: dict[str, pd.Series] = field(default_factory=dict, init=False)
    _added: list[str] = field(default_factory=list, init=False)

    def __len__(self) -> int:
        return len(self.lines)

    @cached_property
    def widths(self) -> NDArray[np.int64]:
        return np.asarray(np.diff(self.cells.offsets.to_numpy()))

    @cached_property
    def written(self) -> pd.Series:
        """Each row as one text."""
        return as_series(joined(self.cells))

    def __getitem__(self, header: str) -> pd.Series:
        """A column's trimmed cells; empty text where there is no value."""
        if header not in self._columns:
            self._columns[header] = _tidy(self._cells_at(self.headers.index(header)))
        return self._columns[header]

    def _cells_at(self, place: int) -> pa.Array:
        at = pa.array(self.cells.offsets.to_numpy()[:-1] + place, mask=self.widths <= place)
        return self.cells.values.take(at).fill_null("")

    def fill_down(self, header: str) -> None:
        cells = self[header]
        self._columns[header] = cells.mask(cells.isin(["", '"'])).groupby(self.sheets).ffill().fillna("")

    def fill_from(self, header: str, other: str) -> None:
        self._columns[header] = self[header].mask(self[header] == "", self[other])

    def add_column(self, header: str, cells: pd.Series) -> None:
        """A column that the file itself does not have. It yields its name to one that the file has."""
        name = distinct([*self.headers, header])[-1]
        self.headers.append(name)
        self._added.append(name)
        self._columns[name] = cells

    @property
    def own_headers(self) -> list[str]:
        return self.headers[: len(self.headers) - len(self._added)]

    def beyond_header(self) -> pd.Series:
        """What each row holds to the right of the last column."""
        return as_series(joined(pc.list_slice(self.cells, len(self.own_headers)))).str.strip(" |")

    def find(self, name: str, setting: str) -> str:
        """The header that a mapping means, whatever its letter case, accents and spacing."""
        alike = [header for header in self.headers if is_same(header, name)]
        if name in self.headers or alike:
            return name if name in self.headers else alike[0]
        nearest = difflib.get_close_matches(name, self.headers, n=1)
        hint = f"Did you mean {quoted(nearest[0])}? " if nearest else ""
        cause = f"It has no column {quoted(name)}, which `{setting}` names."
        raise Refusal(f"{cause} {hint}Its columns are {self.described}.")

    @property
    def described(self) -> str:
        return listed(map(quoted, self.headers), limit=30)


def as_series(texts: pa.Array) -> pd.Series:
    return pd.Series(pd.array(texts, dtype="str"))


def in_plain_digits(cells: pd.Series) -> pd.Series:
    """With full-width digits and the typographer's spaces in their keyboard form."""
    return cells if cells.str.isascii().all() else as_series(pc.utf8_normalize(pa.array(cells), "NFKC"))


def joined(cells: pa.LargeListArray) -> pa.Array:
    return pc.binary_join(cells, pa.scalar(" | ", pa.large_string()))


def _tidy(cells: pa.Array) -> pd.Series:
    text = as_series(pc.utf8_trim(cells, SPACES))
    if text.str.startswith('="').any():  # the way to keep leading zeros from Excel
        text = text.str.replace(r'^="(.*)"$', r"\1", regex=True)
    return text.mask(text.str.lower().isin(NO_VALUE), "")


def is_same(header: str, name: str) -> bool:
    return (squash(header) or header) == (squash(name) or name)


def distinct(header: Sequence[str]) -> list[str]:
    names: dict[str, None] = {}
    for place, cell in enumerate(header, start=1):
        name = base = " ".join(cell.split()) or f"column {place}"
        repeat = 1
        while name in names:
            repeat += 1
            name = f"{base} ({repeat})"
        names[name] = None
    return list(names)
