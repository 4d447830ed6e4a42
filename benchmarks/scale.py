"""Whole commands as users type them, Prefect included, side by side with the release.

python -m benchmarks.scale [start] [fleet] [groups]
"""

import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.fleets import AS_OF, write_fleet
from benchmarks.release import RELEASE, Install, Measured
from benchmarks.reporting import chosen_parts, print_table, verdict

Row = list[object]
ASSETS, EVENTS = 10_000, 1_000_000
WRITE_DEMO = """
import datetime, pathlib, sys
from wearplan.examples.demo import demo_files

for name, text in demo_files(datetime.date.today()).items():
    pathlib.Path(sys.argv[1], name).parent.mkdir(parents=True, exist_ok=True)
    pathlib.Path(sys.argv[1], name).write_text(text, encoding="utf-8")
"""
QUERY = "SELECT asset, count(*) FROM events GROUP BY asset"


def row(work: str, released: Measured, ours: Measured, target: str = "", is_met: bool = True) -> Row:
    times = [f"{each.seconds:.3g} s ({each.cpu_seconds:.3g})" for each in (released, ours)]
    ratio = f"{ours.seconds / released.seconds:.2f}"
    return [work, *times, ratio, f"{ours.gigabytes:.2f} GB", target, verdict(is_met) if target else ""]


def within(work: str, released: Measured, ours: Measured, share: float) -> Row:
    return row(work, released, ours, f"{share} of the release", ours.seconds <= share * released.seconds)


def run_demo(release: Install, install: Install, name: str) -> Measured:
    """Both versions get the release's logs."""
    release.python(WRITE_DEMO, install.folder / name)
    return install.wearplan("run", "--dir", install.folder / name)


def start(both: tuple[Install, Install], first_runs: list[Measured]) -> Iterator[Row]:
    yield within("The demo's logs, with nothing compiled and no Prefect home", *first_runs, 0.6)
    yield row("The same, in a second workspace", *(run_demo(both[0], each, "second") for each in both))
    for arguments in (["schedule"], ["query", QUERY]):
        tries = [
            [each.wearplan(*arguments, "--dir", each.folder / "demo") for each in both] for _ in range(5)
        ]
        medians = [sorted(own, key=lambda each: each.seconds)[2] for own in zip(*tries, strict=True)]
        yield within(f"`wearplan {arguments[0]}`, the median of five", *medians, 0.4)


def nights(both: tuple[Install, Install], groups: int, has_targets: bool) -> Iterator[Row]:
    plants = [each.folder / f"{groups} groups" for each in both]
    later = write_fleet(plants[0], ASSETS, groups, EVENTS, later_share=0.01)
    shutil.copytree(*plants)
    sides = list(zip(both, plants, strict=True))
    released, first = (each.wearplan("run", "--as-of", AS_OF, "--dir", plant) for each, plant in sides)
    is_met = first.seconds <= 0.6 * released.seconds and first.gigabytes <= 2
    target = "0.6 of the release, 2 GB" if has_targets else ""
    yield row(f"{ASSETS:,} assets in {groups:,} groups, a million events", released, first, target, is_met)
    for plant in plants:
        (plant / "later.csv").rename(plant / "inbox" / "later.csv")
    released, second = (each.wearplan("run", "--as-of", later, "--dir", plant) for each, plant in sides)
    share = second.seconds / first.seconds
    work = f"The next night, with 1% new events: {share:.2f} of the first"
    yield row(work, released, second, "a third of the first" if has_targets else "", share <= 1 / 3)


def rows(folder: Path, parts: list[str]) -> Iterator[Row]:
    both = Install(folder / "release", RELEASE), Install(folder / "checkout")
    # Every part needs these, which leave the code compiled and Prefect's home made.
    first_runs = [run_demo(both[0], each, "demo") for each in both]
    if "start" in parts:
        yield from start(both, first_runs)
    if "fleet" in parts:
        yield from nights(both, 200, has_targets=True)
    if "groups" in parts:
        yield from nights(both, 2000, has_targets=False)


def main() -> None:
    parts = chosen_parts(__doc__, ["start", "fleet", "groups"])
    headers = ["Work", "Release 0.1 (CPU seconds)", "This checkout", "Ratio", "Memory", "Target", ""]
    with tempfile.TemporaryDirectory() as folder:
        print_table("Whole commands", headers, rows(Path(folder), parts))


if __name__ == "__main__":
    main()
