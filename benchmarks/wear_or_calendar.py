"""Whether wear is told from a log that only got busier.

python -m benchmarks.wear_or_calendar [simulated] [shuffled] [buses] [LOG.csv ...]

A file is a plain log with a component column, which is shuffled like the excavators'.
"""

import sys
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.calendars import (
    FAILURE_COST,
    MAJOR_COST,
    ONE_COHORT,
    WITH_WEAR,
    WITHOUT_WEAR,
    YEAR_HOURS,
    Scenario,
    simulate,
)
from benchmarks.public_logs import bus_engines, excavator_parts
from benchmarks.reporting import print_table
from tests.support.data import SHARED_DATA
from tests.support.workspaces import NO_NETWORK, after, make_workspace, query, run

# The model was tuned on other seeds.
SEED, GROUPS, SHUFFLES = 2027, 40, 10
END_HOURS = 5 * YEAR_HOURS
SETTINGS = f"{NO_NETWORK}[costs]\nminor.materials = {FAILURE_COST}\nmajor.materials = {MAJOR_COST}\n"
PLANS = """
    SELECT asset_class, verdict, has_preventive_repairs,
        first_repair_hours / pow(z, 1 / shape) AS interval_hours
    FROM group_plans JOIN rate_models USING (asset_class)
    JOIN (SELECT asset_class, median(rate_multiplier) AS z FROM failure_forecasts GROUP BY ALL)
        USING (asset_class)
    LEFT JOIN (FROM cost_curves WHERE is_chosen) USING (asset_class)
"""


def plan_plant(scenarios: Mapping[str, Scenario], groups: int, seed: int) -> pd.DataFrame:
    """One plant with so many classes of each scenario. A row for each, with its interval over the best."""
    rng, lines, truths = np.random.default_rng(seed), ["asset,asset_class,time,kind"], []
    for title, scenario in scenarios.items():
        for _ in range(groups):
            log, name = simulate(scenario, rng), f"c{len(truths)}"
            begins = END_HOURS - scenario.years * YEAR_HOURS
            lines += [
                f"{name}-{unit},{name},{after(begins + hours)},{kind}"
                for unit, events in enumerate(log.units)
                for hours, kind in events
            ]
            truths.append((name, title, log.best_interval_hours if scenario.shape > 1 else np.nan))
    with tempfile.TemporaryDirectory() as folder:
        workspace = make_workspace(Path(folder), "\n".join(lines), SETTINGS)
        run(workspace, as_of=after(END_HOURS))
        plans = query(workspace, PLANS)
    plans = pd.DataFrame(truths, columns=["asset_class", "scenario", "best_hours"]).merge(plans)
    return plans.assign(ratio=plans["interval_hours"] / plans["best_hours"])


def simulated() -> None:
    """All in one plant, so that the classes which wear speak for wear in the others."""
    parts = {"No wear": WITHOUT_WEAR, "Shape 2.5": WITH_WEAR, "Shape 2.5, one cohort": ONE_COHORT}
    scenarios = {f"{part}: {title}": each for part, table in parts.items() for title, each in table.items()}
    rows = (
        [
            title,
            f"{own['has_preventive_repairs'].sum()} of {len(own)}",
            (own["verdict"] == "cannot_tell").sum(),
            f"{own['ratio'].median():.2f}" if own["ratio"].notna().any() else "",
        ]
        for title, own in plan_plant(scenarios, GROUPS, SEED).groupby("scenario", sort=False)
    )
    headers = ["Truth", "Groups with repairs", "Cannot tell", "Median interval over the best"]
    print_table("Simulated groups of 20 units and 100 failures", headers, rows)


def verdicts_of(log: pd.DataFrame) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as folder:
        workspace = make_workspace(Path(folder), log.to_csv(index=False), NO_NETWORK)
        run(workspace)
        return query(workspace, "SELECT verdict, probability_of_wear, reason FROM group_plans")


def shuffled(logs: Mapping[str, pd.DataFrame]) -> Iterator[list[object]]:
    """Each asset's components are dealt at random over its dates, which leaves no wear to find."""
    for title, log in logs.items():
        found = []
        for seed in range(SEED, SEED + SHUFFLES):
            deal = np.random.default_rng(seed).permutation
            dealt = log.groupby("asset")["component"].transform(lambda own, deal=deal: deal(own.to_numpy()))
            found.append(verdicts_of(log.assign(component=dealt)))
        pays = pd.concat(found)["verdict"] == "pays"
        yield [title, f"{pays.sum()} of {len(pays):,}", f"{pays.mean():.1%}"]


def main() -> None:
    names = sys.argv[1:] or ["simulated", "shuffled", "buses"]
    if "simulated" in names:
        simulated()
    logs = {name: pd.read_csv(name) for name in names if name.endswith(".csv")}
    if "shuffled" in names and SHARED_DATA.exists():
        logs["Excavators by functional location"] = excavator_parts()
    if logs:
        print_table(f"Real logs, shuffled {SHUFFLES} times", ["Log", "Groups that pay", ""], shuffled(logs))
    if "buses" in names and SHARED_DATA.exists():
        print_table(
            "Bus engines", ["Verdict", "Chance of wear", "Reason"], verdicts_of(bus_engines()).to_numpy()
        )


if __name__ == "__main__":
    main()
