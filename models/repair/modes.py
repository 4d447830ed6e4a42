"""Wear by failure mode (competing risks). Modes without wear are fitted apart, so as not to mask the rest."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..arrays import Flags
from ..history.runs import FAILURE, Histories
from .estimation import RepairSpec
from .model import RepairModel
from .posterior import fit_rate

# The name of each failure's mode, for the runs that end in one. Empty: it has none.
Modes = NDArray[np.object_]

FEWEST_FAILURES, MOST_MODES = 5, 8
# Several modes are tested, so one must have a probability of wear of at least SURE before those below
# UNLIKELY are set aside.
SURE, UNLIKELY = 0.95, 0.35


@dataclass(frozen=True)
class OtherModes:
    """The failures of the modes that are set aside, and their model without wear."""

    model: RepairModel
    histories: Histories


def wear_by_mode(histories: Histories, modes: Modes, spec: RepairSpec, seed: int) -> dict[str, float]:
    """The probability of wear of each of the commonest modes.

    A failure by one mode does not change the age of the others. A mode whose wear is confounded with calendar
    time is left out.
    """
    counts = Counter(modes[histories.hours[histories.endings == FAILURE] > 0].tolist())
    common = sorted(
        (name for name in counts if name and counts[name] >= FEWEST_FAILURES), key=lambda name: -counts[name]
    )
    fits = {
        name: fit_rate(histories.with_failures(modes == name), spec, seed) for name in common[:MOST_MODES]
    }
    return {name: fit.probability_of_wear for name, fit in fits.items() if not fit.is_hidden_by_calendar}


def steady_modes(wear: Mapping[str, float]) -> tuple[str, ...]:
    if max(wear.values(), default=0.0) < SURE:
        return ()
    return tuple(name for name, probability in wear.items() if probability < UNLIKELY)


def is_among(modes: Modes, names: tuple[str, ...]) -> Flags:
    return np.array([mode in names for mode in modes.tolist()], dtype=bool)
