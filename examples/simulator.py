"""A plant simulator with known truth. It draws each failure in turn, and shares no code with the models."""

import math
import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass


@dataclass(frozen=True)
class Truth:
    """The rate is multiplier * rate_factor^mediums * the Weibull hazard of the virtual age."""

    kind: str
    shape: float
    scale_hours: float
    repair_factor: float = 0.5
    rate_factor: float = 1.08
    age_factor: float = 0.3


@dataclass
class Machine:
    truth: Truth
    multiplier: float = 1.0
    age_hours: float = 0.0
    anchor_hours: float = 0.0
    mediums: int = 0

    def hours_to_failure(self, rng: random.Random) -> float:
        truth = self.truth
        luck = rng.expovariate(self.multiplier * truth.rate_factor**self.mediums)
        worn = math.pow(self.age_hours / truth.scale_hours, truth.shape)
        return truth.scale_hours * math.pow(worn + luck, 1 / truth.shape) - self.age_hours

    def run_until(self, hours: float, event: str) -> None:
        """Run for `hours`, then undergo a failure's repair, a medium one or a major one."""
        truth, reached = self.truth, self.age_hours + hours
        if event == "failure":
            self.age_hours = {
                "minimal": reached,
                "renewal": 0.0,
                "kijima1": self.age_hours + truth.repair_factor * hours,
                "kijima2": truth.repair_factor * reached,
            }[truth.kind]
        elif event == "medium":
            repaired = self.anchor_hours + truth.age_factor * (reached - self.anchor_hours)
            self.age_hours = self.anchor_hours = min(reached, repaired)
            self.mediums += 1
        else:
            self.age_hours, self.anchor_hours, self.mediums = 0.0, 0.0, 0


# Given the hours since the last medium or major repair: the hours to the next one, and which it is.
Practice = Callable[[Machine, float], tuple[float, str]]


def run_to_failure(machine: Machine, since_service_hours: float) -> tuple[float, str]:
    return math.inf, "major"


def every(interval_hours: float, mediums: int, rng: random.Random) -> Practice:
    """So many medium repairs and then a major one, each within 30% of its interval, as plants keep them."""

    def practice(machine: Machine, since_service_hours: float) -> tuple[float, str]:
        if not since_service_hours:
            planned[id(machine)] = interval_hours * rng.uniform(0.7, 1.3)
        return planned[id(machine)] - since_service_hours, "medium" if machine.mediums < mediums else "major"

    planned: dict[int, float] = {}
    return practice


def live(machine: Machine, practice: Practice, rng: random.Random) -> Iterator[tuple[float, str]]:
    """The machine's events, without end, as (operating hours since new, kind)."""
    clock = since_service = 0.0
    while True:
        wait, service = practice(machine, since_service)
        hours, event = min((machine.hours_to_failure(rng), "failure"), (max(wait, 0.0), service))
        machine.run_until(hours, event)
        clock += hours
        since_service = since_service + hours if event == "failure" else 0.0
        yield clock, event
