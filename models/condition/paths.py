"""Degradation paths: one signal's readings of each unit, from one renewal to the next."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import optimize

from ..arrays import Flags, Floats, Integers
from ..history.runs import FAILURE, MAJOR, Histories
from .lives import Lives

# A fall back from the limit is a renewal if it is this many standard deviations of the noise: after a logged
# failure or medium repair, and with nothing logged. It must also undo half of what the path had covered.
FALL_AFTER_REPAIR, FALL_UNLOGGED = 3.0, 8.0
# With nothing logged, it must be this share of the way from new to the limit as well.
LEAST_UNLOGGED_SHARE = 0.3


@dataclass(frozen=True)
class Limit:
    """spread: for a limit that is learnt, the standard deviation of the level at which units fail."""

    signal: str
    value: float
    is_high: bool
    spread: float = 0.0

    @property
    def sign(self) -> int:
        return 1 if self.is_high else -1


@dataclass(frozen=True)
class Paths:
    """Path k owns the points `offsets[k]:offsets[k + 1]`, in order.

    For each point: its `row` in the lives, its unit's operating `hours`, and its `level`, which is 0 for a
        new unit and 1 at the limit.
    For each path: its `unit`, the `end_hours` of the run in which it was last read, whether that run
        `has_failed`, and whether the path `is_current`.
    span: the signal's change from level 0 to level 1. noise: a robust standard deviation of a reading.
    """

    offsets: Integers
    row: Integers
    hours: Floats
    level: Floats
    unit: Integers
    end_hours: Floats
    has_failed: Flags
    is_current: Flags
    span: float
    noise: float

    @classmethod
    def of(cls, histories: Histories, lives: Lives, limit: Limit) -> "Paths | None":
        """None if the signal was never read."""
        values = lives.values[:, lives.signals.index(limit.signal)]
        if not len(row := np.flatnonzero(np.isfinite(values))):
            return None
        # In single precision, as the readings are, so that a reading of exactly the limit has reached it.
        beyond = limit.sign * (values[row] - np.float32(limit.value)).astype(np.float64)
        run, began = lives.run[row], histories.sum_before(histories.hours)
        unit, hours = histories.unit_of_run[run], began[run] + lives.run_hours[row]
        majors = np.cumsum(histories.endings == MAJOR) - (histories.endings == MAJOR)
        is_first = (np.diff(unit, prepend=-1) != 0) | (np.diff(majors[run], prepend=-1) != 0)
        is_repaired = (np.diff(run, prepend=-1) != 0) & ~is_first
        span = -float(np.quantile(beyond[is_first | is_repaired], 0.25))
        span = span if span > 0 else float(np.ptp(beyond)) or abs(limit.value) or 1.0
        level = 1 + beyond / span
        noise = _noise(hours, level, is_first | is_repaired)
        is_first |= _renewals(level, is_first, is_repaired, noise)

        offsets = np.append(np.flatnonzero(is_first), len(row))
        last, own = offsets[1:] - 1, unit[is_first]
        now, is_latest = histories.last_runs[own], np.diff(own, append=-1) != 0
        # A unit that was repaired after its last reading is on the same path only where repairs seldom
        # renew what the signal measures: a new seal does nothing for a thin wall.
        outlasts_repairs = is_repaired.any() and is_first[is_repaired].mean() < 0.5
        is_current = is_latest & (majors[run[last]] == majors[now]) & ((run[last] == now) | outlasts_repairs)
        is_cut = ~is_latest & (run[last] == run[np.minimum(last + 1, len(row) - 1)])  # by an unlogged renewal
        ends = np.where(is_cut, hours[last], (began + histories.hours)[run[last]])
        has_failed = (histories.endings[run[last]] == FAILURE) & ~is_cut & ~is_current
        return cls(offsets, row, hours, level, own, ends, has_failed, is_current, limit.sign * span, noise)

    def __len__(self) -> int:
        return len(self.unit)

    @cached_property
    def path_of_point(self) -> Integers:
        return np.repeat(np.arange(len(self)), np.diff(self.offsets))

    @property
    def last_points(self) -> Integers:
        return self.offsets[1:] - 1

    @cached_property
    def usual_level(self) -> float:
        """The median level of the readings."""
        return float(np.median(self.level))

    @cached_property
    def gaps_hours(self) -> Floats:
        gaps = np.diff(self.hours)
        return np.asarray(gaps[(np.diff(self.path_of_point) == 0) & (gaps > 0)])

    @cached_property
    def rising(self) -> Floats:
        """The levels with their noise taken out by isotonic regression, path by path."""
        return np.concatenate(
            [optimize.isotonic_regression(own).x for own in np.split(self.level, self.offsets[1:-1])]
        )

    def passage_hours(self, level: float) -> Floats:
        """When each path first reached a level, between two of its readings; infinite if it never did."""
        below = np.add.reduceat((self.rising < level).astype(np.int64), self.offsets[:-1])
        after = np.minimum(self.offsets[:-1] + below, self.last_points)
        before = np.maximum(after - 1, self.offsets[:-1])
        share = (level - self.rising[before]) / np.maximum(self.rising[after] - self.rising[before], 1e-12)
        hours = self.hours[before] + np.clip(share, 0, 1) * (self.hours[after] - self.hours[before])
        return np.where(below < np.diff(self.offsets), hours, np.inf)


def _noise(hours: Floats, level: Floats, is_first: Flags) -> float:
    """From the median distance of a reading from the line between its neighbours (after Gasser)."""
    inner = np.flatnonzero(~is_first[1:-1] & ~is_first[2:] & (hours[2:] > hours[:-2])) + 1
    steps = np.abs(np.diff(level))[~is_first[1:]]
    steps = steps[steps > 1e-6]
    if not len(inner):
        return max(float(np.median(steps)) / 4 if len(steps) else 0.0, 0.01)
    share = (hours[inner] - hours[inner - 1]) / (hours[inner + 1] - hours[inner - 1])
    off = level[inner] - (1 - share) * level[inner - 1] - share * level[inner + 1]
    robust = 1.48 * float(np.median(np.abs(off) / np.sqrt(1 + share**2 + (1 - share) ** 2)))
    # Rounded readings often lie exactly on a line. Their error is then that of the rounding.
    return max(robust or (float(steps.min()) / 12**0.5 if len(steps) else 0.0), 1e-3)


def _renewals(level: Floats, is_first: Flags, is_repaired: Flags, noise: float) -> Flags:
    """The points at which the signal has fallen back towards new, and stays there."""
    before = np.roll(level, 1)
    after = np.where(np.append(is_first[1:], True), level, np.maximum(level, np.roll(level, -1)))
    # Without a logged repair, two readings on each side must agree, so that one wild reading ends no path.
    steady = np.where(np.roll(is_first, 1), before, np.minimum(before, np.roll(before, 1)))
    least_unlogged = np.maximum(steady / 2, max(FALL_UNLOGGED * noise, LEAST_UNLOGGED_SHARE))
    is_renewed = np.where(
        is_repaired,
        before - level > np.maximum(before / 2, FALL_AFTER_REPAIR * noise),
        steady - after > least_unlogged,
    )
    return np.asarray(is_renewed & ~is_first)
