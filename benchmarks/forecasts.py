"""Forecasts on public logs: trained and selected on the first 70% of failures by time, scored on the rest."""

import math
import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.reporting import print_table, verdict
from tests.support.data import SHARED_DATA
from tests.support.public_mappings import GPU_REGISTER, GPU_REGISTER_MAPPING, LANL_SYSTEMS_18_TO_20, MAPPINGS
from tests.support.workspaces import groups_of, make_workspace
from wearplan.models.forecast.backtest import backtest
from wearplan.models.forecast.folds import Subject, fit_folds, origins_of
from wearplan.models.forecast.recipe import Recipe
from wearplan.models.forecast.scoring import Backtest
from wearplan.models.repair import RepairSpec

SEEDS = 5
LOGS = {
    "LANL 18 to 20, a class each": ("lanl_failures.csv", LANL_SYSTEMS_18_TO_20, 0.15),
    "LANL 18 to 20, one class": (
        "lanl_failures.csv",
        LANL_SYSTEMS_18_TO_20.replace('columns.asset_class = "System"\n', ""),
        0.15,
    ),
    "Coating machines": ("coating_machines.csv", MAPPINGS["coating_machines.csv"], None),
    "Excavators": ("excavators.csv", MAPPINGS["excavators.csv"], None),
    "GPU servers": ("gpu_fault_trace.json", MAPPINGS["gpu_fault_trace.json"] + GPU_REGISTER_MAPPING, None),
}


def subjects_of(name: str, settings: str) -> list[Subject]:
    with tempfile.TemporaryDirectory() as folder:
        workspace = make_workspace(
            Path(folder), {"gpu_servers.csv": GPU_REGISTER} if "gpu" in name else {}, settings
        )
        shutil.copy(SHARED_DATA / name, workspace.inbox)
        return [Subject(group.histories, RepairSpec()) for group in groups_of(workspace)]


def gains(choices: list[Backtest], tests: list[Backtest]) -> list[float]:
    """Per later gap: the physical model's gain, the network's on top, the selected one's, and its error."""
    totals = np.zeros(4)
    for choice, test in zip(choices, tests, strict=True):
        physical, network, is_used = test.scores["physical"], test.scores["bp_lstm"], choice.favours_network
        # Adding the two errors is the most that the error of their sum can be.
        error = physical.gain_error + is_used * network.gain_error
        totals += (
            np.array(
                [
                    physical.gain,
                    network.gain,
                    physical.gain + is_used * network.gain,
                    error**2 * physical.gaps,
                ]
            )
            * physical.gaps
        )
    totals[3] = math.sqrt(totals[3])
    return (totals / sum(test.scores["physical"].gaps for test in tests)).tolist()


def row(title: str, name: str, settings: str, target: float | None) -> list[object]:
    subjects = subjects_of(name, settings)
    cuts = origins_of(subjects, [0.7])
    known = [
        replace(subject, histories=subject.histories.until(cut[0]))
        for subject, cut in zip(subjects, cuts, strict=True)
    ]
    # The choice of model comes from a run's own backtest, made as if the log ended at the cut.
    inner = [fit_folds(work) for work in zip(known, origins_of(known), strict=True)]
    outer = [fit_folds(work) for work in zip(subjects, cuts, strict=True)]
    results = []
    for seed in range(SEEDS):
        tests = backtest(subjects, outer, Recipe(seed=seed))
        results.append(gains(backtest(known, inner, Recipe(seed=seed)), tests))
    physical, network, selected, error = results[0]
    others = [each[2] for each in results]
    is_met = selected >= target if target else selected > -2 * error
    gaps = sum(test.scores["physical"].gaps for test in tests)
    return [
        title,
        f"{gaps:,}",
        f"{physical:+.3f}",
        f"{network:+.3f}",
        f"{selected:+.3f} ± {error:.3f}",
        f"{min(others):+.3f} to {max(others):+.3f}",
        verdict(is_met),
    ]


def main() -> None:
    if not SHARED_DATA.exists():
        print("Skipped: the public data sets are not in ../shared/data.")
        return
    headers = [
        "Log",
        "Later gaps",
        "Physical model",
        "Network on top",
        "Selected",
        f"Selected, {SEEDS} seeds",
        "",
    ]
    print_table(
        "Log score gained over a pooled Weibull, per later gap",
        headers,
        (row(title, *log) for title, log in LOGS.items()),
    )


if __name__ == "__main__":
    main()
