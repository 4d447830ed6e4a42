"""The network's correction, put in front of a prediction for as far ahead as it was tested."""

import numpy as np

from ..arrays import Flags, Floats
from ..history.runs import Histories
from ..repair.model import RepairModel
from ..repair.replay import replay
from .features import examples_of
from .law import RunLaw
from .prediction import Prediction
from .recipe import Weights

# A relapse fades within hours, so the table's points crowd towards now.
_TABLE_SHARES = np.append(0, np.geomspace(1e-5, 1, 47))


def corrected_by_network(
    prediction: Prediction,
    weights: Weights,
    model: RepairModel,
    histories: Histories,
    is_active: Flags,
    tested_hours: float,
) -> Prediction:
    from .training import correct  # imports torch, which a quiet night can do without

    runs = histories.last_runs[is_active]
    law = RunLaw(replay(model, histories), runs, correct(weights, examples_of(model, histories), runs))
    return in_front_of(prediction, law, histories.hours[runs], tested_hours)


def in_front_of(
    prediction: Prediction, law: RunLaw, elapsed_hours: Floats, tested_hours: float
) -> Prediction:
    """`law` is that of the run which each unit is in."""
    hours: Floats = tested_hours * _TABLE_SHARES
    risks = law.risk(elapsed_hours + hours[:, None])
    return prediction.with_next_failure(
        np.arange(len(law.runs)), hours, np.maximum.accumulate(risks - risks[0]).T
    )
