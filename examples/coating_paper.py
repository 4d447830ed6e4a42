"""The coating paper's own procedure (Gu et al., 2023): python -m wearplan.examples.coating_paper

It is here to be compared with the paper. The nightly plan departs from it; docs/method.md says where and why.
"""

import csv
import math
from collections import defaultdict
from collections.abc import Sequence
from importlib.resources import files

import numpy as np

from ..models.arrays import Floats
from ..models.forecast.features import examples_of
from ..models.forecast.recipe import Recipe
from ..models.forecast.training import correct, train
from ..models.repair import Histories, RepairModel
from ..models.search import Problem, gpso

# The paper's Table 1, in 10,000 yuan, and its Eq. 20.
DOWNTIME_PER_HOUR, LABOUR_PER_HOUR = 0.8, 0.001
MATERIALS = {"minor": 0.003, "medium": 0.01, "major": 0.03}
REPAIR_HOURS = {"minor": 0, "medium": 2, "major": 7}
RATE_FACTOR, POWER, SHAPE, SCALE = 1.08, 1.313, 0.6297, 1.179
FORECAST_HOURS = 6500.0
PRINTED_THRESHOLDS = (0.72, 0.87)


def coating_failures() -> list[list[float]]:
    """Each machine's cumulative hours at its failures."""
    machines = defaultdict(list)
    for row in csv.DictReader((files(__package__) / "coating_machines.csv").read_text().splitlines()):
        machines[row["asset"]].append(float(row["time"]))
    return list(machines.values())


def histories_of(machines: Sequence[Sequence[float]]) -> Histories:
    return Histories.from_events([[(hours, "failure") for hours in machine] for machine in machines])


def predict_gaps(machines: list[list[float]]) -> list[float]:
    """Train on squared error, then feed each predicted failure of the last machine back in."""
    histories = histories_of(machines)
    mean_gap = float(histories.hours.sum()) / histories.failures
    # Over a constant rate the network has to learn everything itself, as in the paper.
    constant = RepairModel("minimal", 1.0, mean_gap, 1.0)
    weights = train(examples_of(constant, histories), Recipe(loss="squared_error")).weights
    moments, gaps = list(machines[-1]), list[float]()
    while True:
        so_far = histories_of([moments])
        correction = correct(weights, examples_of(constant, so_far, histories), so_far.last_runs)
        gap = mean_gap / float(correction.multiplier[0])
        if sum(gaps) + gap > FORECAST_HOURS:
            return gaps
        gaps.append(gap)
        moments.append(moments[-1] + gap)


def printed_rate(time: float) -> float:
    """Eq. 20 before any medium repair."""
    cumulative_hazard = math.pow(time / SCALE, SHAPE)
    failed = -math.expm1(-cumulative_hazard)
    return (
        POWER
        * SHAPE
        * cumulative_hazard
        / time
        * math.exp(-cumulative_hazard)
        * math.pow(failed, POWER - 1)
        / (1 - math.pow(failed, POWER))
    )


def modes_of(gaps: Sequence[float], medium_rate: float, major_rate: float) -> list[str]:
    """Eq. 20 names no unit of time. Thousands of hours put its rates near the paper's thresholds."""
    modes, mediums = [], 0
    for gap in gaps:
        rate = RATE_FACTOR**mediums * printed_rate(gap / 1000)
        modes.append("major" if rate >= major_rate else "medium" if rate >= medium_rate else "minor")
        mediums = 0 if modes[-1] == "major" else mediums + (modes[-1] == "medium")
    return modes


def cost_rate(minors: int, mediums: int, majors: int, period_hours: float) -> float:
    """Eq. 14: the cost of the repairs over the operating hours that they leave."""
    counts = {"minor": minors, "medium": mediums, "major": majors}
    stopped = sum(count * REPAIR_HOURS[mode] for mode, count in counts.items())
    materials = sum(count * MATERIALS[mode] for mode, count in counts.items())
    return (materials + stopped * (DOWNTIME_PER_HOUR + LABOUR_PER_HOUR)) / (period_hours - stopped)


def counts_at(gaps: Sequence[float], medium_rate: float, major_rate: float) -> tuple[int, int, int]:
    modes = modes_of(gaps, medium_rate, major_rate)
    return modes.count("minor"), modes.count("medium"), modes.count("major")


def best_counts(gaps: Sequence[float], period_hours: float) -> tuple[int, int, int]:
    """Eq. 15, by GPSO."""

    def objective(thresholds: Floats) -> Floats:
        return np.array([cost_rate(*counts_at(gaps, *row), period_hours) for row in thresholds])

    found = gpso(Problem(objective, np.zeros(2), np.full(2, 3.0)), np.random.default_rng(0))
    return counts_at(gaps, *found.position)


def main() -> None:
    gaps = predict_gaps(coating_failures())
    print(
        f"Failures predicted over {FORECAST_HOURS:,.0f} hours, and their modes at thresholds "
        f"{PRINTED_THRESHOLDS}:"
    )
    for moment, mode in zip(np.cumsum(gaps), modes_of(gaps, *PRINTED_THRESHOLDS), strict=True):
        print(f"{moment:8,.0f} h  {mode}")
    results = {
        "The paper's thresholds": counts_at(gaps, *PRINTED_THRESHOLDS),
        "GPSO's": best_counts(gaps, FORECAST_HOURS),
    }
    for name, counts in results.items():
        print(
            f"{name}: minor, medium and major {counts}; Eq. 14 gives {cost_rate(*counts, FORECAST_HOURS):.6f}"
        )
    print("In Eq. 14 a repair prevents no failure, so its optimum is always to do none.")


if __name__ == "__main__":
    main()
