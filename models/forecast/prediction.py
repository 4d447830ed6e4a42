"""The posterior predictive distribution of a group's future failures.

The forecasts, the minor rows, the rate curves, the outlook and the yearly cost are all read from it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..history.runs import Histories
from ..level.ahead import LEVEL_OF_ONE, LevelAhead
from ..repair.model import RepairModel, UnitStates
from ..repair.rate import Rate, state_at
from ..repair.replay import standings
from ..repair.sampling import spread
from ..units import MONTH_HOURS
from .next_failure import TabulatedHazards, cumulative_hazards_to_failure
from .paths import (
    STRATIFIED_STEPS,
    RandomNumbers,
    Services,
    Timeline,
    follow,
    stratified_pool,
)

LEVELS = np.array([0.1, 0.5, 0.9])
# Where wear is certain, the hazard rises up to this multiple of the oldest age in the log, then stays flat.
MOST_EXTRAPOLATION = 1.5
# Expected values are means over stratified paths: as many as this number of steps pays for, within limits.
STEPS_FOR_A_GROUP, FEWEST_PATHS, MOST_PATHS = 40_000, 32, 256
MOST_DRAWS = 64
_RELAPSES = [Rate._fields.index(name) for name in ("quick_relapse", "slow_relapse")]


@dataclass(frozen=True)
class Forecast:
    """`quantile_hours` has a row for each of LEVELS; `probability` is that of a failure within the window."""

    quantile_hours: Floats
    probability: Floats


@dataclass(frozen=True)
class Course:
    """The failures expected by each time of a timeline, and the rate then.

    of_other_modes: the part of `failures` by the modes that are set aside.
    by_path: the whole group's expected failures by its units' last times, on each path.
    """

    failures: Floats
    rates: Floats
    of_other_modes: Floats
    by_path: Floats


@dataclass(frozen=True)
class Prediction:
    """For the units in service, in their order. Each array has a row for each equally likely posterior draw.

    multipliers, spreads: the mean of each unit's z, and its variance over its squared mean.
        z includes the calendar's mean level in the year ahead.
    failures_per_fault: the mean failures of a fault with its relapses.
    known: the hazards of the next failure from the units' readings, which cover all failure modes.
    corrected: the network's hazards of the next failure, except where `known` has some; None without a
        network.
    burst_size: the mean failures of a burst, as the months' counts show it.
    level, month_hours: the calendar's level in the months ahead, and each unit's operating hours in one.
    other_modes: each unit's failures per hour by modes that do not wear, and that leave its age as it is.
    """

    rates: Floats
    states: Floats
    multipliers: Floats
    spreads: Floats
    failures_per_fault: Floats
    known: TabulatedHazards
    corrected: TabulatedHazards | None = None
    burst_size: float = 1.0
    level: LevelAhead = LEVEL_OF_ONE
    month_hours: Floats | float = MONTH_HOURS
    other_modes: Floats | float = 0.0

    @classmethod
    def of(
        cls, draws: Sequence[RepairModel], histories: Histories, is_active: Flags | None = None
    ) -> "Prediction":
        units, draws = slice(None) if is_active is None else is_active, spread(draws, MOST_DRAWS)
        reach = 1 + (MOST_EXTRAPOLATION - 1) * float(np.mean([model.shape > 1 for model in draws]))
        rates = [
            model.rate(reach * model.oldest_hours if model.oldest_hours and model.shape != 1 else math.inf)
            for model in draws
        ]
        now = standings(draws, histories)
        states, multipliers, spreads = (
            np.ascontiguousarray(values[:, units]) for values in (now.states, now.multiplier, now.spread)
        )
        per_fault = np.array([1 / (1 - model.relapse_share) for model in draws])
        return cls(
            np.array(rates), states, multipliers, spreads, per_fault, TabulatedHazards.none(states.shape[1])
        )

    @classmethod
    def certain(cls, model: RepairModel, units: UnitStates) -> "Prediction":
        """For units whose model and ages are given."""
        rate, facts = (
            model.rate(),
            np.array([units.age_hours, units.anchor_hours, units.mediums], dtype=np.float64),
        )
        states = np.array([[state_at(rate, *each) for each in facts.T.tolist()]])
        multipliers, known = (
            np.array([units.multiplier], dtype=np.float64),
            TabulatedHazards.none(states.shape[1]),
        )
        per_fault = np.array([1 / (1 - model.relapse_share)])
        return cls(np.array([rate]), states, multipliers, 0 * multipliers, per_fault, known)

    @property
    def units(self) -> int:
        return int(self.states.shape[1])

    @property
    def is_spiky(self) -> bool:
        """Whether the rate at a moment may be far from its mean over the days around it."""
        return bool(self.known.hours.any())

    def rates_now(self, day_hours: Floats | float) -> Floats:
        """The current hazard, or its mean over the coming day where relapse or a table makes it spiky."""
        if not (self.is_spiky or self.corrected or self.rates[:, _RELAPSES].any()):
            return self.course_to(0.0).rates
        hazards = self.cumulative_hazards(np.full((1, self.units), day_hours, dtype=np.float64))[0]
        # The failure that readings warn of comes only once, however sure it is.
        return np.asarray(np.where(self.known.hours[:, -1] > 0, -np.expm1(-hazards), hazards) / day_hours)

    def scaled(self, factors: Floats | float) -> "Prediction":
        return replace(self, multipliers=self.multipliers * factors)

    def with_next_failure(self, units: Integers, hours: Floats, cumulative_hazards: Floats) -> "Prediction":
        """Override these units' next failure with a table: a row of cumulative hazards each, at `hours`.

        Both begin at 0. After that failure, a repair or the last of the hours, the model takes over.
        """
        corrected = self.corrected and self.corrected.with_rows(units, hours, cumulative_hazards)
        return replace(
            self, known=self.known.with_rows(units, hours, cumulative_hazards), corrected=corrected
        )

    def with_correction(self, hours: Floats, cumulative_hazards: Floats) -> "Prediction":
        """The same for every unit, from the network. It changes the next failure, but no count."""
        return replace(self, corrected=self.known.with_rows(np.arange(self.units), hours, cumulative_hazards))

    def chance_within(self, hours: Floats | float) -> Floats:
        """The probability of at least one failure within `hours`, if no preventive work is done."""
        return np.asarray(
            -np.expm1(-self.cumulative_hazards(np.full((1, self.units), hours, dtype=np.float64))[0])
        )

    def next_failure(self, window_hours: Floats | float) -> Forecast:
        # Bisection on log hours, from a split second to a hundred million years, to a part in ten thousand.
        low, high = np.full((3, self.units), math.log(1e-6)), np.full((3, self.units), math.log(1e12))
        for _ in range(18):
            middle = (low + high) / 2
            is_early = self.cumulative_hazards(np.exp(middle)) < -np.log1p(-LEVELS)[:, None]
            low, high = np.where(is_early, middle, low), np.where(is_early, high, middle)
        return Forecast(np.exp((low + high) / 2), self.chance_within(window_hours))

    def course(self, times: Timeline, services: Services | None = None) -> Course:
        """The expected failures with these repairs, or with none. All units share common random numbers."""
        ends = np.maximum.reduceat(times.hours, times.offsets[:-1])
        # A failure takes about four steps. The cumulative hazard of a first stretch gives their rough number.
        steps = len(times.hours) + 4 * 20 * float(
            np.minimum(self.cumulative_hazards(ends[None] / 20), 30).sum()
        )
        paths = 2 ** round(math.log2(np.clip(STEPS_FOR_A_GROUP / steps, FEWEST_PATHS, MOST_PATHS)))
        paths = paths if ends.any() else len(self.rates)  # at the start all paths of a draw are alike
        draws = (2 * np.arange(paths) + 1) * len(self.rates) // (2 * paths)
        starts = np.repeat(STRATIFIED_STEPS * np.arange(paths)[:, None], self.units, axis=1)
        random_numbers = RandomNumbers(
            stratified_pool(paths),
            starts,
            draws,
            self.multipliers[draws],
            self.failures_per_fault[draws],
            counts_faults=False,
        )
        means, totals = self._follow(services, times, random_numbers)
        counts = np.diff(times.offsets)
        per_hour = np.repeat(np.broadcast_to(self.other_modes, self.units), counts)
        others, is_read = per_hour * (times.hours - means[:, 2]), means[:, 2] > 0.5 * times.hours
        is_read |= (times.hours == 0) & np.repeat(self.known.hours[:, -1] > 0, counts)
        failures, rates = means[:, 0] + others, means[:, 1] + per_hour * ~is_read
        by_path = totals[:, -1, 0] + float(others[times.offsets[1:] - 1].sum())
        if self.level is LEVEL_OF_ONE:
            return Course(failures, rates, others, by_path)
        months = times.hours / np.repeat(np.broadcast_to(self.month_hours, self.units), counts)
        levelled, others = (
            self._at_the_level(each, months, times.offsets, is_read) for each in (failures, others)
        )
        change = levelled[times.offsets[1:] - 1].sum() / max(float(by_path.mean()), 1e-300)
        rates *= np.where(is_read, 1, self.level.relative_between(months, months))
        return Course(levelled, rates, others, by_path * change)

    def course_to(self, hours: Floats | float, services: Services | None = None) -> Course:
        """The same for one time a unit."""
        return self.course(
            Timeline(np.arange(self.units + 1), np.full(self.units, hours, dtype=np.float64)), services
        )

    def sample_failures(
        self, edges_hours: Floats, services: Services | None = None, paths: int = 256, seed: int = 0
    ) -> Integers:
        """Posterior predictive draws of the group's failures between the edges, a row for each path.

        The edges are operating hours from now: one row, or one for each unit. Periods are about months.
        """
        rng, edges = np.random.default_rng(seed), np.asarray(edges_hours, dtype=np.float64)
        edges = np.broadcast_to(edges, (self.units, edges.shape[-1]))
        draws = np.arange(paths) * len(self.rates) // paths
        # Random numbers are assigned in order of the units' states, so that their names do not matter.
        rank = np.argsort(np.lexsort((self.multipliers[0], *self.states[0].T)))
        order, spreads = np.argsort(rank), np.maximum(self.spreads[draws], 1e-9)
        frailties = rng.gamma(1 / spreads[:, order], spreads[:, order])[:, rank]
        pool = _exponentials(seed)
        starts = np.ascontiguousarray(rng.integers(len(pool), size=(paths, self.units))[:, rank])
        per_fault = self.failures_per_fault[draws]
        random_numbers = RandomNumbers(
            pool, starts, draws, np.ascontiguousarray(self.multipliers[draws] * frailties), per_fault
        )
        times = Timeline(np.arange(self.units + 1) * edges.shape[1], edges.ravel().copy())
        means, totals = self._follow(services, times, random_numbers)
        expected, drawn = np.maximum(np.diff(totals[:, :, 0]), 0), np.diff(np.round(totals[:, :, 1]))
        months = (edges / np.reshape(self.month_hours, (-1, 1))).mean(axis=0)
        levels = self.level.sample_relative(rng, paths, months)
        if (per_fault > 1).any():
            bursts = rng.poisson(levels * expected / self.burst_size)
            own = bursts + rng.poisson(rng.gamma(bursts, self.burst_size - 1))  # each of a geometric size
        else:
            # The simulated failures keep wear's regularity. A level below 1 thins them, and one above adds
            # more.
            own = rng.binomial(drawn.astype(np.int64), np.minimum(levels, 1))
            own += rng.poisson(np.maximum(levels - 1, 0) * expected)
        unread_hours = np.maximum(np.diff(edges - means[:, 2].reshape(edges.shape)), 0)
        others = rng.poisson(levels * (np.broadcast_to(self.other_modes, self.units) @ unread_hours))
        return np.asarray(own + others)

    def _follow(
        self, services: Services | None, times: Timeline, random_numbers: RandomNumbers
    ) -> tuple[Floats, Floats]:
        of_faults = self.rates.copy()
        of_faults[:, _RELAPSES] = 0
        return follow(
            of_faults, self.states, self.known, services or Services.none(self.units), times, random_numbers
        )

    def _at_the_level(self, totals: Floats, months: Floats, offsets: Integers, is_read: Flags) -> Floats:
        """Each unit's running totals, with every step weighed by the level, unless readings stand for it."""
        steps, since = np.diff(totals, prepend=0), np.roll(months, 1)
        steps[offsets[:-1]], since[offsets[:-1]] = totals[offsets[:-1]], 0
        steps *= np.where(is_read, 1, self.level.relative_between(since, months))
        sums = np.cumsum(steps)
        return np.asarray(sums - np.repeat((sums - steps)[offsets[:-1]], np.diff(offsets)))

    def cumulative_hazards(self, hours: Floats) -> Floats:
        """The cumulative hazards of the next failure, without repairs. `hours` has a column for each unit."""
        levels = np.ones(hours.shape)
        if self.level is not LEVEL_OF_ONE:
            levels = self.level.relative_between(0.0, hours / self.month_hours)
        known = self.corrected or self.known
        unread_hours = np.maximum(hours - self.known.hours[:, -1], 0)
        others = levels * self.other_modes * unread_hours
        own = cumulative_hazards_to_failure(
            self.rates, self.states, self.multipliers, self.spreads, known, hours, levels
        )
        return np.asarray(own + others)


@lru_cache(maxsize=4)
def _exponentials(seed: int) -> Floats:
    """One pool serves every group, since drawing it takes longer than a small group's paths."""
    return np.random.default_rng([seed, 1]).exponential(size=2**17)
