"""Forecasts and repairs from readings, through whole commands with Prefect.

python -m benchmarks.condition [turbofans] [regimes] [alarms] [folds] [noise] [scale]
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
from scipy import signal

from benchmarks.alarms import jobs_after_alarms
from benchmarks.release import Install
from benchmarks.reporting import chosen_parts, print_table, verdict
from benchmarks.turbofans import excess_cost, forecast_errors, held_out_lives
from wearplan.examples.monitored import SIGNALS, monitored_machine
from wearplan.settings.workspace import Workspace
from wearplan.warehouse.published import open_published

Row = list[object]
FIRST_DAY = np.datetime64("2022-01-01T00:00:00")
SETTINGS = """
[costs]
major.materials = 1
breakdown.materials = 10
[[sources]]
files = "sensors*"
readings = true
"""


def turbofans(install: Install) -> Iterator[Row]:
    yield from _test_set(install, "FD001", most_error=12)


def regimes(install: Install) -> Iterator[Row]:
    yield from _test_set(install, "FD004", most_error=13)


def _test_set(install: Install, name: str, most_error: float) -> Iterator[Row]:
    runs = []

    def wearplan(*arguments: object) -> None:
        runs.append(install.wearplan(*arguments))

    errors, shares = np.array(
        [forecast_errors(wearplan, install.folder / f"{name} seed {n}", n, name) for n in range(5)]
    ).T
    error, each = errors.mean(), ", ".join(f"{error:.2f}" for error in errors)
    yield [f"{name}'s RMSE, five seeds", f"{error:.2f} ({each})", most_error, verdict(error <= most_error)]
    share, each = shares.mean(), ", ".join(f"{share:.0%}" for share in shares)
    yield ["Its 80% intervals cover", f"{share:.1%} ({each})", "75 to 85%", verdict(0.75 <= share <= 0.85)]
    run = sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]
    yield [
        "Its whole run",
        f"{run.seconds:.0f} s ({run.cpu_seconds:.0f} CPU)",
        "120 s",
        verdict(run.seconds <= 120),
    ]


def alarms(install: Install) -> Iterator[Row]:
    found = jobs_after_alarms(install.wearplan, install.folder / "alarms", seed=100)
    share = f"{found.in_time:.0%}, planned by {found.rival}"
    yield ["Warned failures that get a job in time", share, "90%", verdict(found.in_time >= 0.9)]
    yield ["Machines without an alarm that get one", f"{found.needless:.0%}", "", ""]


def folds(install: Install) -> Iterator[Row]:
    parts = [
        held_out_lives(install.wearplan, install.folder / f"fold {first}", range(first, first + 20))
        for first in range(1, 101, 20)
    ]
    lives = pd.concat(parts)
    excess, missed = excess_cost(lives), int((lives["ended"] == lives["life"]).sum())
    yield [
        "Cost above perfect foresight, five folds",
        f"{excess:.1%}, {missed} missed",
        "12%",
        verdict(excess <= 0.12),
    ]
    yield ["The same for engines 81 to 100", f"{excess_cost(parts[-1]):.1%}", "", ""]


def noise(install: Install) -> Iterator[Row]:
    folder, groups = install.folder / "noise", 100
    write_plant(folder, assets=5 * groups, classes=groups, days=730, signals=8, are_telling=False)
    install.wearplan("run", "--as-of", FIRST_DAY + np.timedelta64(730, "D"), "--dir", folder)
    verdicts = _verdicts(folder)
    used = int(verdicts.eq("used").sum())
    found = f"{used} of {len(verdicts)}; {verdicts.eq('no_gain').sum()} more were trained and failed the test"
    yield ["Groups that use signals of pure noise", found, "5%", verdict(used <= 0.05 * len(verdicts))]


def scale(install: Install) -> Iterator[Row]:
    folder, days, classes = install.folder / "scale", 1095, 10
    write_plant(folder, assets=1000, classes=classes, days=days, signals=20, are_telling=True)
    nights = [
        (f"1,000 assets in {classes} classes, 20 signals daily for three years", 300),
        ("The next night", 60),
    ]
    for night, (work, limit) in enumerate(nights):
        run = install.wearplan(
            "run", "--as-of", FIRST_DAY + np.timedelta64(days + night, "D"), "--dir", folder
        )
        used = _verdicts(folder).eq("used").sum()
        found = f"{run.seconds:.0f} s ({run.cpu_seconds:.0f} CPU), {run.gigabytes:.1f} GB; used for {used}"
        yield [work, found, f"{limit} s, 4 GB", verdict(run.seconds <= limit and run.gigabytes <= 4)]
        for path in folder.glob("*.csv"):
            path.rename(folder / "inbox" / path.name)


def write_plant(folder: Path, assets: int, classes: int, days: int, signals: int, are_telling: bool) -> None:
    """Simulated fans. Other signals are noise, half of it wandering. One more day waits beside the inbox."""
    (folder / "inbox").mkdir(parents=True)
    (folder / "wearplan.toml").write_text(SETTINGS, encoding="utf-8")
    rng = np.random.default_rng(0)
    fleet = [monitored_machine(days + 1, rng) for _ in range(assets)]
    events = [
        (f"F{n}", f"class {n % classes}", *event) for n, fan in enumerate(fleet) for event in fan.events
    ]
    log = pd.DataFrame(events, columns=["asset", "asset_class", "time", "kind"])
    values = rng.normal(size=(assets, days + 1, signals))
    values[..., ::2] = signal.lfilter([1], [1, -0.95], values[..., ::2], axis=1)
    if are_telling:
        values[..., : len(SIGNALS)] = [fan.readings for fan in fleet]
    readings = pd.DataFrame(values.reshape(-1, signals).round(3)).add_prefix("signal ")
    readings.insert(0, "time", np.tile(np.arange(days + 1) + 0.5, assets))
    readings.insert(0, "asset", np.repeat([f"F{number}" for number in range(assets)], days + 1))
    for name, rows in (("log", log), ("sensors", readings)):
        is_later = rows["time"] > days
        rows["time"] = FIRST_DAY + (rows["time"] * 86400).to_numpy().astype("timedelta64[s]")
        options = pyarrow.csv.WriteOptions(quoting_style="none")
        for part, path in ((~is_later, f"inbox/{name}.csv"), (is_later, f"{name} later.csv")):
            pyarrow.csv.write_csv(
                pa.Table.from_pandas(rows[part], preserve_index=False), folder / path, options
            )


def _verdicts(folder: Path) -> pd.Series:
    with open_published(Workspace.at(folder)) as published:
        return published.table("condition_checks")["verdict"]


def main() -> None:
    parts = {each.__name__: each for each in (turbofans, regimes, alarms, folds, noise, scale)}
    chosen = chosen_parts(__doc__, list(parts))
    with tempfile.TemporaryDirectory() as folder:
        install = Install(Path(folder))
        rows = (row for name in chosen for row in parts[name](install))
        print_table("Readings", ["Measure", "Result", "Target", ""], rows)


if __name__ == "__main__":
    main()
