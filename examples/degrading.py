"""Simulated parts that degrade towards a limit, in several ways. It shares no code with the models.

Damage is 0 when a part is new and 1 at its limit. A life lasts about 200 days.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

SHAPES = ("straight", "accelerating", "kneed", "small jumps", "large jumps")
# About five jumps come in a life. This is their mean size.
JUMPS = {"small jumps": 0.02, "large jumps": 0.05}
MOST_DAYS = 800


@dataclass(frozen=True)
class Degrading:
    """`readings` has the measured damage on each day from 0. The true damage reaches 1 after `life_days`."""

    readings: NDArray[np.float64]
    life_days: float


def degrading_part(shape: str, rng: np.random.Generator) -> Degrading:
    days = np.arange(MOST_DAYS, dtype=np.float64)
    used, noise = days / (200 * rng.lognormal(0, 0.25)), 0.01
    if shape == "accelerating":
        growth = rng.uniform(2.5, 3.5)
        damage = np.expm1(growth * used) / np.expm1(growth)
    elif shape == "kneed":
        knee, level = rng.uniform(0.55, 0.8), rng.uniform(0.2, 0.4)
        damage = np.maximum(level * used / knee, level + (1 - level) * (used - knee) / (1 - knee))
    elif shape in JUMPS:
        jumps = rng.exponential(JUMPS[shape], MOST_DAYS) * (rng.random(MOST_DAYS) < 1 / 40) * (days > 0)
        damage, noise = (1 - 5 * JUMPS[shape]) * used + np.cumsum(jumps), 0.03
    else:
        damage = used
    return Degrading(damage + rng.normal(0, noise, MOST_DAYS), float(np.interp(1, damage, days)))
