"""The plain alarm limit: renew a unit once one signal's latest reading has reached a level.

The failure rate is fitted as a rising curve of the reading, so a threshold on the rate is a level of the
signal. The curve also says what risk a level ran, which keeps it from sitting just under the nearest miss.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from ..arrays import Floats, Integers
from .distributions import Tabulated
from .lives import Lives
from .paths import Limit
from .replay import Outlooks, Reviews
from .screening import FEWEST_FAILURES
from .signals import latest_values

FOLDS = 5
# A bound on the chance that any of a group's signals passes the screening, if all are noise.
FALSE_ALARM = 0.03
MOST_CANDIDATES, MOST_RANKED = 3, 20_000
# Beyond the next reading, units are forecast by what followed readings of the same class of score.
CLASS_EDGES = np.linspace(0.1, 1, 7)
# Units fail at "a level" if their levels scatter by less than this share of its distance from the usual one.
MOST_SCATTER = 0.3


@dataclass(frozen=True)
class Gauge:
    """A signal as a score that is 0 at its usual value, and 1 at a high value for the eve of a failure."""

    signal: str
    usual: float
    spread: float  # negative where the signal falls before failures
    reach: float
    lowest: float
    highest: float

    def scores(self, values: Floats) -> Floats:
        return np.asarray(np.nan_to_num(np.arcsinh((values - self.usual) / self.spread) / self.reach))

    def value_at(self, score: float) -> float:
        """Within the values that were read."""
        value = self.usual + self.spread * math.sinh(min(max(score * self.reach, -50), 50))
        return min(max(value, self.lowest), self.highest)


@dataclass(frozen=True)
class RateCurve:
    """rate = base + top / (1 + exp(-steepness * (score - centre)))"""

    base: float
    top: float
    steepness: float
    centre: float

    @classmethod
    def fit(cls, scores: Floats, hours: Floats, failures: Floats) -> tuple["RateCurve", float]:
        """By Poisson likelihood, with weak priors. Also returns the log posterior."""
        cell = np.round(scores.clip(-1, 3) * 100 + 100).astype(np.int64)
        exposure, is_seen = np.bincount(cell, hours), np.bincount(cell) > 0
        means = np.bincount(cell, scores * hours)[is_seen] / exposure[is_seen]
        exposure, counts = exposure[is_seen], np.bincount(cell, failures)[is_seen]
        mean_rate = (counts.sum() + 0.5) / exposure.sum()
        medians = np.array([math.log(mean_rate / 5), math.log(mean_rate * 20), math.log(10), 0.8])

        def curve(position: Floats) -> RateCurve:
            base, top, steepness = np.exp(position[:3]).tolist()
            return cls(base, top, steepness, float(position[3]))

        def loss(position: Floats) -> float:
            rates, moves = curve(position).rates(means), (position - medians) / [2, 2, 1.2, 0.5]
            return float(rates @ exposure - counts @ np.log(rates) + moves @ moves / 2)

        best = optimize.minimize(loss, medians, bounds=[(each - 8, each + 8) for each in medians], tol=1e-7)
        return curve(np.asarray(best.x)), -float(best.fun)

    def rates(self, scores: Floats) -> Floats:
        return np.asarray(self.base + self.top * special.expit(self.steepness * (scores - self.centre)))

    def score_at(self, rate: float) -> float:
        share = min(max((rate - self.base) / self.top, 1e-12), 1 - 1e-12)
        return self.centre + float(special.logit(share)) / self.steepness


@dataclass(frozen=True)
class Alarm:
    """The best signal's alarm.

    by_class: the remaining life after a review, for each class of score.
    failure_level: the level at which units fail, if there is one.
    """

    gauge: Gauge
    curve: RateCurve
    by_class: Tabulated
    failure_level: Limit | None

    def level_at(self, rate: float) -> Limit:
        gauge = self.gauge
        return Limit(gauge.signal, gauge.value_at(self.curve.score_at(rate)), gauge.spread > 0)

    def rates(self, values: Floats) -> Floats:
        return self.curve.rates(self.gauge.scores(values))

    def remaining_life(self, values: Floats, held_hours: float) -> Tabulated:
        """The curve's rate holds for `held_hours`, and that of the reading's class from then on."""
        hours, later = self.by_class.hours, self.by_class.take(_classes(self.gauge.scores(values)))
        beyond = later.cumulative_hazard(hours[None]) - later.cumulative_hazard(np.array([[held_hours]]))
        return Tabulated.of(
            hours, np.outer(self.rates(values), np.minimum(hours, held_hours)) + beyond.clip(0)
        )


def tune_alarm(lives: Lives, signals: list[str], reviews: Reviews) -> tuple[Alarm, Outlooks] | None:
    """With its outlooks by cross-validation over the lives. None if no signal stands out before failures."""
    if np.count_nonzero(reviews.is_fatal) < FEWEST_FAILURES:
        return None
    gauges = _screened(lives, signals, reviews)
    if not gauges:
        return None
    values = [latest_values(lives, gauge.signal, reviews.row) for gauge in gauges]
    scores = [gauge.scores(own) for gauge, own in zip(gauges, values, strict=True)]

    def best_of(chosen: Integers) -> tuple[int, RateCurve]:
        hours, failures = reviews.lived_hours[chosen], reviews.is_fatal[chosen].astype(np.float64)
        fits = [RateCurve.fit(own[chosen], hours, failures) for own in scores]
        best = int(np.argmax([fit for _, fit in fits]))
        return best, fits[best][0]

    spans, rates = reviews.spans, np.empty(len(reviews))
    fold = (np.argsort(np.lexsort((spans.length_hours, spans.has_failed))) % FOLDS)[reviews.life]
    for held_out in range(FOLDS):
        best, curve = best_of(np.flatnonzero(fold != held_out))
        rates[fold == held_out] = curve.rates(scores[best][fold == held_out])
    best, curve = best_of(np.arange(len(reviews)))
    classes = _classes(scores[best])
    by_class = _lives_by_class(reviews, classes)
    alarm = Alarm(gauges[best], curve, by_class, _failure_level(gauges[best], values[best][reviews.is_fatal]))
    return alarm, Outlooks(
        rates * reviews.step_hours, rates * reviews.lived_hours, by_class.median_hours[classes]
    )


def _screened(lives: Lives, signals: list[str], reviews: Reviews) -> list[Gauge]:
    """The signals whose ranks at the last review before a failure stand out most, if beyond chance."""
    fatal, usual = (
        np.flatnonzero(reviews.is_fatal),
        np.arange(0, len(reviews), 1 + len(reviews) // MOST_RANKED),
    )
    unit, found = lives.unit[reviews.life[fatal]], []
    for signal in signals:
        values = latest_values(lives, signal, reviews.row[np.append(fatal, usual)])
        is_read = np.isfinite(values)
        near = is_read[: len(fatal)]
        if near.sum() < FEWEST_FAILURES or len(np.unique(values[is_read])) < 2:
            continue
        _, place, ties = np.unique(values[is_read], return_inverse=True, return_counts=True)
        ranks = (np.cumsum(ties) - ties / 2)[place] / is_read.sum() - 0.5
        sign = 1 if ranks[: near.sum()].mean() > 0 else -1
        surprise = _surprise(sign * ranks[: near.sum()], sign * ranks, unit[near])
        if surprise > -math.log(FALSE_ALARM / (2 * len(signals))):
            found.append((surprise, _gauge(signal, sign, values[is_read], int(near.sum()))))
    return [gauge for _, gauge in sorted(found, key=lambda each: -each[0])[:MOST_CANDIDATES]]


def _surprise(near: Floats, ranks: Floats, unit: Integers) -> float:
    """Minus the log of Chernoff's bound on the chance of so high a mean rank. It suits rare alarms too."""
    levels, counts = np.unique(np.round(ranks - ranks.mean(), 2), return_counts=True)
    tilts, excess = np.geomspace(0.01, 300, 60), near.mean() - ranks.mean()
    growth = special.logsumexp(np.outer(tilts, levels), b=counts / counts.sum(), axis=1)
    # A unit's failures are not independent: one that often fails may simply read high.
    clustered = np.sum(np.bincount(unit, near - near.mean()) ** 2) / (len(near) * ranks.var())
    return float(len(near) * np.max(tilts * excess - growth) / max(clustered, 1))


def _gauge(signal: str, sign: int, values: Floats, failures: int) -> Gauge:
    """The first of `values` are those before the failures."""
    low, usual, high = np.quantile(values, [0.16, 0.5, 0.84]).tolist()
    # A signal that mostly stands still, such as a count, has no spread between its quantiles.
    spread = sign * ((high - low) / 2 or float(np.abs(values[values != usual] - usual).min()))
    raised = np.arcsinh((values[:failures] - usual) / spread)
    reach = float(np.quantile(raised[raised > 0], 0.75)) if (raised > 0).any() else 1.0
    return Gauge(signal, usual, spread, reach, float(values.min()), float(values.max()))


def _classes(scores: Floats) -> Integers:
    return np.searchsorted(CLASS_EDGES, scores)


def _lives_by_class(reviews: Reviews, classes: Integers) -> Tabulated:
    """Piecewise constant rates by the time since a review, shrunk to the mean rate by half a life's worth."""
    spans, count = reviews.spans, len(CLASS_EDGES) + 1
    left, fails = spans.length_hours[reviews.life] - reviews.age_hours, spans.has_failed[reviews.life]
    mean_rate = reviews.is_fatal.sum() / reviews.lived_hours.sum()
    hours = np.geomspace(reviews.step_hours / 100, 10 * max(left.max(), 1 / mean_rate), 96)
    widths, cell = np.diff(hours, prepend=0), np.searchsorted(hours, left)

    def totals(weights: Floats) -> Floats:
        sums = np.bincount(classes * len(hours) + cell, weights, count * len(hours))
        return np.asarray(sums, np.float64).reshape(count, -1)

    ended = totals(np.ones(len(left)))
    exposure = (ended.sum(axis=1, keepdims=True) - ended.cumsum(axis=1)) * widths
    exposure += totals(left - (hours - widths)[cell])
    prior_hours = widths * ended.sum(axis=1, keepdims=True).clip(1) / (2 * len(spans.length_hours))
    rates = (totals(fails.astype(np.float64)) + mean_rate * prior_hours) / (exposure + prior_hours)
    return Tabulated.of(hours, np.cumsum(rates * widths, axis=1))


def _failure_level(gauge: Gauge, before_failures: Floats) -> Limit | None:
    low, level, high = np.nanquantile(before_failures, [0.16, 0.5, 0.84]).tolist()
    way = (level - gauge.usual) * math.copysign(1, gauge.spread)
    if not (high - low) / 2 < MOST_SCATTER * way:
        return None
    return Limit(gauge.signal, level, gauge.spread > 0, max((high - low) / 2, way / 200))
