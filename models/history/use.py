"""Expected use: a unit's operating hours as a function of the date.

Most units run at a steady pace. One that follows the seasons, or takes turns with a standby, has a pattern.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from ..arrays import Floats, Integers
from ..units import DAY_HOURS


@dataclass(frozen=True, eq=False)
class UsePattern:
    """The operating `hours` that have been run by so many `clock` hours after `start`. Both rise from 0.

    Beyond its end a cyclic pattern repeats. Any other goes on at `pace`, the mean operating hours in a clock
    hour, and so it does before its start.
    """

    start: float
    clock: Floats
    hours: Floats
    pace: float
    is_cyclic: bool

    def hours_at(self, moments: Floats) -> Floats:
        return self._along(moments - self.start, self.clock, self.hours, self.pace)

    def moments_at(self, hours: Floats) -> Floats:
        return self.start + self._along(hours, self.hours, self.clock, 1 / self.pace)

    def seen_from(self, now: float) -> Self:
        """With its moments counted from now."""
        return replace(self, start=self.start - now)

    def _along(self, wanted: Floats, known: Floats, values: Floats, slope: float) -> Floats:
        finite = np.where(np.isfinite(wanted), wanted, 0)
        within = finite % known[-1] if self.is_cyclic else np.clip(finite, 0, known[-1])
        return np.asarray(np.interp(within, known, values) + slope * (wanted - within))


@dataclass(frozen=True)
class ExpectedUse:
    """Of some units, or of each job's unit. Moments are clock hours from now, and arrays have a row each.

    paces: mean operating hours in a clock hour. patterns: a `UsePattern`, or None where use is steady.
    """

    paces: Floats
    patterns: np.typing.NDArray[np.object_]

    @classmethod
    def of(cls, rows: pd.DataFrame) -> Self:
        """From the columns `pace` and `use_pattern`."""
        return cls(rows["pace"].to_numpy(float), rows["use_pattern"].to_numpy(object))

    def hours_until(self, moments: Floats | float, since: Floats | float = 0.0) -> Floats:
        """The operating hours between two moments. `moments` may have several columns."""
        ends, starts = self._by_row(moments, since)
        hours = (ends - starts) * self._column(self.paces, ends)
        for pattern, rows in self._patterned():
            hours[rows] = pattern.hours_at(ends[rows]) - pattern.hours_at(starts[rows])
        return np.asarray(hours)

    def wait_for(self, hours: Floats, since: Floats | float = 0.0) -> Floats:
        """The clock hours, from the moment `since`, that it takes to run so many operating hours."""
        wanted, starts = self._by_row(hours, since)
        waits = wanted / self._column(self.paces, wanted)
        for pattern, rows in self._patterned():
            found = pattern.moments_at(pattern.hours_at(starts[rows]) + wanted[rows]) - starts[rows]
            waits[rows] = np.where(wanted[rows] == 0, 0, found)
        return np.asarray(waits)

    def hours_per_day(self, days: float) -> Floats:
        """The mean over the coming days."""
        found = DAY_HOURS * self.paces
        if not (is_steady := pd.isna(self.patterns)).all():
            found = np.where(is_steady, found, self.hours_until(days * DAY_HOURS) / days)
        return np.asarray(found)

    def _by_row(self, values: Floats | float, since: Floats | float) -> list[Floats]:
        values = np.asarray(values, dtype=np.float64)
        shape = (len(self.paces), *values.shape[1:])
        return [np.broadcast_to(each, shape) for each in (values, self._column(since, values))]

    @staticmethod
    def _column(values: Floats | float, like: Floats) -> Floats:
        return np.reshape(values, (-1, 1)) if like.ndim > 1 else np.asarray(values)

    def _patterned(self) -> Iterator[tuple[UsePattern, Integers]]:
        rows: dict[UsePattern, list[int]] = {}
        for row in np.flatnonzero(pd.notna(self.patterns)).tolist():
            rows.setdefault(self.patterns[row], []).append(row)
        return ((pattern, np.array(own)) for pattern, own in rows.items())
