"""Step 4, parse the values: from a file's bytes to one typed row for each of its rows."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa

from ..settings.notices import Notice, counted
from ..settings.sources import Source
from .formats.cells import read_grids
from .formats.table import find_tables, header_test
from .mapping.columns import map_columns
from .mapping.kinds import apply_rules, read_kinds, reject_unknown
from .mapping.vocabulary import TOTALS
from .problems import Refusal, listed, quoted
from .reading import Reading, by_value, flags
from .values.times import TimeReader, Times, read_cost, read_downtime

_ROUNDED = r"[0-9][.,][0-9]+[eE]\+[0-9]{2}"  # what Excel leaves of a long number


@dataclass(frozen=True)
class Parsed:
    rows: list[pa.Table]  # with the columns of raw_rows
    notices: list[Notice]


def open_readings(content: bytes, file: str, source: Source, zone: ZoneInfo) -> list[Reading]:
    """The tables that a mapping finds in a file."""
    grids, code_page = read_grids(content, source, header_test(source))
    tables, passed_over = find_tables(grids, source)
    zone = ZoneInfo(source.timezone) if source.timezone else zone
    readings = [Reading(file, table, source, zone) for table in tables]
    first = readings[0]
    if code_page:
        message = f"It is not UTF-8 and is read as {code_page}. If names look wrong, set `encoding`."
        first.tell("info", "encoding_guessed", message)
    sheets = list(dict.fromkeys(first.table.sheets)) if len(grids) > 1 and not source.sheet else []
    if passed_over or len(sheets) > 1:
        others = f", not {listed(map(quoted, passed_over))}" if passed_over else ""
        first.tell(
            "info",
            "sheets",
            f"Read from {listed(map(quoted, sheets), limit=12)}{others}. `sheet` changes that.",
        )
    return readings


def parse_file(content: bytes, file: str, sources: Sequence[Source], zone: ZoneInfo) -> Parsed:
    rows, notices = [], []
    for source in sources or [Source(files="*")]:
        for reading in open_readings(content, file, source, zone):
            rows.append(parse_table(reading))
            notices += reading.notices
    return Parsed(rows, notices)


def parse_table(reading: Reading) -> pa.Table:
    table = reading.table
    for name in reading.source.fill_down:
        table.fill_down(table.find(name, "fill_down"))
    if table.rows_above > 2:
        message = f"{table.rows_above} rows above its header hold values and are not read."
        reading.tell("warning", "rows_above_header", f"{message} If they are the log, set header_line.")
    map_columns(reading)
    _set_aside_layout(reading)
    apply_rules(reading)
    fields: dict[str, Any] = {role: _names(reading, role) for role in ("asset", "component", "asset_class")}
    fields["asset"] = _with_aliases(fields["asset"], reading.source)
    _reject_nameless(reading, fields["asset"])
    fields |= (_register_fields if "register" in reading.settled else _log_fields)(reading, fields)
    _refuse_if_mostly_rejected(reading)
    if not len(table):
        reading.tell("warning", "empty_file", "It has a header and no rows. Check the export.")
    elif not reading.is_open.any():
        reading.tell(
            "warning", "empty_file", "None of its rows is used. Check the export and the ignore rules."
        )
    fields |= {"sheet": table.sheets, "outcome": reading.outcomes, "reason": reading.reasons}
    fields |= {"line": table.lines, "cells": table.written}
    return pa.table({name: _as_arrow(values) for name, values in fields.items()})


def _as_arrow(values: Any) -> pa.Array:
    return pa.array(values, pa.large_string() if values.dtype == object else None, from_pandas=True)


def _set_aside_layout(reading: Reading) -> None:
    """Rows that belong to the page and not to the log, and rows whose cells are out of place."""
    table, written = reading.table, reading.table.written
    assets, times = reading.text("asset"), reading.text("time")
    if headers := reading.columns.get("time") or reading.columns["asset"]:
        reading.ignore(table[headers[0]].str.lower() == headers[0].lower(), "a repeated header")
    is_undated = ~times.str.contains("[0-9]") & ("register" not in reading.settled)
    if (is_odd := is_undated | (assets == "") | assets.str.match(f"{TOTALS}|[#/(]", case=False)).any():
        _ignore_page_furniture(reading, written.where(is_odd, "row").str.lower(), is_undated)
    if table.delimiter and table.is_cut_off and len(table) > 2 and table.widths[-1] < table.widths[:-1].min():
        reading.reject(np.arange(len(table)) == len(table) - 1, "the file ends in the middle of this row")
    if (table.widths > len(table.headers)).any():
        extra = table.beyond_header()
        is_long = extra != ""
        # Text after the last named column is an unnamed column or the rest of a remark; digits are a shift.
        is_unnamed = is_long.mean() > 0.9 and not extra[is_long].str.fullmatch("[0-9]+").all()
        ends_in_note = reading.columns.get("note") == table.headers[-1:] and bool(table.delimiter)
        if not is_unnamed:
            is_shifted = is_long & (table[table.headers[-1]].str.fullmatch("[-0-9.]*") | (not ends_in_note))
            reading.reject(
                is_shifted, "more cells than the header has; is a delimiter unquoted, or the row broken?"
            )


def _ignore_page_furniture(reading: Reading, rows: pd.Series, is_undated: pd.Series) -> None:
    assets = reading.text("asset").str.lower()
    is_total = rows.str.contains(
        f"^[ |*]*(?:{TOTALS})(?:$|[^a-z])|(?:[|] *(?:{TOTALS})| total)[ :]*(?:$|[|])"
    )
    is_total &= is_undated | (assets == "") | assets.str.fullmatch(f"(?:{TOTALS})[ :]*")
    is_sum = is_undated & (assets == "") & rows.str.fullmatch("[-0-9.,:$€£*| ]*")
    reading.ignore(is_total | is_sum, "a total")
    is_remark = rows.str.fullmatch(r" *(?:# |//|\(?[0-9]+ (?:row|record))[^|]*[| ]*")
    reading.ignore(is_remark | (is_undated & rows.str.match(" *#[^0-9]")), "a remark")


def _joined(reading: Reading, role: str, separator: str) -> pd.Series:
    parts = [_whole(reading.table[header]) for header in reading.columns.get(role, ())]
    joined = parts[0] if parts else reading.constant("")
    for part in parts[1:]:
        joined = (joined + separator + part).mask(joined == "", part).mask(part == "", joined)
    return joined


def _whole(cells: pd.Series) -> pd.Series:
    """4446.0 is 4446, unless the column also holds the likes of 4446.1."""
    if not cells.str.endswith(".0").any() or cells.str.fullmatch(r"[0-9]+\.[0-9]*[1-9][0-9]*").any():
        return cells
    return cells.str.replace(r"^(-?[0-9]+)\.0$", r"\1", regex=True)


def _normal(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", re.sub("[\u200b\ufeff]", "", name)).split())


def _names(reading: Reading, role: str) -> pd.Series:
    names = pd.Series(by_value(_joined(reading, role, "-"), _normal), dtype="str")
    if constant := getattr(reading.source, role):
        stem = PurePath(reading.file.removesuffix(".gz")).stem
        sheets = pd.Series(reading.table.sheets, dtype="str")
        given = by_value(
            sheets, lambda sheet: _normal(constant.replace("{file}", stem).replace("{sheet}", sheet))
        )
        names = names.mask(names == "", pd.Series(given, dtype="str"))
    return names


def _with_aliases(assets: pd.Series, source: Source) -> pd.Series:
    if not source.aliases:
        return assets
    aliases = {_normal(old).casefold(): _normal(new) for old, new in source.aliases.items()}
    return pd.Series(by_value(assets, lambda name: aliases.get(name.casefold(), name)), dtype="str")


def _reject_nameless(reading: Reading, assets: pd.Series) -> None:
    for header in reading.columns["asset"] if not reading.source.asset else ():
        reading.reject(reading.table[header] == "", f"no asset: {header} is empty")
    reading.reject(assets == "", "no asset")
    reading.reject(
        assets.str.fullmatch(_ROUNDED), "a spreadsheet has rounded the asset's number to {}", assets
    )


def _log_fields(reading: Reading, names: dict[str, pd.Series]) -> dict[str, Any]:
    kind_cells = pd.Series(by_value(_joined(reading, "kind", "-"), _normal), dtype="str")
    kinds = read_kinds(reading, kind_cells)
    reject_unknown(reading, kinds, kind_cells)
    reader = TimeReader(reading)
    start = reader.event_times(names["asset"], names["component"])
    finish = reader.finishes(start)
    downtime = read_downtime(reading, np.round(finish - start.hours, 9))
    return {
        "kind": kinds,
        "record_id": _ids(reading, names["asset"], start),
        # A meter stands still during a stop, so only a stated finish makes two stops overlap on it.
        "end_hours": np.where(start.is_meter, finish, start.hours + downtime),
        "downtime_hours": downtime,
        "cost": read_cost(reading),
        "note": _joined(reading, "note", "; ").replace("", None),
        "changed_hours": reader.optional("changed_at").hours,
        **_time_fields(reader, start, ~np.isnan(start.hours)),
    }


def _register_fields(reading: Reading, names: dict[str, pd.Series]) -> dict[str, Any]:
    reader = TimeReader(reading)
    start, end = reader.optional("time"), reader.optional("retired_at")
    is_early = (end.hours < start.hours) & (end.is_meter == start.is_meter)
    reading.reject(is_early, "it is retired before it entered service")
    has_start = ~np.isnan(start.hours)
    times = Times(start.hours, np.where(has_start, start.is_meter, end.is_meter))
    return {
        "kind": reading.constant("register"),
        "component": reading.constant(""),
        "record_id": "asset " + names["asset"].str.lower(),  # a newer entry replaces an older one
        "end_hours": np.where(end.is_meter == times.is_meter, end.hours, np.nan),
        **_time_fields(reader, times, has_start | ~np.isnan(end.hours)),
    }


def _time_fields(reader: TimeReader, times: Times, has_clock: np.ndarray) -> dict[str, Any]:
    fields: dict[str, Any] = {"time_hours": times.hours}
    is_meter = times.is_meter
    for key, name in (("starts", "watched_from_hours"), ("ends", "watched_until_hours")):
        if (value := getattr(reader.source, key)) is not None:
            hours, is_reading = reader.bound(value, is_end=key == "ends")
            if (has_clock & reader.reading.is_open & (is_meter != is_reading)).any():
                wanted = "a date" if is_reading else "a number"
                raise Refusal(
                    f"`{key}` in its mapping is not on the clock of its times. Write it as {wanted}."
                )
            fields[name] = np.full(len(is_meter), hours)
            is_meter, has_clock = np.where(has_clock, is_meter, is_reading), np.ones_like(has_clock)
    return fields | {"is_meter": pd.Series(is_meter, dtype="boolean").where(has_clock)}


def _ids(reading: Reading, assets: pd.Series, start: Times) -> pd.Series:
    ids = _joined(reading, "id", "-").str.lower()
    is_grouped = ids.str.fullmatch("[0-9]{1,3}(?:[,.' \xa0\u202f][0-9]{3})+")  # by a spreadsheet's format
    ids = ids.mask(is_grouped, ids[is_grouped].str.replace("[^0-9]", "", regex=True))
    ids = ids.mask(ids.str.fullmatch(f"0*|{_ROUNDED}"))
    if not (is_repeated := flags(ids.notna()) & reading.is_open).any() or ids[is_repeated].is_unique:
        return ids
    dated = pd.DataFrame({"id": ids, "asset": assets, "time": start.hours})[is_repeated].drop_duplicates()
    is_again = dated.duplicated(["id", "asset"])
    header = quoted(reading.columns["id"][0])
    if reading.columns.get("changed_at") or not is_again.any():
        return ids
    if is_again.mean() > 0.5 and reading.source.columns.id is None:
        reading.tell(
            "warning",
            "column_not_read",
            f"{header} repeats too often to be the id of an order, so it is not read.",
        )
        reading.columns["id"] = []
        return ids.where(np.zeros(len(ids), bool))
    reading.tell(
        "warning",
        "repeated_ids",
        f"{header} is repeated with another time on "
        f"{reading.lines_of(dated.index[is_again].to_numpy())}; the "
        'latest time of each is used. If they are separate events, set columns.id = "".',
    )
    return ids


def _refuse_if_mostly_rejected(reading: Reading) -> None:
    rejected = np.flatnonzero(reading.outcomes == "rejected")
    if len(rejected) <= reading.is_open.sum():
        return
    examples = "; ".join(
        f"line {reading.table.lines[place]}: {reading.reasons[place]}" for place in rejected[:3]
    )
    is_grouped = str(reading.reasons[rejected[0]]).startswith("no ") and reading.is_open.any()
    raise Refusal(
        f"{len(rejected):,} of its {counted(len(reading.table), 'row')} cannot be used ({examples}). Correct "
        "them, or name the right columns in its [[sources]] mapping."
        + (
            " Where an empty cell means the same as above, set fill_down to that column."
            if is_grouped
            else ""
        )
    )
