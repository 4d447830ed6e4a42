"""Assets that may have left service, although no row retires them.

A silence is a stretch of time in which an asset has no record of any kind.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import Flags, Floats, Integers
from ..units import YEAR_HOURS
from .kinds import ENTRY, MAJOR, RETIRED, START

SHORTEST_SILENCE_HOURS = YEAR_HOURS / 4
# A record belongs to the burst before it if it follows within this share of its asset's mean gap, or a shift.
BURST_SHARE, SHORTEST_GAP_HOURS = 1 / 3, 12.0
# -log of the probability of a silence: about one asset in a thousand is wrongly taken to be out of service.
ENOUGH_EVIDENCE = 7.0
# A silence must be this many times the longest earlier gap. A shorter one may be usual for the asset.
LONGEST_GAP_FACTOR = 1.5
# With this many gaps of its own, an asset is compared with the median of its class's longest gaps, and
# otherwise with their 90th percentile.
OWN_GAPS = 5
# The most weight of the class's prior on an asset's rate of records, as a number of records.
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
    """The dates of logged work. A register's dates are left out: they do not show what the logs cover."""
    return events["date"][~events["kind"].isin([START, ENTRY, RETIRED]) & (events["date"] <= now)]


def unconfirmed_assets(
    events: pd.DataFrame, registered_undated: Collection[str], newest: float
) -> Unconfirmed:
    """From one class's records of any kind, with asset, kind and date. `newest` is the plant's latest date.

    A silence is measured up to the class's newest record, so that a late export does not make assets look
    retired. Only where the whole class has been silent for a year is it measured up to the plant's.
    """
    asset, names = pd.factorize(events["asset"])
    kind, date, assets = events["kind"].to_numpy(), events["date"].to_numpy(), names.to_numpy(object)
    is_undated = (np.bincount(asset) == 1) & [name in registered_undated for name in assets]
    undated, opens = frozenset(assets[is_undated]), (kind == START) | (kind == ENTRY)
    # A meter without dates cannot show a silence.
    is_timeless = np.bincount(asset, np.isnan(date) & ~opens) > 0
    rows = np.flatnonzero(~np.isnan(date) & ~(is_undated | is_timeless)[asset])
    logged = date[rows][~opens[rows] & (kind[rows] != RETIRED) & (date[rows] <= newest)]
    if not len(logged):
        return Unconfirmed(undated, {})
    rows = rows[np.lexsort((kind[rows], date[rows], asset[rows]))]
    is_last = np.diff(asset[rows], append=-1) != 0
    last = rows[is_last]
    until = newest if newest - logged.max() > YEAR_HOURS else logged.max()
    is_gone = _is_silent(
        np.cumsum(is_last) - is_last,
        np.maximum(date[rows], logged.min()),
        (kind[last] == START) | (kind[last] == MAJOR),
        np.where(kind[last] == RETIRED, date[last], until),
    )
    gone = last[is_gone]
    return Unconfirmed(undated, dict(zip(assets[asset[gone]], date[gone].tolist(), strict=True)))


def _is_silent(asset: Integers, dates: Floats, is_renewed: Flags, until: Floats) -> Flags:
    """Whether each asset's silence is implausibly long. Records are by asset and date; a burst counts once.

    This is a gamma-Poisson model. Each asset has a constant rate of records, from a gamma distribution fitted
    to the class by the method of moments. The probability of no record is then negative binomial.
    """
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
