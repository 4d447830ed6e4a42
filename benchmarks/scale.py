"""Whole commands, timed from start to exit: help, the demo, large fleets, and the night after."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.fleets import AS_OF, write_fleet
from benchmarks.reporting import print_table, verdict

WEARPLAN = Path(sys.executable).with_name("wearplan")


def measure(*arguments: object) -> tuple[float, float]:
    """Seconds and peak gigabytes. The command's progress goes to standard error."""
    started = time.perf_counter()
    process = subprocess.Popen([WEARPLAN, *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise RuntimeError(f"wearplan {arguments[0]} exited with {process.returncode}")
    return time.perf_counter() - started, usage.ru_maxrss / 2**20


def row(
    work: str, measured: tuple[float, float], most_seconds: float, most_gigabytes: float | None = None
) -> list[object]:
    seconds, gigabytes = measured
    target = f"{most_seconds:.3g} s" + (f", {most_gigabytes} GB" if most_gigabytes else "")
    return [
        work,
        f"{seconds:.3g} s",
        f"{gigabytes:.2f} GB",
        target,
        verdict(seconds <= most_seconds and gigabytes <= (most_gigabytes or gigabytes)),
    ]


def rows(folder: Path) -> Iterator[list[object]]:
    yield row("`wearplan --help`", min(measure("--help") for _ in range(5)), 0.5)
    measure("demo", "--no-prefect", "--dir", folder / "compile")
    yield row("The demo, once compiled", measure("demo", "--no-prefect", "--dir", folder / "demo"), 20)
    most_seconds = 60.0
    for assets, most_gigabytes in ((1000, 2), (10_000, 4)):
        plant = folder / str(assets)
        later = write_fleet(plant, assets, 20, 100 * assets, later_share=0.01)
        whole = measure("run", "--no-prefect", "--as-of", AS_OF, "--dir", plant)
        yield row(
            f"{assets:,} assets in 20 classes, {100 * assets:,} events", whole, most_seconds, most_gigabytes
        )
        (plant / "later.csv").rename(plant / "inbox" / "later.csv")
        yield row(
            "The next run, with 1% new events",
            measure("run", "--no-prefect", "--as-of", later, "--dir", plant),
            whole[0] / 3,
        )
        most_seconds = 10 * whole[0]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        print_table(
            "Whole commands, with --no-prefect", ["Work", "Time", "Memory", "Target", ""], rows(Path(folder))
        )


if __name__ == "__main__":
    main()
