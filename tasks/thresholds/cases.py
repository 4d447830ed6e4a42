"""What each of a class's groups gives to planning."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, time

import numpy as np
import pandas as pd

from ...models.arrays import Flags, Floats, Integers
from ...models.policy.case import GroupCase, Limits, OwnCosts, PolicyOptions, Readings
from ...models.repair.model import UnitStates
from ..rates import GroupRates
from ..shared.group import Group, GroupKey
from ..shared.price_book import PriceBook
from ..shared.step import Run

# Dates end with the year 9999.
MOST_DAYS = 7000 * 365
# Assets whose costs of downtime lie within this factor share a search. It widens to keep the bands few.
BAND_FACTOR, MOST_BANDS = 1.2, 12


@dataclass(frozen=True)
class Member:
    """`is_in_service`: for each unit that is not retired, whether it is known to be."""

    group: Group
    rates: GroupRates
    prices: PriceBook
    is_in_service: Flags


def class_cases(
    run: Run,
    members: Sequence[Member],
    own_rates: Mapping[str, float],
    were_planned: set[GroupKey],
) -> Iterator[GroupCase]:
    active = pd.concat([each.group.units.loc[each.group.is_active, ["asset", "lot"]] for each in members])
    machines = active.drop_duplicates("asset")
    bands = _bands(np.array([own_rates.get(lot, np.nan) for lot in machines["lot"]]))
    for member in members:
        group, rates, checked = member.group, member.rates, member.rates.checked
        options = group.settings.policy.model_dump(
            exclude={"end_hours", "end_date", "needs_shutdown", "review_hours"}
        )
        horizon_hours = min(run.settings.horizon_hours, MOST_DAYS * group.settings.hours_per_day)
        assets = pd.Index(machines["asset"]).get_indexer(pd.Index(group.active_assets)).astype(np.int64)
        yield GroupCase(
            model=checked.posterior.model,
            draws=checked.posterior.draws,
            is_wearing=checked.posterior.is_wearing and not checked.is_withheld,
            states=checked.states,
            prediction=checked.prediction,
            assets=assets,
            life_hours=_life_hours(run, group, checked.states),
            costs=member.prices.costs,
            options=PolicyOptions(**options, horizon_hours=horizon_hours, seed=run.settings.seed),
            practice=checked.practice,
            yearly=None if rates.source == "handbook" else checked.yearly,
            median_hours=rates.forecast.quantile_hours[1],
            lists_failures=not checked.is_withheld,
            was_planned=group.key in were_planned,
            readings=_readings(member),
            limits=_limits(member),
            own_costs=_own_costs(member, bands[assets]),
            is_in_service=member.is_in_service,
            age_unit=group.age_unit,
        )


def _bands(rates: Floats) -> Integers:
    """Each machine's band, from its own cost of downtime. Those without one are band 0."""
    distinct, factor = np.unique(rates[~np.isnan(rates)]).tolist(), BAND_FACTOR
    while True:
        lowest = distinct[:1]
        for rate in distinct:
            if rate > factor * lowest[-1]:
                lowest.append(rate)
        if len(lowest) <= MOST_BANDS:
            return np.where(np.isnan(rates), 0, np.searchsorted(lowest, rates, side="right"))
        factor *= BAND_FACTOR


def _own_costs(member: Member, bands: Integers) -> OwnCosts | None:
    if member.prices.own_rates is None and not bands.any():
        return None
    units = np.flatnonzero(member.group.is_active).tolist()
    return OwnCosts(tuple(member.prices.of_unit(unit).costs for unit in units), bands)


def _readings(member: Member) -> Readings | None:
    monitor = member.rates.monitor
    if not (monitor and monitor.learnt and monitor.watched):
        return None
    places = monitor.places(monitor.watched.unit)
    return Readings(monitor.learnt, monitor.watched, places, member.group.settings.hours_per_day)


def _limits(member: Member) -> Limits | None:
    monitor = member.rates.monitor
    if not (monitor and monitor.limits):
        return None
    places = monitor.places(monitor.limits.units)
    return Limits(monitor.limits, places, monitor.follows_limits, member.group.settings.hours_per_day)


def _life_hours(run: Run, group: Group, states: UnitStates) -> Floats:
    policy = group.settings.policy
    if policy.end_date:
        days = (
            datetime.combine(policy.end_date, time(), run.settings.zone) - run.now
        ).total_seconds() / 86400
        return np.full(len(states.total_hours), max(days * group.settings.hours_per_day, 0))
    return np.maximum((policy.end_hours or np.inf) - states.total_hours, 0)
