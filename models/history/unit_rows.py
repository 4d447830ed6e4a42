"""One group's timelines as plain arrays, since a frame for each of a plant's groups is slow."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Flags, Floats, Integers
from .kinds import NOW, READING

NOWHERE = -1
# The numbers of the kinds in stored fingerprints. Changing them would unfreeze every job on an upgrade.
HASHED_KINDS = np.array([0, 8, 1, 2, 3, 4, 5, 6, 7])


@dataclass(frozen=True)
class UnitRows:
    """Unit k owns the rows from `first[k]` to `last[k]`. `lots`, `members` and `is_meter` are by unit.

    reading: on the row's own meter, or NaN.
    full_hash, moment_hash: the row's hash with and without its unit's hours; 0 for a row that adds nothing.
    """

    component: str
    first: Integers
    last: Integers
    lots: list[str]
    members: Integers
    is_meter: Flags
    unit: Integers
    kind: Integers
    clock: Floats
    running: Floats
    reading: Floats
    is_out: Flags
    full_hash: Integers
    moment_hash: Integers

    def latest(self, is_wanted: Flags) -> Integers:
        return np.maximum.reduceat(np.where(is_wanted, np.arange(len(self.unit)), NOWHERE), self.first)

    def earliest_clock(self, is_wanted: Flags) -> Floats:
        return np.minimum.reduceat(np.where(is_wanted, self.clock, np.inf), self.first)

    def hours_at(self, hours: Floats, moments: Floats) -> Floats:
        """Each unit's hours at a moment of its own; 0 before its first row."""
        before = self.latest(self.clock <= moments[self.unit])
        after = np.minimum(before + 1, self.last)
        span = self.clock[after] - self.clock[before]
        share = np.divide(moments - self.clock[before], span, out=np.zeros(len(span)), where=span > 0)
        return np.where(before == NOWHERE, 0, hours[before] + share * (hours[after] - hours[before]))


def by_group(timelines: pd.DataFrame) -> Iterator[tuple[tuple[str, str], slice, UnitRows]]:
    """Each group's class and component, its place in the timelines, and its rows."""
    columns: dict[str, Any] = {
        name: timelines[name].to_numpy() for name in ("kind", "clock", "running", "is_out")
    }
    columns |= _hashes(timelines) | {"reading": timelines["reading"].mask(timelines["is_shared"]).to_numpy()}
    unit = timelines["unit"].to_numpy()
    bounds = np.flatnonzero(np.diff(unit, prepend=-1, append=-1))
    units = timelines.iloc[bounds[:-1]]
    lots, members, is_meter = (
        units["asset"].tolist(),
        units["member"].to_numpy(),
        units["is_meter"].to_numpy(),
    )
    opens = np.flatnonzero(~units.duplicated(["asset_class", "component"]))
    keys = zip(units["asset_class"].iloc[opens], units["component"].iloc[opens], strict=True)
    for key, start, end in zip(keys, opens, [*opens[1:], len(units)], strict=True):
        own, edges = slice(bounds[start], bounds[end]), bounds[start : end + 1] - bounds[start]
        of_rows = {name: values[own] for name, values in columns.items()}
        rows = UnitRows(
            component=key[1],
            first=edges[:-1],
            last=edges[1:] - 1,
            lots=lots[start:end],
            members=members[start:end],
            is_meter=is_meter[start:end],
            unit=unit[own] - unit[own.start],
            **of_rows,
        )
        yield key, own, rows


def _hashes(timelines: pd.DataFrame) -> dict[str, Integers]:
    kind = timelines["kind"].to_numpy()
    # In a calendar log a reading tells nothing that the passing of time does not.
    is_telling = (kind != NOW) & (timelines["is_meter"].to_numpy() | (kind != READING))
    facts = timelines[["asset", "kind", "clock", "running"]].assign(kind=HASHED_KINDS[kind])
    return {
        name: np.where(is_telling, pd.util.hash_pandas_object(values, index=False), 0).view(np.int64)
        for name, values in {"full_hash": facts, "moment_hash": facts[["kind", "clock"]]}.items()
    }
