"""For how many units a row stands, for how long they stood still, and what it cost."""

import numpy as np
import pandas as pd

from ...settings.notices import Level, counted
from ...settings.sources import HOURS_IN
from ..mapping import vocabulary as words
from ..parsing import Flags, Floats, Parsing, by_value, flags
from ..refusals import Undecided
from ..text import quoted
from .quantities import hours_per, parse_durations, parse_numbers
from .times import Times

_HOURS_IN = {word: HOURS_IN[unit] for word, unit in words.UNITS.items()}
_LONGEST_STOP_HOURS = 1e5  # over ten years
_MONTH_HOURS = 30 * 24
_TELLING_STOPS = 10  # a long repair may turn up a few more faults, but not so many
_MOST_UNITS = 1_000_000  # each becomes a unit in memory
_LARGE_FOR_HOURS = 20  # few plants' usual stop is so long, so the unit may be minutes


def read_downtime(parsing: Parsing, spans: Floats) -> Floats:
    """Hours of downtime: as stated, else the span from start to finish."""
    if not parsing.columns.get("downtime_hours"):
        return spans
    header, cells = parsing.columns["downtime_hours"][0], parsing.text("downtime_hours")
    numbers, hours = parse_durations(parsing, header, cells)
    parsing.leave_out(
        np.isnan(numbers) & np.isnan(hours) & flags(cells != ""), "downtime_hours", "not a duration"
    )
    hours = np.where(np.isnan(numbers), hours, numbers * _downtime_factor(parsing, header, numbers, spans))
    is_absurd = (hours < 0) | (hours > _LONGEST_STOP_HOURS)
    parsing.leave_out(is_absurd, "downtime_hours", "negative, or longer than ten years")
    return np.where(np.isnan(hours) | is_absurd, spans, hours)


def _downtime_factor(parsing: Parsing, header: str, numbers: Floats, spans: Floats) -> float | Floats:
    if unit := parsing.source.downtime_unit or words.unit_in(header):
        return hours_per(unit)
    if not (is_given := numbers > 0).any():
        return 1.0
    table = parsing.table
    for neighbour in table.headers[table.headers.index(header) + 1 :][:1]:
        if words.holds_units(table[neighbour].unique()[:20]):
            return by_value(table[neighbour], lambda cell: _HOURS_IN.get(words.squash(cell), np.nan), float)
    if (is_both := is_given & (spans > 0)).any():
        ratio = np.median(spans[is_both] / numbers[is_both])
        for unit, factor in HOURS_IN.items():
            if 0.8 < ratio / factor < 1.25:  # stated lengths are rounded
                parsing.settled["downtime_unit"] = unit
                return factor
    remedy = 'Set downtime_unit = "hours" or "minutes".'
    if np.median(numbers[is_given]) >= _LARGE_FOR_HOURS:
        message = f"{quoted(header)} names no unit and is large for hours, so it is not read. {remedy}"
        parsing.tell("warning", "column_not_read", message)
        return np.nan
    parsing.tell(
        "assumption", "downtime_unit", f"{quoted(header)} names no unit and is read as hours. {remedy}"
    )
    return 1.0


def endless_stops(
    parsing: Parsing, names: dict[str, pd.Series], start: Times, downtime: Floats, is_failure: Flags
) -> Flags:
    """Stops whose length is left out: an alarm or order that was left open would swallow later failures."""
    if (longest := parsing.source.longest_stop_hours) is not None:
        is_endless = parsing.is_usable & (downtime > longest)
        level: Level = "info"
        cause = f"longer than {longest:g} hours"
    else:
        is_stop = parsing.is_usable & is_failure & ~start.is_meter & (downtime > 0)
        is_endless = is_stop & (downtime > _MONTH_HOURS)
        if is_endless.any():
            is_endless &= _swallows_most(names, start.hours, downtime, is_stop & ~is_endless)
        level = "warning"
        cause = "of over 30 days, within which most of the unit's other stops begin and end"
    if (places := np.flatnonzero(is_endless)).size:
        message = (
            f"The length is left out of {counted(len(places), 'stop')} {cause}: {parsing.lines_of(places)}."
        )
        parsing.tell(level, "stops_left_open", f"{message} longest_stop_hours sets the limit.")
    return np.asarray(is_endless)


def _swallows_most(names: dict[str, pd.Series], hours: Floats, downtime: Floats, is_short: Flags) -> Flags:
    """For each row, whether many of its unit's short stops, and most of them, begin within its own."""
    units = pd.factorize(names["asset"].str.lower() + "\n" + names["component"].str.lower())[0]
    apart = hours + units * 1e7  # a thousand years between units puts them all on one line
    moments, firsts = np.unique(apart[is_short], return_index=True)
    within = np.searchsorted(moments, apart + downtime) - np.searchsorted(moments, apart, side="right")
    of_unit = np.bincount(units[is_short][firsts], minlength=units.max() + 1)[units]
    return np.asarray((within >= _TELLING_STOPS) & (within > of_unit / 2))


def read_labour(parsing: Parsing) -> Floats:
    if not parsing.columns.get("labour_hours"):
        return np.full(len(parsing.table), np.nan)
    header, cells = parsing.columns["labour_hours"][0], parsing.text("labour_hours")
    try:
        numbers, stated = parse_durations(parsing, header, cells)
    except Undecided:
        if parsing.source.columns.labour_hours:
            raise
        numbers = stated = np.full(len(cells), np.nan)  # a detail that nobody asked for refuses no file
    hours = np.where(np.isnan(numbers), stated, numbers * hours_per(words.unit_in(header) or "hours"))
    parsing.leave_out(flags(cells != "") & ~(hours >= 0), "labour_hours", "not a duration")
    return np.where(hours >= 0, hours, np.nan)


def read_cost(parsing: Parsing) -> Floats:
    """The sum of the cost columns; NaN where none has a value."""
    parts = [
        parse_numbers(parsing, header, parsing.table[header]) for header in parsing.columns.get("cost", ())
    ]
    if not parts:
        return np.full(len(parsing.table), np.nan)
    cost = np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))
    parsing.leave_out(np.isnan(parts[0]) & flags(parsing.text("cost") != ""), "cost", "not an amount")
    return cost


def read_quantity(parsing: Parsing) -> pd.Series:
    """How many like units each row stands for; missing where it does not say."""
    cells = parsing.text("quantity")
    if not parsing.columns.get("quantity"):
        return pd.Series(np.full(len(cells), np.nan), dtype="Int64")
    numbers = parse_numbers(parsing, parsing.columns["quantity"][0], cells)
    parsing.ignore(numbers == 0, "its quantity is 0")
    is_count = (numbers >= 1) & (numbers <= _MOST_UNITS) & (numbers == np.round(numbers))
    reason = f"the quantity {{}} is not a whole number from 1 to {_MOST_UNITS:,}"
    parsing.reject(flags(cells != "") & ~is_count, reason, cells)
    return pd.Series(np.where(is_count, numbers, np.nan), dtype="Int64")
