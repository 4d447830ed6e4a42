"""The network's input features: for each run, the unit's earlier runs and their residuals."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..arrays import Flags, Floats, Integers
from ..history.runs import FAILURE, MAJOR, MEDIUM, Histories
from ..repair.model import RepairModel
from ..repair.replay import replay
from .distribution import RunDistribution

WINDOW = 8
# A group's recent pace is read from the time that its last so many failures took.
RECENT_FAILURES = (2, 16, 128)
FEATURES = 9 + len(RECENT_FAILURES)


@dataclass(frozen=True)
class Examples:
    """One example a run. `steps[k]` holds what was known as run k began; it ends each window.

    depth: how many of the unit's runs came before.
    typical_hours, hours: the gap that the physical model expects and the real one, in mean gaps.
    """

    steps: NDArray[np.float32]
    depth: Integers
    residual: Floats
    is_failure: Flags
    typical_hours: Floats
    hours: Floats

    def windows(self, runs: Integers) -> NDArray[np.float32]:
        """The last WINDOW steps of each run, oldest first; zeros stand for those before the unit's first."""
        back = np.arange(WINDOW - 1, -1, -1)
        is_real = back <= self.depth[runs, None]
        return np.asarray(self.steps[np.maximum(runs[:, None] - back, 0)] * is_real[..., None])


def examples_of(model: RepairModel, histories: Histories, training: Histories | None = None) -> Examples:
    """`training` sets the scaling: the part of `histories` that the model was fitted to, if not all."""
    training = training or histories
    mean_gap_hours = float(training.hours.sum()) / max(training.failures, 1)
    past = replay(model, histories)
    distribution = RunDistribution(past, np.arange(len(histories.hours)))
    residual = distribution.residual(histories.hours)
    depth = np.arange(len(residual)) - histories.offsets[histories.unit_of_run]
    was_timed = histories.hours > 0
    log_gap = np.log(np.maximum(histories.hours / mean_gap_hours, 1e-5))
    about_previous = [
        was_timed * np.log(np.clip(residual, 1e-5, 50)) / 2,
        was_timed * log_gap / 2,
        *(histories.endings == ending for ending in (FAILURE, MEDIUM, MAJOR)),
    ]
    typical = np.clip(distribution.hours_at(np.ones(len(residual))) / mean_gap_hours, 1e-3, 1e3)
    columns = [
        *(np.roll(values, 1) * (depth > 0) for values in about_previous),
        np.log(typical) / 2,
        np.log(past.multiplier),
        np.full(len(residual), np.log(model.shape)),
        np.ones(len(residual)),
        *_group_pace(histories, training),
    ]
    return Examples(
        np.stack(columns, axis=1).astype(np.float32),
        depth,
        residual,
        histories.is_failure,
        typical,
        histories.hours / mean_gap_hours,
    )


def _group_pace(histories: Histories, training: Histories) -> list[Floats]:
    """The group's recent time between failures at each run's start. Zero for meters, which share no clock."""
    if histories.is_meter:
        return [np.zeros(len(histories.hours))] * len(RECENT_FAILURES)
    spacing = float(training.ends_at.max() - training.starts_at.min()) / max(training.failures, 1)
    failed_at = np.sort(histories.ends_at[histories.endings == FAILURE])
    known = np.searchsorted(failed_at, histories.starts_at, side="right")
    paces = []
    for failures in RECENT_FAILURES:
        took = histories.starts_at - failed_at[np.maximum(known - failures, 0)]
        paces.append((known >= failures) * np.log(np.clip(took / (failures * spacing), 1e-3, 1e2)) / 2)
    return paces


def join(parts: Sequence[Examples]) -> Examples:
    return Examples(**{name: np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0])})
