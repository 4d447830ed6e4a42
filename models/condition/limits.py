"""A group's limits: when each unit will reach one, and when it must be renewed to stay within them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..history.runs import Histories
from .distributions import MOST_HAZARD, Tabulated
from .lives import Lives
from .paths import Limit, Paths
from .replay import ConditionRule, Cycle, Outlooks, Replay, Reviews, Spans, search_threshold
from .signals import latest_rows
from .trend import COARSE_LIVES, Trend

# A limit must be kept whatever the prices: passing it costs at least this many major repairs, and a unit is
# due once its chance of having passed it by the next review is this high.
LEAST_COST_IN_REPAIRS, MOST_CHANCE = 2.0, 0.1
MOST_FAR_FORECASTS, FAR_LEVEL = 10_000, 0.3


@dataclass(frozen=True)
class LimitForecast:
    """The units in service that have a reading of one limit's signal since their last renewal.

    value, since_hours: each one's last reading, and the time since. distributions: counted from then.
    approach: see `Trend`. gap_hours: the usual time between readings.
    life_hours: from new to the limit; infinite if no unit was read twice, so that there is no trend.
    """

    limit: Limit
    unit: Integers
    value: Floats
    since_hours: Floats
    is_past: Flags
    distributions: Tabulated
    approach: Tabulated | None
    gap_hours: float
    life_hours: float
    coverage: float | None

    @classmethod
    def of(
        cls,
        limit: Limit,
        paths: Paths,
        trend: Trend | None,
        lives: Lives,
        now_hours: Floats,
        is_active: Flags,
    ) -> "LimitForecast":
        """`now_hours` are each unit's operating hours."""
        chosen = np.flatnonzero(paths.is_current & is_active[paths.unit])
        last, unit = paths.last_points[chosen], paths.unit[chosen]
        found = trend.now(chosen) if trend else Tabulated.of(np.array([1e-3, 1]), np.zeros((len(chosen), 2)))
        is_past = (paths.level[last] >= 1) & (limit.spread == 0)
        found.log_hazards[is_past] = math.log(MOST_HAZARD)
        return cls(
            limit,
            unit,
            lives.values[paths.row[last], lives.signals.index(limit.signal)].astype(np.float64),
            np.maximum(now_hours[unit] - paths.hours[last], 0),
            is_past,
            found,
            trend.approach() if trend else None,
            float(np.median(paths.gaps_hours)) if trend else math.inf,
            trend.life_hours if trend else math.inf,
            trend.coverage if trend else None,
        )

    def quantile_hours(self, level: float) -> Floats:
        """From now. Survival is not assumed: a limit may have been passed since the last reading."""
        return np.maximum(self.distributions.quantile_hours(level) - self.since_hours, 0)

    def cumulative_hazard(self, hours: Floats) -> Floats:
        """From now: given that the unit is still within the limit, unless it probably is not."""
        since = self.since_hours[:, None]
        now, later = (self.distributions.cumulative_hazard(each) for each in (since, since + hours))
        at_once = later * np.minimum(hours / self.distributions.hours[0], 1)
        return np.where(now < math.log(2), later - now, at_once)

    def due_hours(self, rate: float, review_hours: float) -> Floats:
        """When each unit's rate of reaching the limit gets to `rate`.

        If a reading comes first, it will narrow the forecast, so the job is put where it is then expected.
        """
        ahead = np.append(0, self.distributions.hours)
        start = self.since_hours[:, None] + ahead
        is_due = _is_due(self.distributions, start, rate, review_hours)
        crossing = np.where(is_due.any(axis=1), ahead[np.maximum(is_due.argmax(axis=1) - 1, 0)], np.inf)
        is_late = self.since_hours > 1.5 * self.gap_hours
        next_reading = np.where(is_late, self.gap_hours, self.gap_hours - self.since_hours)
        expected = self.quantile_hours(0.5) - self.margin(rate, review_hours)[0]
        later = np.where(crossing <= next_reading, crossing, np.maximum(crossing, expected))
        # What is not due now is decided again at the next review, so it is listed no sooner.
        return np.where(is_due[:, 0], 0.0, np.maximum(later, review_hours))

    def margin(self, rate: float, review_hours: float) -> tuple[float, float]:
        """For a typical unit that falls due: its median time left, and its chance of being past the limit."""
        if self.approach is None:
            return 0.0, 0.0
        since = np.full((len(self.approach.rows), 1), self.gap_hours / 2)
        is_due = _is_due(self.approach, since, rate, review_hours)[:, 0]
        first = np.array([is_due.argmax() if is_due.any() else len(is_due) - 1])
        due = self.approach.take(first)
        median = min(float(due.median_hours[0]) - self.gap_hours / 2, self.life_hours / 2)
        return max(median, 0.0), -math.expm1(-float(due.cumulative_hazard(since[:1])[0, 0]))


def _is_due(distributions: Tabulated, since_hours: Floats, rate: float, review_hours: float) -> Flags:
    now, then = (distributions.cumulative_hazard(since_hours + each) for each in (0, review_hours))
    return np.asarray((then - now >= rate * review_hours) | (then >= -math.log1p(-MOST_CHANCE)))


@dataclass(frozen=True)
class LimitWatch:
    """All of a group's limits.

    passages: how many paths have reached a limit. other_failures, other_rate: those that no limit explains.
    replay: of the trends' held-out forecasts, where enough paths have reached a limit to search a threshold.
    """

    forecasts: list[LimitForecast]
    review_hours: float
    paths: int
    passages: int
    other_failures: int
    other_rate: float
    replay: Replay | None = None

    @property
    def units(self) -> Integers:
        return np.unique(np.concatenate([each.unit for each in self.forecasts]))

    @property
    def leading(self) -> LimitForecast:
        """The limit that a new unit reaches first."""
        return min(self.forecasts, key=lambda each: each.life_hours)

    def cumulative_hazard(self, hours: Floats) -> Floats:
        """Of reaching any limit, for each of `units`. `hours` has a row for each, or one for all."""
        units = self.units
        hours = np.broadcast_to(hours, (len(units), hours.shape[-1]))
        total = np.zeros(hours.shape)
        for each in self.forecasts:
            places = np.searchsorted(units, each.unit)
            total[places] += each.cumulative_hazard(hours[places])
        return total

    def soonest(self, hours: Sequence[Floats]) -> Floats:
        """For each of `units`, the least of some hours that are given for each of the forecasts."""
        least, units = np.full(len(self.units), np.inf), self.units
        for each, own in zip(self.forecasts, hours, strict=True):
            np.minimum.at(least, np.searchsorted(units, each.unit), own)
        return least

    def due_hours(self, rule: ConditionRule) -> Floats:
        rate = max(rule.threshold_rate - self.other_rate, rule.threshold_rate / 10)
        return self.soonest([each.due_hours(rate, self.review_hours) for each in self.forecasts])

    def rule(self, failure_cost: float, repair_cost: float, seed: int = 0) -> ConditionRule:
        """Without lives to replay: the rate at which an hour's risk costs what an hour of life is worth."""
        failure_cost = max(failure_cost, LEAST_COST_IN_REPAIRS * repair_cost)
        if self.replay:
            return search_threshold(self.replay, failure_cost, repair_cost, seed)
        life = min(self.leading.life_hours, 1e9)
        rate = max(repair_cost / max(failure_cost - repair_cost, 1e-300), 1e-6) / life
        warning, missed = self.leading.margin(rate, self.review_hours)
        return ConditionRule(
            threshold_rate=rate + self.other_rate,
            review_hours=self.review_hours,
            warning_hours=warning,
            by_condition=Cycle(life - warning, missed, self.other_rate),
            foresight=Cycle(life - min(self.review_hours / 2, warning), 0.0, self.other_rate),
            failures=self.paths,
        )


@dataclass(frozen=True)
class Trends:
    """The trends of some limits' signals, over all of a group's lives."""

    lives: Lives
    trends: list[Trend]
    watch: LimitWatch

    @classmethod
    def of(
        cls,
        histories: Histories,
        lives: Lives,
        limits: Sequence[Limit],
        is_active: Flags,
        review_hours: float,
    ) -> "Trends | None":
        """None if no limit's signal was ever read."""
        trends, forecasts, paths_count = [], [], 0
        for limit in limits:
            if (paths := Paths.of(histories, lives, limit)) is not None:
                trend = Trend.of(paths, limit)
                trends += [trend] if trend else []
                forecasts.append(
                    LimitForecast.of(limit, paths, trend, lives, histories.observed_hours, is_active)
                )
                paths_count = max(paths_count, len(paths))
        if not forecasts:
            return None
        is_reached = np.isfinite(_ages_by_life(lives, trends, [each.passage_hours for each in trends]))
        others = int(np.count_nonzero(lives.has_failed & ~is_reached)) + len(lives.missed_hours)
        other_rate = others / max(float(lives.length_hours.sum() + lives.missed_hours.sum()), 1e-9)
        passages = sum(int(np.isfinite(each.passage_hours).sum()) for each in trends)
        return cls(
            lives, trends, LimitWatch(forecasts, review_hours, paths_count, passages, others, other_rate)
        )

    def cut(self, spans: Spans) -> Spans:
        """Passing a limit ends a life as a failure does. A renewal that only the readings show censors it."""
        lives, trends = self.lives, self.trends
        reached = _ages_by_life(lives, trends, [each.passage_hours for each in trends])
        renewed = _ages_by_life(lives, trends, [each.paths.end_hours for each in trends])
        length = np.clip(np.minimum(reached, renewed), 0, spans.length_hours)
        is_whole = length >= spans.length_hours * (1 - 1e-9)
        is_passed = (reached <= length * (1 + 1e-9)) & (reached > spans.age_hours[spans.offsets[:-1]])
        return replace(spans, length_hours=length, has_failed=is_passed | (spans.has_failed & is_whole))

    def outlooks(self, reviews: Reviews) -> Outlooks:
        """Held out. The failures that no limit explains come at a constant rate."""
        lives, other_rate = self.lives, self.watch.other_rate
        to_next, lived = (
            np.full(len(reviews), other_rate * reviews.step_hours),
            other_rate * reviews.lived_hours,
        )
        median = np.full(len(reviews), np.inf)
        for trend in self.trends:
            rows, hours = latest_rows(lives, trend.limit.signal, reviews.row), trend.life_hours * COARSE_LIVES
            points = _thinned(trend.paths, np.searchsorted(trend.paths.row, rows), lives)
            since = np.maximum(reviews.age_hours - lives.age_hours[trend.paths.row[points]], 0)
            points, own = np.unique(points, return_inverse=True)
            found = reviews.outlooks(trend.held_out(points, hours).take(own), since)
            to_next, lived = to_next + (rows >= 0) * found.to_next, lived + (rows >= 0) * found.lived
            median = np.where(rows >= 0, np.minimum(median, found.median_hours), median)
        return Outlooks(to_next, lived, median)


def _thinned(paths: Paths, points: Integers, lives: Lives) -> Integers:
    """In a large group, a review far from the limit goes by a slightly earlier reading of the same life."""
    stride, life = 1 + len(points) // MOST_FAR_FORECASTS, lives.life_of_row[paths.row]
    earlier = np.maximum(points - points % stride, np.searchsorted(life, life[points]))
    return np.where(paths.level[points] < FAR_LEVEL, earlier, points)


def _ages_by_life(lives: Lives, trends: list[Trend], path_hours: list[Floats]) -> Floats:
    """For each life, the least age at which one of its paths has its hour; infinite if after its end."""
    ages = np.full(len(lives), np.inf)
    for trend, hours in zip(trends, path_hours, strict=True):
        paths = trend.paths
        own = hours[paths.path_of_point] - paths.hours + lives.age_hours[paths.row]
        np.minimum.at(ages, lives.life_of_row[paths.row], own)
    return np.where(ages <= lives.length_hours * (1 + 1e-9), ages, np.inf)
