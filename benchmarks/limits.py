"""Planning by limits and by the cheapest rival, through the command line and a mapping alone.

python -m benchmarks.limits [lasers] [paths] [drives]
"""

import shutil
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.reporting import chosen_parts, print_table, verdict
from tests.support.data import shared_file
from tests.support.workspaces import after, command, make_workspace, query
from wearplan.examples.degrading import SHAPES, Degrading, degrading_part
from wearplan.settings.workspace import Workspace

Row = list[object]
# A failure costs ten replacements, and the plan is reviewed once a week.
FAILURE_COST, WEEK = 10, 168
SETTINGS = f"""
horizon_hours = 2000
policy.review_hours = {WEEK}
costs = {{ major.materials = 1, breakdown.materials = {FAILURE_COST} }}
[[sources]]
files = "readings*.csv"
readings = true
"""
# The model was developed on the seeds below 100.
SEED, MACHINES, WEEKS = 100, 40, 26
FOLDS, QUIET_WEEKS = 4, 8
ALARMS = ["smart_5", "smart_187", "smart_197"]


def wearplan(workspace: Workspace, *arguments: object) -> None:
    outcome = command(*arguments, "--dir", workspace.root)
    if outcome.code:
        raise RuntimeError(outcome.err)


def due_now(workspace: Workspace) -> pd.Series:
    """The assets with a major repair before the next review."""
    return query(workspace, f"FROM maintenance_schedule WHERE action = 'major' AND hours_from_now < {WEEK}")[
        "asset"
    ]


def lasers(folder: Path) -> Iterator[Row]:
    """Meeker and Escobar's lasers, with default settings, as of 3,250 h: before any has failed."""
    settings = 'limits.current_rise_pct.high = 10\n[[sources]]\nfiles = "readings.csv"\nreadings = true\n'
    workspace = make_workspace(folder, settings=settings)
    for name in ("log.csv", "readings.csv"):
        shutil.copy(shared_file(f"lasers/{name}"), workspace.inbox)
    wearplan(workspace, "run", "--no-prefect", "--as-of", 3250)
    left = (
        pd.read_csv(shared_file("lasers/log.csv")).query("kind == 'failure'").set_index("asset")["time"]
        - 3250
    )
    ranked = query(workspace, "FROM limit_forecasts ORDER BY p50_hours").set_index("asset")
    jobs = query(workspace, "FROM maintenance_schedule").groupby("asset")["hours_from_now"].min()
    for asset, hours in left.sort_values().items():
        rank, (low, high) = ranked.index.get_loc(asset) + 1, ranked.loc[asset, ["p10_hours", "p90_hours"]]
        found = f"rank {rank}; {low:.0f} to {high:.0f} h; job at {jobs[asset]:.0f} h"
        is_met = rank <= len(left) and low <= hours <= high and jobs[asset] < hours
        yield [f"{asset}, which fails in {hours:.0f} h", found, "first three, inside", verdict(is_met)]
    first = jobs.drop(left.index).min()
    yield ["The first job of any other laser", f"{first:.0f} h", "none due", verdict(first > left.max())]


@dataclass
class Machine:
    """A place for a simulated part, which was fitted on `first_day`."""

    name: str
    shape: str
    part: Degrading
    first_day: int

    @property
    def limit_day(self) -> float:
        return self.first_day + self.part.life_days

    def reading(self, day: int) -> str:
        return f"{self.name},{after(24 * day)},{self.part.readings[day - self.first_day]:.4f}\n"


def paths(folder: Path) -> Iterator[Row]:
    """A closed loop from no failure on file: each week the parts are read, and those that are due renewed."""
    rng, start = np.random.default_rng(SEED), 7 * 20
    workspace = make_workspace(
        folder, settings=f'limits.damage.high = 1\nforecast.network = "never"\n{SETTINGS}'
    )
    machines = []
    for shape in SHAPES:
        for number in range(MACHINES):
            part = degrading_part(shape, rng)
            age = min(int(rng.integers(start)), int(part.life_days) - 1)
            machines.append(Machine(f"{shape}-{number}", shape, part, start - age))
    log = [f"{each.name},{each.shape},{after(24 * each.first_day)},start\n" for each in machines]
    readings = [each.reading(day) for each in machines for day in range(0, start, 7) if day >= each.first_day]
    forecasts, lives = [], []
    for today in range(start, start + 7 * WEEKS, 7):
        readings += [each.reading(today) for each in machines if each.first_day <= today]
        (workspace.inbox / "log.csv").write_text("".join(["asset,asset_class,time,kind\n", *log]))
        (workspace.inbox / f"readings {today}.csv").write_text("".join(["asset,time,damage\n", *readings]))
        wearplan(workspace, "run", "--no-prefect", "--as-of", after(24 * today))
        true_hours = {each.name: 24 * (each.limit_day - today) for each in machines}
        rows, due, readings = query(workspace, "FROM limit_forecasts"), set(due_now(workspace)), []
        forecasts.append(rows.assign(true_hours=rows["asset"].map(true_hours)))
        for each in machines:
            if each.name in due or each.limit_day <= today + 7:
                kind, day = ("major", today + 0.1) if each.name in due else ("failure", each.limit_day)
                log.append(f"{each.name},{each.shape},{after(24 * day)},{kind}\n")
                foreseen = (np.ceil(each.limit_day / 7) - 1) * 7
                lives.append((each.shape, kind == "failure", day - each.first_day, foreseen - each.first_day))
                each.part, each.first_day = degrading_part(each.shape, rng), int(np.ceil(day))
    rows = pd.concat(forecasts)
    is_inside = rows["true_hours"].between(rows["p10_hours"], rows["p90_hours"].fillna(np.inf))
    ended = pd.DataFrame(lives, columns=["shape", "has_failed", "days", "foreseen_days"])
    for shape in SHAPES:
        share, own = is_inside[rows["asset_class"] == shape].mean(), ended[ended["shape"] == shape]
        yield [f"{shape}: 80% intervals hold", f"{share:.0%}", "70 to 90%", verdict(0.7 <= share <= 0.9)]
        if len(own):
            cost = np.where(own["has_failed"], FAILURE_COST, 1).mean()
            excess = cost * own["foreseen_days"].sum() / own["days"].sum() - 1
            found = f"{excess:.1%}; {own['has_failed'].sum()} of {len(own)} lives missed"
            yield [f"{shape}: cost above perfect foresight", found, "15%", verdict(excess <= 0.15)]


def drives(folder: Path) -> Iterator[Row]:
    """Backblaze's drives. The train stage sees three quarters of them, four times over.

    The plan stage then meets each other drive whenever a signal changes, and every few weeks, as an asset of
    its own with the readings up to then. The rival's best age is chosen on the held-out drives themselves.
    """
    log, readings = (pd.read_csv(shared_file(f"drives/{name}.csv")) for name in ("log", "readings"))
    lives = (
        log[log["kind"] != "entry"]
        .set_index("asset")
        .assign(has_failed=lambda rows: rows["kind"] == "failure")
    )
    lives["entry"] = log[log["kind"] == "entry"].set_index("asset")["time"]
    lives["fold"] = np.random.default_rng(SEED).permutation(len(lives)) % FOLDS
    renewals, winners = [], []
    for fold in range(FOLDS):
        workspace, is_held_out = make_workspace(folder / str(fold), settings=SETTINGS), lives["fold"] == fold
        for name, rows in (("log", log), ("readings", readings)):
            rows[~rows["asset"].map(is_held_out)].to_csv(workspace.inbox / f"{name}.csv", index=False)
        wearplan(workspace, "ingest")
        wearplan(workspace, "run", "--no-prefect", "--stage", "train")
        renewals.append(_first_renewals(workspace, readings[readings["asset"].map(is_held_out)], lives))
        winners.append(query(workspace, "FROM condition_checks")["rival"].item())
    alarms = readings[(readings[ALARMS] > 0).any(axis=1)]
    planned = cost_per_hour(lives, pd.concat(renewals))
    rivals = {
        "the best age": min(
            cost_per_hour(lives, lives["entry"].clip(age) + 1) for age in range(4000, 40_000, 500)
        ),
        "an alarm on SMART 5, 187 or 197": cost_per_hour(lives, alarms.groupby("asset")["time"].min()),
    }
    yield ["Held-out drives: cost per 10,000 h", f"{1e4 * planned:.2f}, by {', '.join(winners)}", "", ""]
    for name, cost in rivals.items():
        yield [f"The same by {name}", f"{1e4 * cost:.2f}", "2% dearer", verdict(cost > 1.02 * planned)]


def _first_renewals(workspace: Workspace, readings: pd.DataFrame, lives: pd.DataFrame) -> pd.Series:
    """For each held-out drive that the plan ever renews, the first meter reading at which it does."""
    has_changed = readings.drop(columns="time").fillna(0).groupby("asset").diff().ne(0).any(axis=1)
    is_met = has_changed | (readings.groupby("asset").cumcount() % QUIET_WEEKS == 0)
    reviews = readings.loc[is_met, ["asset", "time"]].rename(columns={"time": "now"})
    reviews["probe"] = reviews["asset"] + "@" + reviews["now"].astype(str)
    seen = reviews.merge(readings, on="asset").query("time <= now")
    seen = seen.assign(asset=seen["probe"]).drop(columns=["now", "probe"])
    entries = pd.DataFrame(
        {"asset": reviews["probe"], "time": reviews["asset"].map(lives["entry"]), "kind": "entry"}
    )
    entries.to_csv(workspace.inbox / "log of probes.csv", index=False)
    seen.to_csv(workspace.inbox / "readings of probes.csv", index=False)
    wearplan(workspace, "ingest")
    wearplan(workspace, "run", "--no-prefect", "--stage", "plan")
    return reviews[reviews["probe"].isin(due_now(workspace))].groupby("asset")["now"].min()


def cost_per_hour(lives: pd.DataFrame, renewed_at: pd.Series) -> float:
    """A mean cycle's cost over its hours, by Kaplan and Meier's estimate on the drives' true ages."""
    renewed = renewed_at.reindex(lives.index).fillna(np.inf)
    is_renewed, ends = renewed < lives["time"], np.minimum(renewed, lives["time"])
    costs = np.where(is_renewed, 1, FAILURE_COST * lives["has_failed"])[np.argsort(ends, kind="stable")]
    ends = np.sort(ends)
    at_risk = np.maximum(np.searchsorted(np.sort(lives["entry"]), ends) - np.arange(len(ends)), 1)
    surviving = np.cumprod(np.append(1, 1 - (costs > 0) / at_risk))[:-1]
    return float((surviving / at_risk) @ costs / (surviving @ np.diff(ends, prepend=0)))


def main() -> None:
    parts = {each.__name__: each for each in (lasers, paths, drives)}
    chosen = chosen_parts(__doc__, list(parts))
    with tempfile.TemporaryDirectory() as folder:
        rows = (row for name in chosen for row in parts[name](Path(folder) / name))
        print_table("Limits and rivals", ["Measure", "Result", "Target", ""], rows)


if __name__ == "__main__":
    main()
