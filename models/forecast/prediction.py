"""Each unit's next failure from now, averaged over the models that the log allows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Floats
from ..history.runs import Histories
from ..repair.model import RepairModel
from ..repair.replay import replay
from .correction import Correction
from .law import RunLaw

LEVELS = np.array([0.1, 0.5, 0.9])


@dataclass(frozen=True)
class Forecast:
    """`quantile_hours` has a row for each of LEVELS; `probability` is that of a failure within the window."""

    quantile_hours: Floats
    probability: Floats


def forecast_units(
    draws: Sequence[RepairModel],
    histories: Histories,
    window_hours: float,
    correction: Correction | None = None,
) -> Forecast:
    last = histories.last_runs
    elapsed = histories.hours[last]
    law = _stacked([RunLaw.of(model, replay(model, histories), last) for model in draws]).corrected(
        correction
    )
    survived = law.risk(elapsed)

    def failed_within(hours: Floats) -> Floats:
        return np.asarray(-np.expm1(np.minimum(survived - law.risk(elapsed + hours), 0)).mean(axis=0))

    each = law.hours_at(survived - np.log1p(-LEVELS)[:, None]) - elapsed
    each = np.clip(each, 1e-9, 1e12)
    # The mixture's quantile lies between those of its members.
    low, high = np.log(each.min(axis=0)), np.log(each.max(axis=0))
    while (high - low).max() > 2e-3:
        middle = (low + high) / 2
        is_early = failed_within(np.exp(middle)) < LEVELS[:, None]
        low, high = np.where(is_early, middle, low), np.where(is_early, high, middle)
    quantiles = np.maximum.accumulate(np.exp((low + high) / 2), axis=0)
    return Forecast(quantiles, failed_within(np.full(len(last), window_hours))[0])


def _stacked(laws: Sequence[RunLaw]) -> RunLaw:
    """All draws as one law whose axes are draw, quantile and unit."""
    curves: dict[str, Any] = {
        name: np.array([getattr(law.model, name) for law in laws])[:, None, None]
        for name in ("shape", "scale_hours")
    }
    ages, levels, spreads = (
        np.array([getattr(law, name) for law in laws])[:, None] for name in ("age_hours", "level", "spread")
    )
    return RunLaw(replace(laws[0].model, **curves), ages, levels, spreads)
