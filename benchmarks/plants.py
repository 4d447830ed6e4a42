"""Simulated groups whose truth is known, their best policies, and the following of a published rule.

Nothing here uses wearplan's models, its evaluator or its search.
"""

import itertools
import math
import random
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from statistics import NormalDist

from scipy.optimize import minimize_scalar

from wearplan.examples.simulator import Machine, Truth

FAILURE_COST, MAJOR_COST, MEDIUM_COST = 5.0, 1.0, 0.25
PRICES = {"failure": FAILURE_COST, "major": MAJOR_COST, "medium": MEDIUM_COST}
# A neglected unit can fail ever faster, and must not hold up the benchmark.
MOST_EVENTS = 50_000
_NORMAL = NormalDist()


@dataclass(frozen=True)
class Nature:
    """A Weibull `truth`, or with a `sigma` log-normal lives of median `scale_hours` that a failure renews.

    other_per_hour: a second mode, which strikes at random and leaves the age as it is.
    relapse_chance, relapse_hours: the chance that a repair at failure does not hold, and how long it lasts.
    """

    truth: Truth
    sigma: float = 0.0
    other_per_hour: float = 0.0
    relapse_chance: float = 0.0
    relapse_hours: float = 48.0

    @property
    def wears(self) -> bool:
        return self.sigma > 0 or self.truth.shape > 1

    def worn(self, age_hours: float) -> float:
        share = age_hours / self.truth.scale_hours
        if not self.sigma:
            return share**self.truth.shape
        return -math.log(max(_NORMAL.cdf(-math.log(share) / self.sigma), 1e-300)) if share > 0 else 0.0

    def age_at(self, worn: float) -> float:
        if not self.sigma:
            return self.truth.scale_hours * worn ** (1 / self.truth.shape)
        survival = min(max(math.exp(-worn), 1e-300), 1 - 1e-16)
        return self.truth.scale_hours * math.exp(-self.sigma * _NORMAL.inv_cdf(survival))


# From a unit's machine as the planner reckons it: the hours until a repair is due, and which it is.
Policy = Callable[[Machine], tuple[float, str]]


def never(machine: Machine) -> tuple[float, str]:
    return math.inf, "major"


@dataclass
class Unit:
    nature: Nature
    machine: Machine
    clock: float = 0.0
    relapse_at: float = math.inf
    log: list[tuple[float, str]] = field(default_factory=list)
    # Hours run since the last event, which the machine has yet to be told of.
    running: float = 0.0

    @classmethod
    def new(cls, nature: Nature) -> "Unit":
        return cls(nature, Machine(nature.truth))

    def copy(self) -> "Unit":
        return replace(self, machine=replace(self.machine), log=list(self.log))

    def reckoned_by(self, belief: Truth) -> Machine:
        """Its machine at its last event, for a planner who has only the log."""
        machine = Machine(belief)
        for (before, _), (hours, kind) in itertools.pairwise([(0.0, ""), *self.log]):
            machine.run_until(hours - before, kind)
        return machine

    def follow(self, policy: Policy, until: float, rng: random.Random, belief: Truth | None = None) -> float:
        """Returns the cost. Failures are charged as expected, not as drawn, which takes out most of the luck.

        Without a belief the policy sees the true machine.
        """
        nature, machine, cost = self.nature, self.machine, 0.0
        reckoned = self.reckoned_by(belief) if belief else None
        logged_at = self.log[-1][0] if self.log else 0.0
        for _ in range(MOST_EVENTS):
            level, age = machine.truth.rate_factor**machine.mediums, machine.age_hours + self.running
            due, repair = policy(reckoned or machine)
            waits = [
                (max(due - (self.clock - logged_at if reckoned else self.running), 0.0), repair),
                (nature.age_at(nature.worn(age) + rng.expovariate(level)) - age, "failure"),
                (rng.expovariate(nature.other_per_hour) if nature.other_per_hour else math.inf, "other"),
                (self.relapse_at - self.clock, "relapse"),
                (until - self.clock, "end"),
            ]
            hours, event = min(waits)
            faults = level * (nature.worn(age + hours) - nature.worn(age)) + nature.other_per_hour * hours
            cost += FAILURE_COST * faults / (1 - nature.relapse_chance)
            self.clock, self.running = self.clock + hours, self.running + hours
            if event == "end":
                return cost
            if event in PRICES:
                machine.run_until(self.running, event)
                self.running = 0.0
            kind = event if event in PRICES else "failure"
            if kind == "failure":
                fails_again = nature.relapse_chance and rng.random() < nature.relapse_chance
                self.relapse_at = (
                    self.clock + rng.expovariate(1 / nature.relapse_hours) if fails_again else math.inf
                )
            else:
                cost += PRICES[kind]
            if reckoned:
                reckoned.run_until(self.clock - logged_at, kind)
            self.log.append((self.clock, kind))
            logged_at = self.clock
        return cost


def at_age(due_hours: float, mediums: int = 0) -> Policy:
    """A repair at the rate that a new unit has at `due_hours`: so many medium ones, then a major one."""

    def policy(machine: Machine) -> tuple[float, str]:
        truth = machine.truth
        due = (
            due_hours * truth.rate_factor ** (-machine.mediums / (truth.shape - 1))
            if machine.mediums
            else due_hours
        )
        return due - machine.age_hours, "medium" if machine.mediums < mediums else "major"

    return policy


def long_run_cost(nature: Nature, policy: Policy, belief: Truth | None = None, scales: float = 1500) -> float:
    """Per hour, on one unit over so many scales, always with the same luck."""
    unit = Unit.new(nature)
    return unit.follow(policy, scales * nature.truth.scale_hours, random.Random(0), belief) / unit.clock


def best_due_hours(nature: Nature, mediums: int = 0) -> tuple[float, float]:
    """The best age for a repair, and its cost per hour."""
    truth = nature.truth
    if not mediums and truth.kind in ("minimal", "renewal"):

        def cost(hours: float) -> float:
            per_fault = FAILURE_COST / (1 - nature.relapse_chance)
            if truth.kind == "minimal":
                return (
                    MAJOR_COST + per_fault * nature.worn(hours)
                ) / hours + per_fault * nature.other_per_hour
            mean = (
                hours * sum(math.exp(-nature.worn(hours * (step + 0.5) / 200)) for step in range(200)) / 200
            )
            survival = math.exp(-nature.worn(hours))
            return (
                MAJOR_COST * survival + per_fault * (1 - survival)
            ) / mean + per_fault * nature.other_per_hour
    else:

        def cost(hours: float) -> float:
            return long_run_cost(nature, at_age(hours, mediums), scales=400)

    bounds = (0.1 * truth.scale_hours, 2 * truth.scale_hours)
    found = minimize_scalar(cost, bounds=bounds, method="bounded", options={"xatol": truth.scale_hours / 200})
    return float(found.x), float(found.fun)


def best_policy(nature: Nature, most_mediums: int = 0) -> Policy:
    """That of a planner who knows the truth: closed forms where they exist, and else a simulated search."""
    if not nature.wears:
        return never
    found = {mediums: best_due_hours(nature, mediums) for mediums in range(most_mediums + 1)}
    mediums = min(found, key=lambda count: found[count][1])
    return at_age(found[mediums][0], mediums)
