"""The report of a simulated fleet of 10,000 assets: its size, and the time to write it and to open it.

Planning the fleet takes a minute or two. To measure a workspace that has run already, name its folder.
"""

import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from tests.support.browser import open_browser
from wearplan.flows.pipeline import Request, run_pipeline
from wearplan.flows.runtime.runners import Runner
from wearplan.settings.workspace import Workspace
from wearplan.tasks.publish.report import write_report
from wearplan.warehouse.published import open_published

from .fleets import write_fleet

ASSETS, CLASSES, EVENTS = 10_000, 200, 1_000_000
REPEATS = 3
_SHOW_ASSET = """
    const [search, started] = [document.getElementById("asset-search"), performance.now()];
    search.value = arguments[0];
    search.dispatchEvent(new KeyboardEvent("keydown", {key: "Enter"}));
    return [performance.now() - started, document.querySelectorAll(".unit-view .js-line").length];
"""

# A figure's name, its value, and the most that it may be.
Figure = tuple[str, float, float | None]


def main(folder: str | None = None) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        workspace = Workspace.at(folder or scratch)
        if folder is None:
            as_of = write_fleet(Path(scratch), ASSETS, CLASSES, EVENTS)
            run_pipeline(Request(workspace, as_of=as_of, changes=['forecast.network="never"']), Runner())
        with open_published(workspace) as published:
            tables = ("riskiest_assets", "group_plans", "events", "maintenance_schedule", "failure_rates")
            sizes = {name: published.rows(f"SELECT count(*) FROM {name}").values[0][0] for name in tables}
            safest = published.rows("SELECT arg_min(asset, probability_30d) FROM riskiest_assets").values[0][
                0
            ]
        print("Rows: " + ", ".join(f"{name} {rows:,}" for name, rows in sizes.items()) + "\n")
        print("| Figure | Measured | At most | |\n|---|---|---|---|")
        for name, value, most in [*_writing(workspace), *_opening(workspace, safest)]:
            verdict = "" if most is None else "met" if value <= most else "missed"
            print(f"| {name} | {value:.2f} | {'' if most is None else most} | {verdict} |")


def _writing(workspace: Workspace) -> Iterator[Figure]:
    walls, cpus = [], []
    for _ in range(REPEATS):
        wall, cpu = time.perf_counter(), time.process_time()
        write_report(workspace)
        walls.append(time.perf_counter() - wall)
        cpus.append(time.process_time() - cpu)
    yield "Size, MB", workspace.report_file.stat().st_size / 1e6, 15
    yield "Writing, s", statistics.median(walls), 3
    yield "Writing, CPU s", statistics.median(cpus), None


def _opening(workspace: Workspace, safest: str) -> Iterator[Figure]:
    with open_browser() as browser:
        loads = [browser.open(workspace.report_file) for _ in range(REPEATS)]
        yield "Opening, until every chart is drawn, s", statistics.median(loads) / 1000, None
        milliseconds, lines = browser.driver.execute_script(_SHOW_ASSET, safest)
        yield "Finding and drawing one asset, s", milliseconds / 1000, None
        # The least risky asset is the first to lose its chart to the size limit.
        yield "The least risky asset lacks its chart", float(not lines), 0
        yield "Console errors", len(browser.problems()), 0


if __name__ == "__main__":
    main(*sys.argv[1:2])
