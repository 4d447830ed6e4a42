"""From a source's content to one typed row for each of its rows."""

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
import pyarrow.compute as pc

from ..settings.notices import Notice, counted
from ..settings.sources import Source, matches
from .formats.cells import read_grids
from .formats.finding import find_tables, header_test
from .formats.query_result import unpack
from .formats.table import as_series
from .mapping.columns import map_columns
from .mapping.kinds import apply_filters, read_kinds, reject_unknown
from .mapping.layout import set_aside_layout
from .mapping.questions import ask_about_unread
from .mapping.vocabulary import squash
from .parsing import Parsing, by_value, flags
from .readings import ReadValues, find_long_columns, last_rows, read_values
from .refusals import Refusal
from .text import listed, quoted
from .values.amounts import read_cost, read_downtime, read_quantity
from .values.attributes import read_attributes
from .values.times import TimeReader, Times

_ROUNDED = r"[0-9][.,][0-9]+[eE]\+[0-9]{2}"  # what Excel leaves of a long number


@dataclass(frozen=True)
class Parsed:
    rows: list[pa.Table]  # with the columns of raw_rows
    attributes: list[pa.Table]  # with those of raw_attributes
    readings: list[ReadValues]
    notices: list[Notice]
    layout: str  # by which another export of the same report is known

    @property
    def asset_keys(self) -> set[str]:
        """The assets that its rows name, in lower case."""
        names = (pc.unique(pc.utf8_lower(rows["asset"])).to_pylist() for rows in self.rows)
        return {name for distinct in names for name in distinct if name}


def open_tables(content: bytes, file: str, source: Source, zone: ZoneInfo) -> list[Parsing]:
    """The tables that a mapping finds in a file."""
    if (result := unpack(content)) is not None:
        return [Parsing(file, result, source, zone)]
    grids, code_page = read_grids(content, source, header_test(source))
    tables, passed_over = find_tables(grids, source)
    parsings = [Parsing(file, table, source, zone) for table in tables]
    first = parsings[0]
    if code_page:
        message = f"It is not UTF-8 and is read as {code_page}. If names look wrong, set `encoding`."
        first.tell("info", "encoding_guessed", message)
    sheets = list(dict.fromkeys(first.table.sheets)) if len(grids) > 1 and not source.sheet else []
    if passed_over or len(sheets) > 1:
        others = f", not {listed(map(quoted, passed_over))}" if passed_over else ""
        message = f"Read from {listed(map(quoted, sheets), limit=12)}{others}. `sheet` changes that."
        first.tell("info", "sheets", message)
    return parsings


def parse_file(content: bytes, file: str, sources: Sequence[Source], zone: ZoneInfo) -> Parsed:
    rows, attributes, readings, notices, layouts = [], [], [], [], set()
    for source in sources or [Source(files="*")]:
        for parsing in open_tables(content, file, source, zone):
            if source.is_readings:
                own_rows, values = _parse_readings(parsing)
                rows.append(own_rows)
                readings.append(values)
            else:
                rows.append(parse_table(parsing))
            if source.attributes:
                attributes.append(read_attributes(parsing, as_series(rows[-1]["asset"])))
            notices += parsing.notices
            layouts.add(_layout(parsing))
    return Parsed(rows, attributes, readings, notices, "; ".join(sorted(layouts)))


def _layout(parsing: Parsing) -> str:
    key = [header for role in ("asset", "time", "id", "kind") for header in parsing.columns.get(role, ())]
    return ", ".join([*map(squash, key), parsing.source.kind or ""])


def _named_rows(parsing: Parsing) -> dict[str, Any]:
    """Each row's asset, component and class. Rows that have no asset, or are no records, are put aside."""
    table = parsing.table
    for name in parsing.source.fill_down:
        table.fill_down(table.find(name, "fill_down"))
    if table.rows_above > 2:  # a title block has a date or two
        message = f"{table.rows_above} rows above its header hold values and are not read."
        parsing.tell("warning", "rows_above_header", f"{message} If they are the log, set header_line.")
    map_columns(parsing)
    set_aside_layout(parsing)
    apply_filters(parsing)
    fields: dict[str, Any] = {role: _names(parsing, role) for role in ("asset", "component", "asset_class")}
    fields["asset"] = _with_aliases(fields["asset"], parsing.source)
    fields["asset_class"] = _with_classes(parsing, fields["asset_class"], fields["asset"])
    _reject_nameless(parsing, fields["asset"])
    return fields


def _parse_readings(parsing: Parsing) -> tuple[pa.Table, ReadValues]:
    """Its rows are only counted: they keep their cells where they are not used, or stand for a failure."""
    names = _named_rows(parsing)
    find_long_columns(parsing)
    times = TimeReader(parsing, np.zeros(len(parsing.table), bool)).event_times(
        names["asset"], names["component"]
    )
    values = read_values(parsing, names, times)
    _refuse_if_mostly_rejected(parsing)
    is_event = np.zeros(len(parsing.table), dtype=bool)
    if parsing.source.last_reading:
        is_event = last_rows(parsing, names, times)
    is_plain = parsing.is_usable & ~is_event
    events = names | {"kind": parsing.constant("failure"), "time_hours": pd.Series(times.hours)}
    events["is_meter"] = pd.Series(times.is_meter, dtype="boolean")
    fields = {name: column.where(is_event) for name, column in events.items()}
    fields |= {"sheet": parsing.table.sheets, "line": parsing.table.lines, "reason": parsing.reasons}
    fields |= {"outcome": np.where(is_plain, "used", parsing.outcomes)}
    fields |= {"cells": parsing.table.written.mask(is_plain)}
    return pa.table({name: _as_arrow(column) for name, column in fields.items()}), values


def parse_table(parsing: Parsing) -> pa.Table:
    table, fields = parsing.table, _named_rows(parsing)
    fields |= (_register_fields if "register" in parsing.settled else _log_fields)(parsing, fields)
    _refuse_if_mostly_rejected(parsing)
    ask_about_unread(parsing, fields)
    if not len(table):
        parsing.tell("warning", "empty_file", "It has a header and no rows. Check the export.")
    elif not parsing.is_usable.any() and not table.is_partial:
        parsing.tell(
            "warning", "empty_file", "None of its rows is used. Check the export and the ignore rules."
        )
    fields |= {"sheet": table.sheets, "outcome": parsing.outcomes, "reason": parsing.reasons}
    fields |= {"line": table.lines, "cells": table.written}
    return pa.table({name: _as_arrow(values) for name, values in fields.items()})


def _as_arrow(values: Any) -> pa.Array:
    return pa.array(values, pa.large_string() if values.dtype == object else None, from_pandas=True)


def _joined(parsing: Parsing, role: str, separator: str) -> pd.Series:
    parts = [_whole(parsing.table[header]) for header in parsing.columns.get(role, ())]
    joined = parts[0] if parts else parsing.constant("")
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


def _names(parsing: Parsing, role: str) -> pd.Series:
    names = pd.Series(by_value(_joined(parsing, role, "-"), _normal), dtype="str")
    if constant := getattr(parsing.source, role):
        stem = PurePath(parsing.file.removesuffix(".gz")).stem
        sheets = pd.Series(parsing.table.sheets, dtype="str")
        given = by_value(
            sheets, lambda sheet: _normal(constant.replace("{file}", stem).replace("{sheet}", sheet))
        )
        filling = pd.Series(given, dtype="str")
        if "{line}" in constant:
            lines = zip(given, parsing.table.lines.astype(str), strict=True)
            filling = pd.Series([name.replace("{line}", line) for name, line in lines], dtype="str")
        if "{asset}" in constant:
            before, after = (
                filling.str.replace(side, "", regex=True) for side in ("[{]asset}.*", ".*[{]asset}")
            )
            return (before + names + after).mask(names == "", "")
        names = names.mask(names == "", filling)
    return names


def _with_aliases(assets: pd.Series, source: Source) -> pd.Series:
    if not source.aliases:
        return assets
    aliases = {_normal(old).casefold(): _normal(new) for old, new in source.aliases.items()}
    return pd.Series(by_value(assets, lambda name: aliases.get(name.casefold(), name)), dtype="str")


def _with_classes(parsing: Parsing, classes: pd.Series, assets: pd.Series) -> pd.Series:
    """A class by tag yields to a column, and comes before a constant. The longest pattern counts."""
    if not parsing.source.classes:
        return classes
    patterns = [(tag, _normal(name)) for name, tags in parsing.source.classes.items() for tag in tags]
    patterns.sort(key=lambda pattern: -len(pattern[0]))
    tagged = by_value(assets, lambda asset: next((name for tag, name in patterns if matches(tag, asset)), ""))
    return classes.mask((parsing.text("asset_class") == "") & (tagged != ""), pd.Series(tagged, dtype="str"))


def _reject_nameless(parsing: Parsing, assets: pd.Series) -> None:
    for header in parsing.columns["asset"] if not parsing.source.asset else ():
        parsing.reject(parsing.table[header] == "", f"no asset: {header} is empty")
    parsing.reject(assets == "", "no asset")
    parsing.reject(
        assets.str.fullmatch(_ROUNDED), "a spreadsheet has rounded the asset's number to {}", assets
    )


def _log_fields(parsing: Parsing, names: dict[str, pd.Series]) -> dict[str, Any]:
    kind_cells = pd.Series(by_value(_joined(parsing, "kind", "-"), _normal), dtype="str")
    kinds = read_kinds(parsing, kind_cells)
    reject_unknown(parsing, kinds, kind_cells)
    reader = TimeReader(parsing, flags(kinds.isin(["start", "entry"])))
    start = reader.event_times(names["asset"], names["component"])
    finish = reader.finishes(start)
    downtime = read_downtime(parsing, np.round(finish - start.hours, 9))
    return {
        "kind": kinds,
        "record_id": _ids(parsing, names["asset"], start),
        # A meter stands still during a stop, so only a stated finish makes two stops overlap on it.
        "end_hours": np.where(start.is_meter, finish, start.hours + downtime),
        "downtime_hours": downtime,
        "cost": read_cost(parsing),
        "note": _joined(parsing, "note", "; ").replace("", None),
        "quantity": read_quantity(parsing),
        "mode": _label(parsing, "mode", kinds == "failure"),
        "task": _label(parsing, "task", kinds.isin(["minor", "medium", "major"])),
        "meter": reader.meters(start, names["asset"], names["component"]),
        "read_hours": reader.read_at,
        "entry_hours": reader.entries(start),
        "recorded_hours": np.where(start.is_meter, reader.read_at, start.hours),
        "changed_hours": reader.optional("changed_at").hours,
        **_time_fields(reader, start, ~np.isnan(start.hours)),
    }


def _label(parsing: Parsing, role: str, applies: pd.Series) -> pd.Series:
    """One column may name both the failures' modes and the preventive rows' tasks."""
    names = pd.Series(by_value(_joined(parsing, role, "-"), _normal), dtype="str")
    return names.where(applies & (names != ""))


def _register_fields(parsing: Parsing, names: dict[str, pd.Series]) -> dict[str, Any]:
    reader = TimeReader(parsing, np.ones(len(parsing.table), bool))
    start, end = reader.optional("time"), reader.optional("retired_at")
    is_early = (end.hours < start.hours) & (end.is_meter == start.is_meter)
    parsing.reject(is_early, "it is retired before it entered service")
    has_start = ~np.isnan(start.hours)
    times = Times(start.hours, np.where(has_start, start.is_meter, end.is_meter))
    return {
        "kind": parsing.constant("register"),
        "quantity": read_quantity(parsing),
        "component": parsing.constant(""),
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
            if (has_clock & reader.parsing.is_usable & (is_meter != is_reading)).any():
                wanted = "a date" if is_reading else "a number"
                raise Refusal(
                    f"`{key}` in its mapping is not on the clock of its times. Write it as {wanted}."
                )
            fields[name] = np.full(len(is_meter), hours)
            is_meter, has_clock = np.where(has_clock, is_meter, is_reading), np.ones_like(has_clock)
    return fields | {"is_meter": pd.Series(is_meter, dtype="boolean").where(has_clock)}


def _ids(parsing: Parsing, assets: pd.Series, start: Times) -> pd.Series:
    ids = _joined(parsing, "id", "-").str.lower()
    is_grouped = ids.str.fullmatch("[0-9]{1,3}(?:[,.' \xa0\u202f][0-9]{3})+")  # by a spreadsheet's format
    ids = ids.mask(is_grouped, ids[is_grouped].str.replace("[^0-9]", "", regex=True))
    ids = ids.mask(ids.str.fullmatch(f"0*|{_ROUNDED}"))
    if not (is_repeated := flags(ids.notna()) & parsing.is_usable).any() or ids[is_repeated].is_unique:
        return ids
    dated = pd.DataFrame({"id": ids, "asset": assets, "time": start.hours})[is_repeated].drop_duplicates()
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
    remedy = 'If they are separate events, set columns.id = "".'
    parsing.tell("warning", "repeated_ids", f"{cause}; the latest time of each is used. {remedy}")
    return ids


def _refuse_if_mostly_rejected(parsing: Parsing) -> None:
    rejected = np.flatnonzero(parsing.outcomes == "rejected")
    if len(rejected) <= parsing.is_usable.sum() or parsing.table.is_partial:
        return
    examples = "; ".join(
        f"line {parsing.table.lines[place]}: {parsing.reasons[place]}" for place in rejected[:3]
    )
    remedy = "Correct them, or name the right columns in its [[sources]] mapping."
    if str(parsing.reasons[rejected[0]]).startswith("no ") and parsing.is_usable.any():
        remedy += " Where an empty cell means the same as above, set fill_down to that column."
    rows = counted(len(parsing.table), "row")
    raise Refusal(f"{len(rejected):,} of its {rows} cannot be used ({examples}). {remedy}")
