"""Failures seen and expected, by unit and by period of the log's clock."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..history.runs import Histories
from .replay import Replay


@dataclass(frozen=True)
class Pieces:
    """The runs, each cut into one piece for each period that it touches.

    runs, periods: the run and the period of each piece. is_last: whether the piece ends its run.
    reached: the run's operating hours at the piece's end.
    """

    runs: Integers
    periods: Integers
    is_last: Flags
    reached: Floats

    @classmethod
    def of(cls, histories: Histories, edges: Floats, tick_hours: float = 0.0) -> "Pieces":
        """What lies outside the edges counts in the nearest period. A run's last tick is never cut."""
        first = np.searchsorted(edges[1:-1], histories.starts_at, side="right")
        last = np.searchsorted(edges[1:-1], histories.ends_at)
        first = np.minimum(first, last)
        counts = last - first + 1
        runs = np.repeat(np.arange(len(counts)), counts)
        periods = first[runs] + np.arange(len(runs)) - np.repeat(np.cumsum(counts) - counts, counts)
        is_last, reached = periods == last[runs], histories.hours[runs]
        cut = runs[~is_last]
        shares = histories.shares_until(cut, edges[periods[~is_last] + 1])
        whole = histories.hours[cut]
        reached[~is_last] = np.minimum(whole * shares, np.maximum(whole * (1 - 1e-9) - tick_hours, 0))
        return cls(runs, periods, is_last, reached)

    @property
    def hours(self) -> Floats:
        return self.increments(self.reached)

    def increments(self, totals: Floats) -> Floats:
        """Each piece's own part of `totals`, which are cumulative within each run."""
        return np.asarray(np.maximum(totals - np.where(np.roll(self.is_last, 1), 0, np.roll(totals, 1)), 0))


def observed_by_period(histories: Histories, edges: Floats) -> Floats:
    """Failures by unit (rows) and period. Those outside the edges count in the nearest period."""
    is_failure = histories.is_failure
    periods = np.searchsorted(edges[1:-1], histories.ends_at[is_failure])
    return _table(histories, histories.unit_of_run[is_failure] * (len(edges) - 1) + periods, None, edges)


def expected_by_period(past: Replay, histories: Histories, edges: Floats) -> Floats:
    """The cumulative hazard by unit (rows) and period, at a multiplier of 1."""
    pieces = Pieces.of(histories, edges)
    reached, is_cut = past.expected[pieces.runs], ~pieces.is_last
    reached[is_cut] = past.over(pieces.runs[is_cut], pieces.reached[is_cut])[0]
    cells = histories.unit_of_run[pieces.runs] * (len(edges) - 1) + pieces.periods
    return _table(histories, cells, pieces.increments(reached), edges)


def _table(histories: Histories, cells: Integers, values: Floats | None, edges: Floats) -> Floats:
    size = histories.units * (len(edges) - 1)
    return np.bincount(cells, values, minlength=size).astype(np.float64).reshape(histories.units, -1)
