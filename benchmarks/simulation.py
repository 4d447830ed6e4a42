"""The product's models and plans, tried on simulated groups whose truth is known."""

import heapq
import itertools
import math
import random
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from wearplan.examples.simulator import Machine, Practice, Truth, every, live, run_to_failure
from wearplan.models.policy.case import JobCosts, PolicyOptions
from wearplan.models.policy.evaluator import Evaluator
from wearplan.models.policy.thresholds import RuleSearch
from wearplan.models.repair import Histories, RepairModel
from wearplan.models.repair.pooling import Posterior, learn_priors, posterior_of
from wearplan.models.repair.posterior import fit_rate

KINDS = ("minimal", "renewal", "kijima1", "kijima2")


@dataclass(frozen=True)
class Plan:
    """What the published tables say: the selected model and the thresholds, per hour."""

    model: RepairModel
    medium_rate: float
    major_rate: float
    max_mediums: int


def model_of(truth: Truth) -> RepairModel:
    repair_factor = {"minimal": 1.0, "renewal": 0.0}.get(truth.kind, truth.repair_factor)
    return RepairModel(
        truth.kind, truth.shape, truth.scale_hours, repair_factor, truth.rate_factor, truth.age_factor
    )


def posterior_alone(histories: Histories) -> Posterior:
    """What a run makes of a group that has no others beside it."""
    fit = fit_rate(histories)
    return posterior_of(fit, learn_priors([fit], [""])[0], histories)


def simulate_group(
    truth: Truth,
    units: int,
    failures: int,
    rng: random.Random,
    practice: Practice = run_to_failure,
    frailty: float = 0.0,
) -> tuple[Histories, list[Machine]]:
    """Units that start together, logged until just before one failure more. Also each as it then stands."""
    multipliers = [rng.gammavariate(1 / frailty, frailty) if frailty else 1.0 for _ in range(units)]

    def numbered(unit: int) -> Iterator[tuple[float, str, int]]:
        return ((hours, kind, unit) for hours, kind in live(Machine(truth, multipliers[unit]), practice, rng))

    logs: list[list[tuple[float, str]]] = [[] for _ in range(units)]
    last = 0.0
    for hours, kind, unit in heapq.merge(*map(numbered, range(units))):
        failures -= kind == "failure"
        if failures < 0:
            break
        logs[unit].append((hours, kind))
        last = hours
    now = rng.uniform(last, hours)
    machines = [Machine(truth, multiplier) for multiplier in multipliers]
    for machine, log in zip(machines, logs, strict=True):
        for (before, _), (hours, kind) in itertools.pairwise([(0.0, ""), *log]):
            machine.run_until(hours - before, kind)
        machine.age_hours += now - (log[-1][0] if log else 0.0)
    return Histories.from_events([[*log, (now, "reading")] for log in logs]), machines


def simulate_old_group(
    truth: Truth, has_majors: bool, is_start_known: bool, rng: random.Random
) -> tuple[Histories, Histories]:
    """Twenty units that had run for a while when the log began; and the same log with each taken as new."""
    logs, ages = [], []
    for _ in range(20):
        age, machine = rng.uniform(500, 3000), Machine(truth)
        machine.age_hours = machine.anchor_hours = age * (
            truth.repair_factor if truth.kind == "kijima1" else 1
        )
        life = live(machine, every(1800, 0, rng) if has_majors else run_to_failure, rng)
        logs.append([*itertools.takewhile(lambda event: event[0] < 4000, life), (4000, "reading")])
        ages.append(age)
    as_new = Histories.from_events([[(hours - log[0][0], kind) for hours, kind in log] for log in logs])
    if not is_start_known:
        return replace(as_new, entry_hours=np.full(20, np.nan)), as_new
    whole = Histories.from_events(
        [[(hours + age, kind) for hours, kind in log] for log, age in zip(logs, ages, strict=True)]
    )
    offsets = np.array(ages)[whole.unit_of_run]
    return replace(
        whole, starts_at=whole.starts_at - offsets, ends_at=whole.ends_at - offsets, is_meter=False
    ), as_new


def plan_for(model: RepairModel, is_wearing: bool, costs: JobCosts) -> Plan:
    search = RuleSearch(Evaluator(model, costs), PolicyOptions(), is_wearing)
    rule = search.if_it_pays(search.dynamic())
    return Plan(
        model, rule.medium_rate / model.scale_hours, rule.major_rate / model.scale_hours, rule.max_mediums
    )


def true_cost(plan: Plan, truth: Truth, costs: JobCosts, events: int, seed: int = 0) -> float:
    """Cost per hour of following the plan on a simulated machine, by the documented rule.

    The planner keeps the machine's age by the plan's own model, as the nightly run does.
    """
    model, rng = plan.model, random.Random(seed)
    belief = Truth(
        model.kind, model.shape, model.scale_hours, model.repair_factor, model.rate_factor, model.age_factor
    )
    real, reckoned = Machine(truth), Machine(belief)
    prices = {"failure": costs.failure, "medium": costs.medium, "major": costs.major}
    spent = clock = 0.0
    for _ in range(events):
        hours, event = min((real.hours_to_failure(rng), "failure"), _next_repair(plan, reckoned))
        real.run_until(hours, event)
        reckoned.run_until(hours, event)
        spent, clock = spent + prices[event], clock + hours
    return spent / clock


def _next_repair(plan: Plan, machine: Machine) -> tuple[float, str]:
    if plan.medium_rate == math.inf:
        return math.inf, "major"
    shape, scale, level = plan.model.shape, plan.model.scale_hours, plan.model.rate_factor**machine.mediums
    due_age = max(
        scale * (plan.medium_rate * scale / (level * shape)) ** (1 / (shape - 1)), machine.age_hours
    )
    median_age = ((due_age / scale) ** shape + math.log(2) / level) ** (1 / shape)
    is_major = (
        machine.mediums >= plan.max_mediums
        or level * shape / scale * median_age ** (shape - 1) >= plan.major_rate
    )
    return due_age - machine.age_hours, "major" if is_major else "medium"
