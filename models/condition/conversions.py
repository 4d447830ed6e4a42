"""Changes of a signal's unit of measurement, recognised by the factor between two levels."""

from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats

# The share by which a level may miss a conversion: narrow where a real fault might do the same.
NARROW, WIDE = 0.2, 0.6
ROUNDING_SHARE = 0.03
# A change of temperature scale is believed only if it is this many times the noise: few jumps then fit one.
CLEAR_NOISES = 5


class Conversion(NamedTuple):
    """new = factor * old + offset"""

    factor: float
    offset: float = 0.0
    tolerance: float = NARROW

    def back(self, values: Floats) -> Floats:
        return (values - self.offset) / self.factor

    def explains(self, values: Floats, level: float) -> Flags:
        """Whether each value lies nearer to the earlier level when it is converted back."""
        both = np.stack([self.back(values), values])
        with np.errstate(divide="ignore", invalid="ignore"):
            converted, raw = np.abs(both - level) if self.offset else np.abs(np.log(np.abs(both / level)))
        return np.asarray(~(raw < converted))


# Rises by less than 25 times are not among them, since a real fault brings those.
CONVERSIONS = [
    *(Conversion(factor, tolerance=WIDE) for factor in (1e3, 1e-3, 1e6, 1e-6)),  # metric prefixes
    Conversion(25.4),  # inches to mm
    Conversion(1 / 25.4, tolerance=WIDE),
    Conversion(100),  # a share to percent, or bar to kPa
    Conversion(1 / 100),
    Conversion(1 / 14.5),  # psi to bar
    Conversion(1.8, 32),  # Celsius to Fahrenheit
    Conversion(1 / 1.8, -32 / 1.8),
    Conversion(1, 273.15),  # Celsius to kelvin
    Conversion(1, -273.15),
]


def conversion_between(
    earlier: Sequence[float], later: Sequence[float], noise: float, has_low_limit: bool
) -> Conversion | None:
    """One that takes either estimate of the earlier level to the first readings after a jump."""
    sizes = sorted(map(abs, later[:2]))
    old = np.array(earlier)[:, None]
    for conversion in CONVERSIONS:
        # A fall towards a low limit may well be real.
        share = NARROW if has_low_limit and conversion.factor < 1 else conversion.tolerance
        new = conversion.back(np.array([later[0], median(later)]))
        allowed = share * np.minimum(np.abs(old), np.abs(new))
        if conversion.offset:
            allowed = np.minimum(allowed, np.maximum(noise, ROUNDING_SHARE * np.abs(old)))
            allowed[np.abs(later[0] - old[:, 0]) < CLEAR_NOISES * noise] = -1
        is_steady = sizes[-1] <= (1 + 2 * share) * sizes[0]
        if is_steady and (np.abs(new - old) <= allowed).any():
            return conversion
    return None
