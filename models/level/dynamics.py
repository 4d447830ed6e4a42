"""How the level moves: its logarithm is a Gaussian process, the sum of five independent parts.

    noise    independent in each month: the overdispersion of monthly counts
    spell    an Ornstein-Uhlenbeck process that returns to its mean within months
    walk     the same, over many years
    season   a pattern that repeats every year
    trend    a straight line through the log, which stays where it ends

See Rasmussen and Williams (2006), Gaussian Processes for Machine Learning, chapter 4, for the kernels.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Floats

# The time in which a departure from the mean shrinks to 1/e of itself.
SPELL_YEARS, WALK_YEARS = 0.2, 8.0
# A season must recur before it can be told from a short-lived departure (a spell).
LEAST_YEARS_FOR_A_SEASON = 1.5
# The variance of each harmonic. They fall as a sawtooth's do, so a season may end abruptly, at a shutdown.
_HARMONICS = np.arange(1, 7)
_HARMONIC_SHARES = _HARMONICS**-2.0 / (_HARMONICS**-2.0).sum()


class Dynamics(NamedTuple):
    """The standard deviation of each part. That of the trend is of its slope, per year."""

    noise: float = 0.0
    spell: float = 0.0
    walk: float = 0.0
    season: float = 0.0
    trend: float = 0.0

    @property
    def moves(self) -> bool:
        return any(self)

    def at_least(self, floor: "Dynamics") -> "Dynamics":
        return Dynamics(*map(max, self, floor))


STILL = Dynamics()

STILL_CHANCE = 0.4
# For a level that moves: the grid of standard deviations of each part, with their prior probabilities. The
# walk is never zero, since changes in real logs seldom revert completely.
SIZES: dict[str, dict[float, float]] = {
    "noise": {0.0: 0.35, 0.12: 0.22, 0.25: 0.22, 0.5: 0.15, 1.0: 0.06},
    "spell": {0.0: 0.75, 0.2: 0.13, 0.45: 0.1, 1.0: 0.02},
    "walk": {0.2: 0.25, 0.5: 0.3, 1.1: 0.25, 2.4: 0.15, 5.0: 0.05},
    "season": {0.0: 0.65, 0.2: 0.15, 0.45: 0.14, 1.0: 0.06},
}
_SLIGHTEST = Dynamics(**{part: min(chances) for part, chances in SIZES.items()})


def log_prior(dynamics: Dynamics) -> float:
    if not dynamics.moves:
        return math.log(STILL_CHANCE)
    chances = (chances[getattr(dynamics, part)] for part, chances in SIZES.items())
    return math.log((1 - STILL_CHANCE) * math.prod(chances))


def neighbours(dynamics: Dynamics, span_years: float) -> Iterator[Dynamics]:
    """The dynamics one grid step away in one part. From its smallest size a part may take three steps."""
    yield (dynamics := dynamics.at_least(_SLIGHTEST))
    for part, chances in SIZES.items():
        if part == "season" and span_years < LEAST_YEARS_FOR_A_SEASON:
            continue
        sizes = list(chances)
        place = sizes.index(getattr(dynamics, part))
        for other in (place - 1, place + 1) if place else (1, 2, 3):
            if other < len(sizes):
                yield dynamics._replace(**{part: sizes[other]})


def kernels(years: Floats, period_years: Floats | float) -> Floats:
    """Each part's covariance between periods, at a standard deviation of 1. The log ends at year 0."""
    lengths = np.broadcast_to(period_years, years.shape)
    apart, past = np.abs(years[:, None] - years), np.minimum(years, 0)
    # Averaging over a period attenuates each harmonic by a sinc factor.
    heights = np.sinc(lengths[:, None] * _HARMONICS) * np.sqrt(_HARMONIC_SHARES)
    angles = 2 * np.pi * years[:, None] * _HARMONICS
    waves = np.hstack([heights * np.cos(angles), heights * np.sin(angles)])
    return np.array(
        [
            np.diag(1 / (12 * lengths)),
            np.exp(-apart / SPELL_YEARS),
            np.exp(-apart / WALK_YEARS),
            waves @ waves.T,
            np.outer(past, past),
        ]
    )


def covariance(dynamics: Dynamics, parts: Floats) -> Floats:
    return np.asarray(np.einsum("p,pij->ij", np.square(dynamics), parts))
