"""Which rows are history, and what kind of event each is."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...settings.notices import counted
from ...settings.sources import matches
from ..problems import Refusal, listed, quoted
from ..reading import Flags, Reading, by_value, flags
from . import vocabulary as words

_PLANNED = (
    "prevent|planned|scheduled|routine|overhaul|pm(?:$| )|change ?over|set ?up$|lunch|no "
    "(?:material|operator)"
)


class UnknownKinds(Refusal):
    """Values of the kind column that only the plant can explain."""

    def __init__(self, header: str, counts: pd.Series) -> None:
        self.values = [str(value) for value in counts.index]
        described = listed(
            (f"{quoted(value)} ({counted(count, 'row')})" for value, count in counts.items()), limit=20
        )
        self.question = f"{quoted(header)} holds values whose meaning is not known: {described}."
        super().__init__(
            f"{self.question} In its [[sources]] mapping, sort them into kinds = "
            f"{{ failure = [], minor = [], "
            "medium = [], major = [], reading = [], ignore = [] }. "
            'If every row is a failure, set kind = "failure".'
        )


def _is_listed(cell: str, values: Sequence[str]) -> bool:
    bare = re.sub(r"^(-?[0-9]+)\.0$", r"\1", " ".join(cell.split()))
    return any(matches(value, cell) or matches(value, bare) for value in values)


def _holds(reading: Reading, header: str, values: Sequence[str]) -> Flags:
    return by_value(reading.table[header], lambda cell: _is_listed(cell, values), bool)


def apply_rules(reading: Reading) -> None:
    """Ignore the rows that the mapping's `ignore` and `keep` rules put aside."""
    for name, values in reading.source.ignore.items():
        header = reading.table.find(name, "ignore")
        reading.ignore(_holds(reading, header, values), f"the ignore rule on {header}")
    for name, values in reading.source.keep.items():
        header = reading.table.find(name, "keep")
        reading.ignore(~_holds(reading, header, values), f"the keep rule on {header}")


def read_kinds(reading: Reading, cells: pd.Series) -> pd.Series:
    """Each row's kind; None where its value is unknown. Rows of work that was not done are ignored."""
    source = reading.source
    # A value in full comes before a pattern, and a long pattern before a short one.
    rules = sorted(source.kinds.listed, key=lambda rule: ("*" in rule[0], -len(rule[0])))
    if rules and not reading.columns.get("kind") and len(cells):
        raise Refusal(
            f"Its mapping has `kinds` but no column for them. Set columns.kind to one of "
            f"{reading.table.described}."
        )

    # Only in the plain log does an empty cell mean a failure: beside SAP's "X" it means the opposite.
    is_plain = all(words.role_of(header) == ("kind", words.PLAIN) for header in reading.columns["kind"])

    def kind_of(cell: str) -> str | None:
        if mapped := next((kind for value, kind in rules if _is_listed(cell, [value])), None):
            return str(mapped)
        if not cell:
            return source.kind or ("failure" if is_plain and not rules else None)
        said = {
            words.KIND_WORDS.get(words.squash(part)) for part in re.split(r" - |[():]", cell) if part.strip()
        }
        return words.KIND_WORDS.get(words.squash(cell)) or (said.pop() if len(said) == 1 else None)

    kinds = pd.Series(by_value(cells, kind_of), dtype="str")
    reading.ignore(kinds == "ignore", "its kind is listed under ignore")
    _ignore_undone_work(reading, kinds)
    if not reading.columns["kind"] and not source.kind:
        _check_remarks(reading)
    return kinds


def _check_remarks(reading: Reading) -> None:
    notes = reading.text("note")
    places = np.flatnonzero(flags(notes.str.match(_PLANNED, case=False)) & reading.is_open)
    if len(places):
        reading.tell(
            "warning",
            "planned_stops",
            f"It has no column of kinds, so every row is a failure, even {quoted(notes.iloc[places[0]])} "
            f'({reading.lines_of(places)}). Use columns.kind or an ignore rule; kind = "failure" '
            f"confirms it.",
        )


def _ignore_undone_work(reading: Reading, kinds: pd.Series) -> None:
    table, source = reading.table, reading.source
    ruled = {table.find(name, "ignore") for name in (*source.ignore, *source.keep)}
    for header in table.headers:
        if (
            words.role_of(header)[0] != "status"
            or header in ruled
            or header in reading.columns.get("kind", ())
        ):
            continue
        cells = table[header]
        is_undone = by_value(cells, lambda cell: _says(cell, words.NOT_DONE), bool)
        # A failure has happened though its order is open; preventive work has not.
        is_waiting = by_value(cells, lambda cell: _says(cell, words.NOT_YET_DONE), bool)
        is_undone |= is_waiting & flags(kinds.isin(["minor", "medium", "major"]))
        if (is_undone := is_undone & reading.is_open).any():
            reading.ignore(is_undone, f"{header} says that the work was not done")
            reading.tell(
                "info",
                "work_not_done",
                f"{counted(int(is_undone.sum()), 'row')} ignored because {quoted(header)} is "
                f"{listed(map(quoted, cells[is_undone].unique()))}. An ignore rule on that column "
                f"replaces this one.",
            )


def _says(cell: str, statuses: frozenset[str]) -> bool:
    codes = (
        cell.lower().split() if re.fullmatch(r"[A-Z]{3,4}( +[A-Z]{3,4})+", cell) else []
    )  # SAP lists several
    return words.squash(cell) in statuses or any(code in statuses for code in codes)


def reject_unknown(reading: Reading, kinds: pd.Series, cells: pd.Series) -> None:
    """A few unknown values cost their rows. Many mean that the file is not understood."""
    is_unknown = flags(kinds.isna()) & reading.is_open
    if not is_unknown.any():
        return
    counts = cells[is_unknown].value_counts()
    problem = UnknownKinds(reading.columns["kind"][0], counts)
    share = np.sum(is_unknown) / np.sum(reading.is_open)
    is_mapped = bool(reading.source.kinds.listed)
    if share > 0.5 or (share > 0.2 and not is_mapped and (counts.iloc[0] > 1 or share == 0.5)):
        raise problem
    reading.reject(is_unknown, "the kind {} is not known", cells)
    reading.tell(
        "warning", "unknown_kinds", f"{problem.question} Their rows are rejected until `kinds` lists them."
    )
