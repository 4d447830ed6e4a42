"""Screening of signals before training: which are usable, and which differ before failures."""

import numpy as np
from scipy import special

from ..arrays import Floats, Integers
from .lives import Lives
from .windows import BINS, Windows

# With fewer failures than this, nothing can be both learnt and tested.
FEWEST_FAILURES = 8
# More inputs cost time, and a few dozen failures cannot tell them apart.
MOST_SIGNALS = 16
# The probability that signals of pure noise pass the screening. The held-out test then stops nearly all.
FALSE_ALARM = 0.1


def unusable_signals(lives: Lives, notice_hours: float) -> dict[str, str]:
    """The signals that cannot be used, each with the reason."""
    is_near_failure = lives.is_failure & (lives.remaining_hours <= notice_hours)
    reasons = {}
    for name, values in zip(lives.signals, lives.values.T, strict=True):
        is_read = np.isfinite(values)
        if not is_read.any():
            reasons[name] = "it was never read while a unit was running"
        elif values[is_read].min() == values[is_read].max():
            reasons[name] = "it never changes"
        elif is_near_failure[is_read].mean() > 0.5:
            reasons[name] = "it is mostly recorded at a failure, too late to warn of it"
    return reasons


def last_timely_rows(lives: Lives, notice_hours: float) -> Integers:
    """For each failure, the last row that came at least `notice_hours` before it, if there is one."""
    rows = np.flatnonzero(lives.is_failure & (lives.remaining_hours > notice_hours))
    return np.asarray(rows[np.diff(lives.life_of_row[rows], append=-1) != 0])


def telling_signals(before_failures: Windows, usual: Windows) -> Integers:
    """The columns whose state before failures differs significantly from their usual state (z-tests)."""
    failures = len(before_failures)
    if failures < 2 or not len(usual):
        return np.zeros(0, dtype=np.int64)
    near, normal = _summaries(before_failures), _summaries(usual)
    # The larger of the two variances, so that a rare alarm that happens to be absent is not significant.
    variance = np.maximum(near.var(axis=0, ddof=1), normal.var(axis=0)) + 1e-12
    statistics = np.abs(near.mean(axis=0) - normal.mean(axis=0)) / np.sqrt(variance / failures)
    strengths = statistics.max(axis=0)
    tests = np.maximum(np.count_nonzero(statistics, axis=0), 1)
    # One signal must pass the Bonferroni correction over all tests; the others only over their own.
    if strengths.max() < -special.ndtri(FALSE_ALARM / 2 / tests.sum()):
        return np.zeros(0, dtype=np.int64)
    strongest = np.argsort(-strengths, kind="stable")[:MOST_SIGNALS]
    return np.sort(strongest[(strengths >= -special.ndtri(FALSE_ALARM / 2 / tests))[strongest]])


def _summaries(windows: Windows) -> Floats:
    """[rows, summaries, signals]: the last and the recent level, its change, and that change either way.

    Then how far the signal moved in the newest bin, the newest two and so on, for a warning of any notice.
    """
    recent = windows.levels[:, BINS // 2 :].mean(axis=1)
    change = recent - windows.baselines
    levels = np.stack([windows.levels[:, -1], recent, change, np.abs(change)], axis=1)
    moves = np.maximum.accumulate(windows.moves[:, ::-1], axis=1)
    return np.concatenate([levels, moves], axis=1, dtype=np.float64)
