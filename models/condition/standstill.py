"""Readings of a machine at rest, which say nothing of its wear."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Flags, Floats
from .raw_signal import NEAR_ZERO, RARE_SHARE, Doubt, Doubts, RawSignal, quantile, rows_between, stretches

# A machine that starts is at this share of its usual level within two readings; wear from zero is slower.
RUNNING_SHARE, ABRUPT_READINGS = 0.5, 2
BROAD_SHARE, EXACT_SHARE = 0.1, 0.9
# A signal has dropped if it lost this share of its level, or this many of its median steps.
DROP_SHARE, DROP_STEPS = 0.2, 6


def switched_off(signal: RawSignal) -> Flags:
    """The readings near zero, if the signal gets there and back abruptly, as by a switch.

    Wear also reads near zero, but falls there at a repair and leaves it gradually.
    """
    none = np.zeros(len(signal), dtype=bool)
    if signal.is_counter or not (is_low := signal.is_near_zero).any():
        return none
    is_whole = (signal.values == np.floor(signal.values)).all()
    if is_whole and not signal.is_operating and NEAR_ZERO * np.median(signal.usual) < 1:
        return none  # a small count is 0 now and then
    running = np.flatnonzero(signal.values >= RUNNING_SHARE * signal.usual)
    is_between = ~is_low & (signal.values < RUNNING_SHARE * signal.usual)
    if is_between.sum() > BROAD_SHARE * len(running):
        # Low values are the tail of a broad signal. Only an exact 0 stands out, unless the signal is a count.
        if is_whole or not _lows_are_exact(signal):
            return none
        is_low = signal.values == 0
    # Each break between two readings of a unit at its running level, or after the last one.
    ends = np.minimum(
        np.append(running[1:], len(signal)), signal.offsets[np.searchsorted(signal.offsets, running, "right")]
    )
    lows = np.append(np.flatnonzero(is_low), len(signal))
    first, last = lows[np.searchsorted(lows, running)], lows[np.searchsorted(lows, ends) - 1]
    running, ends, first, last = (rows[first < ends] for rows in (running, ends, first, last))
    is_stop = (first - running <= ABRUPT_READINGS) & (signal.life[first] == signal.life[running])
    has_returned = ~np.isin(ends, signal.offsets)
    is_start = (ends - last <= ABRUPT_READINGS)[has_returned]
    is_switched = 2 * is_stop.sum() >= max(len(is_stop), 1) and 2 * is_start.sum() >= len(is_start)
    return is_low if is_switched else none


def off_alone(signal: RawSignal, has_company: bool) -> Flags:
    """The readings near zero that are doubted though no other signal dropped with them."""
    is_off = switched_off(signal) & ((signal.values == 0) | (not signal.has_low_limit))
    # Mostly nothing, with a burst now and then, is the signal of an event.
    if not 0 < (share := is_off.mean()) < 0.5:
        return np.zeros(len(signal), dtype=bool)
    # Small values that are common while the machine runs are an operating regime.
    is_regime = has_company and share > RARE_SHARE and not _lows_are_exact(signal)
    return np.zeros(len(signal), dtype=bool) if is_regime else is_off


def _lows_are_exact(signal: RawSignal) -> bool:
    return bool(np.mean(signal.values[signal.is_near_zero] == 0) >= EXACT_SHARE)


def at_rest(signals: Sequence[RawSignal]) -> list[Flags]:
    """For each signal, its readings at rest: one signal is switched off, and half of the others have dropped.

    A signal that has not dropped, such as a wall's thickness, is as true at rest as at any time.
    """
    is_off = [switched_off(signal) for signal in signals]
    stops = [_stops(signal, own) for signal, own in zip(signals, is_off, strict=True) if own.any()]
    if not stops:
        return is_off
    starts, ends, units = np.unique(np.hstack(stops), axis=1)
    votes, dropped = np.zeros((2, len(starts)))
    found = []
    for signal, own in zip(signals, is_off, strict=True):
        first, beyond = np.searchsorted(signal.position, [starts, ends])
        is_read = (beyond > first) & (not signal.is_counter)
        count, row = np.maximum(beyond - first, 1), np.minimum(first, len(signal) - 1)
        sums, offs = (np.append(0, np.cumsum(each)) for each in (signal.values, own))
        has_earlier = (first > 0) & (signal.unit[first - 1] == units)
        before = np.where(has_earlier, signal.values[first - 1], signal.usual[row])
        noise = quantile(np.abs(signal.steps[signal.steps != 0]), 0.5)
        least = np.where(before > 0, np.minimum(DROP_SHARE * before, DROP_STEPS * noise), np.inf)
        has_dropped = before - (sums[beyond] - sums[first]) / count > least
        has_dropped = is_read & (has_dropped | (2 * (offs[beyond] - offs[first]) > count))
        votes, dropped = votes + is_read, dropped + has_dropped
        found.append((first, beyond, has_dropped))
    is_rest = (dropped > 1) & (2 * (dropped - 1) >= votes - 1)
    return [
        rows_between(len(signal), first[is_rest & has_dropped], beyond[is_rest & has_dropped])
        for signal, (first, beyond, has_dropped) in zip(signals, found, strict=True)
    ]


def final_rest_hours(signal: RawSignal, doubts: Doubts) -> Floats:
    """For each unit that was read, the hours of rest with which its readings end.

    Only a signal that has not gone to zero, such as a temperature, tells rest from dead sensors.
    """
    first, last = signal.offsets[:-1], signal.offsets[1:] - 1
    is_resting = (doubts == Doubt.AT_REST) & ~signal.is_near_zero
    last_running = np.maximum.accumulate(np.where(is_resting, 0, np.arange(len(signal))))[last]
    return np.asarray(signal.position[last] - signal.position[np.maximum(last_running, first)])


def _stops(signal: RawSignal, is_off: Flags) -> Floats:
    """Three rows: the start, end and unit of each. Other signals may have been read a little apart."""
    first, last = stretches(is_off, np.diff(signal.unit, prepend=-1) == 0)
    gaps = np.append(np.where(signal.gaps > 0, signal.gaps, np.inf), np.inf)
    before, after = (np.minimum(gaps[rows], signal.usual_gap) / 2 for rows in (first, last + 1))
    return np.stack([signal.position[first] - before, signal.position[last] + after, signal.unit[first]])
