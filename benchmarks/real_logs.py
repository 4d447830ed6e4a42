"""Real logs, each planned as of several earlier dates, and judged only by what came later.

python -m benchmarks.real_logs [NAME | WORKSPACE ...]

The rivals are counted here, from the events alone. A workspace is copied, and judged like a public log.
"""

import shutil
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import public_logs
from benchmarks.reporting import print_table
from tests.support.data import SHARED_DATA, shared_file
from tests.support.public_mappings import MAPPINGS
from tests.support.workspaces import make_workspace, query, run
from wearplan.settings.workspace import Workspace

MAPPED = {"excavators": "excavators.csv", "chillers": "chillers/work_orders.csv", "lanl": "lanl_failures.csv"}
PLAIN: dict[str, Callable[[], pd.DataFrame]] = {
    "gpu": public_logs.gpu_servers,
    "solar": public_logs.solar_sites,
    "buses": public_logs.bus_engines,
    "wind": public_logs.wind_turbines,
}
# The cuts are evenly spaced, from where this share of the failures has come to a month before the last.
CUTS, FIRST_SHARE, LAST_SHARE = 6, 0.4, 0.95
DAY, WINDOW, HALF_YEAR = pd.Timedelta(days=1), pd.Timedelta(days=30), pd.Timedelta(days=182)
# With fewer expected, no range of whole numbers can hold as little as 90%.
FEWEST_FAILURES_A_MONTH = 1.0
FAILURES = """
    SELECT asset, asset_class, coalesce(component, '') AS component, occurred_at
    FROM events WHERE kind = 'failure'
"""
# The network has its own benchmark, and moves no count of failures. No plant followed wearplan's plan, so
# overhauls are priced out of it, and the outlook is that of present practice.
CHANGES = ['forecast.network="never"', "costs.breakdown.materials=1", "costs.major.materials=1e9"]
GROUP, UNIT = ["asset_class", "component"], ["asset", "component"]


@dataclass(frozen=True)
class Judged:
    """One cut. Brier scores are summed over the units, and failures over the groups."""

    brier: float
    rival_brier: float
    outlook: float
    same_again: float
    failures: int
    months: int
    months_held: int


def workspace_of(name: str, folder: Path) -> Workspace:
    if name in PLAIN:
        return make_workspace(folder, PLAIN[name]().to_csv(index=False))
    if name in MAPPED:
        workspace = make_workspace(folder, {}, MAPPINGS[MAPPED[name]])
        shutil.copy(shared_file(MAPPED[name]), workspace.inbox)
        return workspace
    workspace = make_workspace(folder, {}, (Path(name) / "wearplan.toml").read_text(encoding="utf-8"))
    shutil.copytree(Path(name) / "inbox", workspace.inbox, dirs_exist_ok=True)
    return workspace


def judge_log(name: str, cuts: int = CUTS) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as folder:
        workspace = workspace_of(name, Path(folder))
        run(workspace, changes=CHANGES)
        failures = query(workspace, FAILURES)
        failures["occurred_at"] = pd.to_datetime(failures["occurred_at"], utc=True)
        times = failures["occurred_at"]
        last = min(times.quantile(LAST_SHARE), times.max() - WINDOW)
        first = min(times.quantile(FIRST_SHARE), times.min() + (last - times.min()) / 2)
        found = []
        # The latest first, so that no run can use an earlier one's models.
        for cut in pd.date_range(first, last, cuts).floor("D")[::-1]:
            run(workspace, as_of=cut.to_pydatetime(), changes=CHANGES)
            tables = (query(workspace, f"FROM {table}") for table in ("failure_forecasts", "failure_outlook"))
            found.append(judged(*(each.fillna({"component": ""}) for each in tables), failures, cut))
    return pd.DataFrame(found)


def judged(units: pd.DataFrame, months: pd.DataFrame, failures: pd.DataFrame, cut: pd.Timestamp) -> Judged:
    """Only the units that were known at the cut count, and only while their class's log goes on."""
    ends = failures.groupby("asset_class")["occurred_at"].max()
    units = units[units["asset_class"].map(ends) >= cut + WINDOW].set_index(UNIT)
    failures = failures[pd.MultiIndex.from_frame(failures[UNIT]).isin(units.index)]

    def between(start: pd.Timestamp, end: pd.Timestamp) -> pd.DataFrame:
        return failures[failures["occurred_at"].between(start, end, inclusive="right")]

    def by_unit(rows: pd.DataFrame) -> pd.Series:
        return rows.groupby(UNIT).size().reindex(units.index, fill_value=0)

    # The rival: a unit's own last half-year, with its group's mean counting for as much again.
    counts = by_unit(between(cut - HALF_YEAR, cut))
    watched_days = np.minimum(units["age_hours"] / 24, HALF_YEAR / DAY)
    groups = [units["asset_class"], units.index.get_level_values("component")]
    mean = counts.groupby(groups).transform("sum") / (watched_days.groupby(groups).transform("sum") + 1e-9)
    rates = (counts + mean * (HALF_YEAR / DAY)) / (watched_days + HALF_YEAR / DAY)
    has_failed = by_unit(between(cut, cut + WINDOW)) > 0

    months = months.assign(month=pd.to_datetime(months["month"], utc=True))
    months["end"] = months["month"] + pd.offsets.MonthBegin()
    months = months[months["end"] <= months["asset_class"].map(ends).dt.ceil("D")]
    months = months.merge(mean.groupby(groups).sum().rename_axis(GROUP).rename("a_day").reset_index())
    days = failures["occurred_at"].dt.floor("D")
    seen = failures.groupby([*GROUP, (days - (days.dt.day - 1) * DAY).rename("month")]).size().rename("seen")
    months = months.join(seen, on=[*GROUP, "month"]).fillna({"seen": 0})
    half_year = months[months.groupby(GROUP)["month"].rank() <= 6]
    ranged = months[months["failures"] >= FEWEST_FAILURES_A_MONTH]
    return Judged(
        brier=float(((units["probability_30d"] - has_failed) ** 2).sum()),
        rival_brier=float(((-np.expm1(-rates * (WINDOW / DAY)) - has_failed) ** 2).sum()),
        outlook=float(half_year["failures"].sum()),
        same_again=float((half_year["a_day"] * (half_year["end"] - half_year["month"]) / DAY).sum()),
        failures=int(half_year["seen"].sum()),
        months=len(ranged),
        months_held=int(ranged["seen"].between(ranged["failures_low"], ranged["failures_high"]).sum()),
    )


def row(name: str) -> list[object]:
    cuts = judge_log(name)
    gains, totals = cuts["rival_brier"] - cuts["brier"], cuts.sum()
    saved, errors, held = "Every unit fails every month", ["No whole month"] * 2, "Too few failures"
    if (rival := totals["rival_brier"]) > 1e-3:
        saved = f"{gains.sum() / rival:+.1%} ± {gains.std() * np.sqrt(len(cuts)) / rival:.1%}"
    if totals["failures"]:
        misses = cuts[["outlook", "same_again"]].sub(cuts["failures"], axis=0).abs().sum()
        errors = [f"{each / totals['failures']:.0%}" for each in misses]
    if totals["months"]:
        held = f"{totals['months_held'] / totals['months']:.0%} of {totals['months']:.0f}"
    return [Path(name).name, saved, *errors, held]


def main() -> None:
    names = sys.argv[1:] or ([*MAPPED, *PLAIN] if SHARED_DATA.exists() else [])
    if not names:
        print("Skipped: the public data sets are not in ../shared/data.")
        return
    headers = [
        "Log",
        "Brier score saved",
        "Half-year's error",
        "That of the same again",
        "Months in the 80% range",
    ]
    print_table(f"Real logs at {CUTS} cuts", headers, map(row, names))


if __name__ == "__main__":
    main()
