"""The dynamic failure rate of a group: rate = z * a^i * h0(v)."""

from dataclasses import dataclass
from typing import Literal

from ..arrays import Floats, Integers

RepairKind = Literal["minimal", "renewal", "kijima1", "kijima2"]

DEFAULT_RATE_FACTOR = 1.08
DEFAULT_AGE_FACTOR = 0.95


@dataclass(frozen=True)
class RepairModel:
    """A Weibull hazard h0 of the virtual age v, and what each repair does to v and to the rate.

    shape, scale_hours, location_hours: h0(v) = shape / scale * ((v - location) / scale)^(shape - 1).
    repair_factor (q): after a failure that ends x hours of running, v = v_before + q*x (kijima1) or v = q*v
        (kijima2). It is 1 for `minimal` and 0 for `renewal`, which both follow the kijima2 rule.
    rate_factor (a): each medium repair since the last major one multiplies the rate by this.
    age_factor (b): a medium repair sets v = min(v, v_p + b*(v - v_p)), v_p being the age just after the
        previous medium or major repair.
    frailty_variance: the variance of the units' gamma multipliers z, whose mean is 1. Zero: no frailty.
    """

    kind: RepairKind
    shape: float
    scale_hours: float
    repair_factor: float
    rate_factor: float = DEFAULT_RATE_FACTOR
    age_factor: float = DEFAULT_AGE_FACTOR
    location_hours: float = 0.0
    frailty_variance: float = 0.0


@dataclass(frozen=True)
class UnitStates:
    """Where each unit of a group stands at its "now".

    age_hours (v): its virtual age.
    anchor_hours (v_p): its virtual age just after its last medium or major repair.
    run_hours: operating hours since its last failure or repair.
    hours_since_service: operating hours since its last medium or major repair, or since it was first seen.
    mediums (i): medium repairs since its last major one.
    multiplier (z): its own rate multiplier.
    """

    age_hours: Floats
    anchor_hours: Floats
    run_hours: Floats
    hours_since_service: Floats
    mediums: Integers
    multiplier: Floats
