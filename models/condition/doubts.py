"""Which readings of a group are not to be believed, and why. Each check sees what the earlier ones left."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from ..arrays import Flags, Floats
from .jumps import JumpCheck, Jumps
from .raw_signal import Doubt, Doubts, RawSignal, quantile, rows_between, stretches
from .standstill import at_rest

# What historians and sensors write for no value: nines, the ends of integer fields, and well-known codes.
_NINES = re.compile(r"-?9{3,}(\.9+)?|-99(\.9+)?|-8888")
_CODES = {
    -999.25,
    -127,
    *(sign * 2**bits + less for bits in (15, 16, 31, 32) for sign, less in [(1, -1), (-1, 0)]),
}
_CODES |= {-32767, 3276.7, -3276.8, 6553.5, 327.67, -327.68, 655.35}
SMALLEST_CODE = 99
# A sensor is stuck once it has held a value six times as long as all but 5% of its values were held.
STUCK_FACTOR, LONG_HOLD = 6, 0.95
FEWEST_HOLDS, FEWEST_OWN_HOLDS = 20, 5


def find_doubts(signals: Sequence[RawSignal]) -> list[Doubts]:
    """For each signal, a `Doubt` for each of its readings."""
    doubts = [np.zeros(len(signal), np.int8) for signal in signals]
    left = dict(enumerate(signals))

    def apply(check: Callable[[list[RawSignal]], Sequence[Doubts]]) -> None:
        for (place, signal), found in zip(list(left.items()), check(list(left.values())), strict=True):
            if found.any():
                doubts[place][doubts[place] == Doubt.NONE] = found
                left[place] = signal.only(found == Doubt.NONE)
            if not len(left[place]):
                del left[place]

    apply(lambda each: [_as(Doubt.PLACEHOLDER, placeholders(signal)) for signal in each])
    apply(lambda each: [_as(Doubt.AT_REST, is_at_rest) for is_at_rest in at_rest(each)])
    apply(lambda each: [_as(Doubt.STUCK, stuck(signal)) for signal in each])
    apply(_false_jumps)
    return doubts


def placeholders(signal: RawSignal) -> Flags:
    """Codes for no value, where they lie far from the signal's other values: 999 may be a real speed."""
    values = signal.values
    large = values[np.abs(values) >= SMALLEST_CODE]
    codes = [value for value in _candidates(large) if value in _CODES or _NINES.fullmatch(f"{value:.12g}")]
    others = values[~np.isin(values, codes)] if codes else values
    if codes and len(others):
        low, high = -quantile(-others, 0.99), quantile(others, 0.99)
        codes = [
            code
            for code in codes
            if (not low - (high - low) <= code <= high + (high - low) or code < 0 <= others.min())
            and np.abs(others - code).min() > abs(code) / 5
        ]
    return np.isin(values, codes)


def _candidates(values: Floats) -> list[float]:
    """The distinct values that may be codes, found without looking at each one's digits."""
    sizes = np.abs(values)
    is_nines = np.ceil(np.log10(sizes)) == np.log10(np.floor(sizes) + 1)
    return list(np.unique(values[is_nines | np.isin(values, [*_CODES, -8888])]).tolist())


def stuck(signal: RawSignal) -> Flags:
    """The repeats of a value that is held far longer than the signal holds any. Its first reading stands."""
    none = np.zeros(len(signal), dtype=bool)
    if signal.is_operating or signal.is_counter:
        return none
    first, last = stretches(~none, (signal.steps == 0) & (np.diff(signal.unit, prepend=-1) == 0))
    lengths, units = (last - first + 1).astype(np.float64), signal.unit[first]
    if len(lengths) < FEWEST_HOLDS or lengths.max() < STUCK_FACTOR:
        return none
    least = STUCK_FACTOR * quantile(lengths, LONG_HOLD)
    long = np.flatnonzero(lengths >= least)
    held, floor, found = signal.values[first[long]], quantile(signal.values[first], 0.1), []
    for hold, value in zip(long.tolist(), held.tolist(), strict=True):
        own = lengths[slice(*np.searchsorted(units, [units[hold], units[hold] + 1]))]
        # A unit that has hardly moved yet may just be slow, so it is given longer.
        needed = STUCK_FACTOR * (quantile(own, LONG_HOLD) if len(own) >= FEWEST_OWN_HOLDS else least)
        # A sound unit stays at the signal's floor, such as a detection limit, and so do others.
        is_floor = value <= floor and (
            np.count_nonzero(held == value) > 1 or not signal.continues[first[hold]]
        )
        if lengths[hold] >= needed and not is_floor:
            found.append(hold)
    return rows_between(len(signal), first[found] + 1, last[found] + 1)


def _false_jumps(signals: list[RawSignal]) -> list[Doubts]:
    every = [Jumps(signal) for signal in signals]
    return [
        np.zeros(len(jumps.signal), np.int8)
        if jumps.signal.is_operating or jumps.signal.is_counter
        else JumpCheck(jumps, [other for other in every if other is not jumps]).run()
        for jumps in every
    ]


def _as(doubt: Doubt, is_doubted: Flags) -> Doubts:
    return np.where(is_doubted, doubt, Doubt.NONE).astype(np.int8)
