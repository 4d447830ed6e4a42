"""What planning is given for one group."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Integers
from ..repair.model import RepairModel, UnitStates
from .rule import Rule


@dataclass(frozen=True)
class JobCosts:
    """The whole cost of each job, and the hours for which it stops the unit.

    medium: None where medium repairs have no price, and so are not planned.
    failure: a minor repair plus the breakdown.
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
    def max_risk(self) -> float:
        """The most failures that may be expected between two medium or major repairs."""
        return -math.log(self.min_reliability) if self.min_reliability else math.inf

    @property
    def has_fixed_rates(self) -> bool:
        return self.strategy == "dynamic" and bool(self.medium_rate or self.major_rate)


@dataclass(frozen=True)
class Practice:
    """What the log shows the plant doing, in operating hours over all of the group's units."""

    hours: float = 0.0
    mediums: int = 0
    majors: int = 0
    mean_span_hours: float = 0.0


@dataclass(frozen=True)
class GroupCase:
    """`assets` numbers each unit's machine within the class. `life_hours` is what each unit has left.

    known_rules: what the searches gave for the same `search_inputs` before.
    """

    model: RepairModel
    draws: tuple[RepairModel, ...]
    is_wearing: bool
    states: UnitStates
    assets: Integers
    life_hours: Floats
    costs: JobCosts
    options: PolicyOptions
    practice: Practice = Practice()
    known_rules: dict[str, Rule] | None = None

    @property
    def search_inputs(self) -> str:
        return repr((self.model, self.is_wearing, self.costs, replace(self.options, horizon_hours=0)))

    @property
    def unit_scales(self) -> Floats:
        """A multiplier z on a Weibull rate is the same as this shorter scale."""
        stretch = np.clip(self.states.multiplier ** (-1 / self.model.shape), 1e-12, 1e12)
        return np.asarray(self.model.scale_hours * stretch)
