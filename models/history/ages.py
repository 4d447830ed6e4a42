"""The ages over which units were at risk, for fits in which a repair is either minimal or a renewal."""

import numpy as np

from ..arrays import Flags, Floats, Integers
from .runs import CENSORED, FAILURE, MAJOR, MEDIUM, Histories


def lives(histories: Histories) -> tuple[Floats, Flags, Floats]:
    """Each time between failures: its hours, whether a failure ended it, and its left-truncation age.

    A gap that was under way when its unit was first seen is left out, unless its length by then is known.
    """
    is_end = histories.endings != MEDIUM
    gap_of_run = np.cumsum(is_end) - is_end
    watched = np.bincount(gap_of_run, histories.hours)
    known = histories.entry_hours
    if histories.has_unseen_past and histories.shows_repairs_at_failure:
        known = np.where(known == 0, 0, np.nan)
    entry = np.zeros(len(watched))
    entry[gap_of_run[histories.offsets[:-1]]] = known
    is_kept = entry + watched > entry
    return (entry + watched)[is_kept], (histories.endings[is_end] == FAILURE)[is_kept], entry[is_kept]


def starting_ages(histories: Histories, do_failures_renew: bool) -> Floats:
    """The age at each run's start, since the last renewal of its unit. An unknown age counts as 0."""
    renews = np.isin(
        histories.endings, [MAJOR, CENSORED, FAILURE] if do_failures_renew else [MAJOR, CENSORED]
    )
    life: Integers = np.cumsum(renews) - renews
    before = np.cumsum(histories.hours) - histories.hours
    entry = np.zeros(life[-1] + 1)
    entry[life[histories.offsets[:-1]]] = np.nan_to_num(histories.entry_hours)
    return np.asarray(np.maximum(before - before[np.searchsorted(life, life)], 0) + entry[life])
