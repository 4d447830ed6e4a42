"""What a column's cells look like."""

import re
from typing import Literal
from unicodedata import normalize

import numpy as np
import pandas as pd

from ..parsing import Parsing
from ..values.dates import cut

Shape = Literal["date", "clock", "number", "text", "empty"]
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
