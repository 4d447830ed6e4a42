"""From cells (time bins) of readings on the log's clock to rows on each unit's operating hours."""

import math

import numpy as np
import pandas as pd

from ..arrays import Flags, Floats
from ..history.runs import Histories
from ..units import DAY_HOURS
from .lives import Readings

CELLS_IN_A_LIFE = 256
# A group's rows must fit in memory several times over.
MOST_CELLS = 2_000_000
ROUNDING_HOURS = 1e-6


def cell_hours(histories: Histories, series: pd.DataFrame, review_hours: float = math.inf) -> float:
    """How long a stretch of the log's clock one row stands for: a day, or that halved or doubled.

    Readings that are further apart than this stay as they are.
    """
    spans = histories.ends_at - histories.starts_at
    finest = (
        float(spans[histories.is_failure].mean() if histories.failures else spans.max()) / CELLS_IN_A_LIFE
    )
    if not histories.is_meter:
        finest = min(finest, DAY_HOURS)
    # An alarm is seen only at the end of its cell, and must be acted on within one review.
    finest = min(finest, review_hours / 2 if series["is_count"].any() else review_hours)
    by_unit = series.groupby("unit")
    if by_unit["readings"].sum().sum() / series["signal"].nunique() > MOST_CELLS:
        read = by_unit["last_hours"].max() - by_unit["first_hours"].min()
        finest = max(finest, 2 * float(read.sum()) / MOST_CELLS)
    return DAY_HOURS * 2.0 ** math.floor(math.log2(max(finest, 1e-6) / DAY_HOURS))


def with_quiet_cells(
    cells: pd.DataFrame, counts: list[str], spans: pd.DataFrame, width: float
) -> pd.DataFrame:
    """A cell without an alarm counts 0. `spans` has the first and last hours of alarms' records, by unit."""
    first, last = (np.ceil(spans[end].to_numpy() / width) for end in ("first_hours", "last_hours"))
    sizes = np.maximum(last - first + 1, 0).astype(np.int64)
    places = np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    grid = pd.DataFrame({"unit": np.repeat(spans.index, sizes), "cell": np.repeat(first, sizes) + places})
    grid["ends"] = np.minimum(grid["cell"] * width, np.repeat(spans["last_hours"].to_numpy(), sizes))
    both = cells.merge(grid, on=["unit", "cell"], how="outer", sort=True)
    is_counted = both["ends"].notna()
    both.loc[is_counted, counts] = both.loc[is_counted, counts].fillna(0)
    both["last_hours"] = np.fmax(both["last_hours"], both["ends"])
    both["first_hours"] = both["first_hours"].fillna(both["last_hours"])
    return both.drop(columns="ends")


def align(cells: pd.DataFrame, signals: tuple[str, ...], moments: pd.DataFrame) -> Readings:
    """`moments` has unit, clock, age_hours, downtime_hours and is_repair for each event, and for now.

    Cells outside a unit's history are left out, and so are those that touch a stop or a repair.
    """
    unit, first, last = (cells[name].to_numpy() for name in ("unit", "first_hours", "last_hours"))
    hours = np.full(len(cells), np.nan)
    for _, own in moments.sort_values(["unit", "clock"]).groupby("unit"):
        number = int(own["unit"].iloc[0])
        rows = slice(*np.searchsorted(unit, [number, number + 1]))
        clock, age = own["clock"].to_numpy(), own["age_hours"].to_numpy()
        up_again = np.maximum.accumulate(clock + own["downtime_hours"].fillna(0).clip(lower=0).to_numpy())
        knots = np.stack([clock, np.minimum(up_again, np.append(clock[1:], np.inf))], axis=1).ravel()
        read_at = np.where(np.abs(last[rows] - clock[-1]) < ROUNDING_HOURS, clock[-1], last[rows])
        ages = np.interp(read_at, knots, np.repeat(age, 2), left=np.nan, right=np.nan)
        is_stop = own["is_repair"].to_numpy() | (up_again > clock)
        hours[rows] = np.where(
            _touches(first[rows], last[rows], clock[is_stop], up_again[is_stop]), np.nan, ages
        )
    is_kept = np.isfinite(hours)
    values = cells[[str(place) for place in range(len(signals))]].to_numpy(np.float32)
    return Readings(signals, unit[is_kept].astype(np.int64), hours[is_kept], values[is_kept])


def _touches(first: Floats, last: Floats, starts: Floats, ends: Floats) -> Flags:
    return np.asarray(np.searchsorted(starts, last, side="right") > np.searchsorted(ends, first, side="left"))
