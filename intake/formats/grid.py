"""Rows of text cells: the one form that every kind of file is read into."""

from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..refusals import MAX_BYTES, MAX_CELL_CHARACTERS, MAX_CELLS, MAX_ROWS, check_limit

CELLS = pa.large_list(pa.large_string())
NumberedRow = tuple[int, Sequence[str]]


@dataclass(frozen=True)
class Grid:
    """A sheet, or a whole text file. Rows may differ in length."""

    sheet: str
    lines: NDArray[np.int64]
    cells: pa.LargeListArray
    delimiter: str = ""  # empty where the file marks its own cells and numbers
    is_hidden: bool = False
    is_cut_off: bool = False  # the last line has no line end
    is_nested: bool = False  # `sheet` is a path of keys


def gather(rows: Iterable[NumberedRow]) -> tuple[NDArray[np.int64], pa.LargeListArray]:
    """Line numbers and cells, packed a batch at a time so that the limits stop a huge file early."""
    lines, batches = array("q"), [pa.array([], CELLS)]
    remaining = iter(rows)
    while True:
        flat: list[str] = []
        ends = [0]
        for line, cells in islice(remaining, 5_000):
            lines.append(line)
            flat += cells
            ends.append(len(flat))
        if len(ends) == 1:
            return np.array(lines, np.int64), pa.concat_arrays(batches)
        batches.append(pa.LargeListArray.from_arrays(ends, pa.array(flat, pa.large_string())))
        check_batches(batches)


def check_batches(batches: Sequence[pa.LargeListArray]) -> None:
    longest = pc.max(pc.utf8_length(batches[-1].values)).as_py() or 0
    check_limit(longest, MAX_CELL_CHARACTERS, "characters in a cell")
    if len(batches) % 20 == 2:  # the sums are not worth taking for every batch
        check_limit(sum(map(len, batches)), MAX_ROWS, "rows")
        check_limit(sum(len(batch.values) for batch in batches), MAX_CELLS, "cells")
        check_limit(sum(batch.values.buffers()[2].size for batch in batches[1:]), MAX_BYTES, "bytes unpacked")
