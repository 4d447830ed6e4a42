"""The result of a lifetime fit, and the checks on its sample."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Flags, Floats

Family = Literal["exponential", "weibull", "weibull3", "exponentiated_weibull"]

PARAMETERS: dict[Family, int] = {"exponential": 1, "weibull": 2, "weibull3": 3, "exponentiated_weibull": 3}
Z_95 = 1.959964


class NoEstimateError(ValueError):
    """The likelihood has no maximum for these data."""


@dataclass(frozen=True)
class LifetimeFit:
    """F(t) = (1 - exp(-((t - location) / scale)^shape))^power, with 95% intervals where they exist."""

    family: Family
    shape: float
    scale_hours: float
    log_likelihood: float
    location_hours: float = 0.0
    power: float = 1.0
    shape_low: float | None = None
    shape_high: float | None = None
    scale_low_hours: float | None = None
    scale_high_hours: float | None = None

    @property
    def aic(self) -> float:
        return 2 * PARAMETERS[self.family] - 2 * self.log_likelihood


def as_sample(
    hours: ArrayLike, is_failure: ArrayLike | None, entry_hours: ArrayLike | None = None
) -> tuple[Floats, Flags, Floats]:
    """Checked arrays, without the survivors that were watched for no time, which carry no information.

    The third holds the entry ages above zero, unpaired, since the likelihood only sums over them.
    """
    times = np.asarray(hours, dtype=np.float64)
    failed = np.ones(times.shape, dtype=bool) if is_failure is None else np.asarray(is_failure, dtype=bool)
    if times.ndim != 1 or failed.shape != times.shape:
        raise ValueError("hours and is_failure must be one-dimensional and of the same length.")
    is_positive = times > 0
    if not np.isfinite(times).all() or (times < 0).any() or (failed & ~is_positive).any():
        raise ValueError("hours must be finite and not negative, and above zero at a failure.")
    if entry_hours is None:
        return times[is_positive], failed[is_positive], np.zeros(0)
    entries = np.asarray(entry_hours, dtype=np.float64)
    if (
        entries.shape != times.shape
        or not ((entries >= 0) & np.where(failed, entries < times, entries <= times)).all()
    ):
        raise ValueError(
            "entry_hours needs a value for each of the hours: from zero, and below it at a failure."
        )
    is_watched = times > entries
    return times[is_watched], failed[is_watched], entries[is_watched & (entries > 0)]
