"""Failures by the modes that were set aside, put back beside those that wear."""

from dataclasses import replace

from ..arrays import Flags
from ..history.runs import Histories
from ..repair.pooling import Posterior
from ..repair.posterior import steady_model
from .plausibility import Checked, predict_and_check


def with_other_modes(checked: Checked, others: Histories, is_active: Flags, hours_per_day: float) -> Checked:
    """They get a model without wear, and the same check against the log."""
    own = predict_and_check(Posterior.certain(steady_model(others)), others, is_active, hours_per_day)
    prediction = replace(checked.prediction, other_modes=own.yearly.unserviced)
    return replace(checked, prediction=prediction, others_observed_per_hour=own.observed_per_hour)
