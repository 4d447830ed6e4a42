"""The units' and groups' records, and the advice that follows from them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from ...models.arrays import Flags, Floats, Integers
from ...models.review.bad_actors import Actors, find_bad_actors
from ...models.review.record import RECENT_HOURS, ratio
from ...models.review.repeats import Repeats, find_repeats, is_repeat
from ...models.review.trends import Trends, group_trends, unit_trends
from ...report.wording import review as words
from ...settings.notices import Notice
from ..shared.group import GroupKey
from ..shared.price_book import PriceBook
from .ledger import GROUP, Ledger, logged
from .worth import Advice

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

    def advice(self, prices: Mapping[GroupKey, PriceBook]) -> Iterator[Advice]:
        ledger, record, repeats = self.ledger, self.ledger.record, self.repeats
        group_hours, assets = record.by_group(ledger.hours_per_year), ledger.units["asset"].tolist()
        first_units = np.searchsorted(record.group, np.arange(record.groups)).tolist()

        def of_group(
            kind: str, group: int, texts: tuple[str, str], failures: float, unit: int | None = None
        ) -> Advice:
            key = ledger.groups[group].key
            own = prices[key] if unit is None else prices[key].of_unit(unit - first_units[group])
            asset = None if unit is None else assets[unit]
            return Advice(kind, *key, *texts, failures * own.failure.value, own.failure.unit, asset)

        latest = record.group_extent(record.watched_from, record.watched_until)[1]
        is_group_worse = _is_news(self.of_groups, latest)
        for group in np.flatnonzero(is_group_worse).tolist():
            rise = self._rise(self.of_groups, group, group, group_hours[group])
            yield of_group(
                "worsening",
                group,
                words.worsening(words.subject(ledger.groups[group].key), rise),
                rise.excess,
            )
        for group in np.flatnonzero(repeats.is_excessive).tolist():
            excess = repeats.excess_per_hour[group] * group_hours[group]
            texts = words.repeats(
                ledger.groups[group].key, repeats.share[group], repeats.chance_share[group], excess
            )
            yield of_group("repeat_failures", group, texts, excess)

        group_ratio = np.where(is_group_worse, _ratios(self.of_groups), 0)[record.group]
        is_steeper = ~(_ratios(self.of_units) <= STEEPER * group_ratio)
        is_worse = _is_news(self.of_units, record.watched_until) & is_steeper
        for unit in np.flatnonzero(self.actors.is_bad | is_worse).tolist():
            group, hours = record.group[unit], ledger.hours_per_year[unit]
            name = assets[unit], ledger.groups[group].component
            own_rise = self._rise(self.of_units, unit, group, hours) if is_worse[unit] else None
            if self.actors.is_bad[unit]:
                excess = self.actors.excess_per_hour[unit] * hours
                counts = record.failures[unit], self.actors.peer_failures[unit]
                texts = words.bad_actor(name, *counts, excess, own_rise)
                yield of_group(
                    "bad_actor", group, texts, max(excess, own_rise.excess if own_rise else 0), unit
                )
            elif own_rise:
                yield of_group(
                    "worsening",
                    group,
                    words.worsening(words.unit_name(name), own_rise),
                    own_rise.excess,
                    unit,
                )

    def silence_notices(self) -> Iterator[Notice]:
        ledger, record = self.ledger, self.ledger.record
        assets = ledger.units["asset"].tolist()
        for unit in np.flatnonzero(ledger.is_silent).tolist():
            group, asset = record.group[unit], assets[unit]
            message = words.silence(
                asset, self._moment(record.watched_until[unit], group), record.failures[unit]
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
                np.bincount(owner, is_repeat(record), owners).astype(np.float64), failures, np.nan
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

    def _rise(self, trends: Trends, row: int, group: int, hours_per_year: float) -> words.Rise:
        before, after = trends.rate_before[row] * hours_per_year, trends.rate_since[row] * hours_per_year
        return words.Rise(self._moment(trends.since[row], group), before, after)

    def _moment(self, clock: float, group: int) -> date | str:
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
