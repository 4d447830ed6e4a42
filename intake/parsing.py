"""What the steps that read one table share."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..settings.notices import Level, Notice, counted
from ..settings.sources import Source
from .formats.table import Table, is_same
from .text import listed, quoted

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


class Question(NamedTuple):
    """Something that the rows can be read without, and might be read better with."""

    header: str
    text: str
    answers: dict[str, dict[str, Any]]  # what the column may be, likeliest first, with the keys that say so
    urgency: int  # 0 where no row is likely to be misread for the lack of an answer
    is_sure: bool = False  # of the first answer


@dataclass
class Parsing:
    """One table on its way to rows: what was decided about it, and which rows are out and why."""

    file: str
    table: Table
    source: Source
    plant_zone: ZoneInfo
    columns: dict[str, list[str]] = field(default_factory=dict)
    settled: dict[str, Any] = field(default_factory=dict)  # mapping keys that the file itself answered
    notices: list[Notice] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    meter_unit: tuple[str, float] | None = None  # what a meter counts if not time, and the hours in one
    holds: Literal["programme", "answers"] | None = None  # in place of events or readings

    def __post_init__(self) -> None:
        self.zone = ZoneInfo(self.source.timezone) if self.source.timezone else self.plant_zone
        self.outcomes = np.full(len(self.table), None, dtype=object)
        self.reasons = np.full(len(self.table), None, dtype=object)
        self.is_usable = np.ones(len(self.table), dtype=bool)

    def text(self, role: str) -> pd.Series:
        """The cells of a role's first column."""
        headers = self.columns.get(role)
        return self.table[headers[0]] if headers else self.constant("")

    def constant(self, text: str) -> pd.Series:
        return pd.Series(text, index=pd.RangeIndex(len(self.table)), dtype="str")

    def is_ruled(self, header: str) -> bool:
        """Whether an ignore or keep rule speaks of a column."""
        return any(is_same(header, name) for name in (*self.source.ignore, *self.source.keep))

    def ignore(self, rows: Flags | pd.Series, reason: str, cells: pd.Series | None = None) -> None:
        self._close(rows, "ignored", reason, cells)

    def reject(self, rows: Flags | pd.Series, reason: str, cells: pd.Series | None = None) -> None:
        """Reject rows that are still usable. `{}` in the reason stands for the row's entry in `cells`."""
        self._close(rows, "rejected", reason, cells)

    def _close(self, rows: Flags | pd.Series, outcome: str, reason: str, cells: pd.Series | None) -> None:
        closed = np.asarray(rows, dtype=bool) & self.is_usable
        self.outcomes[closed] = outcome
        self.is_usable[closed] = False
        if cells is None:
            self.reasons[closed] = reason
        else:
            self.reasons[closed] = by_value(cells[closed], lambda cell: reason.replace("{}", quoted(cell), 1))

    def leave_out(self, rows: Flags | pd.Series, role: str, why: str) -> None:
        """Tell of optional values that are not used, though their rows are."""
        places = np.flatnonzero(np.asarray(rows, dtype=bool) & self.is_usable)
        if len(places):
            header, example = self.columns[role][0], self.text(role).iloc[places[0]]
            self.tell(
                "warning",
                "values_left_out",
                f"{counted(len(places), 'value')} of {quoted(header)} left out ({why}), such as "
                f"{quoted(example)}: {self.lines_of(places)}. The rows themselves are used.",
            )

    def lines_of(self, places: NDArray[np.intp]) -> str:
        return f"{'lines' if len(places) > 1 else 'line'} {listed(self.table.lines[places], len(places))}"

    def tell(self, level: Level, code: str, message: str, asset: str | None = None) -> None:
        self.notices.append(Notice(level, code, f"{self.file}: {message}", asset=asset))


def by_value(cells: pd.Series, function: Callable[[str], Any], dtype: Any = object) -> NDArray[Any]:
    """Apply a function once to each distinct cell: a million rows hold few distinct days or codes."""
    codes, values = pd.factorize(cells)
    return np.array([function(value) for value in values.tolist()], dtype=dtype)[codes]


def flags(tests: pd.Series) -> Flags:
    return tests.to_numpy(dtype=bool, copy=True)
