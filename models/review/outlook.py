"""Ranges and reorder points from sampled counts of failures."""

import numpy as np

from ..arrays import Floats, Integers

COVERAGE = 0.8


def central_range(samples: Integers) -> tuple[Integers, Integers]:
    """For each column, the integer interval, ends included, whose coverage of the samples is nearest 80%.

    Plain quantiles of small counts cover far more than 80%, so each end may be moved inward by one.
    """
    tail = (1 - COVERAGE) / 2
    low, high = np.quantile(samples, [tail, 1 - tail], axis=0, method="inverted_cdf").astype(np.int64)
    lows, highs = np.array([low, low + 1, low, low + 1]), np.array([high, high, high - 1, high - 1])
    held = ((samples >= lows[:, None]) & (samples <= highs[:, None])).mean(axis=1)
    mean = samples.mean(axis=0)
    holds_mean = (lows <= np.maximum(mean, low)) & (highs >= np.minimum(mean, high))
    best = np.where(holds_mean, np.abs(held - COVERAGE), np.inf).argmin(axis=0)
    columns = np.arange(samples.shape[1])
    return lows[best, columns], highs[best, columns]


def reorder_point(demand: Integers | Floats, service_level: float) -> tuple[int, float]:
    """The least stock that covers this share of the sampled demands, and the share that it does cover."""
    point = int(np.quantile(demand, service_level, method="inverted_cdf"))
    return point, float(np.mean(demand <= point))
