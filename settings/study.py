"""The study file of a reliability allocation."""

import difflib
import math
from collections.abc import Collection
from pathlib import Path
from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from .validation import Section, read_toml, validate


def _check_interval(ends: list[float]) -> list[float]:
    if len(ends) != 2:
        raise ValueError(f"{ends} is not an interval. Write [low, high], or one number.")
    if ends[0] > ends[1]:
        raise ValueError(f"the interval {ends} is reversed. Write {ends[::-1]}.")
    return ends


def _check_divisor(ends: list[float]) -> list[float]:
    if ends[0] == 0:
        raise ValueError(f"this score is a divisor, and {ends} includes zero. Start it above zero.")
    return ends


Degree = Annotated[float, Field(ge=0, le=1)]
Reliability = Annotated[float, Field(gt=0, lt=1)]
Weight = Annotated[float, Field(gt=0, le=1)]
Names = Annotated[list[str], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)]
Interval = Annotated[
    list[Annotated[float, Field(ge=0, le=100)]],
    BeforeValidator(lambda value: [value, value] if isinstance(value, int | float) else value),
    AfterValidator(_check_interval),
]
Divisor = Annotated[Interval, AfterValidator(_check_divisor)]


class Scores(Section):
    """Experts' scores. The first four raise the development weight, and the last two lower it."""

    complexity: Interval
    criticality: Interval
    running_time: Interval
    harshness: Interval
    maturity: Divisor
    maintainability: Divisor

    @property
    def raising(self) -> list[list[float]]:
        return [self.complexity, self.criticality, self.running_time, self.harshness]

    @property
    def lowering(self) -> list[list[float]]:
        return [self.maturity, self.maintainability]


class Fitted(Section):
    """The group whose latest fitted model gives a subsystem's present reliability."""

    asset_class: str = "all"
    component: str = ""
    age_hours: float = Field(0.0, ge=0)


class Subsystem(Section):
    contains: str | None = None
    min_reliability: Reliability | None = None
    fitted: Fitted | None = None
    max_reliability: float = Field(gt=0, le=1)
    feasibility: float = Field(ge=0, lt=1)
    purchase_cost: float = Field(ge=0)
    development_cost: float = Field(1.0, gt=0)
    maintenance_difficulty: float = Field(ge=0, le=100)
    failure_weight: Weight | None = None
    development_weight: Weight | None = None
    scores: Scores | None = None

    @model_validator(mode="after")
    def _check_bounds(self) -> Self:
        if (self.min_reliability is None) == (self.fitted is None):
            raise ValueError("give its present reliability by one of min_reliability and fitted.")
        if self.min_reliability is not None and self.min_reliability >= self.max_reliability:
            raise ValueError(
                f"min_reliability {self.min_reliability} is not below max_reliability "
                f"{self.max_reliability}. Correct one of them."
            )
        return self


class FaultRule(Section):
    if_all: Names = Field([], alias="if")
    if_any: Names = Field([])
    then: Names
    confidence: Degree

    @model_validator(mode="after")
    def _check_sides(self) -> Self:
        if bool(self.if_all) == bool(self.if_any):
            raise ValueError(
                "name the causes in one of `if` (all of them hold) and `if_any` (one is enough)."
            )
        if not self.then:
            raise ValueError("`then` is empty. Name what follows.")
        return self


class Study(Section):
    name: str
    target_reliability: Reliability
    max_cost: float | None = Field(None, gt=0)
    cost_unit: str = ""
    mission_hours: float | None = Field(None, gt=0)
    caution: Degree = 0.5
    seed: int = Field(0, ge=0)
    modules: dict[str, Names] = Field({})
    failures: dict[str, Degree] = Field({})
    rules: list[FaultRule] = Field([])
    subsystems: dict[str, Subsystem]

    @property
    def places(self) -> list[str]:
        """Every name that a rule may use."""
        return list({**self.failures, **self.modules, **self.subsystems})

    @property
    def has_rules(self) -> bool:
        """Truth degrees given straight to subsystems or modules need no rule."""
        return bool(self.rules or self.failures)

    @property
    def has_scores(self) -> bool:
        return not self.lacking("scores")

    def lacking(self, key: str) -> list[str]:
        """The subsystems that do not give `key`."""
        return [name for name, subsystem in self.subsystems.items() if getattr(subsystem, key) is None]

    @model_validator(mode="after")
    def _check_whole(self) -> Self:
        if not self.subsystems:
            raise ValueError("subsystems: there are none. Add a [subsystems.NAME] table for each.")
        if problems := self._unknown_names() + self._weight_problems() + self._reliability_problems():
            raise ValueError("\n  ".join(problems))
        return self

    def _unknown_names(self) -> list[str]:
        problems = []
        for module, effects in self.modules.items():
            problems += _unknown(f"modules.{module}", effects, self.modules, "[modules]")
        for number, rule in enumerate(self.rules, 1):
            names = rule.if_all + rule.if_any + rule.then
            problems += _unknown(f"rules[{number}]", names, self.places, "[failures]")
        for name, subsystem in self.subsystems.items():
            if subsystem.contains is not None:
                key = f"subsystems.{name}.contains"
                problems += _unknown(key, [subsystem.contains], self.modules, "[modules]")
            elif self.modules and name not in self.modules:
                problems.append(f'subsystems.{name}: name one of its modules, as contains = "MODULE".')
        return problems

    def _weight_problems(self) -> list[str]:
        problems = [
            f"{key}: missing from {', '.join(lacking)}. Give it for every subsystem, or for none."
            for key in ("failure_weight", "development_weight", "scores")
            if 0 < len(lacking := self.lacking(key)) < len(self.subsystems)
        ]
        if problems:
            return problems
        if self.lacking("failure_weight") and not self.has_rules:
            problems.append("Give each subsystem a failure_weight, or add [failures] and rules to derive it.")
        if self.lacking("development_weight") and not self.has_scores:
            problems.append("Give each subsystem a development_weight, or scores to derive it.")
        if all(s.scores and any(low == 0 for low, _ in s.scores.raising) for s in self.subsystems.values()):
            problems.append(
                "scores: every subsystem has one that starts at zero, so at caution 0 the weights would have "
                "a zero divisor. Start one subsystem's scores above zero."
            )
        return problems

    def _reliability_problems(self) -> list[str]:
        problems = []
        ceiling = math.prod(subsystem.max_reliability for subsystem in self.subsystems.values())
        if self.target_reliability >= ceiling:
            problems.append(
                f"target_reliability: {self.target_reliability} cannot be reached, because the product of "
                f"the subsystems' max_reliability is {ceiling:.4f}. Lower the target, or raise those bounds."
            )
        if self.mission_hours is None and (fitted := self.lacking("min_reliability")):
            problems.append(
                f"mission_hours: needed to turn the fitted model of {', '.join(fitted)} into a reliability. "
                "Add the operating hours that the machine should run without a failure."
            )
        return problems


def load_study(path: Path) -> Study:
    """The study in a TOML file. It takes the file's name unless it has its own."""
    return validate(Study, {"name": path.stem} | read_toml(path), str(path))


def _unknown(key: str, names: list[str], known: Collection[str], table: str) -> list[str]:
    problems = []
    for name in names:
        if name not in known:
            nearest = difflib.get_close_matches(name, known, n=1)
            remedy = f"Did you mean {nearest[0]!r}? If not, add" if nearest else "Add"
            problems.append(f"{key}: unknown name {name!r}. {remedy} it to {table}.")
    return problems
