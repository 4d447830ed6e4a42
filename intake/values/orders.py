"""What a row says of its order: its number, the job that it was made for, and when it was recorded."""

import numpy as np
import pandas as pd

from ..mapping.details import names_a_plan, names_what_happened
from ..mapping.vocabulary import role_of
from ..parsing import Flags, Floats, Parsing, flags
from ..text import quoted
from .names import ROUNDED, joined
from .times import DAY_HOURS, Times

_JOB_ID = r"(wp-[0-9a-f]{12}-[0-9]+)"


def read_ids(parsing: Parsing, assets: pd.Series, start: Times) -> pd.Series:
    """Each order's number as written; missing where it has none."""
    ids = joined(parsing, "id", "-")
    is_grouped = ids.str.fullmatch("[0-9]{1,3}(?:[,.' \xa0\u202f][0-9]{3})+")  # by a spreadsheet's format
    ids = ids.mask(is_grouped, ids[is_grouped].str.replace("[^0-9]", "", regex=True))
    ids = ids.mask(ids.str.fullmatch(f"0*|{ROUNDED}"))
    if not (is_repeated := flags(ids.notna()) & parsing.is_usable).any() or ids[is_repeated].is_unique:
        return ids
    dated = pd.DataFrame({"id": ids.str.lower(), "asset": assets, "time": start.hours})[
        is_repeated
    ].drop_duplicates()
    is_again = dated.duplicated(["id", "asset"])
    header = quoted(parsing.columns["id"][0])
    if parsing.columns.get("changed_at") or not is_again.any():
        return ids
    if is_again.mean() > 0.5 and parsing.source.columns.id is None:
        message = f"{header} repeats too often to be the id of an order, so it is not read."
        parsing.tell("warning", "column_not_read", message)
        parsing.columns["id"] = []
        return ids.where(np.zeros(len(ids), bool))
    cause = f"{header} is repeated with another time on {parsing.lines_of(dated.index[is_again].to_numpy())}"
    table = parsing.table
    unique = [other for other in table.headers if role_of(other)[0] == "id" and table[other].is_unique]
    remedy = f"If they are separate events, set columns.id = {quoted(next(iter(unique), ''))}."
    parsing.tell("warning", "repeated_ids", f"{cause}; the latest time of each is used. {remedy}")
    return ids


def read_job_ids(parsing: Parsing) -> pd.Series:
    """From their column, or else from any cell: an exported job has its id in its title too."""
    ids, rows = parsing.text("job_id").replace("", None), parsing.table.written
    if (has_id := rows.str.contains("wp-", regex=False) & ids.isna()).any():
        ids = ids.fillna(rows[has_id].str.extract(_JOB_ID, expand=False))
    return ids


def recorded_hours(
    parsing: Parsing, dates: Floats, created: Floats, states: pd.Series, is_failure: Flags
) -> Floats:
    """For each row, a date up to which its source was being kept; NaN where it shows none.

    That is its own date, unless that may be a planned one. Then it counts only up to the newest order's day.
    """
    header, is_open = parsing.columns["time"][0], flags(states == "open")
    is_planned = np.full(len(dates), names_a_plan(header))
    if not names_what_happened(header):
        is_planned |= is_open | (flags(states.isna()) & ~is_failure)
    if np.isnan(created).all():
        return np.where(is_planned & is_open, np.nan, dates)
    newest = np.nanmax(created)
    return np.where(is_planned & (dates >= newest + DAY_HOURS), newest, dates)
