"""Planning cases for new units under a known model."""

import numpy as np

from wearplan.models.forecast.prediction import Prediction
from wearplan.models.policy.case import GroupCase, PolicyOptions
from wearplan.models.repair.model import RepairModel, UnitStates


def model(kind, shape, scale_hours=1000.0, repair_factor=None, **effects):
    factor = {"minimal": 1.0, "renewal": 0.0}.get(kind, repair_factor)
    return RepairModel(kind, shape, scale_hours, factor, **effects)


def case(truth, costs, age_hours=(0.0,), multiplier=None, life_hours=np.inf, **options):
    ages = np.array(age_hours, dtype=float)
    zeros = np.zeros(len(ages))
    multipliers = zeros + 1 if multiplier is None else np.array(multiplier, dtype=float)
    states = UnitStates(ages, zeros, ages, ages, zeros.astype(int), multipliers, zeros)
    units = (states, Prediction.certain(truth, states), np.arange(len(ages)), zeros + life_hours)
    return GroupCase(truth, (truth,), truth.shape > 1, *units, costs, PolicyOptions(**options))
