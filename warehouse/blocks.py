"""Rows on their way into a table. A frame for each group and table costs more than a small fit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa
import sqlalchemy as sa


@dataclass(frozen=True)
class Block:
    """Each column has a value for every row, or a single one for all."""

    columns: Mapping[str, Any]
    length: int

    @classmethod
    def of(cls, rows: Mapping[str, Any] | Sequence[Mapping[str, Any]], **constants: object) -> "Block":
        """From columns, or from rows, which need not all have the same keys."""
        if isinstance(rows, Mapping):
            return cls({**rows, **constants}, next(len(each) for each in rows.values() if _is_column(each)))
        names = dict.fromkeys(chain.from_iterable(rows))
        return cls({**{name: [row.get(name) for row in rows] for name in names}, **constants}, len(rows))

    def __len__(self) -> int:
        return self.length


def stacked(blocks: Sequence[Block], table: sa.Table) -> pa.Table:
    """A column that a block lacks is NULL there, and so is NaN."""
    names = dict.fromkeys(chain.from_iterable(block.columns for block in blocks))
    return pa.table({name: pa.array(_values(blocks, table.c[name]), from_pandas=True) for name in names})


def _values(blocks: Sequence[Block], column: sa.ColumnElement[Any]) -> Any:
    parts: list[tuple[Any, int]] = [(block.columns.get(column.name), block.length) for block in blocks]
    if isinstance(column.type, sa.Double):
        return np.concatenate([np.full(length, np.asarray(part, np.float64)) for part, length in parts])
    values: list[object] = []
    for part, length in parts:
        if not _is_column(part):
            values += [part] * length
        else:
            values += part.tolist() if hasattr(part, "tolist") else part
    return values


def _is_column(value: Any) -> bool:
    return hasattr(value, "__len__") and not isinstance(value, str | bytes)
