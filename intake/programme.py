"""A programme: the plant's routine tasks, each on an asset or on a whole class."""

from typing import Any

import numpy as np
import pandas as pd

from ..models.week.names import PURPOSES
from ..settings.sources import matches
from .formats.table import Table, is_same
from .mapping.vocabulary import KIND_WORDS, PREVENTIVE_KINDS, role_of, squash
from .parsing import Floats, Parsing, by_value, flags
from .refusals import Refusal
from .values.amounts import read_cost, read_labour
from .values.dates import read_days
from .values.names import label, read_names
from .values.quantities import parse_durations

# Each field's plain name comes first.
_HEADERS = {
    "task": ["task", "job plan", "task name"],
    "asset": ["asset", "equipment", "machine"],
    "asset_class": ["asset_class", "class"],
    "component": ["component"],
    "every_days": ["every_days", "interval days", "frequency days"],
    "every_hours": ["every_hours", "interval hours", "frequency hours"],
    "last_done": ["last_done"],
    "kind": ["kind"],
    "purpose": ["purpose"],
    "trade": ["trade", "craft"],
    "labour_hours": ["labour_hours", "labor hours"],
    "downtime_hours": ["downtime_hours"],
    "cost": ["cost"],
}
_SHORTEST_DAYS = 1


def is_plain_programme(table: Table) -> bool:
    """Known without a mapping: it has tasks with intervals, and no time of an event."""
    fields = {header: name for header in table.headers for name in _HEADERS if is_same(header, name)}
    has_time = any(role_of(header)[0] == "time" for header in table.headers if header not in fields)
    found = set(fields.values())
    return "task" in found and bool(found & {"every_days", "every_hours"}) and not has_time


def read_programme(parsing: Parsing) -> dict[str, Any]:
    """The columns of raw_programme, for every row. Rows that cannot be used are rejected."""
    _map_columns(parsing)
    fields: dict[str, Any] = read_names(parsing) | {name: label(parsing, name) for name in ("task", "trade")}
    # A CSV export marks text that a spreadsheet would take for a formula.
    fields = {name: cells.str.replace("^'([-=+@])", r"\1", regex=True) for name, cells in fields.items()}
    parsing.reject(fields["task"] == "", "no task")
    parsing.reject((fields["asset"] == "") & (fields["asset_class"] == ""), "no asset and no class")
    fields |= {name: _interval(parsing, name) for name in ("every_days", "every_hours")}
    parsing.reject(np.isnan(fields["every_days"]) & np.isnan(fields["every_hours"]), "no interval")
    parsing.reject(fields["every_days"] < _SHORTEST_DAYS, "its interval is under a day")
    fields["last_done"] = read_days(parsing, "last_done")
    parsing.reject(
        fields["last_done"].isna() & (parsing.text("last_done") != ""),
        "last_done {} is not a date",
        parsing.text("last_done"),
    )
    return fields | {
        "trade": fields["trade"].replace("", None),
        "kind": _kinds(parsing),
        "purpose": _purposes(parsing),
        "labour_hours": read_labour(parsing),
        "downtime_hours": _hours(parsing, "downtime_hours"),
        "cost": read_cost(parsing),
        "line": parsing.table.lines,
    }


def _map_columns(parsing: Parsing) -> None:
    table = parsing.table
    for role, names in _HEADERS.items():
        if (mapped := getattr(parsing.source.columns, role)) is not None:
            parsing.columns[role] = [table.find(name, f"columns.{role}") for name in mapped if name]
        else:
            parsing.columns[role] = [each for name in names for each in table.headers if is_same(each, name)][
                :1
            ]
    has_constant = parsing.source.asset or parsing.source.asset_class
    for roles in (["task"], ["every_days", "every_hours"], [] if has_constant else ["asset", "asset_class"]):
        if roles and not any(parsing.columns[role] for role in roles):
            raise Refusal(
                f"A programme needs a column {' or '.join(roles)}. Its columns are {table.described}. "
                f"Name the right one with columns.{roles[0]}."
            )


def _interval(parsing: Parsing, role: str) -> Floats:
    """A bare number, or a duration with its unit. 0 is how systems write none."""
    values = _hours(parsing, role, 24.0 if role == "every_days" else 1.0)
    cells = parsing.text(role)
    parsing.reject(flags(cells != "") & np.isnan(values), f"{role} {{}} is not a number from 0", cells)
    return np.where(values > 0, values, np.nan)


def _hours(parsing: Parsing, role: str, hours_in_unit: float = 1.0) -> Floats:
    if not parsing.columns[role]:
        return np.full(len(parsing.table), np.nan)
    numbers, stated = parse_durations(parsing, parsing.columns[role][0], parsing.text(role))
    values = np.where(np.isnan(numbers), stated / hours_in_unit, numbers)
    return np.where((values >= 0) & (values < 1e9), values, np.nan)


def _kinds(parsing: Parsing) -> pd.Series:
    def kind_of(cell: str) -> str | None:
        mapped = (kind for value, kind in parsing.source.kinds.listed if matches(value, cell))
        return next(mapped, KIND_WORDS.get(squash(cell))) if cell else parsing.source.kind

    cells = label(parsing, "kind")
    kinds = pd.Series(by_value(cells, kind_of), dtype="str")
    parsing.ignore(kinds == "ignore", "its kind is listed under ignore")
    reason = "the kind {} is not minor, medium or major; list it under kinds"
    parsing.reject((cells != "") & ~kinds.isin(PREVENTIVE_KINDS), reason, cells)
    return kinds.where(kinds.isin(PREVENTIVE_KINDS))


def _purposes(parsing: Parsing) -> pd.Series:
    cells, known = label(parsing, "purpose"), {squash(purpose): purpose for purpose in PURPOSES}
    purposes = pd.Series(by_value(cells, lambda cell: known.get(squash(cell))), dtype="str")
    parsing.reject(
        (cells != "") & purposes.isna(), f"the purpose {{}} is not one of {', '.join(PURPOSES)}", cells
    )
    return purposes
