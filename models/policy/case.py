"""What planning is given for one group."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..condition.limits import LimitWatch
from ..condition.watching import LearntRule, Watched
from ..forecast.prediction import Prediction
from ..forecast.yearly import Yearly
from ..history.age_unit import HOURS, AgeUnit
from ..history.practice import Practice
from ..repair.model import RepairModel, UnitStates


@dataclass(frozen=True)
class JobCosts:
    """The whole cost of each job, and the hours for which it stops the unit.

    medium: None where medium repairs have no price, and so are not planned.
    assumed_medium: a medium repair's price where that is only assumed. It prices those that the plant does.
    failure: a minor repair plus the breakdown.
    other_failure: the same by a mode that does not wear, where that has a price of its own.
    medium_per_age_hour: added to a medium repair for each hour of age that it removes.
    """

    failure: float
    major: float
    medium: float | None = None
    minor: float = 0.0
    failure_hours: float = 0.0
    major_hours: float = 0.0
    medium_hours: float = 0.0
    minor_hours: float = 0.0
    medium_per_age_hour: float = 0.0
    assumed_medium: float | None = None
    other_failure: float | None = None
    is_major_assumed: bool = False

    @property
    def routine_medium(self) -> float:
        return (self.assumed_medium or 0.0) if self.medium is None else self.medium

    @property
    def steady_failure(self) -> float:
        return self.failure if self.other_failure is None else self.other_failure


@dataclass(frozen=True)
class PolicyOptions:
    """The strategy and its limits. Rates that are given replace the search."""

    strategy: str = "dynamic"
    optimizer: str | None = None
    min_reliability: float | None = None
    min_machine_reliability: float | None = None
    medium_rate: float | None = None
    major_rate: float | None = None
    max_mediums: int | None = None
    horizon_hours: float = 4380.0
    seed: int = 0

    @property
    def max_cumulative_hazard(self) -> float:
        """The reliability floor as a cumulative hazard between two medium or major repairs: -log(R)."""
        return -math.log(self.min_reliability) if self.min_reliability else math.inf

    @property
    def has_fixed_rates(self) -> bool:
        return self.strategy == "dynamic" and bool(self.medium_rate or self.major_rate)

    @property
    def may_follow_readings(self) -> bool:
        return self.strategy == "dynamic" and not (self.has_fixed_rates or self.min_reliability)


@dataclass(frozen=True)
class Readings:
    """The rule that a group's readings offer. `units` are the places of the watched ones in the case."""

    learnt: LearntRule
    watched: Watched
    units: Integers
    day_hours: float


@dataclass(frozen=True)
class Limits:
    """A group's limits. `units` are the places in the case of those with a reading.

    are_the_plan: whether their trends replace the plan by age, and do not only bound it.
    """

    watch: LimitWatch
    units: Integers
    are_the_plan: bool
    day_hours: float


@dataclass(frozen=True)
class OwnCosts:
    """Each unit's own costs, and its band. The units of one band have similar prices, and share a search."""

    costs: tuple[JobCosts, ...]
    bands: Integers


@dataclass(frozen=True)
class BreakEven:
    """The price of a major repair below which preventive repair pays; None if there is no such price.

    is_at_planned_intervals: it holds for the plan as it stands. A dearer repair may pay if it is rarer.
    """

    cost: float | None = None
    is_at_planned_intervals: bool = False


@dataclass(frozen=True)
class GroupCase:
    """`assets` numbers each unit's machine within the class. `life_hours` is what each unit has left.

    model, draws: the point estimate that gives the units' virtual ages, and equally likely posterior draws.
    is_wearing: whether wear is likely enough to search for a plan.
    yearly: the checked failures for the time ahead; None for a model that the user gave.
    median_hours: each unit's forecast of its next failure, which its first minor row must not lag.
    was_planned: whether the previous run planned repairs. A plan is kept on less evidence than starts one.
    own_costs: None where `costs` hold for every unit.
    is_in_service: whether each unit is known to be. The others get no job, and no saving is claimed for them.
    """

    model: RepairModel
    draws: tuple[RepairModel, ...]
    is_wearing: bool
    states: UnitStates
    prediction: Prediction
    assets: Integers
    life_hours: Floats
    costs: JobCosts
    options: PolicyOptions
    practice: Practice = field(default_factory=Practice)
    yearly: Yearly | None = None
    median_hours: Floats | float = math.inf
    lists_failures: bool = True
    was_planned: bool = False
    readings: Readings | None = None
    limits: Limits | None = None
    own_costs: OwnCosts | None = None
    is_in_service: Flags | bool = True
    age_unit: AgeUnit = HOURS  # in which sentences give ages

    @property
    def known_units(self) -> Flags:
        return np.broadcast_to(self.is_in_service, len(self.assets))

    @property
    def bands(self) -> Integers:
        return self.own_costs.bands if self.own_costs else np.zeros(len(self.assets), np.int64)

    def in_band(self, band: int) -> "GroupCase":
        """The case at the prices of the band's median unit. Units of other bands get no life to plan."""
        if self.own_costs is None:
            return self
        is_own = self.bands == band
        members = sorted(
            (self.own_costs.costs[unit] for unit in np.flatnonzero(is_own)), key=lambda each: each.failure
        )
        lives = np.where(is_own, self.life_hours, 0.0)
        return replace(self, costs=members[len(members) // 2], own_costs=None, life_hours=lives)

    def unit_prices(self, name: str) -> Floats:
        """One attribute of `JobCosts`, for each unit."""
        costs = self.own_costs.costs if self.own_costs else (self.costs,)
        return np.broadcast_to([float(getattr(each, name)) for each in costs], len(self.assets))

    @property
    def other_modes(self) -> Floats:
        """Each unit's failures per hour by modes that do not wear. No rule by age changes them."""
        return np.broadcast_to(self.prediction.other_modes, len(self.assets))

    @property
    def unit_scales(self) -> Floats:
        """Each unit's Weibull scale: a multiplier z on the rate is equivalent to scale * z^(-1 / shape)."""
        stretch = np.clip(self.states.multiplier ** (-1 / self.model.shape), 1e-12, 1e12)
        return np.asarray(self.model.scale_hours * stretch)
