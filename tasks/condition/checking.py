"""Checking a group's stored readings: which are left out, and whose were corrected since the last plan."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...models.arrays import Floats, Integers
from ...models.condition.doubts import find_doubts
from ...models.condition.raw_signal import Doubt, RawSignal
from ...models.condition.standstill import final_rest_hours
from ...report.wording.doubts import doubt_notices
from ...settings.notices import Notice
from ...warehouse import reading_log, results
from ...warehouse.database import Connection
from ...warehouse.tables.runs import believed_readings
from ..shared.group import Group
from ..shared.step import Run

BATCH_READINGS = 4_000_000  # whole units are checked together up to about this many, which bounds the memory
RECENT_READINGS = 5  # a doubt among a signal's last so many bears on tonight's plan


@dataclass(frozen=True)
class CheckedReadings:
    """`left_out` has the place among the signals, unit, time_hours, value and doubt of each such reading.

    rest_hours: for each unit, the clock hours for which its newest readings show it at rest.
    """

    left_out: pd.DataFrame
    rest_hours: Floats
    notices: tuple[Notice, ...]


def check_readings(
    connection: Connection,
    run: Run,
    group: Group,
    series: pd.DataFrame,
    signals: tuple[str, ...],
    operating: tuple[str, ...],
    moments: pd.DataFrame,
) -> CheckedReadings:
    """`series` and `moments` are as for `reading_log.cells` and `align`. Alarms are taken as they are."""
    assets, repairs = group.units["asset"].to_numpy(), moments[moments["is_repair"]]
    earlier = _earlier_rows(connection, run, group).reindex(assets)
    read_before = earlier["read_until_hours"].to_numpy(float)
    low_limits = _signals_with_low_limits(group)
    digests, parts = np.zeros((2, len(assets)), np.int64), []
    rest_hours = np.zeros(len(assets))
    for batch in _batches(series):
        rows = reading_log.raw_values(connection, batch)
        doubts, is_recent = np.zeros(len(rows), np.int8), np.zeros(len(rows), dtype=bool)
        spans = {
            place: slice(*np.searchsorted(rows["place"].to_numpy(), [place, place + 1]))
            for place in np.unique(batch.loc[~batch["is_count"], "place"]).tolist()
        }
        clock = _Clock.of(rows, repairs)
        raw = {
            place: clock.signal(rows[span], signals[place] in operating, signals[place].lower() in low_limits)
            for place, span in spans.items()
            if span.stop > span.start
        }
        for (place, signal), found in zip(raw.items(), find_doubts(list(raw.values())), strict=True):
            doubts[spans[place]] = found
            if found.any():
                to_end = np.repeat(signal.offsets[1:], np.diff(signal.offsets)) - np.arange(len(signal))
                is_recent[spans[place]] = (to_end <= RECENT_READINGS) & ~signal.is_repaired_later
                np.maximum.at(rest_hours, signal.unit[signal.offsets[:-1]], final_rest_hours(signal, found))
        parts.append(rows.assign(doubt=doubts, is_recent=is_recent)[doubts != Doubt.NONE])
        digests += _digests(rows, doubts == Doubt.NONE, read_before)
    left_out = pd.concat(parts, ignore_index=True)
    left_out["is_recent"] &= group.is_active[left_out["unit"]]

    # A release that checked nothing believed what is doubted now.
    has_doubts = np.isin(np.arange(len(assets)), left_out["unit"][left_out["is_recent"]])
    is_changed = earlier["digest"].to_numpy(np.int64, na_value=0) != digests[1]
    read_until = series.groupby("unit")["last_hours"].max()
    units = read_until.index.to_numpy()
    # A unit that was planned without its newest readings is planned anew once it has good ones again.
    was_doubted, is_doubted = (
        np.isin(np.arange(len(assets)), left_out["unit"][left_out["time_hours"] == until[left_out["unit"]]])
        for until in (read_before, read_until.reindex(range(len(assets))).to_numpy())
    )
    is_changed |= was_doubted & ~is_doubted
    believed = {
        "asset": assets[units],
        "read_until_hours": read_until.to_numpy(),
        "digest": digests[0][units],
        "is_corrected": np.where(np.isnan(read_before), has_doubts, is_changed)[units],
    }
    results.write(connection, believed_readings, run.run_id, [group.block(believed)])
    named = left_out.assign(asset=assets[left_out["unit"]], signal=np.array(signals)[left_out["place"]])
    return CheckedReadings(left_out, rest_hours, tuple(group.own(doubt_notices(named))))


@dataclass(frozen=True)
class _Clock:
    """Lays the units' times end to end, `span` hours apart. `repairs` are positions on that line."""

    origin: float
    span: float
    repairs: Floats

    @classmethod
    def of(cls, rows: pd.DataFrame, repairs: pd.DataFrame) -> "_Clock":
        hours = np.concatenate([rows["time_hours"].agg(["min", "max"]), repairs["clock"]])
        length = np.nanmax(hours, initial=0) - np.nanmin(hours, initial=np.inf)
        origin, span = np.nanmin(hours, initial=np.inf) - length, 3 * length + 1
        return cls(origin, span, np.sort(repairs["unit"] * span + (repairs["clock"] - origin)))

    def signal(self, rows: pd.DataFrame, is_operating: bool, has_low_limit: bool) -> RawSignal:
        unit = rows["unit"].to_numpy(np.int64)
        position = unit * self.span + (rows["time_hours"].to_numpy() - self.origin)
        # A reading at the very moment of a failure belongs to the life that ends there.
        repairs_before = np.searchsorted(self.repairs, position)
        is_repaired_later = np.append(self.repairs, np.inf)[repairs_before] < (unit + 1) * self.span
        values, life = rows["value"].to_numpy(), unit + repairs_before
        return RawSignal(unit, position, values, life, is_repaired_later, is_operating, has_low_limit)


def _batches(series: pd.DataFrame) -> Iterator[pd.DataFrame]:
    counts = series.groupby("unit")["readings"].sum()
    size = counts.sum() / np.ceil(counts.sum() / BATCH_READINGS)  # even, so that none has too few to compare
    numbers = (counts.cumsum() - counts) // size
    return (batch for _, batch in series.groupby(series["unit"].map(numbers)))


def _signals_with_low_limits(group: Group) -> set[str]:
    return {name.lower() for name, limit in group.settings.limits.items() if limit.low is not None}


def _earlier_rows(connection: Connection, run: Run, group: Group) -> pd.DataFrame:
    """Of the latest plan that checked the group, by asset."""
    rows = results.rows_of_runs(connection, believed_readings, run.earlier_plans, [group.asset_class])
    rows = rows[rows["component"] == group.component].astype({"digest": "Int64"})
    latest: pd.DataFrame = rows[rows["run_id"] == rows["run_id"].max()]
    return latest.set_index("asset")


def _digests(rows: pd.DataFrame, is_believed: np.typing.NDArray[np.bool_], read_before: Floats) -> Integers:
    """Two rows, by unit: a hash of its believed readings, and of those up to the time `read_before`."""
    unit, hours = rows["unit"].to_numpy(), rows["time_hours"].to_numpy()
    hashes = pd.util.hash_array(rows["value"].to_numpy() + hours).view(np.int64) * is_believed
    digests = np.zeros((2, len(read_before)), np.int64)
    np.add.at(digests[0], unit, hashes)
    np.add.at(digests[1], unit, hashes * (hours <= read_before[unit]))
    return digests
