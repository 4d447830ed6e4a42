"""What is learnt from a group's readings, and kept from night to night."""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..forecast.recipe import Weights
from .lives import Lives
from .remaining_life import Calibration, RemainingLife
from .windows import Scales, Windows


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

        log_life = math.log(scales.life_hours)
        logs = predict(self.weights, windows.inputs(self.columns))
        return np.asarray(logs + np.array([log_life, 0, 0, -log_life]))


@dataclass(frozen=True)
class HeldOutLives:
    """Whole lives, with the out-of-fold distribution of remaining life at each row. See `Lives`.

    is_joined: whether the life is its unit's first with readings, and so may be left-truncated.
    """

    offsets: Integers
    length_hours: Floats
    has_failed: Flags
    is_joined: Flags
    missed_hours: Floats
    age_hours: Floats
    distributions: RemainingLife

    @classmethod
    def of(cls, lives: Lives, laws: RemainingLife) -> "HeldOutLives":
        is_joined = np.diff(lives.unit, prepend=-1) != 0
        return cls(
            lives.offsets,
            lives.length_hours,
            lives.has_failed,
            is_joined,
            lives.missed_hours,
            lives.age_hours,
            laws,
        )


@dataclass(frozen=True)
class ConditionModel:
    """`signal_gains` is each signal's permutation importance: the log score lost when it is shuffled."""

    scales: Scales
    members: tuple[Member, ...]
    calibration: Calibration
    signal_gains: dict[str, Gain]
    held_out: HeldOutLives

    def laws(self, windows: Windows) -> RemainingLife:
        logs = np.mean([member.logs(windows, self.scales) for member in self.members], axis=0)
        return self.calibration.of(RemainingLife(logs))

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
