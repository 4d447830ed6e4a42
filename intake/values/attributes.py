"""Facts of each asset, as text or as numbers."""

import numpy as np
import pandas as pd
import pyarrow as pa

from ..parsing import Parsing, flags
from ..text import listed, quoted
from .quantities import parse_numbers

_LEAST_SHARE_OF_NUMBERS = 0.8  # a column of lengths may hold an "unknown" or two


def read_attributes(parsing: Parsing, assets: pd.Series) -> pa.Table:
    """One row for each asset and attribute: the last cell that has a value, if any has."""
    frames = []
    for name in dict.fromkeys(parsing.source.attributes):
        header = parsing.table.find(name, "attributes")
        cells = parsing.table[header].where(parsing.is_usable, "")
        numbers = _numbers(parsing, header, cells)
        is_known = flags(cells != "") if np.isnan(numbers).all() else ~np.isnan(numbers)
        frame = pd.DataFrame({"asset": assets, "value": cells.where(is_known), "number": numbers})
        frame = frame[parsing.is_usable].groupby("asset", as_index=False).last()
        frames.append(frame.assign(attribute=name))
    return pa.Table.from_pandas(pd.concat(frames), preserve_index=False)


def _numbers(parsing: Parsing, header: str, cells: pd.Series) -> np.ndarray:
    """All NaN where the column holds text, or codes such as 007."""
    numbers, is_filled = parse_numbers(parsing, header, cells), flags(cells != "")
    is_text = is_filled & np.isnan(numbers)
    if is_text.sum() > (1 - _LEAST_SHARE_OF_NUMBERS) * is_filled.sum() or cells.str.match("0[0-9]").any():
        return np.full(len(cells), np.nan)
    if is_text.any():
        examples, lines = (
            listed(map(quoted, cells[is_text].unique())),
            parsing.lines_of(np.flatnonzero(is_text)),
        )
        message = f"{quoted(header)} holds numbers, so {examples} on {lines} is taken as not known."
        parsing.tell("warning", "values_left_out", message)
    return numbers
