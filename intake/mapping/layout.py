"""Rows that belong to the page and not to the log, and rows whose cells are out of place."""

import numpy as np
import pandas as pd

from ..parsing import Parsing
from .vocabulary import TOTALS


def set_aside_layout(parsing: Parsing) -> None:
    table, written = parsing.table, parsing.table.written
    assets, times = parsing.text("asset"), parsing.text("time")
    if headers := parsing.columns.get("time") or parsing.columns["asset"]:
        parsing.ignore(table[headers[0]].str.lower() == headers[0].lower(), "a repeated header")
    is_undated = ~times.str.contains("[0-9]") & ("register" not in parsing.settled)
    if (is_odd := is_undated | (assets == "") | assets.str.match(f"{TOTALS}|[#/(]", case=False)).any():
        _ignore_page_furniture(parsing, written.where(is_odd, "row").str.lower(), is_undated)
    if table.delimiter and table.is_cut_off and len(table) > 2 and table.widths[-1] < table.widths[:-1].min():
        parsing.reject(np.arange(len(table)) == len(table) - 1, "the file ends in the middle of this row")
    if (table.widths > len(table.own_headers)).any():
        extra = table.beyond_header()
        is_long = extra != ""
        # Text after the last named column is an unnamed column or the rest of a remark; digits are a shift.
        is_unnamed = is_long.mean() > 0.9 and not extra[is_long].str.fullmatch("[0-9]+").all()
        ends_in_note = parsing.columns.get("note") == table.own_headers[-1:] and bool(table.delimiter)
        if not is_unnamed:
            is_shifted = is_long & (
                table[table.own_headers[-1]].str.fullmatch("[-0-9.]*") | (not ends_in_note)
            )
            parsing.reject(
                is_shifted, "more cells than the header has; is a delimiter unquoted, or the row broken?"
            )


def _ignore_page_furniture(parsing: Parsing, rows: pd.Series, is_undated: pd.Series) -> None:
    assets = parsing.text("asset").str.lower()
    is_total = rows.str.contains(
        f"^[ |*]*(?:{TOTALS})(?:$|[^a-z])|(?:[|] *(?:{TOTALS})| total)[ :]*(?:$|[|])"
    )
    is_total &= is_undated | (assets == "") | assets.str.fullmatch(f"(?:{TOTALS})[ :]*")
    is_sum = is_undated & (assets == "") & rows.str.fullmatch("[-0-9.,:$€£*| ]*")
    parsing.ignore(is_total | is_sum, "a total")
    is_remark = rows.str.fullmatch(r" *(?:# |//|\(?[0-9]+ (?:row|record))[^|]*[| ]*")
    parsing.ignore(is_remark | (is_undated & rows.str.match(" *#[^0-9]")), "a remark")
