"""Dates and times of day, read into hours since 1970 UTC.

A cell is cut into its day and its clock. Each distinct day is then read once, in every order that it fits.
"""

import re
from datetime import date, datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..formats.table import as_series
from ..mapping.vocabulary import MONTHS, words_of
from ..parsing import Flags, Floats, Parsing, by_value, flags
from ..refusals import Undecided
from ..text import quoted

ORDERS = ("dmy", "mdy", "ymd")
EXCEL_EPOCH_DAYS = 25_569
_EPOCH = date(1970, 1, 1)
_CENTURY_HOURS = 36_525 * 24
_CUT = (
    r"^(?P<day>.*?)(?:^|[\sT,_@]+|\s-\s)(?P<clock>[0-9]{1,2}:[0-9]{1,2}(?::[0-9]{1,2})?)"
    r"(?P<fraction>[.,][0-9]+)?\s*(?P<rest>.*)$"
)
_RARE_CLOCKS = {
    r"^(20[0-9]{6})[T _]?([0-9]{2})([0-9]{2})([0-9]{2})": r"\1 \2:\3:\4",
    r"^(20[0-9]{6}[T _]?|[0-9]+[-./][0-9]+[-./][0-9]+ )([01][0-9]|2[0-3])([0-5][0-9])(Z?)$": r"\1 \2:\3\4",
    r"^(.{6,}?)[ T-]([0-9]{1,2})\.([0-9]{2})\.([0-9]{2})": r"\1 \2:\3:\4",
    r"^(.{6,} )([0-9]{1,2}) ?[.hH] ?([0-9]{2})( ?[^0-9.].*)?$": r"\1\2:\3\4",
    r"^(.{6,}[ T])([0-9]{1,2}) ?(h|[aApP]\.?[mM]\.?)$": r"\1\2:00 \3",
}
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "mez": 1, "cest": 2, "mesz": 2}
_ZONES |= {"eet": 2, "eest": 3, "est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_ZONES |= {"cst": -6, "brt": -3, "jst": 9, "aest": 10, "aedt": 11, "awst": 8}
_AFTER_CLOCK = re.compile(
    r"(?:(?P<half>[ap])\.?\s?m\b\.?|h\b|hrs\b|uhr\b)?\s*(?P<zone>[a-z]{1,5}\b)?\s*"
    r"(?:(?P<sign>[-+])(?P<hours>[01]?\d)(?::?(?P<minutes>[0-5]\d))?)?\s*(?:\[.*\]|\(.*\))?,?\s*(?P<day>.*\d{4}.*|.*\d/\d.*)?"
)
_USUAL_CLOCK = re.compile("([01]?[0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9])?")
_NOWHERE = (np.nan, np.nan, np.nan)


class Cut(NamedTuple):
    """A column of dates before their order is known."""

    cells: pd.Series
    day_text: pd.Series
    days: Floats  # since 1970, one column for each of ORDERS
    clock_hours: Floats
    offset_hours: Floats  # NaN for local time


class Moments(NamedTuple):
    hours: Floats
    is_placeholder: Flags


def days_of(text: str) -> tuple[float, float, float]:
    """The day that a text names if read day first, month first and year first; NaN where it does not fit."""
    if len(text) > 60:
        return _NOWHERE
    parts = re.findall(r"[0-9]+|[^\W\d_]+", " ".join(words_of(text)))
    numbers = [part for part in parts if part.isascii() and part.isdecimal()]
    months = [MONTHS[part] for part in parts if part in MONTHS]
    if len(parts) == 1 and re.fullmatch("[0-9]{8}", text):
        if not np.isnan(day := _day(text[:4], text[4:6], text[6:])) and text[:2] in ("19", "20", "99"):
            return day, day, day
        numbers = [text[:2], text[2:4], text[4:]]
    if len(numbers) == 2 and months:  # the last, since a Spanish Tuesday is "mar"
        first, last = numbers
        day = _day(first, months[-1], last) if len(first) == 4 else _day(last, months[-1], first)
        return day, day, _day(first, months[-1], last) if len(first) == len(last) == 2 else day
    if len(numbers) != 3 or re.search(
        r"[0-9](:|[^0-9]*[A-Za-z][^0-9]*)[0-9]", text
    ):  # as in 1.3E+01 or 2024-W05-1
        return _NOWHERE
    first, middle, last = numbers
    if len(first) == 4:
        return (_day(first, middle, last),) * 3
    return _day(last, middle, first), _day(last, first, middle), _day(first, middle, last)


def _day(year: str, month: str | int, day: str) -> float:
    if len(year) not in (2, 4) or len(day) > 2 or len(str(month)) > 2:
        return np.nan
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
    try:
        return (date(century + int(year), int(month), int(day)) - _EPOCH).days
    except ValueError:
        return np.nan


def _clock_hours(clock: str) -> float:
    hours, minutes, seconds = map(int, [*(clock or "0:0").split(":"), "0"][:3])
    total = hours + minutes / 60 + seconds / 3600
    return total if total <= 24 and minutes < 60 and seconds <= 60 else np.nan


def _after_clock(rest: str, zone: ZoneInfo) -> tuple[float, float, str]:
    """What follows a clock: 0 for am, 12 for pm, -1 for neither, NaN if unknown; the offset; the year."""
    found = _AFTER_CLOCK.fullmatch(rest[:100].lower())
    if not found:
        return np.nan, np.nan, ""
    half = {"a": 0, "p": 12, None: -1}[found["half"]]
    name, day = found["zone"], found["day"] or ""
    if name in MONTHS:
        name, day = None, f"{name} {day}"
    if found["sign"]:
        offset = int(found["hours"]) + int(found["minutes"] or 0) / 60
        return half, offset if found["sign"] == "+" else -offset, day
    # CST is one thing in Chicago and another in Shanghai: the plant's own zone has the first word.
    own = {
        str(moment.tzname()).lower(): _offset_hours(moment)
        for moment in (datetime(2024, month, 15, tzinfo=zone) for month in (1, 7))
    }
    known = _ZONES | own
    return (half if name is None or name in known else np.nan), known.get(name or "", np.nan), day


def _parts(text: pd.Series) -> list[pd.Series]:
    """The day, the clock, its fraction of a second and what follows it."""
    nothing = text.str[:0]
    if not (has_clock := text.str.contains(":", regex=False)).any():
        return [text, nothing, nothing, nothing]
    if text.str.fullmatch("(?:[-0-9./]+[ T][0-9]{2}:[0-9]{2}:[0-9]{2})?").all():  # the usual form
        return [text.str[:-9], text.str[-8:], nothing, nothing]
    found = pc.extract_regex(pa.array(text.where(has_clock)), _CUT)
    day, *others = (as_series(pc.struct_field(found, place)) for place in range(4))
    return [day.fillna(text), *(part.fillna("") for part in others)]


def cut(cells: pd.Series, zone: ZoneInfo) -> Cut:
    text = cells = cells.reset_index(drop=True)
    if (is_rare := ~text.str.contains(":", regex=False) & (text.str.len() > 10)).any():
        rare = text[is_rare]
        for form, usual in _RARE_CLOCKS.items():
            rare = rare.mask(~rare.str.contains(":", regex=False), rare.str.replace(form, usual, regex=True))
        text = text.mask(is_rare, rare)
    day, clock, fraction, rest = _parts(text)
    codes, rests = pd.factorize(rest)
    after = [_after_clock(value, zone) for value in rests.tolist()]
    half, offset = np.array([entry[:2] for entry in after], float).reshape(-1, 2)[codes].T
    if any(entry[2] for entry in after):
        day = day + " " + np.array([entry[2] for entry in after], object)[codes]
    hours = by_value(clock, _clock_hours, float)
    hours = np.where((half >= 0) & (hours < 13), hours % 12 + half, np.where(np.isnan(half), np.nan, hours))
    seconds = by_value(fraction.str[1:4], lambda digits: float(f"0.{digits}"), float)
    return Cut(cells, day, by_value(day, days_of, float).reshape(-1, 3), hours + seconds / 3600, offset)


def settle_order(parsing: Parsing, header: str, own: Cut, others: list[Cut]) -> str:
    """The order of a file's dates. Its other date columns speak only if its own cannot."""
    if parsing.source.date_order:
        return parsing.source.date_order
    if "date_order" in parsing.settled:
        return str(parsing.settled["date_order"])
    day_first, month_first, year_first = own.days.T
    is_open = ~np.isnan(own.days).all(axis=1) & (day_first != month_first)
    if not is_open.any():
        return "dmy"
    if not np.isnan(year_first[is_open]).any() and _may_be_year_first(own.day_text[is_open]):
        raise _undecided(parsing, header, own, is_open, "may begin with the year", ("ymd", "dmy", "mdy"))
    for column in (own, *others):
        fits = ~np.isnan(column.days)
        only = [fits[:, 0] & ~fits[:, 1], fits[:, 1] & ~fits[:, 0]]
        votes = [column.day_text[rows].nunique() for rows in only]
        if min(votes) > max(votes) / 5:  # more than a few slips of the hand
            clash = f"is day first, but {quoted(column.cells[only[1]].iloc[0])} is month first"
            raise _undecided(parsing, header, column, only[0], clash, ORDERS[:2])
        if any(votes):
            parsing.settled["date_order"] = order = ORDERS[int(np.argmax(votes))]
            return order
    if not (is_open & parsing.is_usable).any():
        return "dmy"
    raise _undecided(
        parsing, header, own, is_open, "fits day first and month first, as do all its dates", ORDERS[:2]
    )


def _may_be_year_first(days: pd.Series) -> bool:
    """In 24-03-15 the year is the end that varies less."""
    ends = [re.findall("[0-9]+", text) for text in days.unique().tolist()]
    return len({parts[0] for parts in ends}) < len({parts[-1] for parts in ends})


def _undecided(
    parsing: Parsing, header: str, column: Cut, rows: Flags, what: str, orders: tuple[str, ...]
) -> Undecided:
    first = int(rows.argmax())
    return Undecided(
        f"The date {quoted(column.cells.iloc[first])} in {quoted(header)}, line "
        f"{parsing.table.lines[first]}, {what}.",
        *({"date_order": order} for order in orders),
    )


def _new_year(year: int) -> int:
    return 24 * (date(year, 1, 1) - _EPOCH).days


def _is_placeholder(wall: Floats, is_serial: Flags, may_be_old: Flags) -> Flags:
    """What systems write for "no date": the first day of their calendar, or a year that nothing has."""
    is_origin = (wall >= 0) & (wall <= 2)  # Unix's, in Europe's zones too
    for year in (1900, 1901, 1904):
        is_origin |= np.abs(wall - _new_year(year)) <= 48  # spreadsheets differ by two days
    # A small number is a count, or a year, more often than a day of the 1900s.
    earliest = np.where(may_be_old, np.where(is_serial, _new_year(1910), _new_year(1850)), _new_year(1950))
    return np.asarray(is_origin | (wall < earliest) | (wall >= _new_year(2099)))


def resolve(parsing: Parsing, column: Cut, order: str, numbers: Floats, may_be_old: Flags) -> Moments:
    """`numbers` holds the cells that stand for dates as Excel's days or Unix time, and NaN elsewhere.

    `may_be_old` marks dates in service, which can be far older than any record of a failure.
    """
    wall = column.days[:, ORDERS.index(order)] * 24 + column.clock_hours
    if (is_ahead := may_be_old & (wall >= _new_year(date.today().year + 3))).any():  # 36 is 1936
        wall[is_ahead & ~flags(column.day_text.str.contains("[0-9]{4}"))] -= _CENTURY_HOURS
    offset = column.offset_hours.copy()
    is_serial = np.isnan(wall) & (numbers < 3e6)  # Excel's days end in the year 9999
    wall[is_serial] = np.round((numbers[is_serial] - EXCEL_EPOCH_DAYS) * 86_400) / 3600
    for per_second in (1, 1e3, 1e6, 1e9):  # Unix time from 1979 to 2096
        is_unix = np.isnan(wall) & (numbers >= 3e8 * per_second) & (numbers < 4e9 * per_second)
        wall[is_unix], offset[is_unix] = numbers[is_unix] / per_second / 3600, 0
    is_placeholder = _is_placeholder(wall, is_serial, may_be_old)
    is_placeholder |= flags(column.cells.str.fullmatch(r"0[0./ :-]*"))
    wall[is_placeholder] = np.nan
    hours = np.where(np.isnan(offset), local_to_utc(wall, parsing.zone), wall - offset)
    if parsing.zone != parsing.plant_zone:
        is_plain = _is_plain_date(column.cells, wall) & np.isnan(offset)
        hours = np.where(is_plain, local_to_utc(wall, parsing.plant_zone), hours)
    return Moments(np.round(hours * 3.6e6) / 3.6e6, is_placeholder)


def _is_plain_date(cells: pd.Series, wall_hours: Floats) -> Flags:
    """A date without a time of day has no zone: it is that day at the plant. Some drivers add 00:00."""
    is_midnight, has_clock = wall_hours % 24 == 0, flags(cells.str.contains(":", regex=False))
    is_padded = has_clock.sum() > 2 and (is_midnight | np.isnan(wall_hours)).all()
    return np.asarray(is_midnight & (is_padded | ~has_clock))


def local_to_utc(wall_hours: Floats, zone: ZoneInfo) -> Floats:
    """An hour that a clock change repeats is taken at its first passing; one that it skips is moved on."""

    def offsets(hours: Floats) -> Floats:
        codes, distinct = pd.factorize(hours)
        moments = (datetime(1970, 1, 1, tzinfo=zone) + timedelta(hours=hour) for hour in distinct.tolist())
        return np.array([_offset_hours(moment) for moment in moments])[codes]

    midnights = np.floor(np.nan_to_num(wall_hours) / 24) * 24
    offset = offsets(midnights)
    changes = offset != offsets(midnights + 24)  # on the quarter hour, on few days
    offset[changes] = offsets(np.floor(np.nan_to_num(wall_hours[changes]) * 4 + 1e-7) / 4)
    return wall_hours - offset


def _offset_hours(moment: datetime) -> float:
    return (moment.utcoffset() or timedelta()) / timedelta(hours=1)


def clock_text(cell: str, has_minutes: bool) -> str | None:
    """A cell of a time-of-day column as hh:mm, or None. With `has_minutes`, 830 is 8:30 and 15 is 0:15."""
    if _USUAL_CLOCK.fullmatch(cell):
        return cell
    text = re.sub(r"^(1899-12-3\d|1900-01-0\d|1970-01-01)[ T]", "", cell)
    if re.fullmatch(r"0?[.,][0-9]{3,}|0[.,][0-9]+", text):  # a spreadsheet's part of a day
        seconds = round(float(text.replace(",", ".")) * 86_400)
        return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    if re.fullmatch("[0-9]{1,6}", text):
        digits = text.zfill(6 if len(text) > 4 else 4) if has_minutes else text.zfill(2) + "00"
        text = ":".join(re.findall("..", digits))
    text = re.sub(
        r"^([0-9]{1,2}) ?(?:[.hH] ?([0-9]{2})|[hH]$|(?= ?[aApP]))", lambda m: f"{m[1]}:{m[2] or '00'}", text
    )
    found = re.match(r"[0-9]{1,2}:[0-9]{2}(:[0-9]{2})?", text)
    return text if not text or (found and not np.isnan(_clock_hours(found[0]))) else None


def read_days(parsing: Parsing, role: str) -> pd.Series:
    """A column of plain dates; missing where a cell is none."""
    cells = parsing.text(role).where(parsing.is_usable, "")
    if not (cells != "").any():
        return pd.Series(None, index=cells.index, dtype=pd.ArrowDtype(pa.date32()))
    column = cut(cells, parsing.zone)
    order = settle_order(parsing, parsing.columns[role][0], column, [])
    serials = pd.to_numeric(cells, errors="coerce").to_numpy(np.float64, na_value=np.nan)
    hours = resolve(parsing, column, order, serials, np.zeros(len(cells), bool)).hours
    moments = pd.Series(pd.to_datetime(np.round(hours * 3600), unit="s", utc=True))
    return moments.dt.tz_convert(parsing.plant_zone).dt.tz_localize(None).astype(pd.ArrowDtype(pa.date32()))
