"""Telling findings from chance, where thousands of units are looked at every night."""

import numpy as np
from scipy import special

from ..arrays import Flags, Floats

# Of the findings of one kind, at most this share should be chance.
FALSE_DISCOVERY_RATE = 0.02


def beyond_chance(p_values: Floats, is_tested: Flags) -> Flags:
    """Benjamini and Hochberg's step-up rule over the tested ones."""
    ordered = np.sort(p_values[is_tested])
    passed = ordered[ordered <= FALSE_DISCOVERY_RATE * np.arange(1, len(ordered) + 1) / max(len(ordered), 1)]
    return np.asarray(is_tested & (p_values <= passed.max(initial=-1.0)))


def at_least(count: Floats, total: Floats, share: Floats) -> Floats:
    """The binomial chance of `count` or more of `total`. Neither need be whole."""
    tail = special.betainc(np.maximum(count, 1e-9), np.maximum(total - count, 0) + 1, np.clip(share, 0, 1))
    return np.where(count > 0, tail, 1.0)
