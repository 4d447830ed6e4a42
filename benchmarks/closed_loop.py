"""Simulated plants follow the published plan, and are planned again from their own growing logs.

python -m benchmarks.closed_loop [plain] [steady] [wide] [alone] [long] [calibration] [causes]
"""

import math
import random
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.plants import (
    FAILURE_COST,
    MAJOR_COST,
    MEDIUM_COST,
    Nature,
    Policy,
    Unit,
    best_due_hours,
    best_policy,
    long_run_cost,
    never,
)
from benchmarks.reporting import print_table
from tests.support.workspaces import after, make_workspace, query, run
from wearplan.examples.simulator import Machine, Truth

UNITS, ROUNDS = 6, 12
# Six units have about ten failures in the first stretch, and each round is half a scale.
SCALE_HOURS, FIRST_HOURS, ROUND_HOURS = 4000.0, 5600.0, 2000.0
KINDS = ("minimal", "renewal", "kijima1", "kijima2")


@dataclass(frozen=True)
class PublishedRule:
    """A unit's rows of `thresholds`, `failure_forecasts` and `rate_models`."""

    belief: Truth
    policy: Policy


@dataclass(frozen=True)
class Plan:
    rules: list[PublishedRule]
    group: dict[str, float]


class Planner:
    """The nightly run on one workspace, read through its published tables alone."""

    def __init__(self, folder: Path, has_mediums: bool) -> None:
        medium = f"medium.materials = {MEDIUM_COST}" if has_mediums else ""
        self.settings = f"""
            horizon_hours = 100
            forecast.network = "never"
            [costs]
            minor.materials = {FAILURE_COST}
            major.materials = {MAJOR_COST}
            {medium}
        """
        self.folder = folder

    def __call__(self, groups: list[list[Unit]]) -> list[Plan]:
        lines = ["asset,asset_class,time,kind"]
        for place, units in enumerate(groups):
            for number, unit in enumerate(units):
                events = [(0.0, "start"), *unit.log, (unit.clock, "reading")]
                lines += [
                    f"{place:03}-{number:03},{place:03},{after(hours)},{kind}" for hours, kind in events
                ]
        workspace = make_workspace(self.folder, "\n".join(lines), self.settings)
        run(workspace, as_of=after(groups[0][0].clock))
        units = query(
            workspace,
            """SELECT r.*, medium_rate, major_rate, max_mediums, rate_multiplier FROM thresholds
            JOIN failure_forecasts USING (asset, asset_class)
            JOIN rate_models r USING (asset_class) ORDER BY asset""",
        )
        totals = query(workspace, "SELECT * FROM group_plans ORDER BY asset_class").to_dict("records")
        return [
            Plan([rule_of(row) for row in rows.to_dict("records")], total)
            for (_, rows), total in zip(units.groupby("asset_class"), totals, strict=True)
        ]


def rule_of(row: dict) -> PublishedRule:
    """The rule as the docs state it."""
    names = ("kind", "shape", "scale_hours", "repair_factor", "rate_factor", "age_factor")
    belief = Truth(*(row[name] for name in names))
    if math.isnan(row["medium_rate"]):
        return PublishedRule(belief, never)
    shape, scale, z = belief.shape, belief.scale_hours, row["rate_multiplier"]

    def policy(machine: Machine) -> tuple[float, str]:
        level, background = z * belief.rate_factor**machine.mediums, z * row["background_per_hour"]
        due = scale * ((row["medium_rate"] - background) * scale / (level * shape)) ** (1 / (shape - 1))
        median = ((max(due, machine.age_hours) / scale) ** shape + math.log(2) / level) ** (1 / shape)
        is_too_high = level * shape / scale * median ** (shape - 1) + background >= row["major_rate"]
        is_major = machine.mediums >= row["max_mediums"] or (is_too_high and not background)
        return due - machine.age_hours, "major" if is_major else "medium"

    return PublishedRule(belief, policy)


def steady(rng: random.Random) -> Nature:
    return Nature(Truth("minimal", 1.0, SCALE_HOURS * rng.uniform(0.7, 1.1), rate_factor=1.0))


def weibull(kind: str, rng: random.Random) -> Nature:
    scale_hours = SCALE_HOURS * rng.uniform(0.8, 1.0) * (1.25 if kind == "minimal" else 0.9)
    return Nature(Truth(kind, rng.uniform(1.5, 4), scale_hours, rng.uniform(0.2, 0.8)))


def plain_nature(place: int, rng: random.Random) -> Nature:
    return steady(rng) if place % 3 == 2 else weibull(KINDS[place % 3], rng)


def wide_nature(place: int, rng: random.Random) -> Nature:
    """Of every eight groups: the four kinds, log-normal lives, two modes, and two that do not wear."""
    if place % 8 < 4:
        return weibull(KINDS[place % 8], rng)
    if place % 8 == 4:
        return Nature(Truth("renewal", 2.0, 0.7 * SCALE_HOURS, rate_factor=1.0), sigma=rng.uniform(0.3, 0.6))
    if place % 8 == 5:
        return Nature(
            Truth("renewal", rng.uniform(3, 5), 1.2 * SCALE_HOURS), other_per_hour=0.45 / SCALE_HOURS
        )
    return steady(rng)


def by_the_clock(interval_hours: float, mediums: int) -> tuple[Policy, Truth]:
    """A plant's own routine, and the belief under which an age is just the time since the last repair."""

    def policy(machine: Machine) -> tuple[float, str]:
        return interval_hours - machine.age_hours, "medium" if machine.mediums < mediums else "major"

    return policy, Truth("minimal", 2.0, 1.0, age_factor=0.0)


def first_logs(
    natures: list[Nature],
    rng: random.Random,
    hours: float,
    units: int = UNITS,
    routine: tuple[Policy, Truth | None] = (never, None),
) -> list[list[Unit]]:
    groups = [[Unit.new(nature) for _ in range(units)] for nature in natures]
    for group in groups:
        for unit in group:
            unit.follow(routine[0], hours, rng, routine[1])
    return groups


def closed_loop(natures: list[Nature], seed: int, has_mediums: bool = False) -> np.ndarray:
    """For each group: its cost, the best planner's, its rounds with a plan, and the plans that it dropped."""
    rng = random.Random(seed)
    # Only a log that has medium repairs can show what they do.
    routine = by_the_clock(0.6 * SCALE_HOURS, 2) if has_mediums else (never, None)
    groups = first_logs(natures, rng, FIRST_HOURS * (1.4 if has_mediums else 1), routine=routine)
    start, results = groups[0][0].clock, np.zeros((len(groups), 4))
    for place, (nature, units) in enumerate(zip(natures, groups, strict=True)):
        policy, copies = best_policy(nature, 3 if has_mediums and not nature.sigma else 0), 10
        costs = [unit.copy().follow(policy, start + ROUNDS * ROUND_HOURS, rng) for unit in units * copies]
        results[place, 1] = sum(costs) / copies
    is_planned = np.zeros((ROUNDS, len(groups)), dtype=bool)
    with tempfile.TemporaryDirectory() as folder:
        planner = Planner(Path(folder), has_mediums)
        for turn in range(ROUNDS):
            for place, (units, plan) in enumerate(zip(groups, planner(groups), strict=True)):
                is_planned[turn, place] = plan.rules[0].policy is not never
                for number, (unit, rule) in enumerate(zip(units, plan.rules, strict=True)):
                    # Common random numbers: one changed plan must not deal every other unit new luck.
                    luck = random.Random(f"{seed} {place} {number} {turn}")
                    results[place, 0] += unit.follow(
                        rule.policy, start + (turn + 1) * ROUND_HOURS, luck, rule.belief
                    )
    results[:, 2], results[:, 3] = is_planned.sum(axis=0), (is_planned[:-1] & ~is_planned[1:]).sum(axis=0)
    return results


def summary(title: str, natures: list[Nature], results: np.ndarray) -> list[object]:
    regrets, is_steady = results[:, 0] / results[:, 1] - 1, np.array([not each.wears for each in natures])
    figures = [
        results[:, 0].sum() / results[:, 1].sum() - 1,
        np.median(regrets),
        np.quantile(regrets, 0.9),
        regrets.max(),
    ]
    repaired = f"{np.count_nonzero(results[is_steady, 2])} of {is_steady.sum()}"
    return [title, len(natures), *(f"{value:.1%}" for value in figures), repaired, int(results[:, 3].sum())]


def plants(name: str) -> Iterator[list[object]]:
    """A row for each plant. Groups that stand alone are taken together."""
    title, nature_of, size, seeds = LOOPS[name]
    found = []
    for seed in seeds:
        rng = random.Random(f"{name}{seed}")
        natures = [nature_of(place + (seed if size == 1 else 0), rng) for place in range(size)]
        found.append((natures, closed_loop(natures, seed, has_mediums=name == "wide")))
        if size > 1:
            yield summary(title, *found[-1])
    if size == 1:
        yield summary(title, [natures[0] for natures, _ in found], np.vstack([each for _, each in found]))


# A title, the groups' natures, their number in a plant, and each plant's seed.
LOOPS = {
    "plain": ("Minimal repair or renewal; a third do not wear", plain_nature, 60, (10, 11)),
    "steady": ("Nothing wears", lambda _, rng: steady(rng), 60, (20,)),
    "wide": ("Four kinds, medium repairs, log-normal lives, two modes", wide_nature, 64, (20,)),
    "alone": ("The first plant's kind of group, each alone", plain_nature, 1, range(20, 38)),
}


def planned_once(groups: list[list[Unit]], has_mediums: bool = False) -> list[Plan]:
    with tempfile.TemporaryDirectory() as folder:
        return Planner(Path(folder), has_mediums)(groups)


def long_logs() -> Iterator[list[object]]:
    """Planned once. Each rule is then followed for ever, with the same luck as the best one."""
    rng = random.Random(0)
    natures = [weibull(KINDS[place % 4], rng) for place in range(40)]
    groups = first_logs(natures, rng, FIRST_HOURS, units=0)
    for nature, units in zip(natures, groups, strict=True):
        while sum(len(unit.log) for unit in units) < 300:
            units += first_logs([nature], rng, 2 * FIRST_HOURS, units=1)[0]
    regrets = [
        long_run_cost(nature, plan.rules[0].policy, plan.rules[0].belief, 6000)
        / long_run_cost(nature, best_policy(nature), None, 6000)
        - 1
        for nature, plan in zip(natures, planned_once(groups), strict=True)
    ]
    yield [len(regrets), *(f"{value:.2%}" for value in np.quantile(regrets, [0.5, 0.9, 1]))]


def calibration() -> Iterator[list[object]]:
    """Plants that renew every unit once in a scale, with about 10 to 40 failures a group."""
    rng, chances, wears, covered = random.Random(0), [], [], []
    routine = by_the_clock(SCALE_HOURS, 0)
    for plant in range(6):
        natures = [
            steady(rng) if rng.random() < (0.25, 0.5, 0.75)[plant % 3] else weibull(rng.choice(KINDS), rng)
            for _ in range(100)
        ]
        groups = first_logs(natures, rng, (2, 6)[plant // 3] * SCALE_HOURS, routine=routine)
        for nature, plan in zip(natures, planned_once(groups), strict=True):
            chances.append(plan.group["probability_of_wear"])
            wears.append(nature.wears)
            if plan.group["has_preventive_repairs"]:
                costs = [long_run_cost(nature, rule.policy, rule.belief, 500) for rule in plan.rules[:2]]
                saving = (long_run_cost(nature, *routine) - np.mean(costs)) * UNITS * 24 * 365.25
                low, high = (plan.group[f"saving_over_practice_{end}_per_year"] for end in ("low", "high"))
                covered.append(low <= saving <= high)
    bins = np.digitize(chances, [0.1, 0.3, 0.5, 0.7, 0.9])
    for place in np.unique(bins):
        stated, found = (np.array(values)[bins == place] for values in (chances, wears))
        yield [f"Probability of wear near {stated.mean():.2f}", len(found), f"{found.mean():.0%}"]
    yield ["90% interval of the saving over practice", len(covered), f"{np.mean(covered):.0%}"]


def mixed_causes() -> Iterator[list[object]]:
    """Twenty groups a row, each alone with its like, of about 300 failures."""
    truths = {
        "Shape 4 under a background": lambda kind: Nature(Truth(kind, 4, 1000), other_per_hour=1 / 1000),
        "Shape 2.5, a third of the repairs fail again": lambda kind: Nature(
            Truth(kind, 2.5, 1000), relapse_chance=1 / 3
        ),
    }
    for title, nature_of in truths.items():
        for kind in KINDS[:2]:
            nature, rng = nature_of(kind), random.Random(0)
            routine = by_the_clock(1500, 0) if kind == "minimal" else (never, None)
            plans = planned_once(first_logs([nature] * 20, rng, 9000, 15, routine))
            best = best_due_hours(nature)[0]
            ratios = (
                np.array([plan.rules[0].policy(Machine(plan.rules[0].belief))[0] for plan in plans]) / best
            )
            yield [
                title,
                kind,
                f"{best:.0f} h",
                f"{np.median(ratios):.2f}",
                f"{np.count_nonzero(abs(ratios - 1) <= 0.2)} of 20",
            ]


def main() -> None:
    names = sys.argv[1:] or [*LOOPS, "long", "calibration", "causes"]
    if loops := [name for name in names if name in LOOPS]:
        headers = [
            "Plant",
            "Groups",
            "The plant",
            "Median",
            "90th percentile",
            "Worst",
            "Steady groups ever repaired",
            "Plans dropped",
        ]
        print_table(
            "Cost above a planner who knows the truth",
            headers,
            (row for name in loops for row in plants(name)),
        )
    if "long" in names:
        print_table(
            "The same with 300 failures", ["Groups", "Median", "90th percentile", "Worst"], long_logs()
        )
    if "calibration" in names:
        print_table("Calibration", ["Statement", "Groups", "True"], calibration())
    if "causes" in names:
        headers = ["Truth", "Kind", "Best interval", "Median ratio to it", "Within 20%"]
        print_table("Wear among other causes", headers, mixed_causes())


if __name__ == "__main__":
    main()
