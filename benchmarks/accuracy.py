"""False alarms and interval coverage on simulated groups that stand alone."""

import itertools
import random
import sys
from collections.abc import Iterator

import numpy as np

from benchmarks.reporting import print_table, verdict
from benchmarks.simulation import KINDS, posterior_alone, simulate_group, simulate_old_group
from wearplan.examples.simulator import Truth, every, run_to_failure
from wearplan.models.forecast.prediction import Prediction
from wearplan.models.lifetime import fit_weibull
from wearplan.models.policy.case import JobCosts, PolicyOptions
from wearplan.models.policy.evaluator import Evaluator
from wearplan.models.policy.thresholds import RuleSearch
from wearplan.models.repair import fit_repair

COSTS = JobCosts(failure=5.0, major=1.0, medium=0.25)


def alarms() -> Iterator[list[object]]:
    for shape, target in ((1.0, "at most 5%"), (2.5, "at least 95%")):
        rng, planned = random.Random(1), []
        for group in range(200):
            truth = Truth(KINDS[group % 4], shape, 1000, rate_factor=1.0 if shape == 1 else 1.08)
            failures = 50 if shape > 1 else rng.choice([10, 20, 50, 100])
            practice = every(1000, 2, rng) if group % 3 == 0 else run_to_failure
            found = posterior_alone(simulate_group(truth, rng.choice([1, 3, 10]), failures, rng, practice)[0])
            search = RuleSearch(Evaluator(found.model, COSTS, found.draws), PolicyOptions(), found.is_wearing)
            planned.append(not search.if_it_pays(search.dynamic()).is_never)
        rate = np.mean(planned)
        yield [shape, f"{sum(planned)} of 200", target, verdict(rate <= 0.05 if shape == 1 else rate >= 0.95)]


def coverages() -> Iterator[list[object]]:
    """Half of the groups have units that differ, and half a maintenance history."""
    for failures in (15, 50, 200):
        rng, in_forecast, in_shape = random.Random(failures), [], []
        for group in range(400):
            truth = Truth(KINDS[group % 4], rng.uniform(0.8, 4), 1000, repair_factor=rng.uniform(0.2, 0.8))
            practice = every(1000, 2, rng) if group // 4 % 2 else run_to_failure
            histories, machines = simulate_group(
                truth, max(failures // 8, 4), failures, rng, practice, 0.25 * (group // 8 % 2)
            )
            fit = fit_repair(histories)
            low, high = fit.selected.intervals.shape
            in_shape.append(low <= truth.shape <= high)
            p10, _, p90 = (
                Prediction.of(posterior_alone(histories).draws, histories).next_failure(720).quantile_hours
            )
            in_forecast += [
                p10[unit] <= machine.hours_to_failure(rng) <= p90[unit]
                for unit, machine in enumerate(machines)
                for _ in range(20)
            ]
        forecast, shape = np.mean(in_forecast), np.mean(in_shape)
        yield [
            failures,
            f"{forecast:.1%}",
            verdict(0.76 <= forecast <= 0.84),
            f"{shape:.1%}",
            verdict(0.92 <= shape <= 0.98),
        ]


def gap_coverage() -> Iterator[list[object]]:
    for failures in (15, 50, 200):
        rng, covered = random.Random(failures), []
        for _ in range(1000):
            truth = Truth("renewal", rng.uniform(0.8, 4), 1000)
            fit = fit_weibull(*simulate_group(truth, 4, failures, rng)[0].gaps())
            covered.append(fit.shape_low <= truth.shape <= fit.shape_high)
        yield [failures, f"{np.mean(covered):.1%}", verdict(0.92 <= np.mean(covered) <= 0.98)]


def old_assets() -> Iterator[list[object]]:
    """True shape 2.5. Each unit had run for up to three times the scale before its log began."""
    for kind, has_majors, is_start_known in itertools.product(
        ("minimal", "kijima1"), (True, False), (False, True)
    ):
        rng, shapes, naive = random.Random(2), [], []
        for _ in range(20):
            whole, as_new = simulate_old_group(Truth(kind, 2.5, 1000), has_majors, is_start_known, rng)
            shapes.append(fit_repair(whole).model.shape)
            naive.append(fit_repair(as_new).model.shape)
        yield [
            kind,
            "yes" if has_majors else "no",
            "yes" if is_start_known else "no",
            f"{np.median(shapes):.2f}",
            f"{np.median(naive):.2f}",
        ]


TABLES = {
    "alarms": ("Groups that get medium or major repairs", ["True shape", "Groups", "Target", ""], alarms),
    "coverage": ("Coverage", ["Failures", "80% forecast interval", "", "95% shape interval", ""], coverages),
    "gaps": (
        "Coverage of the shape interval in lifetime_fits, under renewal",
        ["Failures", "Covered", ""],
        gap_coverage,
    ),
    "old": (
        "Median fitted shape of assets that were already old; the truth is 2.5",
        ["Kind", "Majors in the log", "Start dates given", "Fitted", "If taken as new"],
        old_assets,
    ),
}


def main() -> None:
    for name in [name for name in sys.argv[1:] if name in TABLES] or TABLES:
        title, headers, rows = TABLES[name]
        print_table(title, headers, rows())


if __name__ == "__main__":
    main()
