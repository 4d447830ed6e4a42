"""A group's price book: the one price of a failure and of each job, with its source."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...models.arrays import Floats
from ...models.policy.case import JobCosts
from ...settings.groups import CostSettings
from ...settings.notices import Notice

ASSUMED_RATIOS = {"minor": 1.0, "medium": 2.0, "major": 10.0, "failure": 30.0}


@dataclass(frozen=True)
class Price:
    """`basis` is settings, log or assumed. An assumed cost ranks the choices, but is not money.

    hours: for how long it stops the unit; 0 if that is not known.
    charged_hours: what the cost rises by when an hour of downtime costs 1 more.
    """

    cost: float
    hours: float
    basis: str
    charged_hours: float = 0.0

    @property
    def unit(self) -> str:
        """The unit in which a failure's cost is stated: money if it is known, else downtime, else a count."""
        return "money" if self.basis != "assumed" else "downtime_hours" if self.hours else "failures"

    @property
    def value(self) -> float:
        """In that `unit`."""
        return self.cost if self.basis != "assumed" else self.hours or 1.0

    @property
    def downtime_hours(self) -> float | None:
        return self.hours or None

    def times(self, factor: float) -> "Price":
        """A price that is assumed in proportion to this one."""
        return Price(factor * self.cost, 0.0, "assumed", factor * self.charged_hours)


@dataclass(frozen=True)
class PriceBook:
    """The prices are those of a unit whose downtime costs `rates.downtime_per_hour`, the group's mean.

    jobs: by kind. A failure is always among them, and so is every repair that the plan or the plant makes.
    wear_failure, steady_failure: a failure by the modes that the plan acts on, and by those that do not wear.
    plans_mediums: whether medium repairs are planned. Not if their price is assumed while others are known.
    is_in_hours: the costs are hours of downtime, because no money figure is known.
    own_rates: what an hour of downtime costs each of the group's units; None if all are alike.
    """

    jobs: dict[str, Price]
    wear_failure: Price
    steady_failure: Price
    plans_mediums: bool
    is_in_hours: bool
    rates: CostSettings
    own_rates: Floats | None
    notices: list[Notice]

    @property
    def failure(self) -> Price:
        return self.jobs["failure"]

    @property
    def minor_row(self) -> Price:
        """A predicted failure is listed at a minor repair's price, or else at a failure's."""
        return self.jobs.get("minor", self.failure)

    @property
    def planned_jobs(self) -> list[str]:
        return [job for job in self.jobs if job != "medium" or self.plans_mediums]

    @property
    def basis(self) -> str:
        """The basis of the least certain price that a plan may use."""
        return self.basis_of(self.planned_jobs)

    def basis_of(self, repairs: Iterable[str]) -> str:
        """The same for a figure that rests on failures and on these repairs alone."""
        return least_certain(self.jobs[job] for job in ("failure", *repairs) if job in self.jobs)

    def of_unit(self, unit: int) -> "PriceBook":
        """At the unit's own cost of downtime."""
        if self.own_rates is None:
            return self
        rate = float(self.own_rates[unit])

        def own(price: Price) -> Price:
            change = price.charged_hours * (rate - (self.rates.downtime_per_hour or 0.0))
            return replace(price, cost=max(price.cost + change, 0.0))

        return replace(
            self,
            jobs={job: own(price) for job, price in self.jobs.items()},
            wear_failure=own(self.wear_failure),
            steady_failure=own(self.steady_failure),
            rates=self.rates.model_copy(update={"downtime_per_hour": rate}),
            own_rates=None,
        )

    @property
    def planned_stop_rates(self) -> Floats | float:
        """What an hour of a planned stop costs each unit."""
        rates = (self.rates.downtime_per_hour or 0.0) if self.own_rates is None else self.own_rates
        return rates * self.rates.planned_downtime_share

    @property
    def costs(self) -> JobCosts:
        medium = self.jobs.get("medium")
        # A finite horizon needs no major repair. A prohibitive price also keeps it out of the comparisons.
        major = self.jobs.get("major") or self.failure.times(1e6)
        return JobCosts(
            failure=self.wear_failure.cost,
            major=major.cost,
            medium=medium.cost if medium and self.plans_mediums else None,
            minor=self.minor_row.cost,
            failure_hours=self.failure.hours,
            major_hours=major.hours,
            medium_hours=medium.hours if medium else 0.0,
            minor_hours=self.minor_row.hours,
            medium_per_age_hour=self.rates.medium.per_age_hour if self.rates.medium else 0.0,
            assumed_medium=medium.cost if medium and medium.basis == "assumed" else None,
            is_major_assumed="major" in self.jobs and major.basis == "assumed",
            other_failure=self.steady_failure.cost,
        )


def least_certain(prices: Iterable[Price]) -> str:
    bases = {price.basis for price in prices}
    return next(basis for basis in ("assumed", "log", "settings") if basis in bases)


def mean_failure(of_groups: Sequence[Price], failures: Sequence[float]) -> Price:
    """The mean price of an asset's failure over its components. `failures` counts those of each group."""
    prices = [price for price, count in zip(of_groups, failures, strict=True) if count]
    if len(prices) < 2:
        return prices[0] if prices else of_groups[0]
    if len({price.unit for price in prices}) > 1:
        return Price(ASSUMED_RATIOS["failure"], 0.0, "assumed")
    figures = [(price.cost, price.hours) for price in prices]
    cost, hours = np.average(figures, axis=0, weights=[count for count in failures if count]).tolist()
    return Price(cost, hours, least_certain(prices))
