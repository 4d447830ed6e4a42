"""Failures seen and expected, by unit and by period of the log's clock."""

import numpy as np

from ..arrays import Floats
from ..history.runs import Histories
from .replay import Replay


def observed_by_period(histories: Histories, edges: Floats) -> Floats:
    """A row for each unit. What lies before the first edge or after the last counts in the nearest period."""
    is_failure = histories.is_failure
    periods = np.searchsorted(edges[1:-1], histories.ends_at[is_failure])
    return _table(histories, histories.unit_of_run[is_failure] * (len(edges) - 1) + periods, None, edges)


def expected_by_period(past: Replay, histories: Histories, edges: Floats) -> Floats:
    """The same for the risk of a unit whose multiplier is 1."""
    first = np.searchsorted(edges[1:-1], histories.starts_at, side="right")
    last = np.maximum(np.searchsorted(edges[1:-1], histories.ends_at), first)
    # Each run is cut into one piece for each period that it touches.
    counts = last - first + 1
    runs = np.repeat(np.arange(len(counts)), counts)
    pieces = np.arange(len(runs)) - np.repeat(np.cumsum(counts) - counts, counts)
    periods = first[runs] + pieces
    reached, is_cut = past.expected[runs], periods < last[runs]
    cut = runs[is_cut]
    share = (edges[periods[is_cut] + 1] - histories.starts_at[cut]) / (
        histories.ends_at - histories.starts_at
    )[cut]
    reached[is_cut] = past.over(cut, histories.hours[cut] * share)[0]
    risks = np.maximum(reached - np.where(pieces > 0, np.roll(reached, 1), 0), 0)
    return _table(histories, histories.unit_of_run[runs] * (len(edges) - 1) + periods, risks, edges)


def _table(
    histories: Histories, cells: np.typing.NDArray[np.int64], values: Floats | None, edges: Floats
) -> Floats:
    size = histories.units * (len(edges) - 1)
    return np.bincount(cells, values, minlength=size).astype(np.float64).reshape(histories.units, -1)
