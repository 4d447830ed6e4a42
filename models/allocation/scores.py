"""Development weights from experts' interval scores."""

import numpy as np

from ..arrays import Floats


def weigh_scores(raising: Floats, lowering: Floats, caution: float) -> Floats:
    """Weights in proportion to Z = product of `raising` scores / product of `lowering` scores.

    Both have the shape (subsystems, factors, 2) and hold intervals [low, high], with low >= 0 in `raising`
    and low > 0 in `lowering`. Z is an interval too: `caution` (s) takes its lower end at 0, its upper at 1.
    """
    # Dividing by [x, y] multiplies by [1/y, 1/x].
    low, high = (raising.prod(axis=1) / lowering.prod(axis=1)[:, ::-1]).T
    crisp = low + caution * (high - low)
    return np.asarray(crisp / crisp.sum())
