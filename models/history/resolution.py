"""A log's time resolution (its tick), and duplicate reports of one failure."""

from dataclasses import replace

import numpy as np

from ..arrays import Flags
from .runs import FAILURE, Histories

# Gaps up to this many times the shortest count as one tick: months, and rounds of inspection, vary a little.
TICK_VARIATION = 1.25
# The mean cosine of the gaps' phases is 1 where all are whole ticks, and near 0 where they are continuous.
LEAST_REGULARITY = 0.6
# The threshold of the Rayleigh test, n * regularity^2. Chance exceeds it in about one log in 3,000.
LEAST_EVIDENCE = 8.0
# Ten minutes, with room for rounding; and the mean gap at which chance puts one in 300 failures that close.
REPEAT_HOURS, LEAST_GAP_FOR_REPEATS_HOURS = 0.17, 50.0


def tick_hours(histories: Histories) -> float:
    """The operating hours of one tick where failures are logged by the day or found at inspections; else 0.

    Such a log is interval-censored and has no short gaps, which would make a constant rate look like wear.
    """
    is_failure = histories.endings == FAILURE
    moments, units = histories.ends_at[is_failure], histories.unit_of_run[is_failure]
    gaps = np.diff(moments)[np.diff(units) == 0]
    if histories.is_meter:
        gaps = np.append(gaps, moments[np.diff(units, prepend=-1) != 0])
    gaps = gaps[gaps > 0]
    if len(gaps) < LEAST_EVIDENCE:
        return 0.0
    shortest = gaps[gaps <= TICK_VARIATION * np.quantile(gaps, 0.01, method="higher")]
    tick = float(np.median(shortest))
    # Equal gaps may be real wear-out. Only longer gaps, at multiples of the tick, show a grid.
    longer = gaps[gaps > 1.5 * tick]
    if len(shortest) < 3 or len(longer) < len(gaps) / 4:
        return 0.0
    regularity = float(np.cos(2 * np.pi * longer / tick).mean())
    if regularity < LEAST_REGULARITY or len(longer) * regularity**2 < LEAST_EVIDENCE:
        return 0.0
    return tick * float(histories.hours.sum() / (histories.ends_at - histories.starts_at).sum())


def without_repeats(histories: Histories) -> Histories:
    """A failure within minutes of the unit's last is that fault reported again, and is not counted.

    Where failures come so fast that minutes are a usual gap, all of them count.
    """
    if histories.is_meter or histories.hours.sum() < LEAST_GAP_FOR_REPEATS_HOURS * histories.failures:
        return histories
    return replace(histories, hours=np.where(_follows_at_once(histories), 0.0, histories.hours))


def count_repeats(histories: Histories) -> int:
    return int((_follows_at_once(histories) & (histories.hours == 0)).sum())


def _follows_at_once(histories: Histories) -> Flags:
    is_failure = histories.endings == FAILURE
    return np.asarray(
        is_failure & np.roll(is_failure, 1) & (histories.ends_at - histories.starts_at <= REPEAT_HOURS)
    )
