"""Making a group's price book: from the settings, else from the log, else by assumed ratios."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from ...models.arrays import Floats
from ...models.history.kinds import FAILURE, KINDS, MEDIUM
from ...report.wording import plan_notices as words
from ...settings.groups import CostSettings, JobSettings
from ...settings.notices import Notice
from .group import Group
from .price_book import ASSUMED_RATIOS, Price, PriceBook

FEWEST_VALUES = 3  # with fewer, a typing slip cannot be told from a real price
# Values count as typing slips (outliers) if they are few, this many times all the others, and more than the
# rest together.
SLIP_FACTOR, MOST_SLIPS_SHARE = 10, 0.05
# Above this share of zeros, a notice asks whether they mean "unknown".
MOST_UNREMARKED_ZEROS = 0.25


def price_jobs(
    group: Group,
    currency: str,
    steady_modes: Collection[str] = (),
    own_rates: Mapping[str, float] | None = None,
) -> PriceBook:
    """`own_rates` are the assets' own costs of an hour of downtime."""
    rates, unit_rates, notices = _downtime_rates(group, own_rates or {})
    given = _from_settings(rates)
    logged, is_in_hours = _from_log(group.events, rates, has_money=bool(given))
    logged = {job: price for job, price in logged.items() if job not in given}
    known = logged | given
    assumed = _by_ratio(known, group, rates)
    failures = group.events[group.events["kind"] == FAILURE]
    if logged:
        notices.append(words.logged_costs_notice(_costs_of(logged), currency, is_in_hours))
    for column in ("cost", "downtime_hours") if "failure" in logged else ():
        zeros, positives = int((failures[column] == 0).sum()), int((failures[column] > 0).sum())
        if positives >= FEWEST_VALUES and zeros > MOST_UNREMARKED_ZEROS * (zeros + positives):
            notices.append(words.zeros_notice(column, zeros, zeros + positives))
    if assumed:
        notices.append(words.assumed_costs_notice(_costs_of(assumed), is_any_known=bool(known)))

    jobs = known | assumed
    if not jobs["failure"].hours:
        hours = failures["downtime_hours"].dropna().to_numpy(np.float64).clip(min=0)
        jobs["failure"] = replace(
            jobs["failure"], hours=typical(hours, True) or float(hours.sum()) / max(len(hours), 1)
        )
    by_mode = [jobs["failure"]] * 2
    if steady_modes and "failure" in logged:
        is_steady = failures["mode"].isin(steady_modes)
        parts = [_from_log(failures[rows], rates, bool(given)) for rows in (~is_steady, is_steady)]
        if all("failure" in part and is_part_in_hours == is_in_hours for part, is_part_in_hours in parts):
            by_mode = [part["failure"] for part, _ in parts]
    plans_mediums = "medium" in known or not known or group.settings.policy.strategy == "finite_horizon"
    return PriceBook(jobs, by_mode[0], by_mode[1], plans_mediums, is_in_hours, rates, unit_rates, notices)


def price_task(
    book: PriceBook, failure: Price, kind: str, is_named: bool, costs: Floats, downtimes: Floats
) -> Price:
    """A routine task's price, in the same terms as the `failure` that it is set against.

    `costs` and `downtimes` are those logged for its jobs.
    """
    money, hours = typical(costs, with_zeros=False), typical(downtimes, with_zeros=False)
    of_kind = book.jobs.get(kind) if kind in book.jobs and book.jobs[kind].cost else None
    is_in_hours = book.is_in_hours and failure.unit == "downtime_hours"
    # The settings price a kind of job, so a named task's own logged cost is nearer the truth.
    is_set = of_kind and of_kind.basis == "settings" and not (money and is_named)
    own = _logged_price(money, hours, book.rates, is_planned=True, is_in_hours=is_in_hours)
    # An assumed failure price is comparable only with the price book's own known prices.
    is_comparable = of_kind and (failure is book.failure or of_kind.unit == failure.unit == "money")
    is_scaled = is_comparable and of_kind and of_kind.unit == "money"
    if own.cost and not is_set and (failure.unit == "money" or is_in_hours or is_scaled):
        return own
    if of_kind and is_comparable:
        return of_kind
    return failure.times(ASSUMED_RATIOS[kind] / ASSUMED_RATIOS["failure"])


def typical(values: Floats, with_zeros: bool) -> float:
    """The mean, without negative values (credits) and with slips capped; 0 if there are too few values.

    It is a mean, not a median, so that a year's modelled cost matches the log's.
    """
    positive = values[values > 0]
    if len(positive) < FEWEST_VALUES:
        return 0.0
    total = np.sort(np.minimum(positive, slip_limit(positive))).sum()
    return float(total / (len(positive) + (int((values == 0).sum()) if with_zeros else 0)))


def slip_limit(values: Floats) -> float:
    """The largest value that is not a typing slip; infinite where there is no slip."""
    positive = np.sort(values[values > 0])
    most = max(int(MOST_SLIPS_SHARE * len(positive)), 1) if len(positive) >= FEWEST_VALUES else 0
    for slips in range(most, 0, -1):
        largest = positive[-slips - 1]
        if positive[-slips] > SLIP_FACTOR * largest and positive[-slips:].sum() > positive[:-slips].sum():
            return float(largest)
    return np.inf


def _downtime_rates(
    group: Group, own_rates: Mapping[str, float]
) -> tuple[CostSettings, Floats | None, list[Notice]]:
    """The settings at the mean cost of downtime of the units in service, and each unit's own."""
    rates = group.settings.costs
    own = group.units["lot"].map(own_rates).to_numpy(np.float64) if own_rates else np.zeros(0)
    if np.isnan(own).all():
        return rates, None, []
    notices, usual = [], rates.downtime_per_hour
    if usual is None:
        usual = float(np.nanmedian(own))
        if missing := int(np.isnan(own[group.is_active]).sum()):
            notices.append(words.usual_downtime_notice(missing, usual))
    own = np.where(np.isnan(own), usual, own)
    mean = float(own[group.is_active].mean() if group.is_active.any() else own.mean())
    return rates.model_copy(update={"downtime_per_hour": mean}), np.asarray(own), notices


def _priced(
    money: float, hours: float, labour_hours: float, rates: CostSettings, is_planned: bool, basis: str
) -> Price:
    charged = hours * (rates.planned_downtime_share if is_planned else 1.0)
    cost = money + charged * (rates.downtime_per_hour or 0.0) + labour_hours * (rates.labour_per_hour or 0.0)
    return Price(cost, hours, basis, charged)


def _from_settings(rates: CostSettings) -> dict[str, Price]:
    def price(*parts: JobSettings | None, is_planned: bool = False) -> Price:
        hours = sum(part.hours or 0.0 for part in parts if part)
        return _priced(
            sum(part.materials or 0.0 for part in parts if part), hours, hours, rates, is_planned, "settings"
        )

    repairs = {"medium": rates.medium, "major": rates.major}
    jobs = {job: price(part, is_planned=True) for job, part in repairs.items() if part}
    if rates.minor or rates.breakdown:
        jobs |= {"minor": price(rates.minor), "failure": price(rates.minor, rates.breakdown)}
    return jobs


def _logged_price(
    money: float, hours: float, rates: CostSettings, is_planned: bool, is_in_hours: bool
) -> Price:
    if is_in_hours:
        return Price(hours, hours, "assumed")
    # A logged cost already holds the labour.
    return _priced(money, hours, 0.0 if money else hours, rates, is_planned, "log")


def _from_log(events: pd.DataFrame, rates: CostSettings, has_money: bool) -> tuple[dict[str, Price], bool]:
    """The prices, and whether they are in hours of downtime because no money figure is known."""
    found, kinds = {}, events["kind"].to_numpy()
    costs, downtimes = (events[name].to_numpy(np.float64) for name in ("cost", "downtime_hours"))
    for job in ASSUMED_RATIOS:
        is_own = kinds == KINDS.index(job)
        # A failure may really cost nothing. A planned repair with a cost of 0 was not booked, so it is left
        # out.
        with_zeros = job == "failure"
        found[job] = typical(costs[is_own], with_zeros), typical(downtimes[is_own], with_zeros)
    has_rates = rates.downtime_per_hour or rates.labour_per_hour
    is_in_hours = not (has_money or has_rates or any(money for money, _ in found.values()))
    prices = {job: _logged_price(*found[job], rates, job != "failure", is_in_hours) for job in found}
    jobs = {job: price for job, price in prices.items() if price.cost > 0}
    return jobs, is_in_hours and bool(jobs)


def _by_ratio(known: dict[str, Price], group: Group, rates: CostSettings) -> dict[str, Price]:
    if not known:
        hour = _priced(0.0, 1.0, 1.0, rates, False, "assumed")
        unit = hour if hour.cost else Price(1.0, 0.0, "assumed")
        return {job: unit.times(ratio) for job, ratio in ASSUMED_RATIOS.items()}
    anchor = next(job for job in ("failure", "major", "medium", "minor") if job in known)
    is_finite, has_mediums = (
        group.settings.policy.strategy == "finite_horizon",
        (group.events["kind"] == MEDIUM).any(),
    )
    needed = {"failure": True, "major": not is_finite, "medium": is_finite or has_mediums}
    prices = {
        job: known[anchor].times(ASSUMED_RATIOS[job] / ASSUMED_RATIOS[anchor])
        for job in needed
        if needed[job] and job not in known
    }
    # A medium repair never costs more than a major one, or the plan would order overhauls for being cheap.
    for job, other, pick in (("major", "medium", max), ("medium", "major", min)):
        if job in prices and other in known:
            prices[job] = pick(prices[job], known[other].times(1.0), key=lambda price: price.cost)
    return prices


def _costs_of(jobs: dict[str, Price]) -> dict[str, float]:
    return {job: price.cost for job, price in jobs.items()}
