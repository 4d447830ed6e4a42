"""The joint posterior of the shares of a unit's failures that its routine tasks act on.

Each task's share w has the same prior: a spike at 0 (the task prevents nothing) and a uniform slab of equal
mass. The shares of one unit's tasks cannot add up to more than 1, and the joint prior is truncated there. So
the posterior means add up to at most 1 too, and the more tasks a unit has, the more evidence each one needs.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np

from ..arrays import Floats
from .task_evidence import Evidence, Rise

SHARES = np.linspace(0, 1, 81)
IDLE_PRIOR = 0.5
_PRIOR = np.where(SHARES > 0, (1 - IDLE_PRIOR) / (len(SHARES) - 1), IDLE_PRIOR)
# Keeps a product of several tasks' posteriors from underflowing where their evidence conflicts.
_LEAST_CHANCE = 1e-60


def posterior_alone(rise: Rise) -> Floats:
    """[shapes, shares], as if the task were its units' only one."""
    log_likelihood = rise.log_likelihood(SHARES)
    posterior = _PRIOR * np.maximum(np.exp(log_likelihood - log_likelihood.max()), _LEAST_CHANCE)
    return np.asarray(posterior / posterior.sum())


def among_rivals(tasks: Sequence[Evidence]) -> list[Evidence]:
    """Gives each task its `room`. Where its units have different tasks, the unit with least room counts."""
    rises = {place: each.rise for place, each in enumerate(tasks) if each.rise}
    if len(rises) < 2:
        return list(tasks)
    places = np.array(list(rises))
    alone = np.array([posterior_alone(rise).sum(0) for rise in rises.values()])
    found, least_mean = list(tasks), np.full(len(tasks), np.inf)
    for is_done in np.unique(np.array([tasks[place].is_current for place in places]).T, axis=0):
        for place, own, room in zip(places[is_done], alone[is_done], _rooms(alone[is_done]), strict=True):
            if (mean := (own * room) @ SHARES / (own @ room)) < least_mean[place]:
                found[place], least_mean[place] = replace(tasks[place], room=room), mean
    return found


def _rooms(posteriors: Floats) -> list[Floats]:
    """For each task and each share w: the chance that the others add up to at most 1 - w, up to a factor."""
    nothing = (SHARES == 0).astype(np.float64)
    before = list(accumulate(posteriors[:-1], _added, initial=nothing))
    after = list(accumulate(posteriors[:0:-1], _added, initial=nothing))[::-1]
    return [np.cumsum(_added(*pair))[::-1] for pair in zip(before, after, strict=True)][: len(posteriors)]


def _added(one: Floats, other: Floats) -> Floats:
    """The distribution of the sum of two shares, given that it is at most 1."""
    total = np.convolve(one, other)[: len(SHARES)] + _LEAST_CHANCE**4
    return np.asarray(total / total.sum())
