"""Powers, logarithms and exponentials that the compiler can vectorise (SIMD). They are most of a fit's work.

The C library's functions take one value at a time. These have no calls or branches, so a compiled loop over
them ("in bulk") takes a quarter of the time. They are as accurate, but slower for a single value.
"""

import math

import numpy as np

from .arrays import inlined

_MANTISSA_BITS, _EXPONENT_BIAS = 52, 1023
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
# log 2 in two parts, of which the first can be multiplied by a whole number without rounding.
_LOG_2_HIGH = math.floor(math.log(2) * 2**32) / 2**32
_LOG_2_LOW = 1.9082149292705877e-10
# Adding this pushes a number's fraction out of the mantissa, and leaves the whole part in its lowest bits.
_ROUNDER = 1.5 * 2**_MANTISSA_BITS
# The results stay within a float's range.
_LARGEST_LOG = 700.0
_ATANH_SERIES = tuple(2 / (2 * term + 1) for term in range(12))
_EXP_SERIES = tuple(1 / math.factorial(term + 1) for term in range(12))


@inlined
def power(base: float, exponent: float, in_bulk: bool) -> float:
    """For a base above zero."""
    if in_bulk:
        return exponential(exponent * _log(base))
    return math.exp(exponent * math.log(base)) if exponent else 1.0


@inlined
def exponential(value: float) -> float:
    """In bulk, and kept within a float's range."""
    return _exp(min(max(value, -_LARGEST_LOG), _LARGEST_LOG))


@inlined
def log_one_plus(value: float) -> float:
    """log(1 + x) for x >= 0, in bulk."""
    ratio = value / (2 + value)
    return ratio * _series(_ATANH_SERIES, ratio * ratio) if value < 0.3 else _log(1 + value)


@inlined
def chance_of(cumulative_hazard: float) -> float:
    """1 - exp(-x) for x >= 0, in bulk."""
    if cumulative_hazard < 0.3:
        return cumulative_hazard * _series(_EXP_SERIES, -cumulative_hazard)
    return 1 - _exp(-min(cumulative_hazard, _LARGEST_LOG))


@inlined
def cumulative_hazard_of(chance: float) -> float:
    """Its inverse, -log(1 - p) for 0 <= p < 1, in bulk."""
    ratio = chance / (2 - chance)
    return ratio * _series(_ATANH_SERIES, ratio * ratio) if chance < 0.25 else -_log(1 - chance)


@inlined
def _log(value: float) -> float:
    bits = np.float64(value).view(np.int64)
    doublings = (bits - _ROOT_HALF_BITS) >> _MANTISSA_BITS
    near_one = np.int64(bits - (doublings << _MANTISSA_BITS)).view(np.float64)
    ratio = (near_one - 1) / (near_one + 1)
    return float(np.int32(doublings) * math.log(2) + ratio * _series(_ATANH_SERIES, ratio * ratio))


@inlined
def _exp(value: float) -> float:
    rounded = value * (1 / math.log(2)) + _ROUNDER
    doublings = rounded - _ROUNDER
    rest = value - doublings * _LOG_2_HIGH - doublings * _LOG_2_LOW
    bits = (np.float64(rounded).view(np.int64) + _EXPONENT_BIAS) << _MANTISSA_BITS
    return float((1 + rest * _series(_EXP_SERIES, rest)) * np.int64(bits).view(np.float64))


@inlined
def _series(terms: tuple[float, ...], x: float) -> float:
    """A polynomial of twelve terms by Estrin's scheme, whose products can run in parallel."""
    square = x * x
    low = terms[0] + terms[1] * x + square * (terms[2] + terms[3] * x)
    middle = terms[4] + terms[5] * x + square * (terms[6] + terms[7] * x)
    high = terms[8] + terms[9] * x + square * (terms[10] + terms[11] * x)
    return low + square * square * (middle + square * square * high)
