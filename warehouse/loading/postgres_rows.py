"""A query's rows by PostgreSQL's COPY, which makes no Python object of a cell."""

import selectors
from collections.abc import Iterator
from typing import Any, cast

import psycopg
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import sqlalchemy as sa

from ...intake.formats.query_result import pack

_BLOCK_BYTES = 2**21  # small enough to be parsed while the server fills the socket again
_BOOLEAN = psycopg.postgres.types["bool"].oid
_STYLES = "SET LOCAL DateStyle = ISO; SET LOCAL IntervalStyle = iso_8601"


def copy_out(connection: sa.Connection, rows: sa.Select[Any]) -> tuple[bytes, int]:
    compiled = rows.compile(connection)
    driver = cast(psycopg.Connection[Any], connection.connection.driver_connection)
    with psycopg.ClientCursor(driver) as cursor:
        # SQLAlchemy doubles each %, and `copy` would undo that only where there are parameters.
        query = cursor.mogrify(str(compiled), compiled.params)
        cursor.execute(_STYLES)
        columns = cursor.execute(f"{query} LIMIT 0").description or []
        with cursor.copy(f"COPY ({query}) TO STDOUT (FORMAT csv)"):
            return pack([column.name for column in columns], _batches(_blocks(driver), columns))


def _blocks(driver: psycopg.Connection[Any]) -> Iterator[bytearray]:
    """Whole rows of a COPY under way, straight from libpq: psycopg's own loop is several times as slow."""
    libpq, block = driver.pgconn, bytearray()
    with selectors.DefaultSelector() as selector:
        selector.register(libpq.socket, selectors.EVENT_READ)
        while (row := libpq.get_copy_data(1))[0] >= 0:
            block += row[1]
            if not row[0]:
                selector.select()
                libpq.consume_input()
            elif len(block) > _BLOCK_BYTES:
                yield block
                block = bytearray()
    # An error part of the way through ends the rows too.
    for result in list(iter(libpq.get_result, None)):
        if result.status != psycopg.pq.ExecStatus.COMMAND_OK:
            raise psycopg.errors.error_from_result(result)
    if block:
        yield block


def _batches(blocks: Iterator[bytearray], columns: list[psycopg.Column]) -> Iterator[list[pa.Array]]:
    names = [str(place) for place in range(len(columns))]
    for block in blocks:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(block),
            pyarrow.csv.ReadOptions(column_names=names, block_size=len(block) + 1, use_threads=False),
            pyarrow.csv.ParseOptions(newlines_in_values=True),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
        texts = [cells.combine_chunks() for cells in table.columns]
        yield [
            _spelled_out(cells) if column.type_code == _BOOLEAN else cells
            for column, cells in zip(columns, texts, strict=True)
        ]


def _spelled_out(flags: pa.Array) -> pa.Array:
    """As every other source writes them, and not t and f."""
    return pc.replace_substring(pc.replace_substring(flags, "t", "true"), "f", "false")
