"""Whole commands as users type them, Prefect included, side by side with the release.

python -m benchmarks.scale [start] [classes] [fleet]
"""

import math
import shutil
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from benchmarks.fleets import AS_OF, write_fleet
from benchmarks.release import RELEASE, Install, Measured
from benchmarks.reporting import chosen_parts, print_table, verdict

Row = list[object]
WRITE_DEMO = """
import datetime, pathlib, sys
from wearplan.examples.demo import demo_files

for name, text in demo_files(datetime.date.today()).items():
    pathlib.Path(sys.argv[1], name).parent.mkdir(parents=True, exist_ok=True)
    pathlib.Path(sys.argv[1], name).write_text(text, encoding="utf-8")
"""
WHAT_IF = 'classes."simulated 1".costs.major.materials=4500'
QUERY = "SELECT asset, count(*) FROM events GROUP BY asset"


@dataclass(frozen=True)
class Plant:
    """Its size, and the most that each run may take, as a share of the release's time for the same."""

    assets: int
    classes: int
    events: int
    first_night: float
    next_night: float
    what_if: float | None = None
    gigabytes: float | None = None


PLANTS = {
    "classes": Plant(3000, 500, 42_000, first_night=0.6, next_night=0.35, what_if=0.25),
    "fleet": Plant(10_000, 200, 1_000_000, first_night=0.75, next_night=0.5, gigabytes=2),
}


def row(work: str, released: Measured, ours: Measured, target: str = "", is_met: bool = True) -> Row:
    times = [f"{each.seconds:.3g} s ({each.cpu_seconds:.3g})" for each in (released, ours)]
    ratio = f"{ours.seconds / released.seconds:.2f}"
    return [work, *times, ratio, f"{ours.gigabytes:.2f} GB", target, verdict(is_met) if target else ""]


def within(
    work: str, released: Measured, ours: Measured, share: float, gigabytes: float | None = None
) -> Row:
    target = f"{share} of the release" + (f", {gigabytes} GB" if gigabytes else "")
    is_met = ours.seconds <= share * released.seconds and ours.gigabytes <= (gigabytes or math.inf)
    return row(work, released, ours, target, is_met)


def run_demo(release: Install, install: Install, name: str) -> Measured:
    """Both versions get the release's logs."""
    release.python(WRITE_DEMO, install.folder / name)
    return install.wearplan("run", "--dir", install.folder / name)


def start(both: tuple[Install, Install], first_runs: list[Measured]) -> Iterator[Row]:
    yield row("The demo's logs, with nothing compiled and no Prefect home", *first_runs)
    yield row("The same, in a second workspace", *(run_demo(both[0], each, "second") for each in both))
    for arguments in (["schedule"], ["query", QUERY]):
        tries = [
            [each.wearplan(*arguments, "--dir", each.folder / "demo") for each in both] for _ in range(5)
        ]
        medians = [sorted(own, key=lambda each: each.seconds)[2] for own in zip(*tries, strict=True)]
        yield row(f"`wearplan {arguments[0]}`, the median of five", *medians)


def nights(both: tuple[Install, Install], plant: Plant) -> Iterator[Row]:
    folders = [each.folder / f"{plant.classes} classes" for each in both]
    later = write_fleet(folders[0], plant.assets, plant.classes, plant.events, later_days=1)
    shutil.copytree(*folders)

    def run(*arguments: object) -> list[Measured]:
        sides = zip(both, folders, strict=True)
        return [each.wearplan("run", *arguments, "--dir", folder) for each, folder in sides]

    work = f"{plant.assets:,} assets in {plant.classes:,} classes, {plant.events:,} events: the first night"
    yield within(work, *run("--as-of", AS_OF), plant.first_night, plant.gigabytes)
    if plant.what_if:
        trial = run("--as-of", AS_OF, "--dry-run", "--set", WHAT_IF)
        yield within("A what-if on one class's prices", *trial, plant.what_if)
    for folder in folders:
        log = (folder / "later.csv").rename(folder / "inbox" / "later.csv")
    work = f"The next night, with {len(log.read_text().splitlines()) - 1:,} new events"
    yield within(work, *run("--as-of", later), plant.next_night, plant.gigabytes)


def rows(folder: Path, parts: list[str]) -> Iterator[Row]:
    both = Install(folder / "release", RELEASE), Install(folder / "checkout")
    # Every part needs these, which leave the code compiled and Prefect's home made.
    first_runs = [run_demo(both[0], each, "demo") for each in both]
    if "start" in parts:
        yield from start(both, first_runs)
    for name in parts:
        if name in PLANTS:
            yield from nights(both, PLANTS[name])


def main() -> None:
    parts = chosen_parts(__doc__, ["start", *PLANTS])
    headers = ["Work", "Release 0.2 (CPU seconds)", "This checkout", "Ratio", "Memory", "Target", ""]
    with tempfile.TemporaryDirectory() as folder:
        print_table("Whole commands", headers, rows(Path(folder), parts))


if __name__ == "__main__":
    main()
