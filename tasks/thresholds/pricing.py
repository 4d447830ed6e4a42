"""What each job costs a group: from the settings, else from the log, else by assumed ratios."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

import numpy as np

from ...models.arrays import Floats
from ...models.history.kinds import KINDS
from ...models.policy.case import JobCosts
from ...report.wording.plan_notices import assumed_costs_notice, logged_costs_notice, zeros_notice
from ...settings.groups import JobSettings
from ...settings.notices import Notice
from ..shared.group import Group

ASSUMED_RATIOS = {"minor": 1.0, "medium": 2.0, "major": 10.0, "failure": 30.0}
FEWEST_VALUES = 3  # with fewer, a slip cannot be told from a price
# Values are slips if they are few, this many times all the others, and more than the rest together.
SLIP_FACTOR, MOST_SLIPS_SHARE = 10, 0.05
# With more zeros than this, it matters what they mean.
MOST_UNREMARKED_ZEROS = 0.25


@dataclass(frozen=True)
class Price:
    cost: float
    hours: float
    basis: str


@dataclass(frozen=True)
class Prices:
    """A job that is absent has no price and is not planned.

    by_mode: what a failure costs by the modes that the plan acts on, and by those that are set aside.
    """

    jobs: dict[str, Price]
    medium_per_age_hour: float
    notices: list[Notice]
    by_mode: tuple[float, float]

    @property
    def basis(self) -> str:
        """That of the least certain price."""
        return self.basis_of(self.jobs)

    def basis_of(self, repairs: Iterable[str]) -> str:
        """The same for a figure that rests on failures and on these repairs alone."""
        bases = {self.jobs[job].basis for job in ("failure", *repairs) if job in self.jobs}
        return next(basis for basis in ("assumed", "log", "settings") if basis in bases)

    @property
    def costs(self) -> JobCosts:
        jobs, medium = self.jobs, self.jobs.get("medium")
        # A finite horizon needs no major repair; priced out of reach, it drops from the comparisons too.
        major = jobs.get("major") or Price(1e6 * jobs["failure"].cost, 0.0, "assumed")
        return JobCosts(
            failure=self.by_mode[0],
            major=major.cost,
            medium=medium.cost if medium else None,
            minor=jobs["minor"].cost,
            failure_hours=jobs["failure"].hours,
            major_hours=major.hours,
            medium_hours=medium.hours if medium else 0.0,
            minor_hours=jobs["minor"].hours,
            medium_per_age_hour=self.medium_per_age_hour,
        )


def price_jobs(group: Group, currency: str, steady_modes: Collection[str] = ()) -> Prices:
    given = _from_settings(group)
    logged, is_in_hours = _from_log(group, has_money=bool(given))
    logged = {job: price for job, price in logged.items() if job not in given}
    jobs = logged | given
    assumed = _by_ratio(jobs, group)
    if jobs and "minor" not in jobs:
        # Without a price of its own, a predicted failure is listed at what a failure costs.
        jobs["minor"] = (jobs | assumed)["failure"]
    notices = []
    if logged:
        notices.append(logged_costs_notice(_costs_of(logged), currency, is_in_hours))
    failures = group.events[group.events["kind"] == KINDS.index("failure")]
    for column in ("cost", "downtime_hours") if "failure" in logged else ():
        zeros, positives = int((failures[column] == 0).sum()), int((failures[column] > 0).sum())
        if positives >= FEWEST_VALUES and zeros > MOST_UNREMARKED_ZEROS * (zeros + positives):
            notices.append(zeros_notice(column, zeros, zeros + positives))
    if assumed:
        notices.append(assumed_costs_notice(_costs_of(assumed), is_any_known=bool(jobs)))
    jobs |= assumed
    if is_in_hours:
        jobs = {job: Price(price.cost, price.hours, "assumed") for job, price in jobs.items()}
    medium = group.settings.costs.medium
    by_mode = [jobs["failure"].cost] * 2
    if steady_modes and "failure" in logged:
        is_steady = failures["mode"].isin(steady_modes)
        parts = [
            _from_log(replace(group, events=failures[rows]), bool(given)) for rows in (~is_steady, is_steady)
        ]
        if all("failure" in part and is_part_in_hours == is_in_hours for part, is_part_in_hours in parts):
            by_mode = [part["failure"].cost for part, _ in parts]
    return Prices(jobs, medium.per_age_hour if medium else 0.0, notices, (by_mode[0], by_mode[1]))


def typical(values: Floats, with_zeros: bool) -> float:
    """The mean, so that a year's cost is the log's, without credits and slips; 0 if there are too few."""
    positive = np.sort(values[values > 0])
    if len(positive) < FEWEST_VALUES:
        return 0.0
    for slips in range(max(int(MOST_SLIPS_SHARE * len(positive)), 1), 0, -1):
        largest = positive[-slips - 1]
        if positive[-slips] > SLIP_FACTOR * largest and positive[-slips:].sum() > positive[:-slips].sum():
            positive = np.minimum(positive, largest)
            break
    return float(positive.sum() / (len(positive) + (int((values == 0).sum()) if with_zeros else 0)))


def _hourly(group: Group) -> float:
    costs = group.settings.costs
    return (costs.downtime_per_hour or 0.0) + (costs.labour_per_hour or 0.0)


def _from_settings(group: Group) -> dict[str, Price]:
    costs = group.settings.costs

    def price(*parts: JobSettings | None) -> Price:
        hours = sum(part.hours or 0.0 for part in parts if part)
        return Price(
            sum(part.materials or 0.0 for part in parts if part) + hours * _hourly(group), hours, "settings"
        )

    jobs = {job: price(part) for job, part in (("medium", costs.medium), ("major", costs.major)) if part}
    if costs.minor or costs.breakdown:
        jobs |= {"minor": price(costs.minor), "failure": price(costs.minor, costs.breakdown)}
    return jobs


def _from_log(group: Group, has_money: bool) -> tuple[dict[str, Price], bool]:
    """The prices, and whether they are counted in hours of downtime for want of any money figure."""
    found, kinds = {}, group.events["kind"].to_numpy()
    costs, downtimes = (group.events[name].to_numpy(np.float64) for name in ("cost", "downtime_hours"))
    for job in ASSUMED_RATIOS:
        is_own = kinds == KINDS.index(job)
        # A failure may cost nothing. A planned repair that does was not booked, and must not seem free.
        with_zeros = job == "failure"
        found[job] = typical(costs[is_own], with_zeros), typical(downtimes[is_own], with_zeros)
    is_in_hours = not (has_money or _hourly(group) or any(money for money, _ in found.values()))
    jobs = {}
    for job, (money, hours) in found.items():
        # A logged cost already holds the labour.
        hourly = (group.settings.costs.downtime_per_hour or 0.0) if money else _hourly(group)
        if is_in_hours:
            hourly = 1.0
        if money + hours * hourly > 0:
            jobs[job] = Price(money + hours * hourly, hours, "log")
    return jobs, is_in_hours and bool(jobs)


def _by_ratio(known: dict[str, Price], group: Group) -> dict[str, Price]:
    if not known:
        return {
            job: Price(ratio * (_hourly(group) or 1.0), 0.0, "assumed")
            for job, ratio in ASSUMED_RATIOS.items()
        }
    anchor = next(job for job in ("failure", "major", "medium", "minor") if job in known)
    unit = known[anchor].cost / ASSUMED_RATIOS[anchor]
    needed = ("failure", "medium" if group.settings.policy.strategy == "finite_horizon" else "major")
    costs = {job: ASSUMED_RATIOS[job] * unit for job in needed if job not in known}
    if "major" in costs and "medium" in known:  # or the plan would order overhauls for being cheap
        costs["major"] = max(costs["major"], known["medium"].cost)
    return {job: Price(cost, 0.0, "assumed") for job, cost in costs.items()}


def _costs_of(jobs: dict[str, Price]) -> dict[str, float]:
    return {job: price.cost for job, price in jobs.items()}
