"""The decision columns of the week's workbook, when it is put back in the inbox."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from .formats.grid import Grid
from .formats.table import is_same
from .parsing import Parsing
from .values.dates import read_days
from .values.names import label

_ITEM_ID = r"wp-[0-9a-f]{12}-[0-9]+|wo-[0-9a-f]{12}|r-[0-9a-f]{8}"
_WORDS = {"accept": "accept", "accepted": "accept", "reject": "reject", "rejected": "reject"}
_WORDS |= {"defer": "defer", "deferred": "defer"}
_TITLE_ROWS = 5  # that a planner may have put above the header


def answer_sheets(grids: Sequence[Grid]) -> list[Grid]:
    def is_header(cells: list[str]) -> bool:
        return {"item_id", "decision", "until"} <= {cell.strip().lower() for cell in cells}

    return [grid for grid in grids if any(map(is_header, grid.cells[:_TITLE_ROWS].to_pylist()))]


def read_answers(parsing: Parsing) -> dict[str, Any]:
    """The fields of every row. A row without a decision is ignored, and one with a faulty one is rejected."""
    for role in ("item_id", "decision", "until", "why", "as_of"):
        parsing.columns[role] = [header for header in parsing.table.headers if is_same(header, role)][:1]
    written, ids = label(parsing, "decision"), label(parsing, "item_id").str.lower()
    decisions = pd.Series(written.str.lower().map(_WORDS), dtype="str")
    parsing.ignore((written == "") & (parsing.text("until") == ""), "it has no decision")
    decisions = decisions.mask(written == "", "defer")  # a date alone can mean nothing else
    parsing.reject(decisions.isna(), "the decision {} is not accept, reject or defer", written)
    parsing.reject(~ids.str.fullmatch(_ITEM_ID), "{} is not an item_id of the work list", ids)
    until = read_days(parsing, "until").where(decisions == "defer")
    parsing.reject((decisions == "defer") & until.isna(), "defer needs a date under until")
    return {
        "item_id": ids,
        "decision": decisions,
        "until": until,
        "why": label(parsing, "why").replace("", None),
        "as_of": parsing.text("as_of").str[:10],
    }
