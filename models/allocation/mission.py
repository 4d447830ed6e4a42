"""A subsystem's reliability over a mission, from its fitted failure rate."""

import math

from ..repair import RepairModel


def mission_reliability(model: RepairModel, age_hours: float, mission_hours: float) -> float:
    """The chance of no failure in `mission_hours` from a virtual age, averaged over the group's units."""
    hazard = float(model.cumulative_hazard(age_hours + mission_hours) - model.cumulative_hazard(age_hours))
    variance = model.frailty_variance
    # The Laplace transform of a gamma multiplier with mean 1.
    return math.exp(-math.log1p(variance * hazard) / variance if variance > 0 else -hazard)
