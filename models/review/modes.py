"""Whether one failure mode stands out from the rest of its group."""

import numpy as np
from scipy import special

from ..arrays import Flags, Floats, Integers
from .chance import beyond_chance
from .record import ratio


def leading_modes(group: Integers, losses: Floats, squares: Floats) -> tuple[Flags, Floats]:
    """For each mode: whether its losses significantly exceed the second mode's (a z-test), and by how much.

    `losses` is each mode's total, and `squares` the sum of its episodes' squared losses, which is the
    variance of that total.
    """
    order = np.lexsort((-losses, group))
    first = np.flatnonzero(np.diff(group[order], prepend=-1))
    has_second = np.diff(first, append=len(order)) > 1
    leader, second = order[first[has_second]], order[first[has_second] + 1]
    lead, p_values, is_tested = np.zeros(len(group)), np.ones(len(group)), np.zeros(len(group), dtype=bool)
    lead[leader], is_tested[leader] = losses[leader] - losses[second], True
    p_values[leader] = 2 * special.ndtr(-ratio(lead[leader], np.sqrt(squares[leader] + squares[second])))
    return beyond_chance(p_values, is_tested), lead
