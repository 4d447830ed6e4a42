"""Simulated alarms a day before most failures, among as many false ones, through the command line."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.turbofans import Wearplan, query

REVIEW_HOURS, MEAN_LIFE_HOURS, WARNED_SHARE = 12, 2400, 0.8
NOTICE_HOURS = (20, 28)
TRAINED_MACHINES, TRAINED_HOURS = 40, 900 * 24
# A short past, since many new failures can change the width of the cells, which calls for a new training.
LATER_MACHINES, LATER_HOURS = 200, 20 * 24
NOW = pd.Timestamp("2026-06-17 00:00")
SETTINGS = f"""
[costs]
major.materials = 1
breakdown.materials = 10
[policy]
review_hours = {REVIEW_HOURS}
[[sources]]
files = "alarms*"
readings = true
columns.signal = "alarm"
"""
# Hours from NOW, and the kind of an event or the name of an alarm.
Record = tuple[str, float, str]


@dataclass(frozen=True)
class AlarmJobs:
    """Shares of the machines that were not trained on, and which rival planned them.

    in_time: of those with a warned failure, how many had a job dated before it.
    needless: of those without an alarm in the last two days, how many had one due by the next review.
    """

    in_time: float
    needless: float
    rival: str


def jobs_after_alarms(wearplan: Wearplan, folder: Path, seed: int) -> AlarmJobs:
    """The train stage sees one fleet. The plan stage then meets another, at two reviews in a row.

    Half of that fleet's machines fail soon after the second review, with an alarm a day before.
    """
    rng, inbox = np.random.default_rng(seed), folder / "inbox"
    inbox.mkdir(parents=True)
    (folder / "wearplan.toml").write_text(SETTINGS, encoding="utf-8")
    _write(inbox, "trained", *_fleet("old", TRAINED_MACHINES, TRAINED_HOURS, rng))
    wearplan("ingest", "--dir", folder)
    wearplan("run", "--stage", "train", "--as-of", NOW.isoformat(), "--dir", folder)

    events, alarms = _fleet("new", LATER_MACHINES, LATER_HOURS, rng)
    machines = pd.Index([f"new {number}" for number in range(LATER_MACHINES)])
    failing = machines[: LATER_MACHINES // 2]
    fails_at = pd.Series(REVIEW_HOURS * rng.uniform(1, 2, len(failing)), failing)
    alarms += [(asset, hours - rng.uniform(*NOTICE_HOURS), "overload") for asset, hours in fails_at.items()]
    _write(inbox, "later", events, alarms)
    wearplan("ingest", "--dir", folder)
    nights = []
    for hours in (0, REVIEW_HOURS):
        wearplan("run", "--stage", "plan", "--as-of", _time(hours).isoformat(), "--dir", folder)
        jobs = query(folder, "SELECT asset, due_at FROM maintenance_schedule WHERE action = 'major'")
        nights.append(jobs.groupby("asset")["due_at"].min().dt.tz_localize(None).reindex(machines))
    first_due = pd.concat(nights, axis=1).min(axis=1)
    quiet = machines.difference(
        [asset for asset, hours, name in alarms if name == "overload" and hours > -48]
    )
    return AlarmJobs(
        in_time=float((first_due[failing] < fails_at.map(_time)).mean()),
        needless=float((first_due[quiet] < _time(2 * REVIEW_HOURS)).mean()),
        rival=query(folder, "SELECT rival FROM condition_checks")["rival"].item(),
    )


def _fleet(
    name: str, machines: int, hours: float, rng: np.random.Generator
) -> tuple[list[Record], list[Record]]:
    """Events and alarms up to NOW. Each machine fails at a steady rate of its own. `door open` is noise."""
    events, alarms = [], []
    for number in range(machines):
        asset, expected = f"{name} {number}", hours / MEAN_LIFE_HOURS
        failures = -rng.uniform(0, hours, rng.poisson(expected * rng.gamma(3, 1 / 3)))
        warned = failures[rng.random(len(failures)) < WARNED_SHARE]
        false, noise = (-rng.uniform(0, hours, rng.poisson(WARNED_SHARE * expected)) for _ in range(2))
        true = warned - rng.uniform(*NOTICE_HOURS, len(warned))
        events += [(asset, -hours, "start"), *((asset, at, "failure") for at in failures)]
        alarms += [(asset, at, "overload") for at in (*true, *false) if at > -hours]
        alarms += [(asset, at, "door open") for at in noise]
    return events, alarms


def _write(inbox: Path, name: str, events: list[Record], alarms: list[Record]) -> None:
    for stem, records, column in (("log", events, "kind"), ("alarms", alarms, "alarm")):
        rows = pd.DataFrame(records, columns=["asset", "time", column]).sort_values("time")
        rows["time"] = rows["time"].map(_time)
        rows = rows.assign(asset_class="press") if stem == "log" else rows
        rows.to_csv(inbox / f"{stem} {name}.csv", index=False)


def _time(hours: float) -> pd.Timestamp:
    return NOW + pd.Timedelta(seconds=round(3600 * hours))
