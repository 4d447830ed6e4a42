"""The schedule's part in the list of what to do."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from ...models.units import YEAR_DAYS
from ...report.wording import review as words
from ...report.wording.break_even import on_condition
from ..shared.group import GroupKey
from ..shared.price_book import Price
from .ledger import GROUP
from .worth import Advice


@dataclass(frozen=True)
class WorkOrders:
    """The run's rows of `maintenance_schedule`, `group_plans` and `policy_comparison`."""

    jobs: pd.DataFrame
    plans: pd.DataFrame
    policies: pd.DataFrame

    @cached_property
    def _by_group(self) -> dict[GroupKey, dict[Any, Any]]:
        """Each plan that has work orders, with their count and the failures `prevented` a year."""
        orders = self.jobs[self.jobs["action"] != "minor"]
        if orders.empty:
            return {}
        due = (
            orders.assign(is_overdue=orders["status"] == "overdue")
            .groupby(GROUP)
            .agg(jobs=("action", "size"), overdue=("is_overdue", "sum"), first=("due_date", "min"))
        )
        planned, present = (
            self.policies[is_wanted].groupby(GROUP)[["failures_per_year", "cost_per_hour"]].first()
            for is_wanted in (
                self.policies["is_chosen"].astype(bool),
                self.policies["policy"] == "present_practice",
            )
        )
        plans = self.plans.set_index(GROUP)
        present, change = present.reindex(plans.index), (present - planned).reindex(plans.index)
        # The policies are costed for a typical unit. The group's saving says how many of those get repairs.
        hours = plans["hours_per_day"] * YEAR_DAYS
        units = plans["present_practice_cost_per_year"] / (present["cost_per_hour"] * hours)
        served = plans["saving_over_practice_per_year"] / (change["cost_per_hour"] * hours)
        prevented = change["failures_per_year"] * served.where(served.between(0, units), units)
        rows = due.join(plans.assign(prevented=prevented), how="inner").reset_index()
        return {(row["asset_class"], row["component"]): row for row in rows.to_dict("records")}

    def prevented_shares(self) -> dict[GroupKey, float]:
        """Of the failures that each group has under present practice."""
        return {
            key: row["prevented"] / max(row["modelled_failures_per_year"], row["prevented"])
            for key, row in self._by_group.items()
            if row["prevented"] > 0 and row["modelled_failures_per_year"] > 0
        }

    def advice(self, failure_prices: Mapping[GroupKey, Price]) -> Iterator[Advice]:
        """One piece for each of these groups that has work orders."""
        for key, row in self._by_group.items():
            if (price := failure_prices.get(key)) is None:
                continue
            if row["cost_basis"] != "assumed":
                value, unit = row["saving_over_practice_per_year"], "money"
            elif price.unit == "downtime_hours":
                value, unit = row["prevented"] * price.value, price.unit
            else:
                value, unit = row["prevented"], "failures"
            advice, reason = words.work_orders(key, row["jobs"], row["overdue"], row["first"], row["reason"])
            yield Advice("work_orders", *key, on_condition(advice, row), reason, max(value, 0.0), unit)
