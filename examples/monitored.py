"""Simulated machines that show their condition. It shares no code with the models.

A defect starts at a random age, grows for some weeks, and ends in a failure. Vibration and temperature
follow it. The defect's start does not depend on age, so age alone is a poor guide.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

SIGNALS = ("vibration_mm_s", "bearing_c", "motor_amps")


@dataclass(frozen=True)
class Monitored:
    """`events` are (day, kind) from the start at day 0. `readings` has a row of SIGNALS for each day."""

    events: list[tuple[float, str]]
    readings: NDArray[np.float64]
    next_failure_day: float


def monitored_machine(
    days: int, rng: np.random.Generator, sound_days: float = 130, overhaul_days: float = np.inf
) -> Monitored:
    """Each day's readings are taken at its middle. A failure or an overhaul renews the machine."""
    noon = np.arange(days) + 0.5
    damage = np.zeros(days)
    events, began = [(0.0, "start")], 0.0
    while True:
        onset = began + 15 + rng.exponential(sound_days)
        failure = onset + 40 * rng.lognormal(0, 0.25)
        ended = min(failure, began + overhaul_days * rng.uniform(0.8, 1.2))
        is_growing = (noon > onset) & (noon < ended)
        damage[is_growing] = ((noon[is_growing] - onset) / (failure - onset)) ** 2
        if ended >= days:
            break
        events.append((ended, "failure" if ended == failure else "major"))
        began = ended
    season = np.sin(2 * np.pi * noon / 365)
    readings = np.stack(
        [
            rng.normal(2.2, 0.2) + 5 * damage + rng.normal(0, 0.25, days),
            rng.normal(58, 2) + 14 * damage + 3 * season + rng.normal(0, 1.5, days),
            rng.normal(41, 1.5, days),
        ],
        axis=1,
    )
    return Monitored(events, readings, failure)
