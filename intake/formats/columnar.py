"""Typed columns as cells, and Parquet files."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ..refusals import MAX_BYTES, MAX_CELLS, MAX_ROWS, check_limit
from .grid import CELLS, Grid, check_batches

_BATCH_ROWS = 1_000  # few, since a packed column can swell a thousandfold


def read_parquet(content: bytes) -> Grid:
    file = pq.ParquetFile(pa.BufferReader(content))
    about = file.metadata
    check_limit(about.num_rows, MAX_ROWS, "rows")
    check_limit(about.num_rows * about.num_columns, MAX_CELLS, "cells")
    unpacked = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
    check_limit(unpacked, MAX_BYTES, "bytes unpacked")
    batches = [pa.array([_flat(file.schema_arrow.empty_table()).column_names], CELLS)]
    for batch in file.iter_batches(_BATCH_ROWS):
        columns = [as_text(column.combine_chunks()) for column in _flat(pa.table(batch)).columns]
        rows, width = len(batch), len(columns)
        by_row = pa.concat_arrays(columns).take(np.arange(rows * width).reshape(width, rows).T.ravel())
        batches.append(pa.LargeListArray.from_arrays(np.arange(rows + 1) * width, by_row))
        check_batches(batches)
    cells = pa.concat_arrays(batches)
    cells.validate(full=True)  # a column of text is not checked for valid UTF-8 when it is read
    return Grid("", np.arange(len(cells)), cells)


def _flat(table: pa.Table) -> pa.Table:
    return _flat(table.flatten()) if any(map(pa.types.is_struct, table.schema.types)) else table


def as_text(column: pa.Array) -> pa.Array:
    if pa.types.is_duration(column.type):
        return pa.array(
            ["" if span is None else f"{span.total_seconds()} s" for span in column.to_pylist()],
            "large_string",
        )
    try:
        text = column.cast(pa.large_string())
    except pa.ArrowException:
        return pa.array(["" if cell is None else str(cell) for cell in column.to_pylist()], "large_string")
    if pa.types.is_floating(column.type):  # a long number is an id, which an exponent would spoil
        is_whole = pc.and_(pc.equal(pc.floor(column), column), pc.less(pc.abs(column), 1e18))
        text = pc.coalesce(
            pc.if_else(is_whole, column, None).cast(pa.int64(), safe=False).cast(text.type), text
        )
    return text.fill_null("")
