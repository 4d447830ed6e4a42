"""From a source's content to one typed row for each of its rows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..settings.notices import Notice
from ..settings.sources import Source
from .answers import answer_sheets, read_answers
from .formats.cells import read_grids
from .formats.finding import find_tables, header_test
from .formats.query_result import unpack
from .formats.table import as_series
from .mapping.code_tables import join_codes
from .mapping.columns import map_columns
from .mapping.kind_candidates import kind_table
from .mapping.kinds import UnknownKinds, apply_filters, read_kinds, reject_unknown
from .mapping.layout import set_aside_layout
from .mapping.questions import ask_about_unread
from .mapping.rejections import refuse_if_mostly_rejected, tell_of_empty_cells
from .mapping.statement import how_read
from .mapping.statuses import read_states
from .mapping.vocabulary import PREVENTIVE_KINDS, squash
from .parsing import Parsing, flags
from .programme import is_plain_programme, read_programme
from .readings import ReadValues, find_long_columns, last_rows, read_values
from .refusals import Refusal, Undecided
from .text import listed, quoted
from .values.amounts import endless_stops, read_cost, read_downtime, read_labour, read_quantity
from .values.asset_facts import read_asset_facts
from .values.attributes import read_attributes
from .values.names import joined, label, read_units
from .values.orders import read_ids, read_job_ids, recorded_hours
from .values.times import TimeReader, Times

# For a pattern of `code_tables`, the content of the newest file that matches, and that file's mapping.
CodeFiles = Callable[[str], tuple[bytes, Source] | None]
_STILL_OPEN = "its order is open; see the table open_orders"


@dataclass
class Parsed:
    rows: list[pa.Table] = field(default_factory=list)  # with the columns of raw_rows
    attributes: list[pa.Table] = field(default_factory=list)  # with those of raw_attributes
    assets: list[pa.Table] = field(default_factory=list)  # with those of raw_assets
    programme: list[pa.Table] = field(default_factory=list)  # with those of raw_programme
    answers: list[pa.Table] = field(default_factory=list)
    readings: list[ReadValues] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    layout: str = ""  # by which another export of the same report is known
    how_read: str = ""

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
    if sheets_of_week := answer_sheets(grids):
        # The week's workbook is known by its columns, though its name may fit a log's mapping.
        plain = Source(files="*", date_order=source.date_order)
        found = (table for grid in sheets_of_week for table in find_tables([grid], plain)[0])
        return [Parsing(file, table, plain, zone, holds="answers") for table in found]
    tables, passed_over = find_tables(grids, source)
    parsings = [Parsing(file, table, source, zone) for table in tables]
    if not source.is_programme and is_plain_programme(tables[0]):
        plain = Source(
            files="*", date_order=source.date_order, decimal=source.decimal, aliases=source.aliases
        )
        return [Parsing(file, table, plain, zone, holds="programme") for table in tables]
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


def parse_file(
    content: bytes, file: str, sources: Sequence[Source], zone: ZoneInfo, code_files: CodeFiles | None = None
) -> Parsed:
    parsed, layouts, statements = Parsed(), set(), []
    for source in sources or [Source(files="*")]:
        for parsing in open_tables(content, file, source, zone):
            _join_code_tables(parsing, content, code_files)
            _add_table(parsed, parsing)
            layouts.add(_layout(parsing))
            statements.append(how_read(parsing))
        if parsed.answers:
            break
    parsed.layout, parsed.how_read = "; ".join(sorted(layouts)), " ".join(dict.fromkeys(statements))
    return parsed


def _add_table(parsed: Parsed, parsing: Parsing) -> None:
    source = parsing.source
    if parsing.holds == "answers":
        parsed.answers.append(_usable(parsing, read_answers(parsing)))
        rows = _counted_rows(parsing)
    elif parsing.holds == "programme" or source.is_programme:
        parsing.holds = "programme"
        apply_filters(parsing)
        parsed.programme.append(_usable(parsing, read_programme(parsing)))
        refuse_if_mostly_rejected(parsing)
        rows = _counted_rows(parsing)
    elif source.is_code_table:
        parsing.ignore(parsing.is_usable, "an entry of a code table")
        rows = _as_rows(parsing, {"asset": parsing.constant("")})
    elif source.is_readings:
        rows, values = _parse_readings(parsing)
        parsed.readings.append(values)
    else:
        try:
            rows = parse_table(parsing)
        except (Undecided, UnknownKinds) as refusal:
            # The next question is shown with this one, so that both are answered at once.
            if table := kind_table(parsing, but=getattr(refusal, "header", "")):
                refusal.appendix = f"These columns may say what a row is:\n{table}"
            raise
        is_counted = parsing.is_usable | (parsing.reasons == _STILL_OPEN)
        if (facts := read_asset_facts(parsing, as_series(rows["asset"]), is_counted)) is not None:
            parsed.assets.append(facts)
    if source.attributes:
        parsed.attributes.append(read_attributes(parsing, as_series(rows["asset"])))
    parsed.rows.append(rows)
    parsed.notices += parsing.notices


def _usable(parsing: Parsing, fields: dict[str, Any]) -> pa.Table:
    return pa.table({name: _as_arrow(values) for name, values in fields.items()}).filter(parsing.is_usable)


def _counted_rows(parsing: Parsing) -> pa.Table:
    """For a table whose rows are stored elsewhere, and are no events."""
    parsing.outcomes[parsing.is_usable] = "used"
    return _as_rows(parsing, {"asset": parsing.constant("")})


def _join_code_tables(parsing: Parsing, content: bytes, code_files: CodeFiles | None) -> None:
    for header, place in parsing.source.code_tables.items():
        found = (content, Source(files="*")) if not place.files else code_files and code_files(place.files)
        if not found:
            raise Refusal(f"Its code table {quoted(place.files)} is not loaded. Put that file in the inbox.")
        source = found[1].model_copy(update={"sheet": place.sheet or found[1].sheet})
        try:
            codes = open_tables(found[0], parsing.file, source, parsing.zone)[0].table
            join_codes(parsing, parsing.table.find(header, "code_tables"), codes, place.key)
        except Refusal as cause:
            raise Refusal(f"The code table of {quoted(header)} cannot be joined. {cause}") from None


def _layout(parsing: Parsing) -> str:
    if parsing.holds:
        return parsing.holds
    key = [header for role in ("asset", "time", "id", "kind") for header in parsing.columns.get(role, ())]
    return ", ".join([*map(squash, key), parsing.source.kind or ""])


def _named_rows(parsing: Parsing) -> dict[str, Any]:
    """Each row's asset, component and class. Rows that have no asset, or are no records, are put aside."""
    table = parsing.table
    for name, others in parsing.source.fill_from.items():
        for other in others:
            table.fill_from(table.find(name, "fill_from"), table.find(other, "fill_from"))
    for name in parsing.source.fill_down:
        table.fill_down(table.find(name, "fill_down"))
    if table.rows_above > 2:  # a title block has a date or two
        message = f"{table.rows_above} rows above its header hold values and are not read."
        parsing.tell("warning", "rows_above_header", f"{message} If they are the log, set header_line.")
    map_columns(parsing)
    set_aside_layout(parsing)
    apply_filters(parsing)
    return read_units(parsing)


def _parse_readings(parsing: Parsing) -> tuple[pa.Table, ReadValues]:
    """Its rows are only counted: they keep their cells where they are not used, or stand for a failure."""
    names = _named_rows(parsing)
    find_long_columns(parsing)
    times = TimeReader(parsing, np.zeros(len(parsing.table), bool)).event_times(
        names["asset"], names["component"]
    )
    values = read_values(parsing, names, times)
    refuse_if_mostly_rejected(parsing)
    is_event = np.zeros(len(parsing.table), dtype=bool)
    if parsing.source.last_reading:
        is_event = last_rows(parsing, names, times)
    is_plain = parsing.is_usable & ~is_event
    events = names | {"kind": parsing.constant("failure"), "time_hours": pd.Series(times.hours)}
    events["recorded_hours"] = pd.Series(times.hours).mask(times.is_meter)
    events["is_meter"] = pd.Series(times.is_meter, dtype="boolean")
    fields = {name: column.where(is_event) for name, column in events.items()}
    fields |= {"sheet": parsing.table.sheets, "line": parsing.table.lines, "reason": parsing.reasons}
    fields |= {"outcome": np.where(is_plain, "used", parsing.outcomes)}
    fields |= {"cells": parsing.table.written.mask(is_plain)}
    return pa.table({name: _as_arrow(column) for name, column in fields.items()}), values


def parse_table(parsing: Parsing) -> pa.Table:
    table, fields = parsing.table, _named_rows(parsing)
    fields |= (_register_fields if "register" in parsing.settled else _log_fields)(parsing, fields)
    refuse_if_mostly_rejected(parsing)
    tell_of_empty_cells(parsing)
    ask_about_unread(parsing, fields)
    if not len(table):
        parsing.tell("warning", "empty_file", "It has a header and no rows. Check the export.")
    elif not parsing.is_usable.any() and not table.is_partial and _STILL_OPEN not in parsing.reasons:
        parsing.tell(
            "warning", "empty_file", "None of its rows is used. Check the export and the ignore rules."
        )
    if "status" in fields:  # open preventive work was read like any other, for the work list
        parsing.ignore((fields["status"] == "open") & fields["kind"].isin(PREVENTIVE_KINDS), _STILL_OPEN)
    return _as_rows(parsing, fields)


def _as_rows(parsing: Parsing, fields: dict[str, Any]) -> pa.Table:
    table = parsing.table
    fields |= {"sheet": table.sheets, "outcome": parsing.outcomes, "reason": parsing.reasons}
    fields |= {"line": table.lines, "cells": table.written}
    return pa.table({name: _as_arrow(values) for name, values in fields.items()})


def _as_arrow(values: Any) -> pa.Array:
    return pa.array(values, pa.large_string() if values.dtype == object else None, from_pandas=True)


def _log_fields(parsing: Parsing, names: dict[str, pd.Series]) -> dict[str, Any]:
    kind_cells = label(parsing, "kind")
    kinds = read_kinds(parsing, kind_cells)
    states, status_texts = read_states(parsing, kinds)
    reject_unknown(parsing, kinds, kind_cells)
    is_failure, is_preventive = flags(kinds == "failure"), flags(kinds.isin(PREVENTIVE_KINDS))
    states = states.where(is_failure | is_preventive | (states == "cancelled"))
    is_open = flags(states == "open")
    parsing.ignore(is_open & is_preventive & flags(parsing.text("time") == ""), _STILL_OPEN)
    reader = TimeReader(parsing, flags(kinds.isin(["start", "entry"])))
    start = reader.event_times(names["asset"], names["component"], is_open & is_failure)
    finish = np.where(reader.is_from_creation, np.nan, reader.finishes(start))
    downtime = read_downtime(parsing, np.round(finish - start.hours, 9))
    is_endless = endless_stops(parsing, names, start, downtime, is_failure)
    finish, downtime = np.where(is_endless, np.nan, [finish, downtime])
    ids, dates = (
        read_ids(parsing, names["asset"], start),
        np.where(start.is_meter, reader.read_at, start.hours),
    )
    created = np.where(parsing.outcomes == "rejected", np.nan, reader.created)
    return {
        "kind": kinds,
        "order_id": ids,
        "record_id": ids.str.lower(),
        "status": states,
        "status_text": status_texts.where(is_open),
        # A meter stands still during a stop, so only a stated finish makes two stops overlap on it.
        "end_hours": np.where(start.is_meter, finish, start.hours + downtime),
        "downtime_hours": downtime,
        "cost": read_cost(parsing),
        "note": joined(parsing, "note", "; ").replace("", None),
        "quantity": read_quantity(parsing),
        # One column may name both the failures' modes and the preventive rows' tasks.
        "mode": label(parsing, "mode").replace("", None).where(is_failure),
        "task": label(parsing, "task").replace("", None).where(is_preventive),
        "trade": label(parsing, "trade").replace("", None),
        "labour_hours": read_labour(parsing),
        "job_id": read_job_ids(parsing),
        **reader.meters(start, names["asset"], names["component"]),
        "read_hours": reader.read_at,
        "entry_hours": reader.entries(start),
        "changed_hours": reader.optional("changed_at").hours,
        "created_hours": created,
        "planned_hours": np.where(is_open, reader.written_dates, np.nan),
        "recorded_hours": recorded_hours(parsing, dates, created, states, is_failure),
        **_time_fields(reader, start, ~np.isnan(start.hours)),
    }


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
