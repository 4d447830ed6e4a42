"""From a group's timelines to its histories: where each unit's clock starts, and where it stops."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import Flags, Floats, Integers
from . import runs
from .resolution import without_repeats
from .runs import Histories
from .timeline import FAILURE, MAJOR, MEDIUM, NOW, READING, RETIRED, START

# Rounding in sums of clock hours must not turn one moment into a gap.
ROUNDING = 1e-11


@dataclass(frozen=True)
class Watched:
    """`units` has asset, is_active, fingerprint, services and failures, in the order of the histories.

    age_hours: for each row of the timelines, its unit's operating hours by then.
    """

    units: pd.DataFrame
    histories: Histories
    age_hours: Floats


def watch(rows: pd.DataFrame, pace: float) -> Watched:
    """`rows` are one group's part of `timeline.by_unit`; `pace` is its operating hours in a clock hour."""
    unit = rows["unit"].to_numpy() - rows["unit"].iloc[0]
    kind, clock, is_meter = (rows[name].to_numpy() for name in ("kind", "clock", "is_meter"))
    first = np.flatnonzero(np.diff(unit, prepend=-1))
    hours = rows["running"].to_numpy() * np.where(is_meter, 1, pace)
    is_from_zero = is_meter[first] & (kind[first] != START)
    hours = hours - np.where(is_from_zero, 0, hours[first])[unit]

    # A unit is out of service if its retirement is the last thing, readings aside, that the log has of it.
    is_reading = np.isin(kind, [READING, NOW])
    latest = np.maximum.reduceat(np.where(is_reading, first[unit], np.arange(len(kind))), first)
    is_active = kind[latest] != RETIRED
    hours = np.minimum(hours, np.where(is_active, np.inf, hours[latest])[unit])
    clock = np.minimum(clock, np.where(is_active, np.inf, clock[latest])[unit])
    if is_meter.any():
        clock = np.where(is_meter, clock, hours)  # a group has one sort of clock

    is_new = is_meter[first] | np.isin(kind[first], [START, MAJOR])
    # A second start is a new unit in the old one's place.
    kind = np.where((kind == START) & (np.arange(len(kind)) > first[unit]), MAJOR, kind)
    opens_at = np.where(is_from_zero, 0, clock[first])
    histories = Histories(
        *_runs(unit, kind, hours, clock, opens_at), np.where(is_new, 0, np.nan), bool(is_meter.any())
    )
    return Watched(_units(rows, kind, first, is_active), without_repeats(histories), hours)


def _runs(
    unit: Integers, kind: Integers, hours: Floats, clock: Floats, opens_at: Floats
) -> tuple[Floats, Integers, Floats, Floats, Integers]:
    is_cut = np.isin(kind, [FAILURE, MEDIUM, NOW]) | ((kind == MAJOR) & (hours > 0))
    offsets = np.searchsorted(unit[is_cut], np.arange(len(opens_at) + 1))
    ends, ends_at = hours[is_cut], clock[is_cut]
    starts, starts_at = np.roll(ends, 1), np.roll(ends_at, 1)
    starts[offsets[:-1]], starts_at[offsets[:-1]] = 0, opens_at
    endings = np.select(
        [kind == FAILURE, kind == MEDIUM, kind == MAJOR],
        [runs.FAILURE, runs.MEDIUM, runs.MAJOR],
        runs.CENSORED,
    )
    lengths = np.where(ends - starts > ROUNDING * ends_at, ends - starts, 0.0)
    return lengths, endings[is_cut].astype(np.int64), starts_at, ends_at, offsets


def _units(rows: pd.DataFrame, kind: Integers, first: Integers, is_active: Flags) -> pd.DataFrame:
    # In a calendar log a reading tells nothing that the passing of time does not.
    is_telling = (kind != NOW) & (rows["is_meter"].to_numpy() | (kind != READING))
    hashes = pd.util.hash_pandas_object(rows[["asset", "kind", "clock", "running"]], index=False).to_numpy()
    return pd.DataFrame(
        {
            "asset": rows["asset"].iloc[first].astype(str).to_numpy(),
            "is_active": is_active,
            "fingerprint": np.add.reduceat(np.where(is_telling, hashes, 0), first).view(np.int64),
            "services": np.add.reduceat(np.isin(kind, [MEDIUM, MAJOR]).astype(np.int64), first),
            "failures": np.add.reduceat((kind == FAILURE).astype(np.int64), first),
        }
    )
