"""Numbers that stand for "unknown", such as 9999 or -999."""

import math
import re

import numpy as np

from ..arrays import Floats

# What people type into a field that must hold a number: a run of one digit, 9998, -1, or a million.
_TYPED = re.compile(r"-?((\d)\2{2,}(\.\2+)?|99(\.9+)?|9{3,}\d|10{6,})|-1")
# The largest values of integer fields, which some systems store for an empty one.
_FULL_FIELDS = {2**bits - less for bits in (15, 16, 31, 32) for less in (0, 1)}
# The number of largest values from which the tail index is estimated.
TAIL_VALUES = 10
# The threshold on -log of the probability that the tail reaches so far.
ENOUGH_EVIDENCE = 4.0
# With fewer other values there is no tail to judge by, and a placeholder must be this many times their size.
FEWEST_VALUES, FAR_FACTOR = 5, 20.0
# In a measured quantity, no real value is this many times as common as every other.
SPIKE_FACTOR = 5


def placeholders(values: Floats) -> list[float]:
    """The values that look like typed placeholders, and are outliers or spikes among the other values.

    Any other value stays, however large, and so does a 999 among lengths that reach about as far.
    """
    distinct, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    is_typed = np.array([_looks_typed(value) for value in distinct.tolist()], dtype=bool)
    others = distinct[~is_typed]
    if not len(others):
        return []
    is_spike = (counts >= SPIKE_FACTOR * counts[~is_typed].max()) & (len(others) > TAIL_VALUES)
    return [
        float(distinct[place])
        for place in np.flatnonzero(is_typed)
        if is_spike[place] or _is_far(float(distinct[place]), others)
    ]


def _looks_typed(value: float) -> bool:
    return abs(value) in _FULL_FIELDS or _TYPED.fullmatch(f"{value:.15g}") is not None


def _is_far(value: float, others: Floats) -> bool:
    """`others` are distinct and in order."""
    if value <= -99 and others[0] >= 0:  # far below zero, where all other values are not negative
        return True
    size = float(np.abs(others).max())
    if abs(value) < 2 * size:
        return False
    if len(others) < FEWEST_VALUES:
        return abs(value) > FAR_FACTOR * size
    if value < 0:
        value, others = -value, -others[::-1]
    # Hill's estimate of a Pareto tail, and the chance under it that the largest value stands so far ahead.
    shift = 0.0 if others[-TAIL_VALUES - 1 :][0] > 0 else 2 * size
    logs = np.log(others[-TAIL_VALUES - 1 :] + shift)
    excess = float((logs[1:] - logs[0]).sum() + logs[-1] - logs[0])
    return (len(logs) - 1) * math.log1p((math.log(value + shift) - logs[-1]) / excess) > ENOUGH_EVIDENCE
