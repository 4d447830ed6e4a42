"""The failure rate, its integral, and what each event does to the virtual age."""

import math
from typing import NamedTuple

from ..arrays import compiled
from .model import RepairModel


class Wear(NamedTuple):
    """A `RepairModel` without its scale."""

    shape: float
    location: float
    is_kijima1: bool
    repair_factor: float
    rate_factor: float
    age_factor: float


def wear_of(model: RepairModel) -> Wear:
    return Wear(
        float(model.shape),
        model.location_hours / model.scale_hours,
        model.kind == "kijima1",
        float(model.repair_factor),
        float(model.rate_factor),
        float(model.age_factor),
    )


@compiled
def cumulative(wear: Wear, age: float) -> float:
    return math.pow(age - wear.location, wear.shape) if age > wear.location else 0.0


@compiled
def age_at(wear: Wear, cumulative_hazard: float) -> float:
    return wear.location + math.pow(cumulative_hazard, 1 / wear.shape)


@compiled
def level(wear: Wear, mediums: int) -> float:
    return min(math.pow(wear.rate_factor, mediums), 1e20)


@compiled
def rate(wear: Wear, age: float, mediums: int) -> float:
    if age < wear.location:
        return 0.0
    past = max(age - wear.location, 1e-6 if wear.shape < 1 else 0.0)
    return level(wear, mediums) * wear.shape * math.pow(past, wear.shape - 1)


@compiled
def age_after_risk(wear: Wear, age: float, mediums: int, risk: float) -> float:
    """The age by which `risk` more failures are expected."""
    return age_at(wear, cumulative(wear, age) + risk / level(wear, mediums))


@compiled
def after_failure(wear: Wear, age: float, run: float) -> float:
    return age + wear.repair_factor * run if wear.is_kijima1 else wear.repair_factor * (age + run)


@compiled
def after_medium(wear: Wear, age: float, anchor: float) -> float:
    return min(age, anchor + wear.age_factor * (age - anchor))
