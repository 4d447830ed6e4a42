"""The units' and groups' records, and the tests on them."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from ...models.arrays import Flags, Floats, Integers
from ...models.review.bad_actors import Actors, find_bad_actors
from ...models.review.record import RECENT_HOURS, ratio
from ...models.review.repeats import Repeats, find_repeats
from ...models.review.trends import Trends, group_trends, unit_trends
from ...report.wording import review as words
from ...settings.notices import Notice
from .ledger import GROUP, Ledger, logged

# Where a whole group is getting worse, a unit is named only if its own rise is this much steeper.
STEEPER = 1.5


@dataclass(frozen=True)
class Performance:
    ledger: Ledger
    zone: ZoneInfo
    actors: Actors
    repeats: Repeats
    of_units: Trends
    of_groups: Trends

    @classmethod
    def of(cls, ledger: Ledger, zone: ZoneInfo) -> "Performance":
        record = ledger.record
        of_groups = group_trends(record, ~ledger.is_meter)
        return cls(
            ledger, zone, find_bad_actors(record), find_repeats(record), unit_trends(record), of_groups
        )

    def unit_rows(self) -> pd.DataFrame:
        ledger, record, trends = self.ledger, self.ledger.record, self.of_units
        is_meter = ledger.is_meter[record.group]
        return ledger.units[["asset", *GROUP]].assign(
            **self._measures(np.arange(record.units), record.group),
            **self._trend_columns(trends, is_meter),
            trend_since_meter_hours=np.where(is_meter & (trends.direction != 0), trends.since, np.nan),
            is_in_service=record.is_active,
            peer_failures=self.actors.peer_failures,
            is_bad_actor=self.actors.is_bad,
            excess_failures_per_year=np.where(
                self.actors.is_bad, self.actors.excess_per_hour * ledger.hours_per_year, np.nan
            ),
        )

    def group_rows(self) -> pd.DataFrame:
        ledger = self.ledger
        return ledger.keys.assign(
            **self._measures(ledger.record.group, np.arange(ledger.record.groups)),
            **self._trend_columns(self.of_groups, ledger.is_meter),
            has_excess_repeats=self.repeats.is_excessive,
        )

    @cached_property
    def is_group_worse(self) -> Flags:
        record = self.ledger.record
        return _is_news(self.of_groups, record.group_extent(record.watched_from, record.watched_until)[1])

    @cached_property
    def is_unit_worse(self) -> Flags:
        record = self.ledger.record
        group_ratio = np.where(self.is_group_worse, _ratios(self.of_groups), 0)[record.group]
        is_steeper = ~(_ratios(self.of_units) <= STEEPER * group_ratio)
        return np.asarray(_is_news(self.of_units, record.watched_until) & is_steeper)

    def silence_notices(self) -> Iterator[Notice]:
        ledger, record = self.ledger, self.ledger.record
        assets = ledger.units["asset"].tolist()
        for unit in np.flatnonzero(ledger.is_silent).tolist():
            group, asset = record.group[unit], assets[unit]
            message = words.silence(
                asset, self.moment(record.watched_until[unit], group), record.failures[unit]
            )
            yield Notice("warning", "silent_asset", message, ledger.groups[group].asset_class, asset=asset)

    def _measures(self, owner_of_unit: Integers, group_of_owner: Integers) -> dict[str, Floats | Integers]:
        """MTBF, MTTR, availability and totals for each owner, which is a unit or a group."""
        ledger, record, owners = self.ledger, self.ledger.record, len(group_of_owner)
        owner = owner_of_unit[record.unit]
        failures = np.bincount(owner, minlength=owners).astype(np.float64)
        hours = np.bincount(owner_of_unit, ledger.operating_hours, owners).astype(np.float64)
        downtime, mttr = logged(ledger.failures["downtime_hours"], owner, owners)
        cost, _ = logged(ledger.failures["cost"], owner, owners)

        def is_spared(totals: Floats) -> Flags:
            """Owners without a failure, in a group that logs this measure: their total is a known 0."""
            is_logged = np.bincount(group_of_owner, ~np.isnan(totals), record.groups) > 0
            return np.asarray((failures == 0) & is_logged[group_of_owner])

        mtbf = ratio(hours, failures, np.nan)
        return {
            "operating_hours": hours,
            "failures": failures.astype(np.int64),
            "downtime_hours": np.where(is_spared(downtime), 0, downtime),
            "cost": np.where(is_spared(cost), 0, cost),
            "mtbf_hours": mtbf,
            "mttr_hours": mttr,
            "availability": np.where(is_spared(downtime), 1, ratio(mtbf, mtbf + mttr, np.nan)),
            "repeat_share": ratio(
                np.bincount(owner, record.is_repeat, owners).astype(np.float64), failures, np.nan
            ),
        }

    def _trend_columns(self, trends: Trends, is_meter: Flags) -> dict[str, pd.Series]:
        has_changed = trends.direction != 0
        names = np.array(["steady", "worse", "better"], dtype=object)[trends.direction]
        dates = [
            local_date(since, self.zone) if is_dated else None
            for since, is_dated in zip(trends.since.tolist(), has_changed & ~is_meter, strict=True)
        ]
        return {
            "trend": pd.Series(np.where(trends.is_tested, names, np.array(None)), dtype=object),
            "trend_since": pd.Series(dates, dtype=object),
            "trend_ratio": pd.Series(np.where(has_changed, _ratios(trends), np.nan)),
        }

    def rise(self, trends: Trends, row: int, group: int, hours_per_year: float) -> words.Rise:
        before, after = trends.rate_before[row] * hours_per_year, trends.rate_since[row] * hours_per_year
        return words.Rise(self.moment(trends.since[row], group), before, after)

    def moment(self, clock: float, group: int) -> words.Moment:
        if self.ledger.is_meter[group]:
            return self.ledger.groups[group].age_unit(float(f"{clock:.3g}"))
        return local_date(clock, self.zone)


def local_date(clock: float, zone: ZoneInfo) -> date:
    """From hours since 1970."""
    return datetime.fromtimestamp(round(3600 * clock), zone).date()


def _ratios(trends: Trends) -> Floats:
    return ratio(trends.rate_since, trends.rate_before, np.nan)


def _is_news(trends: Trends, now: Floats) -> Flags:
    return np.asarray((trends.direction > 0) & (now - trends.since <= RECENT_HOURS))
