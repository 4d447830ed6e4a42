"""What planning is given for one group."""

import hashlib
import math
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Floats, Integers
from ..forecast.plausibility import Yearly
from ..forecast.prediction import Prediction
from ..history.practice import Practice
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
class GroupCase:
    """`assets` numbers each unit's machine within the class. `life_hours` is what each unit has left.

    model, draws: the model that keeps the units' ages, and the equally likely ones that may be true.
    is_wearing: whether wear is likely enough to search for a plan.
    yearly: the checked failures for the time ahead; None for a model that the user gave.
    median_hours: each unit's forecast of its next failure, which its first minor row must not lag.
    was_planned: whether the previous run planned repairs. A plan is dropped less readily than it is begun.
    known_rules: what the searches gave for the same `search_inputs` before.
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
    known_rules: dict[str, Rule] | None = None

    @property
    def search_inputs(self) -> str:
        draws = hashlib.sha256(
            repr([(each.shape, each.scale_hours) for each in self.draws]).encode()
        ).hexdigest()
        return repr((self.model, draws, self.is_wearing, self.costs, replace(self.options, horizon_hours=0)))

    @property
    def unit_scales(self) -> Floats:
        """A multiplier z on a Weibull rate is the same as this shorter scale."""
        stretch = np.clip(self.states.multiplier ** (-1 / self.model.shape), 1e-12, 1e12)
        return np.asarray(self.model.scale_hours * stretch)
