"""The groups under review as flat tables, so that the review is vectorised across groups."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...models.arrays import Flags, Floats, Integers
from ...models.history.kinds import FAILURE
from ...models.review.expectation import Expectation, GroupExpectation
from ...models.review.record import RECENT_HOURS, Record, ratio
from ...models.units import DAY_HOURS, YEAR_HOURS
from ..shared.group import Group, GroupKey

GROUP, UNIT = ["asset_class", "component"], ["asset", "component"]


@dataclass(frozen=True)
class Ledger:
    """`units` and `failures` are those of the groups, joined. `events` are the plant's.

    Both are in the order of the `record`, in which a unit that `is_silent` ends with its last event.
    """

    groups: Sequence[Group]
    events: pd.DataFrame
    units: pd.DataFrame
    failures: pd.DataFrame
    record: Record
    operating_hours: Floats
    is_silent: Flags

    @cached_property
    def keys(self) -> pd.DataFrame:
        return pd.DataFrame([group.key for group in self.groups], columns=GROUP)

    @cached_property
    def is_meter(self) -> Flags:
        """For each group."""
        return np.array([group.histories.is_meter for group in self.groups])

    @cached_property
    def hours_per_year(self) -> Floats:
        """Each unit's operating hours in the coming year."""
        return np.asarray(
            self.units["hours_per_day"].to_numpy() / DAY_HOURS * YEAR_HOURS * self.record.is_active
        )

    @cached_property
    def _hours_line(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The units' clocks and hours laid end to end, and where each unit's begin on them."""
        runs = [group.histories for group in self.groups]
        hours, ends_at = (
            np.concatenate([getattr(each, name) for each in runs]) for name in ("hours", "ends_at")
        )
        counts = np.concatenate([np.diff(each.offsets) for each in runs])
        firsts, opens = np.cumsum(counts) - counts, self.record.watched_from
        lengths = ends_at[firsts + counts - 1] - opens + 1
        shift, total = np.cumsum(lengths) - lengths - opens, np.cumsum(hours)
        before = (total - hours)[firsts]
        clocks = np.insert(ends_at + np.repeat(shift, counts), firsts, opens + shift)
        return clocks, np.insert(total, firsts, before), shift, before

    def hours_at(self, unit: Integers, clock: Floats) -> Floats:
        """The operating hours that these units had run by these times."""
        clocks, hours, shift, before = self._hours_line
        watched = np.clip(clock, self.record.watched_from[unit], self.record.watched_until[unit])
        return np.asarray(np.interp(watched + shift[unit], clocks, hours) - before[unit])


def open_ledger(
    groups: Sequence[Group],
    expectations: Mapping[GroupKey, GroupExpectation],
    events: pd.DataFrame,
    now_clock: float,
) -> Ledger:
    sizes = [group.histories.units for group in groups]
    keys = np.repeat(np.array([group.key for group in groups], dtype=object), sizes, axis=0)
    units = pd.DataFrame(keys, columns=GROUP).join(
        pd.concat([group.units for group in groups], ignore_index=True)
    )
    rows = pd.concat([group.events for group in groups], ignore_index=True)
    rows["unit"] += np.repeat(np.cumsum(sizes) - sizes, [len(group.events) for group in groups])
    failures = rows[rows["kind"] == FAILURE]

    runs = [group.histories for group in groups]
    opens = np.concatenate([each.starts_at[each.offsets[:-1]] for each in runs])
    closes = np.concatenate([each.ends_at[each.last_runs] for each in runs])
    unit = failures["unit"].to_numpy()
    # A class whose log ended years ago gets its figures, but no advice.
    is_past = units["is_silent"].to_numpy() & (now_clock - closes > RECENT_HOURS)
    expected = [
        expectations.get(group.key) or GroupExpectation.unknown(group.histories.units) for group in groups
    ]
    record = Record(
        group=np.repeat(np.arange(len(groups)), sizes),
        watched_from=opens,
        watched_until=closes,
        hours=np.concatenate([each.observed_hours for each in runs]),
        is_active=units["is_active"].to_numpy() & ~is_past,
        unit=unit,
        failed_at=np.clip(failures["clock"].to_numpy(), opens[unit], closes[unit]),
        expectation=Expectation.of(expected, opens, closes),
    )
    heard = events.groupby("asset", observed=True)["clock"].max()
    heard.index = heard.index.astype(str)
    last_heard = np.clip(heard.reindex(units["lot"]).fillna(np.inf).to_numpy(), opens, closes)
    is_silent = record.is_silent(last_heard)
    return Ledger(
        groups, events, units, failures, record.ended(is_silent, last_heard), record.hours, is_silent
    )


def unit_of(units: pd.DataFrame, rows: pd.DataFrame) -> Integers:
    """Each row's place among the units, or -1. A lot's rows go to its first member."""
    assets, components = (rows[name].cat for name in UNIT)
    width = len(components.categories)
    lot = assets.categories.get_indexer(pd.Index(units["lot"])).astype(np.int64)
    known = lot * width + components.categories.get_indexer(pd.Index(units["component"])).astype(np.int64)
    distinct, first = np.unique(known, return_index=True)
    wanted = assets.codes.to_numpy(np.int64) * width + components.codes.to_numpy()
    place = np.minimum(np.searchsorted(distinct, wanted), len(distinct) - 1)
    return np.where(distinct[place] == wanted, first[place], -1)


def logged(values: pd.Series, owner: Integers, owners: int) -> tuple[Floats, Floats]:
    """Each owner's sum and mean of the values that are not missing; NaN where all are."""
    numbers = values.to_numpy(np.float64, na_value=np.nan)
    is_known = ~np.isnan(numbers)
    count = np.bincount(owner[is_known], minlength=owners).astype(np.float64)
    total = np.bincount(owner[is_known], numbers[is_known], owners).astype(np.float64)
    return np.where(count > 0, total, np.nan), ratio(total, count, np.nan)
