"""A recommendation with its yearly value, and the price of a failure on which that value rests."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..shared.group import GroupKey
from ..shared.price_book import Price, PriceBook
from .ledger import Ledger

# The price of one failure of a group.
Stake = Price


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


def stakes_of(ledger: Ledger, prices: Mapping[GroupKey, PriceBook]) -> list[Stake]:
    return [prices[group.key].failure for group in ledger.groups]
