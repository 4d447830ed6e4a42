"""What each failure mode has cost, and the modes that stand out."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...models.review.likeness import is_telling_mode
from ...models.review.modes import leading_modes
from ...models.review.record import ratio
from ..shared.group import GroupKey
from .ledger import Ledger, logged
from .worth import Losses

# The chance of wear, by group and mode.
ModeWear = Mapping[GroupKey, Mapping[str, float]]


class LeadingMode(NamedTuple):
    """Its `share` and the next mode's are of the group's recent losses, counted in `unit`."""

    group: int
    name: str
    unit: str
    share: float
    second_share: float
    probability_of_wear: float | None


def review_modes(
    ledger: Ledger, losses: Losses, units: Sequence[str], wear: ModeWear
) -> tuple[pd.DataFrame, list[LeadingMode]]:
    """`units` says for each group what its losses are counted in."""
    record, failures = ledger.record, ledger.failures
    codes, names = pd.factorize(failures["mode"], sort=True)
    if not len(names):
        return pd.DataFrame(), []
    # Mode 0 is that of the failures that name none.
    labels = np.array(["", *names], dtype=object)
    pairs, row = np.unique(record.group[record.unit] * len(labels) + codes + 1, return_inverse=True)
    group, mode = np.divmod(pairs, len(labels))
    downtime, mttr = logged(failures["downtime_hours"], row, len(pairs))
    chances = [
        wear.get(ledger.groups[g].key, {}).get(name) for g, name in zip(group, labels[mode], strict=True)
    ]
    rows = ledger.keys.iloc[group].assign(
        mode=labels[mode],
        failures=np.bincount(row),
        downtime_hours=downtime,
        mttr_hours=mttr,
        cost=logged(failures["cost"], row, len(pairs))[0],
        probability_of_wear=np.array(chances, dtype=np.float64),
    )

    known = {"money": losses.money.clip(min=0), "downtime_hours": losses.downtime_hours}
    unit = np.array(units)[record.group[record.unit]]
    recent = record.is_recent * np.select([unit == name for name in known], list(known.values()), 1.0)
    totals = np.bincount(row, recent).astype(np.float64)
    episodes, episode = np.unique(np.cumsum(record.opens_episode) * len(pairs) + row, return_inverse=True)
    squares = np.bincount(episodes % len(pairs), np.bincount(episode, recent) ** 2).astype(np.float64)
    named = np.flatnonzero(mode > 0)
    is_leading, lead = leading_modes(group[named], totals[named], squares[named])
    shares = ratio(totals, np.bincount(group, totals).astype(np.float64)[group])
    leading = [
        LeadingMode(
            group[at], name, units[group[at]], shares[at], shares[at] * (1 - ahead / totals[at]), chances[at]
        )
        for at, ahead in zip(named[is_leading], lead[is_leading], strict=True)
        if is_telling_mode(name := labels[mode[at]])
    ]
    return rows[np.isin(group, group[named])], leading
