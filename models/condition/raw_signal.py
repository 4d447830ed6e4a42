"""One signal's readings as they were stored, with the yardsticks by which they are checked."""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ..arrays import Flags, Floats, Integers

# A unit's usual level is taken from the first quarter of its readings, and from at least this many.
FEWEST_EARLY = 20
# A counter seldom falls, or mostly stands at zero.
MOST_FALLS_OF_A_COUNTER, LEAST_ZEROS_OF_A_COUNTER = 0.1, 0.5
NEAR_ZERO = 0.1  # of the usual level
RARE_SHARE = 0.05  # of the readings


class Doubt(IntEnum):
    """Why a reading is not believed."""

    NONE = 0
    PLACEHOLDER = 1
    AT_REST = 2
    STUCK = 3
    OTHER_UNIT = 4
    SPIKE = 5
    UNCONFIRMED = 6


Doubts = NDArray[np.int8]


@dataclass(frozen=True)
class RawSignal:
    """The readings of one signal in a group, by unit and then by time.

    position: the hours on the log's clock with the units laid end to end, so that one search serves all.
    life: a number that changes with the unit, and at each of its repairs.
    is_repaired_later: whether the log has a repair of the unit after the reading.
    is_operating: it says how a unit was run. has_low_limit: a fall is what is watched for.
    """

    unit: Integers
    position: Floats
    values: Floats
    life: Integers
    is_repaired_later: Flags
    is_operating: bool = False
    has_low_limit: bool = False

    def __len__(self) -> int:
        return len(self.values)

    def only(self, is_kept: Flags) -> "RawSignal":
        if is_kept.all():
            return self
        return replace(
            self,
            unit=self.unit[is_kept],
            position=self.position[is_kept],
            values=self.values[is_kept],
            life=self.life[is_kept],
            is_repaired_later=self.is_repaired_later[is_kept],
        )

    @cached_property
    def offsets(self) -> Integers:
        """Each unit's first row, and one beyond the last."""
        return np.append(np.flatnonzero(np.diff(self.unit, prepend=-1)), len(self))

    @cached_property
    def unit_rows(self) -> list[slice]:
        return [slice(*ends) for ends in pairwise(self.offsets.tolist())]

    @cached_property
    def continues(self) -> Flags:
        """Whether the reading before is of the same unit, with no repair between them."""
        return np.asarray(np.diff(self.life, prepend=-1) == 0)

    @cached_property
    def steps(self) -> Floats:
        """The change from the unit's reading before; 0 for its first."""
        steps = np.diff(self.values, prepend=0.0)
        steps[self.offsets[:-1]] = 0
        return steps

    @cached_property
    def gaps(self) -> Floats:
        gaps = np.diff(self.position, prepend=0.0)
        gaps[self.offsets[:-1]] = 0
        return gaps

    @cached_property
    def usual_gap(self) -> float:
        return quantile(self.gaps[self.gaps > 0], 0.5)

    @cached_property
    def repeat_share(self) -> float:
        """How often a reading equals the one before."""
        return float(np.mean(self.steps[self.continues] == 0)) if self.continues.any() else 1.0

    @cached_property
    def is_counter(self) -> bool:
        """Whether it counts events, such as a drive's bad sectors. A counter's jumps are its news."""
        values = self.values
        if self.is_operating or values.min() < 0 or (values != np.floor(values)).any():
            return False
        changes = self.steps[self.continues & (self.steps != 0)]
        seldom_falls = np.count_nonzero(changes < 0) <= MOST_FALLS_OF_A_COUNTER * len(changes)
        return bool(seldom_falls or np.mean(values == 0) >= LEAST_ZEROS_OF_A_COUNTER)

    @cached_property
    def _early_values(self) -> list[Floats]:
        """Each unit's first readings other than 0, which neither wear nor a later fault has touched much."""
        found = []
        for rows in self.unit_rows:
            own = self.values[rows][self.values[rows] != 0]
            found.append(own[: max(len(own) // 4, min(FEWEST_EARLY, (len(own) + 1) // 2))])
        return found

    @cached_property
    def early_range(self) -> tuple[float, float]:
        values = np.concatenate(self._early_values)
        return -quantile(-values, 0.98), quantile(values, 0.98)

    @cached_property
    def usual(self) -> Floats:
        """For each row, its unit's usual level while it runs."""
        of_group = quantile(np.concatenate(self._early_values), 0.5)
        levels = [quantile(own, 0.5) if len(own) else of_group for own in self._early_values]
        return np.repeat(levels, np.diff(self.offsets))

    @cached_property
    def is_near_zero(self) -> Flags:
        """A signal that swings about zero, such as a deviation, is never taken to have fallen to it."""
        is_low = np.abs(self.values) <= NEAR_ZERO * self.usual
        if is_low.any() and self.early_range[0] < -NEAR_ZERO * self.early_range[1]:
            return np.zeros(len(self), dtype=bool)
        return np.asarray(is_low & (self.usual > 0))


def quantile(values: Floats, share: float) -> float:
    """The value at or below that quantile, so that the largest of a few is never taken. 0 without values."""
    if not len(values):
        return 0.0
    rank = int(share * (len(values) - 1))
    return float(np.partition(values, rank)[rank])


def stretches(is_in: Flags, is_joined: Flags) -> tuple[Integers, Integers]:
    """The first and last rows of each unbroken stretch. `is_joined`: a row may continue the one before."""
    follows = is_in & is_joined & np.append(False, is_in[:-1])
    return np.flatnonzero(is_in & ~follows), np.flatnonzero(is_in & ~np.append(follows[1:], False))


def rows_between(count: int, first: Integers, beyond: Integers) -> Flags:
    edges = np.bincount(first, minlength=count + 1) - np.bincount(beyond, minlength=count + 1)
    return np.asarray(np.cumsum(edges)[:-1] > 0)
