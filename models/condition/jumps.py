"""Sudden changes of a signal: which are real, and which are spikes or a change of unit.

A jump is a step far beyond the signal's usual steps. It is believed once the next reading stays with it,
another signal jumps with it, a failure follows, or an operating signal explains it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from statistics import median

import numpy as np

from ..arrays import Flags, Floats, Integers
from .conversions import Conversion, conversion_between
from .raw_signal import RARE_SHARE, Doubt, Doubts, RawSignal, quantile
from .standstill import off_alone

# A jump is three times the 90th percentile of the steps: seven standard deviations of normal noise.
JUMP_STEPS, LARGE_STEP, MEDIAN_TO_LARGE = 3.0, 0.9, 2.4
RECENT_STEPS, ENOUGH_STEPS, MOVE_READINGS = 15, 30, 5
# With fewer readings before it, a unit has shown too little, and only a gross error is doubted.
FEWEST_READINGS, GROSS_FACTOR = 6, 5.0
# No signal confirms another with a value so many times beyond its ordinary ones.
IMPLAUSIBLE_FACTOR = 10.0
# A signal that repeats a value more rarely than this confirms nothing by repeating it.
RARE_REPEATS = 0.05
# Where a signal's jumps have mostly lasted, as under shocks, its next one needs no confirmation.
FEWEST_LASTING, LASTING_SHARE = 5, 0.8
LONGEST_SPIKE = 2  # readings


@dataclass(frozen=True)
class Jumps:
    """What counts as a jump of one signal."""

    signal: RawSignal

    @cached_property
    def _sizes(self) -> Floats:
        return np.abs(self.signal.steps)

    @cached_property
    def _large_step(self) -> Floats:
        """For each row, its unit's 90th percentile of steps, or the group's where the unit has few."""
        signal = self.signal
        # A set point that seldom changes has no noise, so each change of it is a jump.
        is_counted = signal.continues & ((signal.steps != 0) | signal.is_operating)
        of_group = _large(self._sizes[is_counted])
        of_units = [self._sizes[rows][is_counted[rows]] for rows in signal.unit_rows]
        levels = [_large(own) if len(own) >= ENOUGH_STEPS else of_group for own in of_units]
        return np.repeat(levels, np.diff(signal.offsets))

    @cached_property
    def _is_gross_ratio(self) -> Flags:
        """Ratios show a change of unit even where the steps in the new unit swamp those in the old one."""
        values = self.signal.values
        is_often_zero = np.diff(self.signal.is_near_zero).sum() > RARE_SHARE * len(values)
        if is_often_zero or self.signal.early_range[0] < 0:  # ratios to a value near zero say nothing
            return np.zeros(len(values), dtype=bool)
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = np.abs(np.diff(np.log(values), prepend=np.nan))
        least = max(math.log(GROSS_FACTOR), JUMP_STEPS * _large(ratios[np.isfinite(ratios) & (ratios > 0)]))
        return np.asarray((ratios > least) & (self.signal.steps != 0))

    @cached_property
    def candidates(self) -> Integers:
        """The rows that may be jumps. They are few, and are then looked at one by one."""
        return np.flatnonzero((self._sizes > JUMP_STEPS * self._large_step) | self._is_gross_ratio)

    @cached_property
    def _bounds(self) -> tuple[float, float]:
        return -quantile(-self.signal.values, 0.99), quantile(self.signal.values, 0.99)

    @cached_property
    def _has_few_steps(self) -> bool:
        return int(np.count_nonzero(self.signal.steps)) < ENOUGH_STEPS / 2

    def rows_of_unit(self, row: int) -> slice:
        return self.signal.unit_rows[int(np.searchsorted(self.signal.offsets, row, side="right")) - 1]

    def least_jump(self, row: int, last: int) -> float:
        """From the believed reading `last`. It grows with the unit's recent steps, and with the wait."""
        signal, first = self.signal, self.rows_of_unit(row).start
        recent = self._sizes[max(last + 1 - RECENT_STEPS, first + 1) : last + 1].tolist()
        local = MEDIAN_TO_LARGE * median(recent) if recent else 0.0
        step = self._large_step[row]
        # A few steps give a rough scale, which counts only where it is clearly another.
        if local > 2 * step:
            step = local
        elif self._is_gross_ratio[row]:  # that is evidence already, so half of the size will do
            step = min(step, local or step) / 2
        # A path that steepens does not jump. One step in its direction may be noise, unless it is large.
        leading = signal.steps[[last - 1, last]] * np.sign(signal.values[row] - signal.values[last])
        if leading[0] > 0 or leading[1] > 2 * self._large_step[row]:
            step = max(step, leading[1])
        if last - MOVE_READINGS > first and signal.life[last - MOVE_READINGS - 1] == signal.life[last]:
            # A signal that has just moved far is unsteady. Of two earlier readings, one may be a spike.
            earlier = signal.values[last - MOVE_READINGS - 1 : last - MOVE_READINGS + 1]
            step = max(step, np.abs(earlier - signal.values[last]).min() / (2 * JUMP_STEPS))
        return JUMP_STEPS * float(step) * math.sqrt(max(signal.gaps[row] / max(signal.usual_gap, 1e-9), 1))

    def is_jump(self, row: int, last: int, level: float) -> bool:
        signal, value = self.signal, self.signal.values[row]
        if min(abs(value - level), abs(value - signal.values[last])) <= self.least_jump(row, last):
            return False
        if row - self.rows_of_unit(row).start >= FEWEST_READINGS and not self._has_few_steps:
            return True
        return self.is_gross(row, level) or self.conversion(row, last, level) is not None

    def is_gross(self, row: int, level: float) -> bool:
        value, highest = self.signal.values[row], max(abs(level), *map(abs, self.signal.early_range))
        lowest = min(level, self.signal.usual[row])
        return bool(abs(value) > GROSS_FACTOR * highest or 0 < lowest > GROSS_FACTOR * value)

    def is_ordinary(self, row: int) -> bool:
        """Whether the group's units have read like this at other times."""
        low, high = self._bounds
        return bool(low - self._large_step[row] <= self.signal.values[row] <= high + self._large_step[row])

    def is_plausible(self, row: int) -> bool:
        (low, high), value = self._bounds, self.signal.values[row]
        return bool(abs(value) <= IMPLAUSIBLE_FACTOR * max(-low, high) and not value <= 0 < low)

    def conversion(self, row: int, last: int, level: float) -> Conversion | None:
        """The change of unit that takes the earlier level to this one, if no unit began at such a level."""
        signal, (low, high) = self.signal, self.signal.early_range
        if low - self._large_step[row] <= signal.values[row] <= high:
            return None
        earlier = level if signal.life[row] == signal.life[last] else signal.usual[row]
        later = signal.values[row : min(row + 3, self.rows_of_unit(row).stop)].tolist()
        noise = self.least_jump(row, last) / 2
        return conversion_between([signal.values[last], earlier], later, noise, signal.has_low_limit)

    @cached_property
    def testimony(self) -> Floats:
        """Two rows: the position and value of each jump that may confirm another signal's."""
        signal, rows = self.signal, self.candidates
        if not signal.is_operating:
            rows = rows[[self._testifies(row) for row in rows.tolist()]] if len(rows) else rows
        return np.stack([signal.position[rows], signal.values[rows]])

    def _testifies(self, row: int) -> bool:
        signal = self.signal
        if signal.is_counter:
            return bool(signal.steps[row] > 0)
        level = signal.values[row - 1]
        is_real = self.is_jump(row, row - 1, level) and self.is_worsening(row, row - 1)
        return is_real and self.conversion(row, row - 1, level) is None

    def is_worsening(self, row: int, last: int) -> bool:
        """Whether it is plausible and leads away from the usual level, so that it cannot clear a machine."""
        signal = self.signal
        now, before = signal.values[[row, last]] - signal.usual[row]
        has_crossed = now * before < 0 and abs(before) > JUMP_STEPS * self._large_step[row]
        return self.is_plausible(row) and abs(now) > abs(before) and not has_crossed


def _large(sizes: Floats) -> float:
    """A spike makes two large steps, which must not set the scale even of a short series."""
    count = len(sizes)
    return quantile(sizes, min(LARGE_STEP, (count - 3) / (count - 1)) if count > 2 else 0.0)


@dataclass
class JumpCheck:
    """Walks through a signal's jumps, holding each against the unit's last believed level."""

    jumps: Jumps
    others: Sequence[Jumps]
    doubts: Doubts = field(init=False)
    lasting: list[float] = field(default_factory=list)  # the sizes of the jumps that lasted
    fleeting: list[float] = field(default_factory=list)
    newest: list[tuple[int, float]] = field(default_factory=list)  # the rows and sizes of those not yet known

    def __post_init__(self) -> None:
        self.signal = self.jumps.signal
        self.doubts = np.zeros(len(self.signal), np.int8)
        self.is_off = off_alone(self.signal, bool(self.others))

    def run(self) -> Doubts:
        done = 0
        for row in self.jumps.candidates.tolist():
            if row > done:
                done = self._follow(row)
        self.doubts[self.is_off & (self.doubts != Doubt.OTHER_UNIT)] = Doubt.AT_REST
        for row, size in self.newest:
            if not (self.jumps.is_worsening(row, row - 1) and self._has_lasted_before(size)):
                self.doubts[row] = Doubt.UNCONFIRMED
        return self.doubts

    def _follow(self, row: int) -> int:
        """From a candidate to the first reading that is believed again."""
        signal, rows, last = self.signal, self.jumps.rows_of_unit(row), row - 1
        since = max(row - 3, rows.start)
        is_like = (self.doubts[since:row] == Doubt.NONE) & (signal.life[since:row] == signal.life[last])
        level = median(signal.values[since:row][is_like].tolist() or [signal.values[last]])
        if self.is_off[last] or self._is_false_start(row, rows):
            return row
        while row < rows.stop and self.jumps.is_jump(row, last, level):
            doubt, beyond = self._judge(row, last, level, rows.stop)
            if doubt == Doubt.NONE:
                break
            self.doubts[row:beyond], row = doubt, beyond
        return row

    def _is_false_start(self, row: int, rows: slice) -> bool:
        """A unit's first reading can only be held against its next two."""
        if row != rows.start + 1 or row + 1 >= rows.stop or not self.signal.continues[row]:
            return False
        first, second, third = self.signal.values[row - 1 : row + 2]
        is_alone = abs(first - second) > GROSS_FACTOR * abs(second - third)
        if is_alone and abs(first) > GROSS_FACTOR * abs(second) and not self.jumps.is_ordinary(row - 1):
            self.doubts[row - 1] = Doubt.SPIKE
        return bool(is_alone)

    def _judge(self, row: int, last: int, level: float, stop: int) -> tuple[Doubt, int]:
        """The doubt about a jump, and the row beyond those that share it."""
        signal, jumps = self.signal, self.jumps
        values, size = signal.values[row:stop], float(signal.values[row] - level)
        is_seconded = jumps.is_worsening(row, last) and self._coincides(row, is_operating=False)
        repeats = _leading(values == values[0])
        if not is_seconded and (conversion := jumps.conversion(row, last, level)):
            count = _leading(conversion.explains(values, level))
            if count > repeats:  # one value alone may fit a conversion by chance
                return Doubt.OTHER_UNIT, row + count
        if self.is_off[row]:
            return Doubt.AT_REST, row + _leading(self.is_off[row:stop])
        is_repaired = signal.life[row] != signal.life[last]
        if jumps.is_plausible(row) and self._coincides(row, is_operating=True):
            return Doubt.NONE, row
        if is_repaired and (jumps.is_ordinary(row) or signal.is_near_zero[row]):
            return Doubt.NONE, row
        is_held = repeats > 1 and (signal.repeat_share < RARE_REPEATS or not jumps.is_plausible(row))
        if is_held and not is_seconded:
            return Doubt.STUCK, row + repeats

        ahead = slice(row, min(row + LONGEST_SPIKE + 1, stop))
        stays = (signal.values[ahead][signal.life[ahead] == signal.life[row]] - level) / size > 0.5
        if not stays.all():
            self.fleeting.append(size)
            return Doubt.SPIKE, row + _leading(stays)
        if len(stays) == 1 and not is_seconded:
            if not signal.is_repaired_later[row]:
                self.newest.append((row, size))
                return Doubt.NONE, row
            if not jumps.is_worsening(row, last):
                return Doubt.SPIKE, row + 1
        self.lasting.append(size)
        return Doubt.NONE, row

    def _coincides(self, row: int, is_operating: bool) -> bool:
        """Whether another signal jumps at that time. One that shows the very same number shares a fault."""
        signal = self.signal
        reach = min(signal.gaps[row], signal.usual_gap) / 2
        for other in self.others:
            if other.signal.is_operating == is_operating:
                positions, values = other.testimony
                first, beyond = np.searchsorted(positions, signal.position[row] + np.array([-reach, reach]))
                if (values[first:beyond] != signal.values[row]).any():
                    return True
        return False

    def _has_lasted_before(self, size: float) -> bool:
        lasting, fleeting = (np.array(sizes) / size for sizes in (self.lasting, self.fleeting))
        count = np.count_nonzero(lasting > 0)
        is_usual = count >= max(FEWEST_LASTING, LASTING_SHARE * (count + np.count_nonzero(fleeting > 0)))
        return bool(is_usual and lasting.max() > 0.5)


def _leading(flags: Flags) -> int:
    """How many at the start are true; at least one."""
    return max(len(flags) if flags.all() else int(flags.argmin()), 1)
