"""The settings that a class or a component may override."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from .validation import Section

HoursPerDay = Annotated[float, Field(gt=0, le=24)]
Shape = Annotated[float, Field(ge=0.05, le=25)]


class JobSettings(Section):
    materials: NonNegativeFloat | None = None
    hours: NonNegativeFloat | None = None


class MediumJobSettings(JobSettings):
    per_age_hour: NonNegativeFloat = 0.0


class CostSettings(Section):
    """A job costs materials + hours * (downtime_per_hour + labour_per_hour)."""

    downtime_per_hour: NonNegativeFloat | None = None
    # Of downtime_per_hour, what an hour of a planned stop costs.
    planned_downtime_share: Annotated[float, Field(ge=0, le=1)] = 1.0
    labour_per_hour: NonNegativeFloat | None = None
    minor: JobSettings | None = None
    medium: MediumJobSettings | None = None
    major: JobSettings | None = None
    breakdown: JobSettings | None = None


class RepairSettings(Section):
    """What repairs do to wear. A value left out is estimated from the log."""

    on_failure: Literal["auto", "minimal", "renewal", "kijima1", "kijima2"] = "auto"
    repair_factor: Annotated[float, Field(ge=0, le=1)] | None = None
    rate_factor: Annotated[float, Field(ge=1, le=10)] | None = None
    age_factor: Annotated[float, Field(ge=0, le=1)] | None = None


class HandbookSettings(Section):
    """A known Weibull, which replaces the fit and the network; or a belief, which the log updates."""

    shape: Annotated[float, Field(ge=0.05, le=50)] | None = None
    scale_hours: PositiveFloat | None = None
    location_hours: NonNegativeFloat = 0.0
    prior_shape: Shape | None = None
    prior_shape_range: Annotated[list[Shape], Field(min_length=2, max_length=2)] | None = None


class PolicySettings(Section):
    strategy: Literal["dynamic", "common_interval", "finite_horizon", "reliability", "importance", "age"] = (
        "dynamic"
    )
    # None: the optimizer of the strategy's own paper.
    optimizer: Literal["gpso", "pso", "ga", "aco", "iabc", "cuckoo", "psocs"] | None = None
    min_reliability: Annotated[float, Field(gt=0, lt=1)] | None = None
    min_machine_reliability: Annotated[float, Field(gt=0, lt=1)] | None = None
    medium_rate: PositiveFloat | None = None
    major_rate: PositiveFloat | None = None
    max_mediums: Annotated[int, Field(ge=0, le=100)] | None = None
    end_hours: PositiveFloat | None = None
    end_date: date | None = None
    needs_shutdown: bool = False
    review_hours: PositiveFloat | None = None  # None: one day's operating hours


class SpareSettings(Section):
    """How long a spare takes to arrive, and the wanted chance that the stock lasts until then."""

    lead_days: Annotated[float, Field(gt=0, le=1000)] = 30.0
    service_level: Annotated[float, Field(ge=0.5, le=0.999)] = 0.95


class LimitSettings(Section):
    """A unit must be renewed before its signal rises to `high`, or falls to `low`."""

    high: float | None = None
    low: float | None = None


class Overrides(Section):
    """One level of settings: the plant's, a class's or a component's."""

    hours_per_day: HoursPerDay = 24.0
    costs: CostSettings = CostSettings()
    repair: RepairSettings = RepairSettings()
    model: HandbookSettings = HandbookSettings()
    policy: PolicySettings = PolicySettings()
    spares: SpareSettings = SpareSettings()
    limits: dict[str, LimitSettings] = Field(default_factory=dict)  # by signal


class ClassOverrides(Overrides):
    components: dict[str, Overrides] = Field(default_factory=dict)


class GroupSettings(Overrides):
    """The levels merged for one group, which must then make sense as a whole."""

    @property
    def review_hours(self) -> float:
        """The operating hours until a plan that follows readings can next be acted on."""
        return self.policy.review_hours or self.hours_per_day

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        policy = self.policy
        if (self.model.shape is None) != (self.model.scale_hours is None):
            raise ValueError("a handbook model needs both model.shape and model.scale_hours. Add the other.")
        if self.model.location_hours and self.model.shape is None:
            raise ValueError("model.location_hours needs model.shape and model.scale_hours. Add them.")
        if self.model.shape and (self.model.prior_shape or self.model.prior_shape_range):
            raise ValueError(
                "model.shape replaces the fit, so a prior shape has nothing to act on. Keep one."
            )
        if ends := self.model.prior_shape_range:
            is_inside = ends[0] <= (self.model.prior_shape or ends[0]) <= ends[1]
            if ends[0] >= ends[1] or not is_inside:
                raise ValueError(
                    "model.prior_shape_range must rise, and hold prior_shape. Write it as [2, 3.5]."
                )
        for signal, limit in self.limits.items():
            if limit.high is None and limit.low is None:
                raise ValueError(f"limits.{signal} is empty. Write it as {{ high = 10 }} or {{ low = 4.5 }}.")
            if limit.high is not None and limit.low is not None and limit.low >= limit.high:
                raise ValueError(f"limits.{signal}.low is not below its high. Swap them, or drop one.")
        if policy.medium_rate and policy.major_rate and policy.medium_rate > policy.major_rate:
            raise ValueError("policy.medium_rate is above policy.major_rate. Swap them, or drop one.")
        if policy.end_hours and policy.end_date:
            raise ValueError("policy.end_hours and policy.end_date are both set. Keep one.")
        if policy.strategy == "finite_horizon":
            if not (policy.end_hours or policy.end_date):
                raise ValueError(
                    "the finite_horizon strategy needs policy.end_hours or policy.end_date. Add one."
                )
            if self.repair.on_failure not in ("auto", "minimal"):
                raise ValueError(
                    'the finite_horizon strategy needs repair.on_failure = "minimal". Change it.'
                )
        return self
