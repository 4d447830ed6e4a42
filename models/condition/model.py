"""What is learnt from a group's readings, and kept from night to night."""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..forecast.recipe import Weights
from .lives import Lives
from .operating import OperatingCorrection
from .own_hazard import AgeHazard
from .remaining_life import DEFECT_HOURS, Calibration, RemainingLife
from .windows import Scales, Tracks, Windows


@dataclass(frozen=True)
class Gain:
    """The log score gained for each held-out reading, with a 95% interval."""

    mean: float
    low: float
    high: float


@dataclass(frozen=True)
class Member:
    """One network, and the columns of the signals that it reads."""

    columns: Integers
    weights: Weights

    def logs(self, windows: Windows, scales: Scales) -> Floats:
        from .network import predict  # imports torch, which is slow

        logs = predict(self.weights, windows.inputs(self.columns, scales))
        logs[:, DEFECT_HOURS] += math.log(scales.life_hours)
        return logs


@dataclass(frozen=True)
class HeldOutLives:
    """Whole lives, with the out-of-fold distribution of remaining life at each row. See `Lives`."""

    offsets: Integers
    length_hours: Floats
    has_failed: Flags
    age_hours: Floats
    distributions: RemainingLife

    @classmethod
    def of(cls, lives: Lives, distributions: RemainingLife) -> "HeldOutLives":
        return cls(lives.offsets, lives.length_hours, lives.has_failed, lives.age_hours, distributions)


@dataclass(frozen=True)
class ConditionModel:
    """`signal_gains` is each signal's permutation importance: the log score lost when it is shuffled."""

    correction: OperatingCorrection
    scales: Scales
    members: tuple[Member, ...]
    calibration: Calibration
    signal_gains: dict[str, Gain]
    held_out: HeldOutLives

    def remaining_life(self, lives: Lives, rows: Integers, age_hazard: AgeHazard) -> RemainingLife:
        """The distribution at each of `rows`. `lives` are as read, with their operating columns."""
        return self._ensemble(self._windows(lives, rows, age_hazard))

    def signal_weights(self, lives: Lives, rows: Integers, age_hazard: AgeHazard) -> dict[str, Floats]:
        """Each signal's share, at each of `rows`, of the remaining life that the signals' changes have cost.

        That is by how much the life would be longer with the signal back at its baseline.
        """
        windows = self._windows(lives, rows, age_hazard)
        calm, median_hours = windows.at_baseline(), self._ensemble(windows).median_hours
        columns = [np.array([self.scales.signals.index(name)]) for name in self.signal_gains]
        calmed = np.array(
            [self._ensemble(windows.with_signals_of(calm, each)).median_hours for each in columns]
        )
        gains = np.maximum(np.log(calmed / median_hours), 0)
        return dict(zip(self.signal_gains, gains / np.maximum(gains.sum(axis=0), 1e-12), strict=True))

    def _windows(self, lives: Lives, rows: Integers, age_hazard: AgeHazard) -> Windows:
        return Tracks(self.correction.apply(lives), self.scales, age_hazard).windows(rows)

    def _ensemble(self, windows: Windows) -> RemainingLife:
        logs = np.mean([member.logs(windows, self.scales) for member in self.members], axis=0)
        return self.calibration.of(RemainingLife(logs, windows.own))

    @property
    def signal_shares(self) -> dict[str, float]:
        """Each signal's share of the held-out gain. Signals that only repeat each other share alike."""
        gains = {name: max(gain.mean, 1e-12) for name, gain in self.signal_gains.items()}
        return {name: gain / sum(gains.values()) for name, gain in gains.items()}


@dataclass(frozen=True)
class Evidence:
    """Whether a group's readings are used. There is a `model` only if they are.

    verdict: `no_sign` if no signal differs before failures; `no_gain` if the network failed its held-out
        test.
    failures: those with readings before them. unusable: signals that were left out, each with the reason.
    gain: over the age model. coverage: the share of held-out lives that ended within the 80% interval.
    """

    verdict: Literal["used", "too_few_failures", "no_sign", "no_gain", "untrained"]
    failures: int
    unusable: dict[str, str] = field(default_factory=dict)
    gain: Gain | None = None
    model: ConditionModel | None = None
    coverage: float | None = None
