"""Multiple testing: control of the false discovery rate, since thousands of units are tested every night."""

import numpy as np
from scipy import special

from ..arrays import Flags, Floats

# The expected share of false findings among those of one kind is at most this.
FALSE_DISCOVERY_RATE = 0.02


def beyond_chance(p_values: Floats, is_tested: Flags) -> Flags:
    """Which of the tested p-values are significant, by the procedure of Benjamini and Hochberg (1995)."""
    ordered = np.sort(p_values[is_tested])
    passed = ordered[ordered <= FALSE_DISCOVERY_RATE * np.arange(1, len(ordered) + 1) / max(len(ordered), 1)]
    return np.asarray(is_tested & (p_values <= passed.max(initial=-1.0)))


def at_least(count: Floats, total: Floats, share: Floats) -> Floats:
    """The binomial upper tail, P(X >= count) in `total` trials. Neither need be a whole number."""
    tail = special.betainc(np.maximum(count, 1e-9), np.maximum(total - count, 0) + 1, np.clip(share, 0, 1))
    return np.where(count > 0, tail, 1.0)
