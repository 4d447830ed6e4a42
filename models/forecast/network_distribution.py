"""The network's correction, which replaces a prediction's next failure up to the horizon it was tested on."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..repair.replay import replay
from .distribution import RunDistribution
from .features import examples_of
from .predicting import KnownGroup
from .prediction import Prediction
from .recipe import Weights

# A relapse fades within hours, so the table's points crowd towards now.
_TABLE_SHARES = np.append(0, np.geomspace(1e-5, 1, 47))


@dataclass(frozen=True)
class Network:
    weights: Weights
    tested_hours: float


def corrected_by_network(prediction: Prediction, network: Network, group: KnownGroup) -> Prediction:
    from .training import correct  # imports torch, which a quiet night can do without

    model, histories = group.posterior.model, group.histories
    runs = histories.last_runs[group.is_active]
    distribution = RunDistribution(
        replay(model, histories), runs, correct(network.weights, examples_of(model, histories), runs)
    )
    return in_front_of(prediction, distribution, histories.hours[runs], network.tested_hours)


def in_front_of(
    prediction: Prediction, distribution: RunDistribution, elapsed_hours: Floats, tested_hours: float
) -> Prediction:
    """`distribution` is that of the run that each unit is in now."""
    hours: Floats = tested_hours * _TABLE_SHARES
    cumulative_hazards = distribution.cumulative_hazard(elapsed_hours + hours[:, None])
    return prediction.with_correction(
        hours, np.maximum.accumulate(cumulative_hazards - cumulative_hazards[0]).T
    )
