"""Assets that no row retires, and that are not known to be in service either."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import Flags, Floats, Integers
from .kinds import ENTRY, MAJOR, RETIRED, START

YEAR_HOURS = 365.25 * 24
SHORTEST_SILENCE_HOURS = YEAR_HOURS / 4
# A record belongs to the burst before it if it follows within this share of its asset's mean gap, or a shift.
BURST_SHARE, SHORTEST_GAP_HOURS = 1 / 3, 12.0
# Minus the logarithm of a silence's chance: about one asset in a thousand is wrongly held to be gone.
ENOUGH_EVIDENCE = 7.0
# A pause like an earlier one is a habit, or the quiet of a young asset.
LONGEST_GAP_FACTOR = 1.5
# With so many gaps of its own, an asset is held to its class's usual longest gap, and not to a rare one.
OWN_GAPS = 5
# Assets always differ somewhat, so the class's pace counts for no more than this many records of an asset's.
MOST_CLASS_RECORDS = 5.0


@dataclass(frozen=True)
class Unconfirmed:
    """undated: assets whose only trace is a register's row without a date.

    silent: assets that have had no record for implausibly long, with the date of their last one.
    """

    undated: frozenset[str]
    silent: dict[str, float]

    def __contains__(self, asset: str) -> bool:
        return asset in self.undated or asset in self.silent


def logged_dates(events: pd.DataFrame, now: float) -> pd.Series:
    """A register's dates tell nothing of how far the logs reach."""
    return events["date"][~events["kind"].isin([START, ENTRY, RETIRED]) & (events["date"] <= now)]


def unconfirmed_assets(
    events: pd.DataFrame, registered_undated: Collection[str], newest: float
) -> Unconfirmed:
    """From one class's records of any kind, with asset, kind and date. `newest` is the plant's latest date.

    A silence is measured up to the class's newest record, since a late export says nothing of one asset. Only
    where all of the class has been silent for a year does the plant's take its place.
    """
    counts = events["asset"].value_counts()
    undated = frozenset(name for name in counts.index[counts == 1] if name in registered_undated)
    # A meter without dates cannot show a silence.
    timeless = events["asset"][events["date"].isna() & ~events["kind"].isin([START, ENTRY])]
    rows = events[events["date"].notna() & ~events["asset"].isin({*undated, *timeless.unique()})].sort_values(
        ["date", "kind"]
    )
    if (logged := logged_dates(rows, newest)).empty:
        return Unconfirmed(undated, {})
    asset, names = pd.factorize(rows["asset"])
    last = rows.drop_duplicates("asset", keep="last").set_index("asset").loc[names]
    until = newest if newest - logged.max() > YEAR_HOURS else logged.max()
    is_gone = _is_silent(
        asset,
        np.maximum(rows["date"].to_numpy(), logged.min()),
        last["kind"].isin([START, MAJOR]).to_numpy(),
        np.where(last["kind"] == RETIRED, last["date"], until),
    )
    return Unconfirmed(undated, {str(name): date for name, date in last["date"][is_gone].items()})


def _is_silent(asset: Integers, dates: Floats, is_renewed: Flags, until: Floats) -> Flags:
    """For each asset, from the records in order of date. Those of one burst count once.

    Each asset has a steady pace of records, from a gamma distribution that is fitted to the class by its
    moments. The chance of a silence, given the asset's own records, is then negative binomial.
    """
    order = np.argsort(asset, kind="stable")
    asset, dates = asset[order], dates[order]
    starts = np.flatnonzero(np.diff(asset, prepend=-1))
    first, last = dates[starts], np.maximum.reduceat(dates, starts)
    between = np.where(np.diff(asset, prepend=-1) == 0, np.diff(dates, prepend=0), 0)
    mean_gap = (last - first) / np.maximum(np.bincount(asset) - 1, 1)
    gaps = np.bincount(asset, between > np.maximum(BURST_SHARE * mean_gap[asset], SHORTEST_GAP_HOURS))
    longest = np.maximum.reduceat(between, starts)
    silence, watched = np.fmax(until - last, 0), np.fmax(until, last) - first
    if not gaps.any():
        return np.zeros(len(first), dtype=bool)

    expected = watched * gaps.sum() / watched.sum()
    variance = float(((gaps - expected) ** 2 - expected).sum() / (expected**2).sum())
    weight = 1 / max(variance, 1 / MOST_CLASS_RECORDS)
    surprise = (weight + gaps) * np.log1p(silence / (weight * watched.sum() / gaps.sum() + last - first))
    usual, rare = np.quantile(longest[gaps > 0], [0.5, 0.9])
    habit = np.maximum(longest, np.where((gaps >= OWN_GAPS) & ~is_renewed, usual, rare))
    is_long = silence > np.maximum(LONGEST_GAP_FACTOR * habit, SHORTEST_SILENCE_HOURS)
    return np.asarray(is_long & (surprise > ENOUGH_EVIDENCE))
