"""A recommendation with its yearly value, and what each failure in the log has cost."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from ...models.arrays import Floats, Integers
from ..shared.group import GroupKey
from ..shared.price_book import PriceBook
from ..shared.pricing import FEWEST_VALUES, slip_limit
from .ledger import Ledger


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
    orders_since: datetime | None = None
    orders_since_meter_hours: float | None = None


@dataclass(frozen=True)
class Losses:
    """Each of the ledger's failures at its own logged figures, or at its unit's price in the settings.

    A blank counts as 0, so that no sum passes the log's. `money` is 0 in a group whose prices are assumed.
    """

    money: Floats
    downtime_hours: Floats

    @classmethod
    def of(cls, ledger: Ledger, prices: Mapping[GroupKey, PriceBook]) -> "Losses":
        record = ledger.record
        money, hours = (
            np.nan_to_num(ledger.failures[name].to_numpy(np.float64, na_value=np.nan))
            for name in ("cost", "downtime_hours")
        )
        ends = record.first_failures[record.first_units]
        for place, group in enumerate(ledger.groups):
            own = slice(ends[place], ends[place + 1])
            hours[own] = hours[own].clip(0, slip_limit(hours[own]))
            units = record.unit[own] - record.first_units[place]
            money[own] = _money(prices[group.key], units, money[own], hours[own])
        return cls(money, hours)

    def in_unit(self, unit: str, failures: Integers) -> Floats:
        known = {"money": self.money, "downtime_hours": self.downtime_hours}
        return known[unit][failures] if unit in known else np.ones(len(failures))

    def best_unit(self, failures: Integers) -> str:
        """Money if these failures have cost any, else downtime, else their number."""
        units = ("money", "downtime_hours")
        return next((unit for unit in units if self.in_unit(unit, failures).sum() > 0), "failures")


def _money(book: PriceBook, units: Integers, costs: Floats, hours: Floats) -> Floats | float:
    usual_rate, failure = book.rates.downtime_per_hour or 0.0, book.failure
    rates = usual_rate if book.own_rates is None else book.own_rates[units]
    if failure.basis == "assumed":
        return 0.0
    if failure.basis == "settings":
        return np.maximum(failure.cost + failure.charged_hours * (rates - usual_rate), 0.0)
    if (costs > 0).sum() < FEWEST_VALUES:
        return hours * (rates + (book.rates.labour_per_hour or 0.0))
    return np.asarray(np.minimum(costs, slip_limit(costs)) + hours * rates)  # a logged cost holds the labour
