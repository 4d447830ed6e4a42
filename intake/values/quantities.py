"""Numbers and durations, as people and spreadsheets write them."""

import re
from datetime import datetime

import numpy as np
import pandas as pd

from ...settings.sources import HOURS_IN
from ..formats.table import in_plain_digits
from ..mapping.vocabulary import UNITS, squash
from ..parsing import Floats, Parsing, by_value, flags
from ..refusals import Undecided
from ..text import quoted

NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?"
_CURRENCY = (
    r"[A-Z]{0,2}[$€£¥₹₩₺₽]|(?:EUR|USD|GBP|CHF|BRL|MXN|CAD|AUD|NZD|INR|JPY|CNY|SEK|NOK|DKK|PLN|ZAR)|kr\.?|zł"
)
_EITHER = r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}"  # 1,234 may be either
_GROUPED = r"[-+]?[1-9][0-9]{0,2}(?:G[0-9]{2,3})*G[0-9]{3}(?:D[0-9]*)?|[-+]?[0-9]*D[0-9]+(?:[eE][-+]?[0-9]+)?"
_WITH_POINT = _GROUPED.replace("G", ",").replace("D", r"\.")
_WITH_COMMA = _GROUPED.replace("G", r"\.").replace("D", ",")


def _bare(cells: pd.Series) -> pd.Series:
    """Without currency, spaces between thousands, or an accountant's ways with the sign."""
    is_odd = ~cells.str.fullmatch(r"-?[0-9.,]*")
    if not is_odd.any():
        return cells
    odd = cells[is_odd].str.replace("\u2212", "-").str.replace(_CURRENCY, "", regex=True)
    odd = odd.str.replace("[ \xa0\u202f\u2009'\u2019]([0-9]{3})", r"\1", regex=True)
    odd = odd.str.replace("^[' \xa0\u202f]+|[ \xa0\u202f]+$|[.,]-+$", "", regex=True)
    odd = odd.str.replace(r"^\( *(.*?) *\)$|^([^-]+?) *-$|^- +(.*)$", r"-\1\2\3", regex=True)
    return cells.mask(is_odd, odd)


def parse_numbers(parsing: Parsing, header: str, cells: pd.Series) -> Floats:
    """NaN where a cell is no number. A cell such as 1,234 follows the others of its column, or its file."""
    if cells.str.fullmatch(r"(?:-?[0-9]+(?:\.[0-9]{1,2})?)?").all():
        return _as_floats(cells.mask(cells == ""))
    text = _bare(in_plain_digits(cells))
    has_comma_decimal = _shows(text, _WITH_COMMA)
    if (is_either := text.str.fullmatch(_EITHER)).any() and _decimal_mark(
        parsing, header, text, is_either
    ) == ",":
        has_comma_decimal |= is_either
    if has_comma_decimal.any():
        text = text.mask(has_comma_decimal, text.str.replace(".", "").str.replace(",", "."))
    if text.str.contains(",", regex=False).any():
        text = text.mask(text.str.fullmatch(_WITH_POINT), text.str.replace(",", ""))
    return _as_floats(text.where(text.str.fullmatch(NUMBER)))


def _as_floats(text: pd.Series) -> Floats:
    values = text.astype("float64[pyarrow]").to_numpy(float, na_value=np.nan)
    return np.where(np.abs(values) < 1e19, values, np.nan)


def _shows(text: pd.Series, form: str) -> pd.Series:
    return text.str.fullmatch(form) & ~text.str.fullmatch(_EITHER)


def _mark_shown(text: pd.Series) -> set[str]:
    return {mark for mark, form in ((".", _WITH_POINT), (",", _WITH_COMMA)) if _shows(text, form).any()}


def _decimal_mark(parsing: Parsing, header: str, text: pd.Series, is_either: pd.Series) -> str:
    table, shown = parsing.table, _mark_shown(text)
    example = str(text[is_either].iloc[0])
    if not table.delimiter and "," not in shown and not text[is_either].str.contains(",").any():
        return "."  # a spreadsheet's own numbers
    if parsing.source.decimal:
        return parsing.source.decimal
    for role in ("time", "cost", "downtime_hours") if not shown else ():
        shown |= _mark_shown(_bare(parsing.text(role)))
    if len(shown) == 1:
        return shown.pop()
    written, other = (",", ".") if "," in example else (".", ",")
    usual = "," if table.delimiter == ";" else "."
    small = int(text.str.fullmatch("-?[1-9][0-9]{0,2}").sum())
    if not shown and text.str.fullmatch("-?[0-9]{4,}").any():  # thousands are not set apart here
        return written
    if not shown and written == usual and small < max(2, is_either.sum() / 20):
        return written
    if not shown and written != usual and (small or (written == "," and table.delimiter in (",", ""))):
        return other
    raise Undecided(
        f"{quoted(example)} in {quoted(header)}, line {table.lines[int(is_either.to_numpy().argmax())]}, may "
        "have a decimal mark or a thousands separator, and the file does not show which.",
        {"decimal": usual},
        {"decimal": "." if usual == "," else ","},
    )


def parse_durations(parsing: Parsing, header: str, cells: pd.Series) -> tuple[Floats, Floats]:
    """The cells that are bare numbers, and the hours of those that state their unit: 41h45, 9:45, 8 hours."""
    if cells.str.fullmatch("[0-9.,]*").all():
        return parse_numbers(parsing, header, cells), np.full(len(cells), np.nan)
    cells = in_plain_digits(cells)
    parts = cells.str.replace(r"^([0-9][0-9.,' ]*?) ?(?i:h|hrs?|hours?|std)\.?$", r"\1", regex=True)
    numbers = parse_numbers(parsing, header, parts)
    has_hours = flags(parts != cells)
    hours = np.where(has_hours, numbers, np.nan)
    if (is_worded := np.isnan(numbers) & flags(cells != "")).any():
        hours[is_worded] = by_value(cells[is_worded], hours_in, float)
    return np.where(has_hours, np.nan, numbers), hours


def hours_in(cell: str) -> float:
    text = cell[:100].lower()
    if re.fullmatch(
        r"(1899-12-3|1900-0[12]-[0-3])\d[ t][\d:.]+", text
    ):  # a day or more, in a cell made for times
        try:
            return (datetime.fromisoformat(text) - datetime(1899, 12, 31)).total_seconds() / 3600
        except ValueError:
            return np.nan
    if re.fullmatch(r"p(\d+d)?(t[\d.hms]+)?", text):
        text = text[1:].replace("t", "")
    text = re.sub(
        r"(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(?: ?h\w*)?$", lambda m: f"{m[1]}h{m[2]}m{m[3] or 0}s", text
    )
    text = re.sub(r"(\d ?h) ?([0-5]\d)$", r"\1\2m", text)
    text = re.sub(r"\b([1-9]\d{0,2}),(\d{3})\b", r"\1\2", text)
    part = r"(\d+(?:[.,]\d+)?) ?([^\W\d]+)\.?(?:,| and| y| e| et| und)? ?"
    if not re.fullmatch(f"(?:{part})+", text):
        return np.nan
    return sum(
        float(amount.replace(",", ".")) * HOURS_IN.get(UNITS.get(squash(unit), ""), np.nan)
        for amount, unit in re.findall(part, text)
    )


def hours_per(unit: str | float) -> float:
    """A unit that is no time, such as a mile, stands for one hour."""
    return HOURS_IN.get(unit, 1.0) if isinstance(unit, str) else float(unit)
