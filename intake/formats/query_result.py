"""A query's result: columns of text under a known header, stored as an Arrow stream."""

import io
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..refusals import MAX_BYTES, MAX_COLUMNS, MAX_ROWS, check_limit
from .columnar import as_text
from .grid import CELLS
from .table import Table, as_series, distinct

# No file begins so. Arrow wants its stream on a multiple of eight.
_MARK, _PARTIAL_MARK = b"\0query\0\0", b"\0query\0+"
_BIT_BYTES = 8


@dataclass(frozen=True)
class _Result(Table):
    """It stays in columns, which spares laying its cells out by row."""

    texts: pa.Table

    @cached_property
    def widths(self) -> NDArray[np.int64]:
        return np.full(len(self), len(self.own_headers))

    @cached_property
    def written(self) -> pd.Series:
        return as_series(
            pc.binary_join_element_wise(*self.texts.columns, pa.scalar(" | ", pa.large_string()))
        )

    def _cells_at(self, place: int) -> pa.Array:
        return self.texts.column(place).combine_chunks()


def unpack(content: bytes) -> Table | None:
    """None where the content is a file's."""
    if not content.startswith((_MARK, _PARTIAL_MARK)):
        return None
    texts = pa.ipc.open_stream(pa.py_buffer(content)[len(_MARK) :]).read_all()
    sheets, lines = np.full(len(texts), "", dtype=object), np.arange(1, len(texts) + 1)
    texts = texts.cast(pa.schema([(name, pa.large_string()) for name in texts.column_names]))
    no_rows, is_partial = pa.array([], CELLS), content.startswith(_PARTIAL_MARK)
    return _Result(texts.column_names, sheets, lines, no_rows, "", False, 0, texts, is_partial=is_partial)


def as_partial(content: bytes) -> bytes:
    return _PARTIAL_MARK + content[len(_MARK) :]


def pack(names: Sequence[str], batches: Iterable[Sequence[pa.Array]]) -> tuple[bytes, int]:
    """Batches of text columns as content, and their number of rows. The limits stop a huge result early."""
    check_limit(len(names), MAX_COLUMNS, "columns")
    schema = pa.schema([(name, pa.string()) for name in distinct(names)])
    sink, rows = io.BytesIO(), 0
    sink.write(_MARK)
    with pa.ipc.new_stream(sink, schema) as writer:
        for columns in batches:
            writer.write_batch(pa.record_batch([cells.cast(pa.string()) for cells in columns], schema=schema))
            check_limit(rows := rows + len(columns[0]), MAX_ROWS, "rows")
            check_limit(sink.tell(), MAX_BYTES, "bytes")
    return sink.getvalue(), rows


def texts_of(values: Sequence[Any]) -> pa.Array:
    """A column as a database's driver gives it. In SQLite, each cell has a type of its own."""
    first = next((value for value in values if value is not None), None)
    if not isinstance(first, datetime | timedelta | bytes | bytearray):
        with suppress(pa.ArrowException, OverflowError):
            return as_text(pa.array(values))
    return pa.array(list(map(_text_of, values)), pa.large_string())


def _text_of(value: object) -> str:
    if isinstance(value, timedelta):  # MySQL's TIME: as 8:30:00 it reads as a time of day, and as a duration
        return str(value) if value.days == 0 else f"{value.total_seconds()} s"
    if isinstance(value, bytes | bytearray):
        if len(value) <= _BIT_BYTES and value[:1] < b"\t":  # MySQL's BIT: no text begins with such a byte
            return str(int.from_bytes(value)) if value else ""
        with suppress(UnicodeError):
            return value.decode()
    return "" if value is None else str(value)
