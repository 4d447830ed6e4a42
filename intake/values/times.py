"""When each row happened, on the calendar or on a meter."""

from datetime import date, datetime, time
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..formats.table import in_plain_digits
from ..mapping import vocabulary as words
from ..mapping.details import names_what_happened
from ..parsing import Flags, Floats, Parsing, by_value, flags
from ..refusals import Undecided
from ..text import quoted
from .dates import EXCEL_EPOCH_DAYS, Moments, clock_text, cut, resolve, settle_order
from .meters import add_up_gaps, are_periods, check_order, find_slips, settle_unit
from .odd_dates import check_swapped, mid_months, unswapped
from .quantities import hours_per, parse_durations

_DATE_ROLES = ("time", "finished_at", "retired_at", "changed_at", "read_at", "entry", "created_at")
DAY_HOURS = 24
_YEAR = r"^((?:18|19|20)[0-9]{2})(?:\.0)?$"
_EXCEL_1995 = 34_700
_HIGHEST_READING = 1e9  # over 100,000 years
_UNIX_1979 = 3e8  # no meter counts so many hours


class Times(NamedTuple):
    hours: Floats  # since 1970 UTC on the calendar, else the reading
    is_meter: Flags


class TimeReader:
    """Reads a table's time columns, which share one date order and one meter unit."""

    def __init__(self, parsing: Parsing, is_start: Flags) -> None:
        """`is_start` marks the rows whose time is when an asset entered service."""
        self.parsing, self.source, self.is_start = parsing, parsing.source, is_start
        self.cuts = {
            role: cut(self._joined(role), parsing.zone) for role in _DATE_ROLES if parsing.columns.get(role)
        }
        self.missing = np.full(len(parsing.table), np.nan)
        self.read_at = self.missing  # the dates of a meter log's readings
        self.written_dates = self.missing  # the time column's own
        self.is_from_creation = np.zeros(len(parsing.table), bool)  # rows that are dated by `created`
        self.is_dated = False  # whether the events' own times are dates
        header = (parsing.columns.get("time") or [""])[0]
        self.unit = self.source.time_unit or words.unit_in(header) or "hours"

    def _joined(self, role: str) -> pd.Series:
        """A date, a date and a time of day, or a year, month, day, hour and minute, as one text."""
        table, headers = self.parsing.table, self.parsing.columns[role]
        day, *rest = (in_plain_digits(table[header]) for header in headers)
        if day.str.startswith("/Date(").any():  # how SAP's and Microsoft's web services write Unix time
            day = day.str.replace(r"^/Date\(([0-9]+)([-+][0-9]{4})?\)/$", r"\1", regex=True)
        if self.source.has_swapped_dates:
            day = unswapped(day)
        if (months := mid_months(day, *rest)) is not None:
            if role == "time" and "register" not in self.parsing.settled:
                message = "Its times are months, taken at the 15th. A unit's rows of one month are one event."
                self.parsing.tell("assumption", "times_are_months", message)
            return months
        if len(rest) >= 2:
            year, month, number, *rest = (part.str.removesuffix(".0") for part in (day, *rest))
            day = (year.mask(year.str.len() == 2, "20" + year) + "-" + month + "-" + number).str.strip("-")
        if not rest:
            return (
                day.str.replace(_YEAR, r"\1-07-01", regex=True) if self._holds_years(headers[0], day) else day
            )
        clock = rest[0] if len(rest) == 1 else (rest[0] + ":" + rest[1].str.zfill(2)).mask(rest[0] == "", "")
        has_minutes = bool(clock.str.fullmatch("[0-9]{3,6}").any())
        clock = pd.Series(by_value(clock, lambda cell: clock_text(cell, has_minutes)), dtype="str")
        if (unread := np.flatnonzero(flags(clock.isna()) & self.parsing.is_usable)).size:
            cause = f"{quoted(headers[-1])} is not a time of day on {self.parsing.lines_of(unread)}"
            self.parsing.tell("warning", "values_left_out", f"{cause}; midnight is used.")
        day = day.str.replace(r"[ T]0?0:00(:00(\.0+)?)?$| 12:00(:00)? ?AM$", "", regex=True)
        if (is_serial := day.str.fullmatch(r"[0-9]{5}(\.0)?")).any():
            serials = day[is_serial].astype(float) - EXCEL_EPOCH_DAYS
            day = day.mask(is_serial, pd.to_datetime(serials, unit="D").dt.strftime("%Y-%m-%d"))
        return (day + " " + clock.fillna("")).str.strip().mask(day == "", "")

    def _holds_years(self, header: str, cells: pd.Series) -> bool:
        """A register may give only the year, which is then taken at its middle."""
        is_meter = self.source.time_unit or words.role_of(header) == ("time", words.METER)
        if "register" not in self.parsing.settled or is_meter:
            return False
        return bool(cells[cells.str.fullmatch(r"[0-9.]{2,}")].str.fullmatch(_YEAR).mean() > 0.5)

    def _dates(self, role: str, numbers: Floats) -> Moments:
        own, header = self.cuts[role], self.parsing.columns[role][0]
        others = [column for other, column in self.cuts.items() if other != role]
        order = settle_order(self.parsing, header, own, others)
        return resolve(self.parsing, own, order, numbers, self.is_start & (role == "time"))

    def _numbers(self, role: str) -> tuple[Floats, Floats]:
        """The bare numbers of a column, and the hours of the cells that state their unit."""
        column = self.cuts[role]
        is_other = np.isnan(column.days).all(axis=1) & flags(column.cells != "")
        if self.source.time_unit not in (None, "excel"):  # 20240315 is then a reading
            is_other |= flags(column.cells.str.fullmatch("[0-9]+")) & (
                role in ("time", "finished_at", "entry")
            )
        if not is_other.any():
            return self.missing, self.missing
        is_other &= ~flags(column.cells.str.match("[0-9]{1,2}:"))
        return parse_durations(self.parsing, self.parsing.columns[role][0], column.cells.where(is_other, ""))

    def read(self, role: str) -> tuple[Times, Flags]:
        """A column of dates or readings, and which of its cells are placeholders."""
        if role not in self.cuts:
            return Times(self.missing, np.zeros(len(self.missing), bool)), np.zeros(len(self.missing), bool)
        numbers, stated_hours = self._numbers(role)
        is_date = self._stands_for_date(role, numbers)
        dates = self._dates(role, np.where(is_date, numbers, np.nan))
        factor = 1.0 if self.unit == "excel" else hours_per(self.unit)
        meter = np.where(is_date, np.nan, np.where(np.isnan(numbers), stated_hours, numbers * factor))
        is_meter = ~np.isnan(meter)
        hours = np.where(is_meter, np.round(meter, 9), dates.hours)
        return Times(hours, is_meter), dates.is_placeholder & ~is_meter

    def _stands_for_date(self, role: str, numbers: Floats) -> Flags:
        is_number, header = ~np.isnan(numbers), self.parsing.columns[role][0]
        if role in ("changed_at", "read_at", "created_at") or self.unit == "excel" or not is_number.any():
            return is_number
        if role == "entry" and not self.is_dated:
            return np.zeros_like(is_number)
        named = {*words.words_of(header)}
        has_unit = words.unit_in(header) and not named & words.CALENDAR_WORDS
        is_meter_name = words.role_of(header) == ("time", words.METER) or has_unit
        if self.source.time_unit or self.source.times or is_meter_name:
            return np.zeros_like(is_number)
        in_two_years = (date.today() - date(1899, 12, 30)).days + 730  # planned work lies ahead
        is_serial = (numbers > _EXCEL_1995) & (numbers < in_two_years)
        is_date_name = bool(words.DATE_WORDS & named) or "date" in header.lower()
        if is_date_name or words.role_of(header)[0] in ("in_service", "retired_at"):
            return is_number
        is_unix = numbers >= _UNIX_1979
        if not np.isnan(self.cuts[role].days).all() or (role != "time" and self.is_dated):
            return is_serial | is_unix
        if role == "time" and is_serial[is_number].mean() > 0.9:
            raise Undecided(
                f"The numbers in {quoted(header)}, such as {numbers[is_serial][0]:g}, may be Excel's dates "
                "or operating hours.",
                {"time_unit": "excel"},
                {"time_unit": "hours"},
            )
        return is_unix

    @cached_property
    def created(self) -> Floats:
        """When each order was made. A column that was only found by its name refuses no file."""
        try:
            return self.optional("created_at").hours
        except Undecided:
            if self.source.columns.created_at:
                raise
            return self.missing

    def event_times(
        self, assets: pd.Series, components: pd.Series, is_unrepaired: Flags | None = None
    ) -> Times:
        """Each row's time. Rows without a usable one are rejected.

        A failure that `is_unrepaired` had happened when its order was made, whatever date its repair has.
        """
        parsing, cells = self.parsing, self.cuts["time"].cells
        (hours, is_meter), is_placeholder = self.read("time")
        self.written_dates = np.where(is_meter, np.nan, hours)
        if is_unrepaired is not None and is_unrepaired.any():
            is_planned = not names_what_happened(parsing.columns["time"][0])
            is_later = flags(cells == "") | (is_planned & (self.written_dates >= self.created + DAY_HOURS))
            self.is_from_creation = is_unrepaired & is_later & ~np.isnan(self.created)
            hours = np.where(self.is_from_creation, self.created, hours)
        self.is_dated = bool((~is_meter & ~np.isnan(hours)).any())
        parsing.reject(flags(cells == "") & ~self.is_from_creation, "no time")
        is_number = flags(cells.str.fullmatch("[0-9]+[.,]?[0-9]*"))
        parsing.reject(is_placeholder & is_number, "{} is not a date; for readings, set time_unit", cells)
        parsing.reject(is_placeholder, "{} is a placeholder, not a date", cells)
        order = self.source.date_order or parsing.settled.get("date_order")
        has_other_order = np.isnan(hours) & (np.isnan(self.cuts["time"].days).sum(axis=1) % 3 > 0)
        parsing.reject(has_other_order & bool(order), f"{{}} does not fit the date order {order}", cells)
        parsing.reject(np.isnan(hours), "{} is not a date or a meter reading", cells)
        parsing.reject(is_meter & (hours < 0), "the reading {} is negative", cells)
        parsing.reject(
            is_meter & (hours > _HIGHEST_READING), "the reading {} is too large for a meter", cells
        )
        check_swapped(parsing, self.cuts["time"])
        if not (is_meter & parsing.is_usable).any():
            return Times(hours, is_meter)
        parsing.settled["time_unit"] = settle_unit(parsing, parsing.columns["time"][0], "time_unit")
        hours = add_up_gaps(parsing, np.where(is_meter, hours, np.nan), hours, assets, components)
        self.read_at = np.where(is_meter, self.read("read_at")[0].hours, np.nan)
        meter = np.where(is_meter, hours, np.nan)
        if np.isnan(self.read_at).all():
            check_order(parsing, meter, assets, components)
        else:
            is_slip = find_slips(parsing, meter, self.read_at, assets, components, "Those rows are rejected.")
            parsing.reject(is_slip, "the reading {} does not fit those before and after it", cells)
        return self._from_origin(Times(hours, is_meter))

    def meters(self, start: Times, assets: pd.Series, components: pd.Series) -> dict[str, Floats]:
        """The hours beside each date: the field `meter` where they are totals, else `period_hours`."""
        parsing = self.parsing
        if not parsing.columns.get("meter"):
            return {"meter": self.missing}
        header, cells = parsing.columns["meter"][0], parsing.text("meter")
        unit = settle_unit(parsing, header, "meter_unit")
        numbers, stated = parse_durations(parsing, header, cells)
        hours = np.where(np.isnan(numbers), stated, numbers * hours_per(unit))
        is_usable = (hours >= 0) & (hours <= _HIGHEST_READING)
        parsing.leave_out(flags(cells != "") & ~is_usable, "meter", "not a reading")
        parsing.leave_out(is_usable & start.is_meter, "meter", "the row's time is no date")
        hours = np.where(is_usable & ~start.is_meter, hours, np.nan)
        if are_periods(parsing, hours, start.hours, assets, components):
            return {"meter": self.missing, "period_hours": hours}
        outcome = "Those readings are left out, and their rows are used."
        return {
            "meter": np.where(
                find_slips(parsing, hours, start.hours, assets, components, outcome), np.nan, hours
            )
        }

    def entries(self, start: Times) -> Floats:
        """From when each row's unit was watched; NaN where that is from new."""
        if "entry" not in self.cuts:
            return self.missing
        entry, cells = self.optional("entry"), self.cuts["entry"].cells
        is_given = ~np.isnan(entry.hours)
        is_misplaced = is_given & ((entry.is_meter != start.is_meter) | (entry.hours > start.hours))
        self.parsing.reject(is_misplaced, "the entry {} is not before the row's time", cells)
        return np.where(entry.is_meter & (entry.hours <= 0), np.nan, entry.hours)

    def _from_origin(self, times: Times) -> Times:
        """Elapsed times fall on the calendar once the mapping says on which date they start."""
        if not isinstance(self.source.starts, date):
            return times
        hours = np.where(times.is_meter, times.hours + self.bound(self.source.starts)[0], times.hours)
        return Times(hours, np.zeros_like(times.is_meter))

    def bound(self, value: date | float, is_end: bool = False) -> tuple[float, bool]:
        """The mapping's `starts` or `ends` in hours, and whether that is a meter reading."""
        if not isinstance(value, date):
            elapsed = np.array([value * (1.0 if self.unit == "excel" else hours_per(self.unit))])
            hours, is_meter = self._from_origin(Times(elapsed, np.array([True])))
            return float(hours[0]), bool(is_meter[0])
        clock = time(23, 59, 59) if is_end else time()
        moment = value if isinstance(value, datetime) else datetime.combine(value, clock)
        zone = self.parsing.zone if isinstance(value, datetime) else self.parsing.plant_zone
        return moment.replace(tzinfo=moment.tzinfo or zone).timestamp() / 3600, False

    def optional(self, role: str) -> Times:
        """A column of times whose unreadable cells are left out."""
        times, is_placeholder = self.read(role)
        if role in self.cuts:
            is_unread = np.isnan(times.hours) & flags(self.cuts[role].cells != "") & ~is_placeholder
            self.parsing.leave_out(is_unread, role, "not a date")
        return self._from_origin(times)

    def finishes(self, start: Times) -> Floats:
        """When each stop ended, on the clock of its start."""
        parsing = self.parsing
        if "finished_at" not in self.cuts:
            return self.missing
        own, began = self.cuts["finished_at"], self.cuts["time"]
        clocks = pd.Series(by_value(own.cells.where(own.cells.str.len() < 20, ""), _clock_alone), dtype="str")
        if self.is_dated and (is_clock := flags(clocks != "")).any():
            # A time of day alone belongs to the day of the start, or to the next if it is earlier.
            dated = cut(own.cells.mask(is_clock, began.day_text + " " + clocks), parsing.zone)
            lead = np.where(is_clock, began.clock_hours - dated.clock_hours, 0)
            is_swapped = np.sum((lead > 0) & (lead < 12)) > max(1, is_clock.sum() / 2)
            days = dated.days + ((lead > 0) & ~is_swapped)[:, None]
            offsets = np.where(is_clock, began.offset_hours, dated.offset_hours)
            self.cuts["finished_at"] = dated._replace(days=days, offset_hours=offsets)
        end = self.optional("finished_at")
        is_same_day = (self.cuts["finished_at"].day_text == began.day_text) & ~own.cells.str.contains(":")
        is_early = (end.hours < start.hours) | ((end.is_meter != start.is_meter) & ~np.isnan(end.hours))
        parsing.leave_out(is_early & ~flags(is_same_day), "finished_at", "it ends before it starts")
        return np.where(is_early, np.nan, end.hours)


def _clock_alone(cell: str) -> str:
    is_long_number = cell.partition(".")[0].isdecimal() and len(cell.partition(".")[0]) == 5  # Excel's date
    has_date = (
        cell.count(".") > 1 or "/" in cell or ("-" in cell[:5] and not cell.startswith(("1899", "1900")))
    )
    return "" if is_long_number or has_date else clock_text(cell, len(cell) > 2) or ""
