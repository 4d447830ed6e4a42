"""A table of readings, wide or long, as series of numbers."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from ..settings.notices import counted
from .formats.table import is_same
from .mapping.vocabulary import squash
from .parsing import Flags, Floats, Parsing, by_value, flags
from .refusals import Refusal, Undecided
from .text import listed, quoted
from .values.quality import QUALITY_NAMES, is_marked_bad, quality_columns, without_bounds
from .values.quantities import parse_numbers
from .values.times import Times

SIGNAL_NAMES = {"signal", "sensor", "parameter", "variable", "measure", "measurement", "metric", "channel"}
SIGNAL_NAMES |= {"signalname", "sensorname", "sensorid", "tag", "tagname", "point", "alarm"}
VALUE_NAMES = {"value", "val", "reading", "result", "wert", "messwert", "valeur", "valor"}
SWITCH_STATES = {"true": "1", "false": "0", "on": "1", "off": "0", "yes": "1", "no": "0"}
MOST_SIGNALS = 1000


@dataclass(frozen=True)
class ReadValues:
    """`series` has the columns of reading_series, and each of `values` those of reading_values."""

    series: pa.Table
    values: list[pa.Table]


def find_long_columns(parsing: Parsing) -> None:
    """A long table names its signal in one column, and holds its value in another."""
    if parsing.source.signals:
        return
    free = _free_headers(parsing)
    for role, names in (("value", VALUE_NAMES), ("signal", SIGNAL_NAMES)):
        found = [header for header in free if squash(header) in names]
        if role not in parsing.columns and found and (role == "value" or parsing.columns.get("value")):
            if len(found) > 1:
                question = f"The columns {listed(map(quoted, found))} could each be the {role}."
                raise Undecided(question, *({"columns": {role: header}} for header in found))
            parsing.columns[role] = found
    if not parsing.columns.get("signal"):
        parsing.columns.pop("value", None)  # a wide table may call a signal so


def read_values(parsing: Parsing, names: dict[str, pd.Series], times: Times) -> ReadValues:
    """Rows that hold no number are put aside."""
    units = pd.DataFrame(names).assign(is_meter=times.is_meter)
    qualities = quality_columns(parsing, _unclaimed_headers(parsing))
    for header in (header for header, signal in qualities.items() if signal is None):
        parsing.ignore(is_marked_bad(parsing, header), "its quality is {}", parsing.table[header])
    parts = _long(parsing, units) if parsing.columns.get("signal") else _wide(parsing, units, qualities)
    series, values, known = [], [], 0
    for own, codes, numbers in parts:
        rows = np.flatnonzero(parsing.is_usable & np.isfinite(numbers))
        rows = rows[np.lexsort((times.hours[rows], codes[rows]))]
        used, first, counts = np.unique(codes[rows], return_index=True, return_counts=True)
        clock = times.hours[rows]
        spans = {"first_hours": clock[first], "last_hours": clock[first + counts - 1], "readings": counts}
        series.append(own.iloc[used].assign(series=known + used, **spans))
        ids = (known + codes[rows]).astype(np.int32)
        values.append(pa.table({"series": ids, "time_hours": clock, "value": numbers[rows]}))
        known += len(own)
    return ReadValues(pa.Table.from_pandas(pd.concat(series), preserve_index=False), values)


def last_rows(parsing: Parsing, names: dict[str, pd.Series], times: Times) -> Flags:
    """Each unit's latest row."""
    rows = pd.DataFrame({role: names[role].str.lower() for role in ("asset", "component")})
    latest = (
        rows.assign(hours=times.hours)[parsing.is_usable].groupby(["asset", "component"])["hours"].idxmax()
    )
    return np.isin(np.arange(len(rows)), latest)


_Part = tuple[pd.DataFrame, np.typing.NDArray[np.int64], Floats]  # the series, each row's, and its number


def _long(parsing: Parsing, units: pd.DataFrame) -> list[_Part]:
    """Without a column of values, each row counts once, as in a list of alarms."""
    first, *others = (parsing.table[header] for header in parsing.columns["signal"])
    signals = first.str.cat(pd.concat(others, axis=1), sep=" ").str.strip() if others else first
    parsing.reject(signals == "", "no signal")
    if (count := signals[parsing.is_usable].nunique()) > MOST_SIGNALS:
        raise Refusal(
            f"{quoted(parsing.columns['signal'][0])} names {count:,} signals, and the limit is "
            f"{MOST_SIGNALS:,}. Assets must share their signals' names: keep the asset's tag out of them."
        )
    is_count = not parsing.columns.get("value")
    numbers = np.ones(len(signals))
    if not is_count:
        cells = parsing.text("value")
        numbers = _numbers(parsing, parsing.columns["value"][0])
        parsing.ignore(cells == "", "no value")
        parsing.reject(np.isnan(numbers), "the value {} is not a number", cells)
    parts = [(*_distinct(units.assign(signal=signals, is_count=is_count)), numbers)]
    if headers := _operating_columns(parsing, signals):
        own, codes = _distinct(units)
        parts += [
            (own.assign(signal=header, is_count=False), codes, _numbers(parsing, header))
            for header in headers
        ]
    return parts


def _operating_columns(parsing: Parsing, signals: pd.Series) -> list[str]:
    """In a long table, `operating` may name signals among its rows, or columns beside them."""
    if not parsing.source.operating:
        return []
    known, headers = signals[parsing.is_usable].unique().tolist(), []
    for name in parsing.source.operating:
        if any(is_same(signal, name) for signal in known):
            continue
        if any(is_same(header, name) for header in parsing.table.headers):
            headers.append(_operating_column(parsing, name))
        elif known and not parsing.table.is_partial:
            message = (
                f"`operating` names {quoted(name)}, which is none of its signals or columns. Its signals are "
                f"{listed(map(quoted, known), limit=30)}. Correct the name, unless this export just lacks it."
            )
            parsing.tell("warning", "operating_not_found", message)
    return headers


def _operating_column(parsing: Parsing, name: str) -> str:
    header = parsing.table.find(name, "operating")
    if roles := [role for role, headers in parsing.columns.items() if header in headers]:
        raise Refusal(
            f"{quoted(header)} is read as the {roles[0]}, so `operating` cannot name it. Name columns that "
            "say how a unit was run, such as its load or speed."
        )
    filled = parsing.table[header][parsing.is_usable & flags(parsing.table[header] != "")]
    if len(filled) and np.isnan(_numbers(parsing, header)[parsing.is_usable]).all():
        raise Refusal(
            f"{quoted(header)}, which `operating` names, holds text such as {quoted(filled.iloc[0])}. "
            "Give each operating state a number, or drop the column from `operating`."
        )
    return header


def _wide(parsing: Parsing, units: pd.DataFrame, qualities: dict[str, str | None]) -> list[_Part]:
    table, named = parsing.table, parsing.source.signals
    free = [header for header in _free_headers(parsing) if header not in qualities]
    headers = [table.find(name, "signals") for name in named] or free
    headers += [_operating_column(parsing, name) for name in parsing.source.operating]
    (own, codes), parts, worded = _distinct(units), [], []
    has_number = np.zeros(len(table), dtype=bool)
    for header in dict.fromkeys(headers):
        numbers, is_filled = _numbers(parsing, header), flags(table[header] != "") & parsing.is_usable
        is_unread = is_filled & np.isnan(numbers)
        if is_unread.sum() > is_filled.sum() / 2 and not named:
            worded.append(header)
            continue
        parsing.columns["value"] = [header]
        parsing.leave_out(is_unread, "value", "not a number")
        has_number |= np.isfinite(numbers)
        for quality in (quality for quality, signal in qualities.items() if signal == header):
            numbers = np.where(is_marked_bad(parsing, quality), np.nan, numbers)
        parts.append((own.assign(signal=header, is_count=False), codes, numbers))
    if worded:
        message = (
            f"{counted(len(worded), 'column')} of text left unread: {listed(map(quoted, worded))}. "
            "If one names the signal or the alarm of each row, set columns.signal to it."
        )
        parsing.tell("warning", "column_not_read", message)
    if not parts or (parsing.is_usable.any() and not has_number.any()):
        raise Refusal(
            f"It holds no readings: its columns are {table.described}. Give each signal a column of numbers, "
            "or set columns.signal and columns.value; for a list of alarms, columns.signal alone."
        )
    parsing.ignore(~has_number, "no value")
    return parts


def _distinct(rows: pd.DataFrame) -> tuple[pd.DataFrame, np.typing.NDArray[np.int64]]:
    codes = np.asarray(rows.groupby(list(rows.columns), sort=False).ngroup(), np.int64)
    return rows.iloc[np.unique(codes, return_index=True)[1]], codes


def _free_headers(parsing: Parsing) -> list[str]:
    source = parsing.source
    taken = {header for headers in parsing.columns.values() for header in headers}
    taken |= {parsing.table.find(name, "ignore") for name in (*source.ignore, *source.keep)}
    return [header for header in parsing.table.headers if header not in taken]


def _unclaimed_headers(parsing: Parsing) -> list[str]:
    """A column of qualities that the mapping lists among its signals is one of them."""
    listed_qualities = [name for name in parsing.source.signals if squash(name).endswith(QUALITY_NAMES)]
    return [
        header
        for header in _free_headers(parsing)
        if not any(is_same(header, name) for name in listed_qualities)
    ]


def _numbers(parsing: Parsing, header: str) -> Floats:
    cells = parsing.table[header]
    # A historian's plain numbers need none of the care, which would take most of the time.
    if parsing.source.decimal == "." or (parsing.source.decimal is None and parsing.table.delimiter != ";"):
        try:
            plain = pa.array(cells.mask(cells == "")).cast(pa.float64()).to_numpy(zero_copy_only=False)
            return np.where(np.abs(plain) < 1e19, plain, np.nan)
        except pa.ArrowInvalid:
            pass
    if cells.str.lower().isin(SWITCH_STATES).any():
        cells = pd.Series(by_value(cells, lambda cell: SWITCH_STATES.get(cell.lower(), cell)), dtype="str")
    cells, is_below_limit = without_bounds(parsing, header, cells)
    return np.asarray(parse_numbers(parsing, header, cells) / np.where(is_below_limit, 2, 1))
