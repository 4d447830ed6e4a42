"""How far a group's rate may stray from its prediction, by how far it has strayed in the log.

The logarithm of the level takes a random walk, and each month has a swing of its own besides. A Kalman filter
weighs each pair of variances. A long, steady log rules the walk out; a short one leaves what is usual.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from ..arrays import Floats

# The variances that are weighed: a month's step, and a month's own swing.
STEPS = np.array([0.0, 0.002, 0.005, 0.012, 0.025, 0.05, 0.1, 0.2])
SWINGS = np.array([0.0, 0.01, 0.03, 0.08, 0.2, 0.5])
# The chance of no walk, and of no swing. Where failures come in bursts, the level seldom stands still.
STILL_CHANCE, STILL_CHANCE_WITH_BURSTS = 0.5, 0.05
# A level that doubles the faults does more to the failures, through relapses; but not beyond this.
MOST_AMPLIFICATION = 2.0


@dataclass(frozen=True)
class Drift:
    """Variances of the level's logarithm: as it is now, what each month ahead adds, and a month's own."""

    present: float = 0.0
    step: float = 0.0
    swing: float = 0.0

    def levels(self, rng: np.random.Generator, paths: int, months: int) -> Floats:
        """Multiples of the prediction, a row for each path. Each month's have a mean of 1."""
        # A month is met, on average, in its middle.
        steps = np.append(self.present + self.step / 2, np.full(months - 1, self.step))
        walks, swings = rng.standard_normal((2, paths, months))
        levels = np.exp(np.cumsum(walks * np.sqrt(steps), axis=1) + swings * np.sqrt(self.swing))
        return np.asarray(levels / levels.mean(axis=0))


NO_DRIFT = Drift()


def drift_of(seen: Floats, expected: Floats, relapse_share: float, months_each: float) -> Drift:
    """From the failures of each period, and those that the model expects given the ones before."""
    amplification = min(1 / (1 - relapse_share), MOST_AMPLIFICATION)
    step, swing = (
        each / amplification**2 for each in np.meshgrid(STEPS * months_each, SWINGS, indexing="ij")
    )
    level, doubt, score = np.zeros(step.shape), np.ones(step.shape), np.zeros(step.shape)
    for count, mean in zip(seen.tolist(), expected.tolist(), strict=True):
        # The level is near a gamma law, so a count is near a negative binomial one.
        doubt, mean_now = doubt + step, max(mean, 1e-9) * np.exp(level)
        size = 1 / (doubt + swing)
        score += gammaln(size + count) - gammaln(size) - (size + count) * np.log(size + mean_now)
        score += size * np.log(size) + count * np.log(mean_now)
        share = doubt * size
        level += share * np.log((size + count) / (size + mean_now))
        doubt = doubt - share**2 * (1 / size - 1 / (size + (count + mean_now) / 2))
    still = STILL_CHANCE_WITH_BURSTS if relapse_share else STILL_CHANCE
    weights = np.exp(score - score.max()) * np.outer(_prior(STEPS, still), _prior(SWINGS, STILL_CHANCE))
    row = _median(weights.sum(axis=1))
    column = _median(weights[row])
    # Without a walk the doubt about the level is that about the model, which its draws hold already.
    present = max(doubt[row, column] - doubt[0, column], 0.0) * amplification**2
    return Drift(float(present), float(STEPS[row]), float(SWINGS[column]))


def _prior(variances: Floats, chance_of_zero: float) -> Floats:
    return np.where(variances > 0, (1 - chance_of_zero) / (len(variances) - 1), chance_of_zero)


def _median(weights: Floats) -> int:
    return int(np.searchsorted(np.cumsum(weights), weights.sum() / 2))
