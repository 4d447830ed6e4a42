"""The law of a group's coming failures.

The forecasts, the minor rows, the rate curves, the outlook and the yearly cost are all read from it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..history.runs import Histories
from ..repair.model import RepairModel, UnitStates
from ..repair.rate import Rate, state_at
from ..repair.replay import standing
from .paths import (
    STRATIFIED_STEPS,
    KnownLaws,
    Luck,
    Services,
    Timeline,
    follow,
    risks_of_next_failure,
    stratified_pool,
)
from .wandering import NO_DRIFT, Drift

LEVELS = np.array([0.1, 0.5, 0.9])
# Wear that is certain may go on rising to this many times the oldest age in the log. No claim goes further.
MOST_EXTRAPOLATION = 1.5
# Expected values are means over stratified paths: as many as this number of steps pays for, within limits.
STEPS_FOR_A_GROUP, FEWEST_PATHS, MOST_PATHS = 40_000, 32, 256


@dataclass(frozen=True)
class Forecast:
    """`quantile_hours` has a row for each of LEVELS; `probability` is that of a failure within the window."""

    quantile_hours: Floats
    probability: Floats


@dataclass(frozen=True)
class Course:
    """The failures expected by each time of a timeline, and the rate then.

    by_path: the whole group's expected failures by its units' last times, on each path.
    """

    failures: Floats
    rates: Floats
    by_path: Floats


@dataclass(frozen=True)
class Prediction:
    """Of the units in service, in their order. Each array has a row for each equally likely draw.

    multipliers, spreads: the mean of each unit's z, and its variance over its squared mean.
    other_modes: each unit's failures per hour by modes that do not wear, and that leave its age as it is.
    """

    rates: Floats
    states: Floats
    multipliers: Floats
    spreads: Floats
    known: KnownLaws
    drift: Drift = NO_DRIFT
    other_modes: Floats | float = 0.0

    @classmethod
    def of(
        cls, draws: Sequence[RepairModel], histories: Histories, is_active: Flags | None = None
    ) -> "Prediction":
        units = slice(None) if is_active is None else is_active
        standings = {model: standing(model, histories) for model in dict.fromkeys(draws)}
        reach = 1 + (MOST_EXTRAPOLATION - 1) * float(np.mean([model.shape > 1 for model in draws]))
        rates = [
            model.rate(reach * model.oldest_hours if model.oldest_hours and model.shape != 1 else math.inf)
            for model in draws
        ]
        states, multipliers, spreads = (
            np.array([getattr(standings[model], name)[units] for model in draws])
            for name in ("states", "multiplier", "spread")
        )
        nothing = np.zeros((states.shape[1], 2))
        return cls(np.array(rates), states, multipliers, spreads, KnownLaws(nothing, nothing))

    @classmethod
    def certain(cls, model: RepairModel, units: UnitStates) -> "Prediction":
        """For units whose model and ages are given."""
        rate, facts = (
            model.rate(),
            np.array([units.age_hours, units.anchor_hours, units.mediums], dtype=np.float64),
        )
        states = np.array([[state_at(rate, *each) for each in facts.T.tolist()]])
        nothing, multipliers = np.zeros((states.shape[1], 2)), np.array([units.multiplier], dtype=np.float64)
        return cls(np.array([rate]), states, multipliers, 0 * multipliers, KnownLaws(nothing, nothing))

    @property
    def units(self) -> int:
        return int(self.states.shape[1])

    @property
    def is_spiky(self) -> bool:
        """Whether the rate at a moment may be far from its mean over the days around it."""
        relapses = [Rate._fields.index(name) for name in ("quick_relapse", "slow_relapse")]
        return bool(self.rates[:, relapses].any() or self.known.hours.any())

    def rates_now(self, day_hours: Floats | float) -> Floats:
        """Where the rate is spiky, its mean over the coming day."""
        return self.course_to(day_hours).failures / day_hours if self.is_spiky else self.course_to(0.0).rates

    def scaled(self, factors: Floats | float) -> "Prediction":
        return replace(self, multipliers=self.multipliers * factors)

    def with_next_failure(self, units: Integers, hours: Floats, risks: Floats) -> "Prediction":
        """Put a law of these units' next failure in front: a row of cumulative risks each, at `hours`.

        Both begin at 0. After that failure, a repair or the last of the hours, the model takes over.
        """
        width = max(risks.shape[1], self.known.risks.shape[1])

        def padded(rows: Floats) -> Floats:
            return np.pad(rows, ((0, 0), (0, width - rows.shape[1])), mode="edge")

        known = KnownLaws(padded(self.known.hours), padded(self.known.risks))
        known.hours[units], known.risks[units] = padded(np.broadcast_to(hours, risks.shape)), padded(risks)
        return replace(self, known=known)

    def chance_within(self, hours: Floats | float) -> Floats:
        """Of at least one failure, if nothing is done."""
        return np.asarray(-np.expm1(-self._risks(np.full((1, self.units), hours, dtype=np.float64))[0]))

    def next_failure(self, window_hours: Floats | float) -> Forecast:
        # From a split second to a hundred million years, halved down to a part in ten thousand.
        low, high = np.full((3, self.units), math.log(1e-6)), np.full((3, self.units), math.log(1e12))
        for _ in range(18):
            middle = (low + high) / 2
            is_early = self._risks(np.exp(middle)) < -np.log1p(-LEVELS)[:, None]
            low, high = np.where(is_early, middle, low), np.where(is_early, high, middle)
        return Forecast(np.exp((low + high) / 2), self.chance_within(window_hours))

    def course(self, times: Timeline, services: Services | None = None) -> Course:
        """What is expected with these repairs, or with none. Every unit meets the same luck."""
        ends = np.maximum.reduceat(times.hours, times.offsets[:-1])
        # A failure takes about four steps. The risk of a first stretch gives their number roughly.
        steps = len(times.hours) + 4 * 20 * float(np.minimum(self._risks(ends[None] / 20), 30).sum())
        paths = 2 ** round(math.log2(np.clip(STEPS_FOR_A_GROUP / steps, FEWEST_PATHS, MOST_PATHS)))
        draws = (2 * np.arange(paths) + 1) * len(self.rates) // (2 * paths)
        starts = np.repeat(STRATIFIED_STEPS * np.arange(paths)[:, None], self.units, axis=1)
        luck = Luck(stratified_pool(paths), starts, draws, self.multipliers[draws])
        means, totals = follow(
            self.rates, self.states, self.known, services or Services.none(self.units), times, luck
        )
        others = np.repeat(np.broadcast_to(self.other_modes, self.units), np.diff(times.offsets))
        by_path = totals[:, -1, 0] + float(np.sum(self.other_modes * ends))
        return Course(means[:, 0] + others * times.hours, means[:, 1] + others, by_path)

    def course_to(self, hours: Floats | float, services: Services | None = None) -> Course:
        """The same for one time a unit."""
        return self.course(
            Timeline(np.arange(self.units + 1), np.full(self.units, hours, dtype=np.float64)), services
        )

    def sample_failures(
        self, edges_hours: Floats, services: Services | None = None, paths: int = 256, seed: int = 0
    ) -> Integers:
        """The group's failures between the edges, a row for each path, with the doubt and the drift.

        The edges are operating hours from now: one row, or one for each unit. Periods are about months.
        """
        rng, edges = np.random.default_rng(seed), np.asarray(edges_hours, dtype=np.float64)
        edges = np.broadcast_to(edges, (self.units, edges.shape[-1]))
        draws = np.arange(paths) * len(self.rates) // paths
        # Luck is dealt by the units' states, so that their names do not matter.
        rank = np.argsort(np.lexsort((self.multipliers[0], *self.states[0].T)))
        order, spreads = np.argsort(rank), np.maximum(self.spreads[draws], 1e-9)
        own = rng.gamma(1 / spreads[:, order], spreads[:, order])[:, rank]
        pool = rng.exponential(size=2**17)
        starts = np.ascontiguousarray(rng.integers(len(pool), size=(paths, self.units))[:, rank])
        luck = Luck(pool, starts, draws, np.ascontiguousarray(self.multipliers[draws] * own))
        times = Timeline(np.arange(self.units + 1) * edges.shape[1], edges.ravel().copy())
        totals = follow(
            self.rates, self.states, self.known, services or Services.none(self.units), times, luck
        )[1]
        counts = np.diff(np.round(totals[:, :, 1]), axis=1).astype(np.int64)
        if np.any(self.other_modes):
            counts += rng.poisson(
                np.broadcast_to(self.other_modes, self.units) @ np.diff(edges), counts.shape
            )
        level = self.drift.levels(rng, *counts.shape)
        # A lower level thins the failures, and a higher one adds to them.
        kept = rng.binomial(counts, np.minimum(level, 1))
        return np.asarray(kept + rng.poisson(np.maximum(level - 1, 0) * counts.mean(axis=0)))

    def _risks(self, hours: Floats) -> Floats:
        units = (self.states, self.multipliers, self.spreads, self.known)
        return np.asarray(risks_of_next_failure(self.rates, *units, hours) + self.other_modes * hours)
