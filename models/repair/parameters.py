"""The parameters of a fit, on unconstrained (log or logit) scales, and their conversion to a `Rate`."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, compiled, helper, to_fixed_tuple
from .rate import RATE_FIELDS, Rate

LARGEST_SHAPE = 30.0


class Parameters(NamedTuple):
    """Minus infinity switches a term off. The defaults are a constant rate.

    log_shape: the log of the shape's excess over its lowest allowed value.
    log_expected: the log of the failures expected from wear and background over the whole history. Unlike the
        scale it is nearly independent of the other parameters, which speeds up fitting and sampling.
    logit_background: the logit of the background's share of those failures.
    log_quick_time, log_slow_time: logs of the relapse times, in units of `Runs.relapse_unit`.
    """

    log_shape: float = 0.0
    logit_repair_factor: float = math.inf
    log_log_rate_factor: float = -math.inf
    logit_age_factor: float = math.inf
    log_entry_share: float = 0.0
    log_expected: float = 0.0
    log_frailty: float = -math.inf
    logit_background: float = -math.inf
    log_quick_relapse: float = -math.inf
    log_quick_time: float = 0.0
    log_slow_relapse: float = -math.inf
    log_slow_time: float = 0.0


PLACE = {name: place for place, name in enumerate(Parameters._fields)}
COUNT = len(PLACE)
# The parameters before `log_expected` change the virtual ages or the wear curve, so they need a new replay.
CURVE_COUNT = PLACE["log_expected"]

# Each parameter's lowest and highest value, and its standard deviation where the log is uninformative.
_RANGES = {
    "log_shape": (math.log(0.02), math.log(LARGEST_SHAPE), 1.0),
    "logit_repair_factor": (-12.0, 12.0, 1.8),
    "log_log_rate_factor": (-12.0, math.log(math.log(3)), 1.5),
    "logit_age_factor": (-12.0, 12.0, 1.8),
    "log_entry_share": (-15.0, 3.0, 1.8),
    "log_expected": (-25.0, 30.0, 2.0),
    "log_frailty": (math.log(1e-4), math.log(30), 1.5),
    "logit_background": (-8.0, 6.0, 1.5),
    "log_quick_relapse": (-8.0, math.log(1.5), 1.5),
    "log_quick_time": (-16.0, 0.0, 2.0),
    "log_slow_relapse": (-8.0, math.log(1.2), 1.5),
    "log_slow_time": (-8.0, math.log(1.5), 1.5),
}
LOWEST, HIGHEST, WIDEST_SPREAD = np.array([_RANGES[name] for name in PLACE]).T.copy()


@helper
def parameters_in(values: Floats) -> Parameters:
    return Parameters(*to_fixed_tuple(values, COUNT))


@helper
def share_of(logit: float) -> float:
    return 1 / (1 + math.exp(-logit))


@helper
def rate_of(values: Parameters, lowest_shape: float, is_kijima1: float, relapse_unit: float) -> Rate:
    """With a scale of 1 and no background: those two follow from the history."""
    return Rate(
        lowest_shape + math.exp(values.log_shape),
        1.0,
        0.0,
        np.inf,
        is_kijima1,
        share_of(values.logit_repair_factor),
        math.exp(math.exp(values.log_log_rate_factor)),
        share_of(values.logit_age_factor),
        0.0,
        math.exp(values.log_quick_relapse),
        math.exp(values.log_quick_time) * relapse_unit,
        math.exp(values.log_slow_relapse),
        math.exp(values.log_slow_time) * relapse_unit,
    )


@compiled
def rates_of(thetas: Floats, lowest_shape: float, is_kijima1: float, relapse_unit: float) -> Floats:
    """`rate_of` for each row of `thetas`."""
    rates = np.empty((len(thetas), RATE_FIELDS))
    for row in range(len(thetas)):
        rate = rate_of(parameters_in(thetas[row]), lowest_shape, is_kijima1, relapse_unit)
        for column in range(RATE_FIELDS):
            rates[row, column] = rate[column]
    return rates
