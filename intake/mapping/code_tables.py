"""Code tables: another file or sheet whose columns explain a column of codes."""

import re

import pandas as pd

from ..formats.table import Table, is_same
from ..parsing import Parsing, by_value, flags
from ..text import quoted, with_counts


def _key(code: str) -> str:
    """A spreadsheet may have made 71.0 of 71."""
    return re.sub(r"^([0-9]+)\.0$", r"\1", " ".join(code.casefold().split()))


def join_codes(parsing: Parsing, name: str, codes: Table, key: str | None) -> None:
    """Add the code table's other columns to the log, which can then map them like its own."""
    header = parsing.table.find(name, "code_tables")
    namesakes = [own for own in codes.headers if is_same(own, header)]
    key = codes.find(key, "code_tables") if key else [*namesakes, codes.headers[0]][0]
    places = {_key(code): place for place, code in enumerate(codes[key]) if code}
    # Either side may have lost its leading zeros, which then decide nothing.
    unpadded = {code.lstrip("0"): place for code, place in places.items() if code.isdecimal()}

    def place_of(cell: str) -> int:
        return places.get(_key(cell), unpadded.get(_key(cell).lstrip("0"), -1)) if cell else -1

    cells = parsing.table[header]
    found = by_value(cells, place_of, int)
    for other in [own for own in codes.headers if own != key]:
        parsing.table.add_column(other, pd.Series(codes[other].array.take(found, allow_fill=True)).fillna(""))
    if (is_missing := (found < 0) & flags(cells != "")).any():
        missing = with_counts(cells[is_missing].value_counts())
        message = f"The code table of {quoted(header)} lacks {missing}. Its columns are empty in those rows."
        parsing.tell("warning", "unknown_codes", message)
