"""JSON documents and JSON Lines, as sheets."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa

from ..refusals import MAX_COLUMNS, Refusal, check_limit
from .grid import CELLS, Grid, gather
from .table import distinct

_PATH_MARK = "\0"  # no key holds it


def read_json(text: str) -> list[Grid]:
    decoder = json.JSONDecoder(
        parse_float=str, parse_int=str, parse_constant=lambda _: "", strict=False, object_pairs_hook=_object
    )
    try:
        document = decoder.decode(text)
    except json.JSONDecodeError as error:
        lines = [(number, line) for number, line in enumerate(re.split("\r\n?|\n", text), 1) if line.strip()]
        if not error.msg.startswith("Extra data") or not lines[0][1].rstrip(", ").endswith("}"):
            raise Refusal(f"It is not valid JSON: {error}. Correct that place, or export it again.") from None
        return [_from_records("", ((number, _json_line(decoder, line)) for number, line in lines))]
    grids = _with_short_names(list(_json_tables(document, "")))
    return grids or [_from_records("", iter([(1, document)] if document else []))]


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A key that comes twice keeps both values, as a repeated header does."""
    if len(fields := dict(pairs)) == len(pairs):
        return fields
    return dict(zip(distinct([key for key, _ in pairs]), (value for _, value in pairs), strict=True))


def _with_short_names(grids: list[Grid]) -> list[Grid]:
    """A list is named by its own key, and by its whole path only where another has the same key."""
    keys = [grid.sheet.rpartition(_PATH_MARK)[2] for grid in grids]
    uses = Counter(keys)
    return [
        replace(grid, sheet=key)
        if uses[key] == 1
        else replace(grid, sheet=grid.sheet[1:].replace(_PATH_MARK, "."), is_nested=True)
        for grid, key in zip(grids, keys, strict=True)
    ]


def _json_line(decoder: json.JSONDecoder, line: str) -> object:
    try:
        return decoder.decode(line.rstrip(", "))
    except json.JSONDecodeError:
        return line


def _json_tables(node: Any, name: str) -> Iterator[Grid]:
    """Every list of records in a document, as a sheet named by its path."""
    if isinstance(node, list):
        if any(isinstance(item, dict) for item in node):
            yield _from_records(name, enumerate(node, start=1))
        elif node and all(isinstance(item, list) for item in node):
            yield Grid(name, *gather((line, [*map(_json_text, row)]) for line, row in enumerate(node, 1)))
    elif isinstance(node, dict):
        is_split = isinstance(node.get("columns"), list) and isinstance(node.get("data"), list)
        if is_split and all(isinstance(row, list) for row in node["data"]):
            yield from _json_tables([node["columns"], *node["data"]], name)
            return
        inner = [grid for key, child in node.items() for grid in _json_tables(child, name + _PATH_MARK + key)]
        parts = [dict(enumerate(part)) if isinstance(part, list) else part for part in node.values()]
        if inner or not parts or not all(isinstance(part, dict) for part in parts):
            yield from inner
        elif all(str(key).isdecimal() for key in parts[0]):  # a column under each key
            records = [
                {key: part.get(row) for key, part in zip(node, parts, strict=True)} for row in parts[0]
            ]
            yield _from_records(name, enumerate(records, start=1))
        else:
            yield _from_records(name, enumerate(parts, start=1))


def _from_records(name: str, records: Iterator[tuple[int, object]]) -> Grid:
    places: dict[str, int] = {}

    def in_place(record: object) -> list[str]:
        if not isinstance(record, dict):
            return [""] * MAX_COLUMNS + [_json_text(record)]  # in no column, so it is rejected
        cells = [""] * len(places)
        for key, value in _fields(record, ""):
            if key not in places:
                check_limit(len(places) + 1, MAX_COLUMNS, "columns")
                places[key] = len(cells)
                cells.append("")
            cells[places[key]] = value
        return cells

    lines, cells = gather((line, in_place(record)) for line, record in records)
    return Grid(
        name,
        np.fromiter(chain([0], lines), np.int64),
        pa.concat_arrays([pa.array([[*places]], CELLS), cells]),
    )


def _fields(record: dict[str, Any], prefix: str) -> Iterator[tuple[str, str]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _fields(value, f"{prefix}{key}.")
        else:
            yield prefix + key, _json_text(value)


def _json_text(value: object) -> str:
    return value if isinstance(value, str) else "" if value is None else json.dumps(value, ensure_ascii=False)
