"""NASA's simulated turbofans (C-MAPSS), planned through the command line. A cycle counts as an hour."""

import gzip
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from tests.support.data import shared_file
from wearplan.settings.workspace import Workspace
from wearplan.warehouse.published import open_published

Wearplan = Callable[..., object]
# As in the literature: errors count up to 125 cycles, and a failure costs ten replacements.
CAP, REVIEW, FAILURE_COST = 125, 10, 10
MAPPING = """
[[sources]]
files = "{files}"
readings = true
header_line = 0
columns = {{ asset = "column 1", time = "column 2" }}
"""
# FD004 is flown in six regimes of altitude, speed and throttle; FD001 in one.
OPERATING = 'operating = ["column 3", "column 4", "column 5"]'
SETTINGS = f"""
horizon_hours = 100
[costs]
major = {{ materials = 1 }}
breakdown = {{ materials = {FAILURE_COST} }}
[policy]
review_hours = {REVIEW}
{MAPPING.format(files="train*")}last_reading = "failure"
{MAPPING.format(files="test*")}asset = "test {{asset}}"
"""


def forecast_errors(wearplan: Wearplan, folder: Path, seed: int, name: str = "FD001") -> tuple[float, float]:
    """On the test set: the RMSE of the capped median, and the share of true lives between p10 and p90."""
    inbox = _workspace(folder, seed, has_regimes=name == "FD004")
    for part in ("train", "test"):
        (inbox / f"{part}.txt").write_text(_text(part, name), encoding="utf-8")
    wearplan("run", "--dir", folder)
    truth = np.array(_text("RUL", name).split(), dtype=float)
    rows = query(folder, "FROM failure_forecasts").set_index("asset")
    rows = rows.loc[[f"test {engine}" for engine in range(1, len(truth) + 1)]]
    errors = np.minimum(rows["p50_hours"], CAP) - np.minimum(truth, CAP)
    is_covered = (rows["p10_hours"] <= truth) & (truth <= rows["p90_hours"])
    return float(np.sqrt(np.mean(errors**2))), float(is_covered.mean())


def held_out_lives(wearplan: Wearplan, folder: Path, engines: range) -> pd.DataFrame:
    """Each of these engines' life, and the cycle at which the plan replaces it; its life if it never does.

    The train stage sees the other engines alone. The plan stage then meets each held-out engine at each of
    its reviews, as an asset of its own with the readings up to then.
    """
    inbox, rows = (
        _workspace(folder, seed=0),
        pd.DataFrame(np.loadtxt(shared_file("turbofan/train_FD001.txt"))),
    )
    rows = rows.astype({0: int, 1: int})
    rows[~rows[0].isin(engines)].to_csv(inbox / "train.csv", header=False, index=False)
    wearplan("ingest", "--dir", folder)
    wearplan("run", "--stage", "train", "--dir", folder)
    lives = rows.groupby(0)[1].max().loc[list(engines)]
    reviews = [(engine, cycle) for engine, life in lives.items() for cycle in range(REVIEW, life, REVIEW)]
    seen = [rows[(rows[0] == engine) & (rows[1] <= cycle)] for engine, cycle in reviews]
    named = pd.concat(seen, keys=[f"{engine}@{cycle}" for engine, cycle in reviews]).drop(columns=0)
    named.droplevel(1).to_csv(inbox / "test.csv", header=False)
    wearplan("ingest", "--dir", folder)
    wearplan("run", "--stage", "plan", "--dir", folder)
    due = query(folder, f"FROM maintenance_schedule WHERE action = 'major' AND hours_from_now < {REVIEW}")
    replaced = due["asset"].str.extract(r"test (\d+)@(\d+)").dropna().astype(int).groupby(0)[1].min()
    return pd.DataFrame({"life": lives, "ended": replaced.reindex(lives.index).fillna(lives)})


def excess_cost(lives: pd.DataFrame) -> float:
    """Per cycle, above replacing each engine at the last review before its failure."""
    cost = np.where(lives["ended"] == lives["life"], FAILURE_COST, 1).sum() / lives["ended"].sum()
    return float(cost / (len(lives) / ((lives["life"] - 1) // REVIEW * REVIEW).sum()) - 1)


def _text(part: str, name: str) -> str:
    if name == "FD001":
        return shared_file(f"turbofan/{part}_{name}.txt").read_text(encoding="utf-8")
    return gzip.decompress(shared_file(f"turbofan/{part}_{name}.txt.gz").read_bytes()).decode()


def _workspace(folder: Path, seed: int, has_regimes: bool = False) -> Path:
    settings = (
        SETTINGS.replace("readings = true", f"readings = true\n{OPERATING}") if has_regimes else SETTINGS
    )
    (folder / "inbox").mkdir(parents=True)
    (folder / "wearplan.toml").write_text(f"seed = {seed}{settings}", encoding="utf-8")
    return folder / "inbox"


def query(folder: Path, sql: str) -> pd.DataFrame:
    with open_published(Workspace.at(folder)) as published:
        return published.frame(sql)
