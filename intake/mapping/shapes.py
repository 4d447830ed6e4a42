"""What a column's cells look like."""

import re
from typing import Literal
from unicodedata import normalize

import numpy as np
import pandas as pd

from ...settings.sources import matches
from ..formats.table import is_same
from ..parsing import Parsing
from ..values.dates import cut
from .hints import hints_of

Shape = Literal["date", "clock", "number", "text", "empty"]
MOST_VALUES = 40  # of a column of categories
_REMARK_WORDS = 4
_MOST_COLUMNS = 100
_FEW_ROWS = 12  # too few to show which values repeat
# "Doe, Jane", "J. Doe" or "Jane D."
_PERSON = r"[A-Z][^\W\d]+, [A-Z][^\W\d]+\b.{0,16}|([A-Z]\. ?){1,2}[A-Z][^\W\d]{2,}|[A-Z][^\W\d]{2,} [A-Z]\."
_CLOCK = r"(?i)(1899-12-3.[ T]|1900-01-01[ T])?[0-9]{1,2}([:h][0-9]{2}.{0,16}| ?[ap]m)"


class Shapes:
    def __init__(self, parsing: Parsing) -> None:
        self.parsing, self.table, self.columns = parsing, parsing.table, parsing.columns
        self._samples: dict[str, list[str]] = {}
        self._shapes: dict[str, Shape] = {}

    @property
    def free(self) -> list[str]:
        taken = {header for headers in self.columns.values() for header in headers}
        return [header for header in self.table.headers if header not in taken]

    def sample(self, header: str) -> list[str]:
        """Some of a column's filled cells, from top to bottom."""
        if header not in self._samples:
            cells = self.table[header].array
            filled = np.flatnonzero((cells != "") & (cells != header))
            self._samples[header] = list(cells[filled[:: len(filled) // 1_000 + 1]])
        return self._samples[header]

    def shape(self, header: str) -> Shape:
        if header not in self._shapes:
            cells = self.sample(header)
            self._shapes[header] = self._shape_of(cells[:: len(cells) // 100 + 1]) if cells else "empty"
        return self._shapes[header]

    def is_category(self, header: str) -> bool:
        """A few values, each used again and again."""
        shape, sample = self.shape(header), self.sample(header)
        if shape not in ("text", "number") or (shape == "number" and share(sample, r"-?[0-9]+(\.0+)?") < 1):
            return False
        counts = pd.Series(sample).value_counts()
        is_wordy = np.median([len(cell.split()) for cell in counts.index]) >= _REMARK_WORDS
        if is_wordy and (self.table[header] == "").mean() > 0.5:  # occasional remarks
            return False
        common = counts.iloc[:MOST_VALUES].sum() / len(sample)
        if shape == "number" or header not in self.free:
            is_few = len(counts) <= min(len(sample) * 0.6, MOST_VALUES)
            return is_few and not hints_of(header) & {"duration", "cost"}
        return bool(len(sample) <= _FEW_ROWS or (len(counts) <= 0.75 * len(sample) and common >= 0.5))

    def names_people(self, header: str) -> bool:
        return "person" in hints_of(header) or share(self.sample(header)[:100], _PERSON) > 0.6

    @property
    def unread(self) -> list[str]:
        """The columns that neither a field nor a rule speaks for, and that could say what happened."""
        source = self.parsing.source
        return [
            header
            for header in [*self.free, *self.columns.get("note", ())][:_MOST_COLUMNS]
            if not self.parsing.is_ruled(header)
            and not any(is_same(header, name) for name in (*source.attributes, *source.code_tables))
            and not any(matches(pattern, header) for pattern in source.unread)
            and "aside" not in hints_of(header)
            and not self.names_people(header)
        ]

    def _shape_of(self, sample: list[str]) -> Shape:
        cells = [normalize("NFKC", cell[:100]) for cell in sample if re.search(r"\d", cell)]
        if len(cells) < 0.3 * len(sample):  # a column of dates may hold many an "unknown"
            return "text"
        if share(cells, _CLOCK) > 0.5:
            return "clock"
        if share(cells, r"\d{8}.*|.*(?:\d\D+\d+\D+\d|[^\W\d]{3}).*") >= 0.5:
            days = cut(pd.Series(cells, dtype="str"), self.parsing.zone).days
            if (~np.isnan(days).all(axis=1)).mean() >= 0.5:
                return "date"
        return "number" if share(cells, r"[-+]?[0-9][0-9.,' eE+]*(h|hrs?|hours)?") >= 0.5 else "text"


def share(cells: list[str], form: str) -> float:
    return sum(re.fullmatch(form, cell) is not None for cell in cells) / max(len(cells), 1)
