"""The time until a signal reaches its limit (first passage), from each unit's own trend.

The filter's state gives a standard score z(t): how far beyond the limit the level is expected at time t.
The chance of having reached it is logistic in z, which has wider tails than the normal. The score's bias and
spread are calibrated on the units' own past readings: from each, how long a later level took to come.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import optimize, special

from ..arrays import Flags, Floats, Integers
from .distributions import Tabulated
from .paths import Limit, Paths
from .trend_filter import AFTER, BEFORE, COLUMNS, DRIFT, KNEE_CHANCE, LEVEL, LEVELS
from .trend_fit import Degradation, fit_fleet
from .trend_forecast import LOGISTIC_SCALE

FOLDS = 5
# The calibration has a bias and a spread at each of these distances from the level, and is linear between.
KNOTS = np.log([0.05, 0.2, 0.7])
# Their prior standard deviation, and how many independent forecasts one path's are worth.
CALIBRATION_SPREAD, FORECASTS_IN_A_PATH = 0.3, 3.0
MOST_CHECKED_POINTS, POINTS_AT_ONCE = 4000, 8192
# A failure is put down to the limit if the level may by then have been this high.
EXPLAINING_LEVEL = 0.85
# The cumulative hazard at a chance of 95%.
SURE_HAZARD = 3.0
# Tables reach from a ten-thousandth of a life to a hundred lives.
FINE_LIVES, COARSE_LIVES = np.geomspace(1e-4, 100, 320), np.geomspace(1e-4, 100, 56)


@dataclass(frozen=True)
class Calibration:
    """`shifts` has three rows, each with a value at each of KNOTS.

    They are the score's bias, the log of its spread, and what a unit's fast pace adds to the bias.
    """

    shifts: Floats

    def terms(self, distance: Floats) -> list[Floats]:
        return [np.interp(np.log(np.maximum(distance, 1e-9)), KNOTS, row) for row in self.shifts]

    def logits(self, scores: Floats, distance: Floats, pace: Floats) -> Floats:
        """`scores` has a row for each distance and pace."""
        bias, log_spread, by_pace = self.terms(distance)
        return np.asarray((scores.T - bias - by_pace * pace) / (LOGISTIC_SCALE * np.exp(log_spread))).T


@dataclass(frozen=True)
class Trend:
    """A group's fitted trend of one signal.

    draws: equally likely models. folds, fold_of_path: for each path, a model that was fitted without it.
    passage_hours: when each path reached the limit, by its readings or by a failure there; else infinite.
    coverage: the share of the checked forecasts whose 80% interval held; None if there were too few.
    """

    limit: Limit
    paths: Paths
    mode: Degradation
    draws: list[Degradation]
    folds: list[Degradation]
    fold_of_path: Integers
    held_out_states: Floats
    passage_hours: Floats
    calibration: Calibration
    coverage: float | None

    @classmethod
    def of(cls, paths: Paths, limit: Limit) -> "Trend | None":
        """None if no unit was read twice."""
        if not len(paths.gaps_hours):
            return None
        fit, draws = fit_fleet(paths)
        # Paths are dealt in order of their progress, so that each fold has some that came far.
        order = np.lexsort((np.diff(paths.offsets), paths.level[paths.last_points]))
        fold_of_path, folds = np.argsort(order) % FOLDS, [fit.mode] * FOLDS
        if np.count_nonzero(np.diff(paths.offsets) > 1) >= FOLDS:
            folds = [fit.without(fold_of_path == fold).mode for fold in range(FOLDS)]
        states = np.empty((len(paths.hours), COLUMNS))
        for fold, fitted in enumerate(folds):
            points, own = _states(fitted, paths, np.flatnonzero(fold_of_path == fold))
            states[points] = own
        check = _Check(paths, folds, fold_of_path, states, limit.spread / abs(paths.span))
        passages = check.limit_passages()
        return cls(limit, paths, fit.mode, draws, folds, fold_of_path, states, passages, *check.run(passages))

    def now(self, chosen: Integers) -> Tabulated:
        """From the last reading of each chosen path, averaged over the draws."""
        hours, lasts = self.life_hours * FINE_LIVES, np.cumsum(np.diff(self.paths.offsets)[chosen]) - 1
        chances = np.zeros((len(chosen), len(hours)))
        for draw in self.draws:
            chances += self._chances(draw, _states(draw, self.paths, chosen)[1][lasts], hours)
        return _tabulated(hours, chances / len(self.draws))

    def held_out(self, points: Integers, hours: Floats) -> Tabulated:
        """From some readings, each by the model that never saw its path."""
        table = np.empty((len(points), len(hours)), np.float32)
        for fold, fitted in enumerate(self.folds):
            own = np.flatnonzero(self.fold_of_path[self.paths.path_of_point[points]] == fold)
            for some in np.array_split(own, len(own) // POINTS_AT_ONCE + 1):
                chances = self._chances(fitted, self.held_out_states[points[some]], hours)
                table[some] = _tabulated(hours, chances).log_hazards
        return Tabulated(hours, table, np.arange(len(points)))

    def approach(self) -> Tabulated:
        """A typical unit's distributions as it comes nearer to the limit, step by step."""
        latest, hours = self.held_out_states[self.paths.last_points], self.life_hours * FINE_LIVES
        typical = np.median(latest[latest[:, LEVEL] >= np.quantile(latest[:, LEVEL], 0.5)], axis=0)
        states = np.tile(typical, (100, 1))
        states[:, [LEVEL, BEFORE, AFTER]] = 1 - np.geomspace(1, 1e-3, len(states))[:, None]
        states[:, KNEE_CHANCE] = np.isfinite(self.mode.model.knee_time)
        return _tabulated(hours, self._chances(self.mode, states, hours))

    @cached_property
    def life_hours(self) -> float:
        """The time from new to the limit: the median of what the paths took, or are expected to take."""
        paths, rough = self.paths, self.mode.rough_life_hours
        hours, first, last = rough * COARSE_LIVES, paths.offsets[:-1], paths.last_points
        chances = self._chances(self.mode, self.held_out_states[last], hours)
        expected = paths.hours[last] + _tabulated(hours, chances).median_hours
        took = np.where(np.isfinite(self.passage_hours), self.passage_hours, expected) - paths.hours[first]
        # A path that was first read part of the way along covers only the rest of it.
        start, end = np.interp([0, 1], LEVELS, self.mode.ways)
        share = (end - np.interp(paths.level[first].clip(0, 1), LEVELS, self.mode.ways)) / (end - start)
        lives = took[share > 0.2] / np.maximum(share, 1e-9)[share > 0.2]
        return float(np.clip(np.median(lives) if len(lives) else rough, rough / 100, 30 * rough))

    def _chances(self, fitted: Degradation, states: Floats, hours: Floats) -> Floats:
        """Of reaching the limit by each of `hours`: by drift, or else by one large jump."""
        spread, model = self.limit.spread / abs(self.paths.span), fitted.model
        scores = fitted.scores(states, 1.0, spread, hours[None])
        # Student's correction, for variances that rest on few readings.
        scores /= math.sqrt(1 + 3 / len(self.paths.gaps_hours))
        by_drift = special.expit(self.calibration.logits(scores, 1 - states[:, LEVEL], _pace(fitted, states)))
        times = hours / fitted.rough_life_hours
        pace = states[:, DRIFT].clip(0) * np.interp(states[:, LEVEL], LEVELS, fitted.speeds)
        left = (1 - states[:, LEVEL, None]).clip(0)
        gap = np.maximum(left - np.outer(pace, times) / 2, left / 2)
        by_jump = -np.expm1(-model.jump_rate * times * np.exp(-gap / model.jump_size))
        chances = np.maximum.accumulate(np.maximum(by_drift, by_jump), axis=1)
        if not spread:
            return np.asarray(chances)
        # A unit that still runs has not reached the level at which it will fail.
        return np.asarray((chances - chances[:, :1]) / np.maximum(1 - chances[:, :1], 1e-15))


def _tabulated(hours: Floats, chances: Floats) -> Tabulated:
    """A unit that outlives its forecast stays at high risk: once it is nearly sure, the rate holds."""
    hazards = -np.log1p(-np.minimum(chances, 1 - 1e-15))
    is_overdue = hazards > SURE_HAZARD
    least = SURE_HAZARD / hours[is_overdue.argmax(axis=1), None] * np.diff(hours) * is_overdue[:, :-1]
    hazards[:, 1:] += np.cumsum(np.maximum(least - np.diff(hazards), 0), axis=1)
    return Tabulated.of(hours, hazards)


def _states(fitted: Degradation, paths: Paths, chosen: Integers) -> tuple[Integers, Floats]:
    """The points of the chosen paths, and the filter's state at each."""
    sizes = np.diff(paths.offsets)[chosen]
    offsets = np.append(0, np.cumsum(sizes))
    points = np.arange(offsets[-1]) + np.repeat(paths.offsets[chosen] - offsets[:-1], sizes)
    return points, fitted.states(offsets, paths.hours[points], paths.level[points])


def _pace(fitted: Degradation, states: Floats) -> Floats:
    """Each unit's drift against the fleet's, in standard deviations; 0 after a knee."""
    deviations = (states[:, BEFORE + DRIFT] - fitted.model.mean_drift) / fitted.model.drift_spread
    return np.asarray((1 - states[:, KNEE_CHANCE]) * deviations.clip(-2, 2))


@dataclass(frozen=True)
class _Check:
    """The held-out forecasts of the time to a level, against the time that it took."""

    paths: Paths
    folds: list[Degradation]
    fold_of_path: Integers
    states: Floats
    spread: float

    def scores(self, points: Integers, target: Floats, hours: Floats) -> Floats:
        scores, fold = np.empty(hours.shape), self.fold_of_path[self.paths.path_of_point[points]]
        for place, fitted in enumerate(self.folds):
            own = fold == place
            scores[own] = fitted.scores(self.states[points[own]], target[own], self.spread, hours[own])
        return scores

    def limit_passages(self) -> Floats:
        paths, last = self.paths, self.paths.last_points
        waited = (paths.end_hours - paths.hours[last])[:, None]
        is_near = self.scores(last, np.full(len(last), EXPLAINING_LEVEL), waited)[:, 0] > -2.5
        # A vague forecast, as from a unit's first reading, would explain any failure.
        is_explained = paths.has_failed & is_near & (self.states[last, LEVEL] > 0.4)
        failed = np.where(is_explained, paths.end_hours, np.inf)
        return failed if self.spread else np.minimum(paths.passage_hours(1.0), failed)

    def run(self, passages: Floats) -> tuple[Calibration, float | None]:
        paths, levels = self.paths, self._checked_levels(passages)
        sample = np.arange(0, len(paths.hours), 1 + len(paths.hours) // MOST_CHECKED_POINTS)
        points, target = np.tile(sample, len(levels)), np.repeat(levels, len(sample))
        path, distance = paths.path_of_point[points], target - self.states[points, LEVEL]
        reached = np.concatenate(
            [(passages if each == 1 else paths.passage_hours(each))[path[: len(sample)]] for each in levels]
        )
        took = (
            np.where(np.isfinite(reached), reached, paths.hours[paths.last_points[path]])
            - paths.hours[points]
        )
        # Within the noise of a level, the readings cannot tell when it was reached.
        is_kept = (took > 0) & ((distance > 3 * self.folds[0].model.noise) | (self.spread > 0))
        is_reached, path, distance = np.isfinite(reached)[is_kept], path[is_kept], distance[is_kept]
        if len(np.unique(path[is_reached])) < 3:
            return Calibration(np.zeros((3, len(KNOTS)))), None
        scores = self.scores(points[is_kept], target[is_kept], np.outer(took[is_kept], [0, 1]))
        counts, pace = np.bincount(path)[path], _pace(self.folds[0], self.states[points[is_kept]])
        return _calibrated(
            scores, distance, pace, is_reached, np.minimum(FORECASTS_IN_A_PATH / counts, 1 / 2)
        )

    def _checked_levels(self, passages: Floats) -> Floats:
        """The limit if the paths reach it; else levels that they did reach.

        Those lie below where units are renewed: a renewal just short of a level would count as a slow path.
        """
        peaks = np.where(np.isfinite(passages), 1.0, self.paths.rising[self.paths.last_points])
        renewed = peaks[~self.paths.is_current & ~self.paths.has_failed & (peaks < 1)]
        if self.spread or np.count_nonzero(peaks >= 1) >= max(3, 2 * len(renewed)):
            return np.ones(1)
        top = np.quantile(renewed, 0.2) if len(renewed) >= 3 else np.quantile(peaks, 0.8)
        return np.asarray(min(float(top), 0.99) * np.array([1.0, 0.85, 0.7]))


def _calibrated(
    scores: Floats, distance: Floats, pace: Floats, is_reached: Flags, weight: Floats
) -> tuple[Calibration, float]:
    """By the censored likelihood. `scores` has each forecast's z at its reading, and at its outcome."""

    def loss(shifts: Floats) -> float:
        tried = Calibration(shifts.reshape(3, -1))
        (at_first, at_last), log_spread = tried.logits(scores, distance, pace).T, tried.terms(distance)[1]
        log_scores = np.logaddexp(0, at_first) - np.logaddexp(0, at_last)
        log_scores -= is_reached * (np.logaddexp(0, -at_last) + log_spread)
        # Neighbouring knots differ by less than either may differ from 0.
        steps = np.diff(tried.shifts)
        prior = (shifts @ shifts / 4 + np.sum(steps**2)) / (2 * CALIBRATION_SPREAD**2)
        return float(prior - weight @ log_scores)

    bounds = [(-2.0, 2.0)] * len(KNOTS) + [(-0.7, 2.0)] * len(KNOTS) + [(-1.0, 1.0)] * len(KNOTS)
    found = Calibration(
        np.asarray(optimize.minimize(loss, np.zeros(len(bounds)), bounds=bounds, tol=1e-6).x).reshape(3, -1)
    )
    at_first, at_last = special.expit(-found.logits(scores, distance, pace)).T
    survival = np.maximum(at_last / np.maximum(at_first, 1e-300), 1e-300)
    # A forecast whose level had not come yet counts by the chance that it will come inside the interval.
    chance = np.clip(np.minimum(survival, 0.9) - 0.1, 0, None) / survival
    inside = np.where(is_reached, (survival > 0.1) & (survival <= 0.9), chance)
    return found, float(np.average(inside, weights=weight))
