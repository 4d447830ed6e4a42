"""A historian's verdict on its own readings, and a laboratory's values beyond what it can measure."""

import numpy as np
import pandas as pd

from ...settings.notices import counted
from ..mapping.vocabulary import squash
from ..parsing import Flags, Parsing, by_value, flags
from ..text import listed, quoted

# A column named "status" or "condition" is not among them: there "bad" may describe the machine.
QUALITY_NAMES = ("quality", "qualitycode", "qualityflag", "qualitystatus", "qualitat", "qualite", "calidad")
_PREFIXES = ("", "data", "opc", "signal", "value", "tag")
_GOOD = ("good", "ok", "valid", "gut", "bon", "buen")
_BAD = ("bad", "uncertain", "questionable", "invalid", "suspect", "schlecht", "mauvais", "mal")
OPC_GOOD = range(192, 220)  # the codes of OPC DA


def quality_columns(parsing: Parsing, headers: list[str]) -> dict[str, str | None]:
    """Each column that gives a quality, with the one signal's column that it is of, or None for the row."""
    found: dict[str, str | None] = {}
    for header in headers:
        name = squash(header)
        for ending in (ending for ending in QUALITY_NAMES if name.endswith(ending)):
            stem = name.removesuffix(ending)
            signal = next((other for other in headers if other != header and squash(other) == stem), None)
            if (stem in _PREFIXES or signal) and _holds_verdicts(parsing, header):
                found[header] = None if stem in _PREFIXES else signal
    return found


def is_marked_bad(parsing: Parsing, header: str) -> Flags:
    """Whatever is filled in and not good, since historians name many faults.

    Where the column's word for good is not known, only the words that are known to be bad.
    """
    cells = parsing.table[header]
    is_good = by_value(cells, _is_good, bool)
    is_bad = parsing.is_usable & flags(cells != "") & ~is_good
    if not is_good.any():
        is_bad &= by_value(cells, lambda cell: squash(cell).startswith(_BAD), bool)
    if is_bad.any():
        message = (
            f"{counted(int(is_bad.sum()), 'row')} marked {listed(map(quoted, cells[is_bad].unique()))} in "
            f"{quoted(header)}: their readings are left out ({parsing.lines_of(np.flatnonzero(is_bad))}). "
            f'To choose for yourself, set keep = {{ "{header}" = [...] }}.'
        )
        parsing.tell("warning", "readings_bad_quality", message)
    return np.asarray(is_bad)


def _holds_verdicts(parsing: Parsing, header: str) -> bool:
    values = [cell for cell in parsing.table[header][parsing.is_usable].unique().tolist() if cell]
    if any(squash(cell).startswith((*_GOOD, *_BAD)) for cell in values):
        return True
    if all(cell.isascii() and cell.isdigit() for cell in values) and "192" in values:
        return True
    if 1 < len(values) <= 5:
        message = (
            f"{quoted(header)} holds {listed(map(quoted, sorted(values)))}, which may say which readings are "
            f'good. All are used. If it does, set keep = {{ "{header}" = [...] }} to the good values.'
        )
        parsing.tell("warning", "quality_not_read", message)
    return False


def _is_good(cell: str) -> bool:
    is_code = cell.isascii() and cell.isdigit() and len(cell) == 3
    return int(cell) in OPC_GOOD if is_code else squash(cell).startswith(_GOOD)


def without_bounds(parsing: Parsing, header: str, cells: pd.Series) -> tuple[pd.Series, Flags]:
    """The cells without "<" or ">" before their numbers, and which were below the detection limit."""
    is_bound = flags(cells.str.match(r"[<>≤≥]=? ?[0-9.,]"))
    if not is_bound.any():
        return cells, is_bound
    example = quoted(cells[is_bound].iloc[0])
    message = (
        f"{counted(int(is_bound.sum()), 'value')} of {quoted(header)}, such as {example}, only give a bound. "
        "One below a detection limit counts as half of it, and one above a range as that range's end."
    )
    if not any(notice.message.endswith(message) for notice in parsing.notices):
        parsing.tell("info", "readings_beyond_range", message)
    return cells.str.replace(r"^[<>≤≥]=? ?", "", regex=True), is_bound & flags(cells.str.match("[<≤]"))
