"""What a failure is counted in, and a piece of advice with its worth."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..shared.group import GroupKey
from ..thresholds.pricing import Prices
from .ledger import Ledger, logged


@dataclass(frozen=True)
class Stake:
    """One failure of a group: its `cost`, and its `value` in the best `unit` that assumes no price."""

    value: float
    unit: str
    cost: float
    basis: str
    downtime_hours: float | None


@dataclass(frozen=True)
class Advice:
    """A row of `recommendations`, but for its rank."""

    kind: str
    asset_class: str
    component: str
    advice: str
    reason: str
    value_per_year: float | None = None
    value_unit: str | None = None
    asset: str | None = None
    subject: str | None = None


def stakes_of(ledger: Ledger, prices: Mapping[GroupKey, Prices]) -> list[Stake]:
    record = ledger.record
    _, mean_downtime = logged(ledger.failures["downtime_hours"], record.group[record.unit], record.groups)
    stakes = []
    for group, logged_hours in zip(ledger.groups, np.nan_to_num(mean_downtime).tolist(), strict=True):
        price = prices[group.key].jobs["failure"]
        hours = (price.hours if price.basis == "settings" else 0.0) or logged_hours or None
        if price.basis != "assumed":
            stakes.append(Stake(price.cost, "money", price.cost, price.basis, hours))
        else:
            stakes.append(
                Stake(hours or 1.0, "downtime_hours" if hours else "failures", price.cost, price.basis, hours)
            )
    return stakes
