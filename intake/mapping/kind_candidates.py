"""Where no column is known to say what a row is: every column that could, with its commonest values.

Nothing is left out for its rank. The order only puts the likeliest first.
"""

import re

import pandas as pd

from ...settings.notices import counted
from ..parsing import Parsing
from ..text import listed, quoted
from . import vocabulary as words
from .details import names_order_detail
from .hints import hints_of, names_a_number, names_modes
from .shapes import MOST_VALUES, Shapes, share
from .status_words import state_of
from .statuses import names_status

# What cells call work that is no failure, beside the words of `KIND_WORDS`.
_NO_FAILURE = re.compile(
    r"\b(insp|prev|pdm|lube|planned|scheduled|routine|maintenance|service|servicing|test|testing|ok|oper|"
    r"operational|operations?|changeover|set ?up|lunch|holiday|upgrade|modification|project|prevent\w*|"
    r"predict\w*|inspec\w*|planificad\w*|programad\w*|geplant)\b"
)
DATA_ROLES = ("", "asset", "asset_class", "component", "kind", "mode", "note", "status")
_GUID = "(?i)[{]?[0-9a-f]{8}-[-0-9a-f]{27}[}]?"
_FEW_ROWS = 5  # in more, a kind comes twice
_MOST_ROWS, _HEADER_WIDTH, _VALUES_WIDTH, _VALUE_WIDTH = 12, 28, 76, 24


def is_no_failure(cell: str) -> bool:
    kind = words.KIND_WORDS.get(words.squash(cell))
    if kind and words.squash(cell) not in words.SEVERITY_WORDS:
        return kind in words.PREVENTIVE_KINDS
    said = words.words_of(cell)
    return not kind and len(said) <= 3 and bool(_NO_FAILURE.search(" ".join(said)))


def kind_candidates(shapes: Shapes) -> dict[str, "pd.Series[int]"]:
    """Each column that could, with the counts of its values; first those whose cells name kinds of work."""
    parsing = shapes.parsing
    is_counted = parsing.outcomes != "ignored"
    found, merits = {}, {}
    for header in shapes.unread:
        role, hints = words.role_of(header)[0], hints_of(header)
        if role not in DATA_ROLES or hints & {"asset", "line", "cost"} or not shapes.is_category(header):
            continue
        counts = parsing.table[header][is_counted].value_counts()
        rows, is_telling = counts.sum(), any(map(is_no_failure, counts.index[:MOST_VALUES]))
        if len(counts) < 2 or is_bookkeeping(shapes, header):
            continue
        is_named_otherwise = hints & {"component", "quantity"} or names_modes(hints, has_kinds=False)
        if is_telling or not (
            is_named_otherwise or len(counts) == rows > _FEW_ROWS or _is_steady(shapes, header)
        ):
            is_named = bool(hints & {"sort", "cause", "planned"})
            is_filled, varies = counts.get("", 0) < rows / 2, counts.iloc[0] < 0.9 * rows
            found[header], merits[header] = counts, (is_filled, role == "kind", is_telling, is_named, varies)
    return {header: found[header] for header in sorted(found, key=merits.__getitem__, reverse=True)}


def is_bookkeeping(shapes: Shapes, header: str) -> bool:
    """A unit of measure, a trade, a status, or a system's key for a word beside it."""
    said, cells = words.words_of(header), shapes.sample(header)
    stems = (words.words_of(other) for other in shapes.table.headers if other != header)
    is_key = names_a_number(header) and any(stem and said[: len(stem)] == stem for stem in stems)
    is_status = names_status(header) and any(map(state_of, {*cells}))
    is_key = is_key or share(cells, _GUID) > 0.5
    return is_key or is_status or names_order_detail(header) or words.holds_units(cells)


def _is_steady(shapes: Shapes, header: str) -> bool:
    """Whether there are rows enough to show that it keeps one value for each asset."""
    keys = shapes.columns.get("asset")
    if not keys:
        return False
    rows = pd.DataFrame({name: shapes.table[name] for name in (*keys, header)})
    values = rows.drop_duplicates().groupby(keys).size()[rows.groupby(keys).size() > 1]
    return bool(len(rows) > 3 * len(rows[keys].drop_duplicates()) and (values == 1).mean() >= 0.9)


def as_table(candidates: dict[str, "pd.Series[int]"]) -> str:
    """One line for each column."""
    shown = list(candidates)[:_MOST_ROWS]
    width = min(max(map(len, shown), default=0), _HEADER_WIDTH)
    lines = [f"  {header:<{width}}  {_values(candidates[header])}" for header in shown]
    if rest := list(candidates)[_MOST_ROWS:]:
        lines.append(f"  And {listed(map(quoted, rest), limit=40)}.")
    return "\n".join(lines)


def _values(counts: "pd.Series[int]") -> str:
    """The two commonest, then those that may be no failure, then the others while they fit."""
    commonest = sorted(
        counts.index[:MOST_VALUES],
        key=lambda value: value not in counts.index[:2] and not is_no_failure(value),
    )
    shown: dict[str, str] = {}
    for value in commonest:
        text = " ".join(value.split()) or "(empty)"
        text = text if len(text) <= _VALUE_WIDTH else text[: _VALUE_WIDTH - 3] + "..."
        part = f"{text} ({counts[value]:,})"
        if len(", ".join([*shown.values(), part])) > _VALUES_WIDTH:
            break
        shown[value] = part
    parts = [shown[value] for value in counts.index[:MOST_VALUES] if value in shown]
    return ", ".join(parts) + (f" and {len(counts) - len(parts):,} more" if len(counts) > len(parts) else "")


def kind_table(parsing: Parsing, but: str) -> str:
    """For a file that is refused. `but` is a column of kinds whose values the refusal lists already."""
    if parsing.source.kind or parsing.source.columns.kind or (but and parsing.source.kinds.listed):
        return ""
    candidates = kind_candidates(Shapes(parsing))
    if not but and (chosen := parsing.columns.get("kind")):
        counts = parsing.table[chosen[0]].value_counts()
        if all(not value or words.squash(value) in words.KIND_WORDS for value in counts.index):
            return ""
        candidates = {chosen[0]: counts} | candidates
    return as_table(candidates)


def tell_of_candidates(parsing: Parsing, candidates: dict[str, "pd.Series[int]"]) -> None:
    header, counts = next(iter(candidates.items()))
    sign = ""
    if planned := [value for value in counts.index[:MOST_VALUES] if is_no_failure(value)]:
        rows = counted(int(counts[planned].sum()), "row")
        sign = f" In {rows}, {quoted(header)} is {listed(map(quoted, planned))}, which may be no failure."
    message = (
        f"Every row counts as a failure, since no column is known to say what a row is.{sign} If one of "
        "these says so, set columns.kind and kinds in its [[sources]] mapping; if none does, "
        'kind = "failure". '
        f"`wearplan init --from FILE` drafts both.\n{as_table(candidates)}"
    )
    parsing.tell("warning", "kind_not_read", message)
