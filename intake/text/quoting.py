"""Cells, lists and mapping keys, as messages show them."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import TYPE_CHECKING, Any

from ...settings.notices import counted

if TYPE_CHECKING:
    import pandas as pd


def toml_lines(keys: Mapping[str, Any], prefix: str = "") -> list[str]:
    """Nested keys as `columns.asset = "Equipment"`: one line each, so each can be commented out alone."""
    lines = []
    for key, value in keys.items():
        name = prefix + (key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else toml_value(key))
        is_nested = isinstance(value, Mapping)
        lines += toml_lines(value, f"{name}.") if is_nested else [f"{name} = {toml_value(value)}"]
    return lines


def toml_value(value: object) -> str:
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def quoted(value: object) -> str:
    """A cell as a message shows it: short, on one line."""
    text = str(value)
    return toml_value(text if len(text) <= 60 else text[:57] + "...")


def listed(items: Iterable[object], total: int | None = None, limit: int = 5) -> str:
    """The first few items, and how many more there are."""
    every: Sequence[object] = list(items if total is None else islice(items, limit))
    more = (len(every) if total is None else total) - limit
    return ", ".join(map(str, every[:limit])) + (f" and {more:,} more" if more > 0 else "")


def with_counts(counts: "pd.Series[int]", limit: int = 5) -> str:
    """Values with their numbers of rows, as `value_counts` gives them."""
    shown = (f"{quoted(value)} ({counted(rows, 'row')})" for value, rows in counts.items())
    return listed(shown, len(counts), limit)


def cause_of(rows: int, line: int, reason: str) -> str:
    """Why some rows were rejected, by the first of them."""
    return f"line {line}: {reason}" if rows == 1 else f"{rows:,} like line {line}: {reason}"
