"""Which rows are history, and what kind of event each is."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...settings.sources import matches
from ..parsing import Flags, Parsing, by_value, flags
from ..refusals import Refusal
from ..text import quoted, with_counts
from . import vocabulary as words

_PLANNED = r"prevent|planned|scheduled|routine|overhaul|pm(?:$| )|change ?over|set ?up$|lunch"
_PLANNED += "|no (?:material|operator)"


class UnknownKinds(Refusal):
    """Values of the kind column that only the plant can explain."""

    def __init__(self, header: str, counts: pd.Series) -> None:
        self.header = header
        self.values = [str(value) for value in counts.index]
        described = with_counts(counts, limit=20)
        self.question = f"{quoted(header)} holds values whose meaning is not known: {described}."
        super().__init__(
            f"{self.question} In its [[sources]] mapping, sort them into "
            "kinds = { failure = [], minor = [], medium = [], major = [], reading = [], ignore = [] }. "
            'If every row is a failure, set kind = "failure".'
        )


def is_listed(cell: str, values: Sequence[str]) -> bool:
    bare = re.sub(r"^(-?[0-9]+)\.0+$", r"\1", " ".join(cell.split()))
    return any(matches(value, cell) or matches(value, bare) for value in values)


def _holds(parsing: Parsing, header: str, values: Sequence[str]) -> Flags:
    return by_value(parsing.table[header], lambda cell: is_listed(cell, values), bool)


def apply_filters(parsing: Parsing) -> None:
    """Ignore the rows that the mapping's `ignore` and `keep` rules put aside."""
    for name, values in parsing.source.ignore.items():
        header = parsing.table.find(name, "ignore")
        parsing.ignore(_holds(parsing, header, values), f"the ignore rule on {header}")
    for name, values in parsing.source.keep.items():
        header = parsing.table.find(name, "keep")
        parsing.ignore(~_holds(parsing, header, values), f"the keep rule on {header}")


def read_kinds(parsing: Parsing, cells: pd.Series) -> pd.Series:
    """Each row's kind; None where its value is unknown."""
    source = parsing.source
    # A value in full comes before a pattern, and a long pattern before a short one.
    mapped_kinds = sorted(source.kinds.listed, key=lambda entry: ("*" in entry[0], -len(entry[0])))
    if mapped_kinds and not parsing.columns.get("kind") and len(cells):
        remedy = f"Set columns.kind to one of {parsing.table.described}."
        raise Refusal(f"Its mapping has `kinds` but no column for them. {remedy}")

    # Only in the plain log does an empty cell mean a failure: beside SAP's "X" it means the opposite.
    is_plain = all(words.role_of(header) == ("kind", words.PLAIN) for header in parsing.columns["kind"])

    def kind_of(cell: str) -> str | None:
        if mapped := next((kind for value, kind in mapped_kinds if is_listed(cell, [value])), None):
            return str(mapped)
        if not cell:
            return source.kind or ("failure" if is_plain and not mapped_kinds else None)
        said = {
            words.KIND_WORDS.get(words.squash(part)) for part in re.split(r" - |[():]", cell) if part.strip()
        }
        return words.KIND_WORDS.get(words.squash(cell)) or (said.pop() if len(said) == 1 else None)

    kinds = pd.Series(by_value(cells, kind_of), dtype="str")
    parsing.ignore(kinds == "ignore", "its kind is listed under ignore")
    if not parsing.columns["kind"] and not source.kind:
        _check_remarks(parsing)
    return kinds


def _check_remarks(parsing: Parsing) -> None:
    notes = parsing.text("note")
    places = np.flatnonzero(flags(notes.str.match(_PLANNED, case=False)) & parsing.is_usable)
    if len(places):
        example = f"{quoted(notes.iloc[places[0]])} ({parsing.lines_of(places)})"
        cause = f"It has no column of kinds, so every row is a failure, even {example}."
        remedy = 'Use columns.kind or an ignore rule; kind = "failure" confirms it.'
        parsing.tell("warning", "planned_stops", f"{cause} {remedy}")


def reject_unknown(parsing: Parsing, kinds: pd.Series, cells: pd.Series) -> None:
    """A few unknown values cost their rows. Many mean that the file is not understood."""
    is_unknown = flags(kinds.isna()) & parsing.is_usable
    if not is_unknown.any():
        return
    counts = cells[is_unknown].value_counts()
    unknown = UnknownKinds(parsing.columns["kind"][0], counts)
    share = np.sum(is_unknown) / np.sum(parsing.is_usable)
    is_mapped = bool(parsing.source.kinds.listed)
    are_many = share > 0.5 or (share > 0.2 and not is_mapped and (counts.iloc[0] > 1 or share == 0.5))
    if are_many and not parsing.table.is_partial:
        raise unknown
    parsing.reject(is_unknown, "the kind {} is not known", cells)
    parsing.tell(
        "warning", "unknown_kinds", f"{unknown.question} Their rows are rejected until `kinds` lists them."
    )
