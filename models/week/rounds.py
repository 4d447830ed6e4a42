"""Grouping a task's rows into jobs: rows days apart are one job, if the task recurs weeks apart."""

import numpy as np

from ..arrays import Floats

LONG_GAP_DAYS = 5
# A daily task has long gaps too, at shutdowns, but fewer than this.
_LEAST_LONG_SHARE = 1 / 8


def round_days(interval_days: float) -> float:
    """The longest gap between two rows of one job."""
    return min(interval_days / 4, 7.0)


def round_days_of(gaps_days: Floats) -> float:
    """The same, from the gaps between a task's rows."""
    long = gaps_days[gaps_days > LONG_GAP_DAYS]
    if len(long) < max(_LEAST_LONG_SHARE * len(gaps_days), 1):
        return 0.0
    return round_days(float(np.median(long)))
