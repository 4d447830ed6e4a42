"""What each failure mode has cost, and the modes that stand out."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ...models.arrays import Floats
from ...models.review.modes import leading_modes
from ...models.review.record import ratio
from ...report.wording import review as words
from ..shared.group import GroupKey
from .ledger import Ledger, logged
from .worth import Advice, Stake

# The chance of wear, by group and mode.
ModeWear = Mapping[GroupKey, Mapping[str, float]]


def review_modes(
    ledger: Ledger, stakes: Sequence[Stake], wear: ModeWear
) -> tuple[pd.DataFrame, list[Advice]]:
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

    losses = _yearly_losses(ledger, stakes)
    totals = np.bincount(row, losses).astype(np.float64)
    episodes, episode = np.unique(np.cumsum(record.opens_episode) * len(pairs) + row, return_inverse=True)
    squares = np.bincount(episodes % len(pairs), np.bincount(episode, losses) ** 2).astype(np.float64)
    named = np.flatnonzero(mode > 0)
    is_leading, lead = leading_modes(group[named], totals[named], squares[named])
    shares = ratio(totals, np.bincount(group, totals).astype(np.float64)[group])
    advice = []
    for place, ahead in zip(named[is_leading], lead[is_leading], strict=True):
        key, name, unit = ledger.groups[group[place]].key, labels[mode[place]], stakes[group[place]].unit
        second_share = shares[place] * (1 - ahead / totals[place])
        action, reason = words.leading_mode(key, name, unit, shares[place], second_share, chances[place])
        advice.append(Advice("failure_mode", key[0], key[1], action, reason, ahead, unit, subject=name))
    return rows[np.isin(group, group[named])], advice


def _yearly_losses(ledger: Ledger, stakes: Sequence[Stake]) -> Floats:
    """Each recent failure's part of its group's yearly loss, weighted by its cost or its downtime."""
    record = ledger.record
    group = record.group[record.unit]
    is_money = np.array([stake.unit == "money" for stake in stakes])[group]
    weight = np.ones(len(group))
    for column, is_used in (("downtime_hours", True), ("cost", is_money)):
        values = ledger.failures[column].clip(lower=0)
        relative = ratio(values.to_numpy(np.float64), logged(values, group, record.groups)[1][group], np.nan)
        weight = np.where(is_used & ~np.isnan(relative), relative, weight)
    years = ratio(record.recent_hours, record.by_group(ledger.hours_per_year))
    per_failure = ratio(np.array([stake.value for stake in stakes]), years)
    return np.asarray(record.is_recent * weight * per_failure[group])
