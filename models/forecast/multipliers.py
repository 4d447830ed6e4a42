"""Each unit's frailty multiplier z, given the calendar level. Old data is discounted if that helps."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from ..arrays import Floats, Integers

HALF_LIVES_MONTHS, VARIANCES = (36.0, 12.0, 5.0, 2.0), (0.03, 0.1, 0.3, 0.8, 2.0, 5.0)
# The log-likelihood that discounting must gain over a multiplier that is constant for life.
LEAST_GAIN = 4.0
FEWEST_PERIODS = 4


@dataclass(frozen=True)
class Multipliers:
    """The mean of each unit's gamma frailty, and its variance over its squared mean."""

    means: Floats
    spreads: Floats


def lifelong_multipliers(failures: Floats, expected: Floats, variance: float) -> Floats:
    return np.asarray((1 + variance * failures) / (1 + variance * expected))


def forgetting_multipliers(
    seen: Floats, expected: Floats, lifelong_variance: float, nows: Integers, period_months: float
) -> Multipliers | None:
    """A gamma-Poisson filter with exponential discounting (Harvey and Fernandes, 1989).

    Returns None if a constant multiplier predicts about as well.

    `seen` and `expected` have a row for each unit and a column for each period. `nows` is each unit's last.
    """
    if len(seen) == 1 or seen.shape[1] < FEWEST_PERIODS:
        return None
    has_failed, lifelong_variance = seen[:, 1:] > 0, max(lifelong_variance, 1e-4)

    def score(past_seen: Floats, past_expected: Floats, variance: float) -> float:
        """The negative binomial log-likelihood of each period, given those before it."""
        size, exposure = 1 / variance + past_seen[:, :-1], 1 / variance + past_expected[:, :-1]
        total = -(size * np.log1p(expected[:, 1:] / exposure)).sum()
        size, counts = size[has_failed], seen[:, 1:][has_failed]
        exposure = (exposure + expected[:, 1:])[has_failed]
        return float(total + (gammaln(size + counts) - gammaln(size) - counts * np.log(exposure)).sum())

    best, found = score(seen.cumsum(axis=1), expected.cumsum(axis=1), lifelong_variance) + LEAST_GAIN, None
    # The score is unimodal, so the search starts at the lifelong variance and stops once the score falls.
    place, last = int(np.argmin(np.abs(np.log(np.array(VARIANCES) / lifelong_variance)))), -np.inf
    for half_life in HALF_LIVES_MONTHS:
        fading = _fading(seen.shape[1], half_life / period_months)
        past_seen, past_expected = seen @ fading, expected @ fading
        value = score(past_seen, past_expected, VARIANCES[place])
        for step in (1, -1):
            while 0 <= place + step < len(VARIANCES):
                if (beside := score(past_seen, past_expected, VARIANCES[place + step])) <= value:
                    break
                place, value = place + step, beside
        if value < last - LEAST_GAIN:
            break
        if (last := value) > best:
            size, exposure = (
                1 / VARIANCES[place] + past[np.arange(len(nows)), nows] for past in (past_seen, past_expected)
            )
            best, found = value, Multipliers(size / exposure, 1 / size)
    return found


def _fading(periods: int, half_life: float) -> Floats:
    """The weight of each period (row) at the end of each later one (column)."""
    lags = np.arange(periods)[None, :] - np.arange(periods)[:, None]
    return np.asarray(np.where(lags >= 0, 0.5 ** (np.abs(lags) / half_life), 0.0))
