"""Lots: rows whose quantity stands for several identical units, expanded to one timeline for each unit."""

import numpy as np
import pandas as pd

from ..arrays import Flags, Integers
from .kinds import ENTRY, FAILURE, NOW, READING, REPAIRS, RETIRED, START
from .timeline import in_order


def spell_out(timelines: pd.DataFrame) -> pd.DataFrame:
    """The timelines with a unit for each `member` of a lot, counted from 0. A row's cost is shared out."""
    is_lot = timelines["unit"].isin(timelines.loc[timelines["quantity"] > 1, "unit"])
    if not is_lot.any():
        return timelines.assign(member=0)
    lots = timelines[is_lot]
    names = ("kind", "quantity", "is_shared", "is_meter", "is_logged")
    kind, quantity, is_shared, is_meter, is_logged = (lots[name].to_numpy() for name in names)
    found = []
    for own in lots.groupby("unit").indices.values():
        told = np.where(is_logged[own], quantity[own], 0)
        rows, members, ends_alone = _members(kind[own], told, is_shared[own], bool(is_meter[own[0]]))
        found.append((np.asarray(own)[rows], members, ends_alone))
    rows, members, ends_alone = map(np.concatenate, zip(*found, strict=True))
    spelled = lots.iloc[rows].assign(member=members, cost=(lots["cost"] / quantity).to_numpy()[rows])
    spelled = spelled.reset_index(drop=True)
    last = spelled["clock"].where(spelled["kind"] != NOW).groupby([spelled["unit"], members]).transform("max")
    for name in ("clock", "running"):
        spelled[name] = spelled[name].mask(ends_alone & (spelled["kind"] == NOW), last)
    everyone = pd.concat([timelines[~is_lot].assign(member=0), spelled], ignore_index=True)
    return in_order(everyone.assign(unit=everyone.groupby(["unit", "member"]).ngroup()))


def _members(
    kind: Integers, quantity: Integers, is_shared: Flags, is_meter: bool
) -> tuple[Integers, Integers, Flags]:
    """Pairs of a row and a member that it concerns, and whether that member's meter stops at its last row.

    Where all rows have one quantity, they are copies of one history. Otherwise a failure, or a row for a part
    of the lot, takes the next members in turn, and any other row concerns them all.
    """
    opens, ends = np.isin(kind, [START, ENTRY]), np.isin(kind, [READING, RETIRED])
    size, is_counted = int(quantity.max()), bool((quantity[opens] > 1).any())
    is_part = (quantity < size) & ((kind == FAILURE) | ((quantity > 1) & ~opens))
    is_part |= (quantity < size) & (kind == RETIRED) & (is_counted | ~is_shared)
    is_uneven = (quantity[quantity > 0] < size).any()
    lacks_repairs = not np.isin(kind, REPAIRS).any()
    if is_uneven and is_meter and lacks_repairs and not is_counted and (quantity[ends] > 1).any():
        # Grouped life data under one name: each row counts the units that failed, or still ran, at that age.
        is_part, is_counted = (kind == FAILURE) | ends, True
        size = int(quantity[is_part].sum())
    counts, taken = np.where(is_part, quantity, size), np.where(is_part, quantity, 0)
    rows = np.repeat(np.arange(len(kind)), counts)
    within = np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]
    members = ((np.cumsum(taken) - taken)[rows] + within) % size
    return rows, members, np.isin(members, members[is_part[rows]]) & (is_meter and is_counted)
