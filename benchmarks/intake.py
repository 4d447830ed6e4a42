"""How long simulated logs take to load, from files and PostgreSQL, and how soon a huge file is refused.

Each case runs in a process of its own, so that its peak memory is its own. Needs Linux or macOS.
PostgreSQL runs on the same machine, as a server that the benchmark starts.
"""

import gzip
import multiprocessing
import os
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from tests.support.servers import postgres
from wearplan.settings.plant import Settings
from wearplan.settings.sources import Columns, Source
from wearplan.settings.workspace import Workspace
from wearplan.warehouse.database import transaction
from wearplan.warehouse.loading import IntakeReport, ingest


class Measured(NamedTuple):
    report: IntakeReport
    seconds: float
    cpu_seconds: float
    peak_gb: float


def write_log(path: Path, rows: int, is_export: bool) -> None:
    """A plain log of three columns, or a German work-order export of eight."""
    draw = np.random.default_rng(0)
    times = pd.Timestamp("2015-01-01") + pd.to_timedelta(draw.integers(0, 10 * 365 * 86_400, rows), unit="s")
    assets = pd.Series(draw.integers(0, rows // 200, rows)).map("M-{:05}".format)
    if not is_export:
        kinds = draw.choice(["failure", "medium", "major"], rows, p=[0.8, 0.15, 0.05])
        pd.DataFrame({"asset": assets, "time": times, "kind": kinds}).to_csv(path, index=False)
        return
    export = {
        "Auftrag": 4_000_000 + draw.permutation(rows),
        "Anlage": assets,
        "Datum": times.strftime("%d.%m.%Y"),
        "Uhrzeit": times.strftime("%H:%M:%S"),
        "Auftragsart": draw.choice(["Störung", "Wartung", "Austausch"], rows, p=[0.8, 0.15, 0.05]),
        "Ausfallzeit (h)": draw.exponential(3, rows).round(2),
        "Kosten": draw.exponential(900, rows).round(2),
        "Kurztext": draw.choice(["Lager überhitzt", "Dichtung undicht; getauscht", "Riemen gerissen"], rows),
    }
    pd.DataFrame(export).to_csv(path, index=False, sep=";", decimal=",", encoding="cp1252")


def write_oversized(inbox: Path) -> None:
    with (inbox / "large.csv").open("wb") as sparse:
        sparse.truncate(3 * 10**9)
    for name, block in (
        ("rows.csv.gz", b"A,1\n"),
        ("cell.csv.gz", b"x"),
        ("bytes.csv.gz", b"x" * 999 + b"\n"),
    ):
        (inbox / name).write_bytes(gzip.compress(block * (10**7 // len(block))) * 500)  # 5 GB unpacked


ORDERS = """
    CREATE TABLE orders AS
    SELECT 4000000 + n AS wonum, 'M-' || floor(random() * %(rows)s / 200) AS equipment, at AS reported,
        (ARRAY['CM', 'CM', 'CM', 'CM', 'PM'])[1 + floor(random() * 5)] AS work_type,
        round((-3 * ln(random()))::numeric, 2) AS downtime_hours,
        round((-900 * ln(random()))::numeric, 2) AS cost,
        (ARRAY['Bearing hot', 'Seal leaks', 'Belt torn'])[1 + floor(random() * 3)] AS description,
        at + interval '2 days' AS changed
    FROM (SELECT n, timestamp '2015-01-01' + floor(random() * 3650 * 86400) * interval '1 second' AS at
          FROM generate_series(1, %(rows)s) n) timed
"""


def write_orders(url: str, path: Path, rows: int) -> None:
    """Work orders of eight columns, as a table without an index and as its CSV export."""
    import psycopg

    with psycopg.connect(url, cursor_factory=psycopg.ClientCursor) as database, path.open("wb") as file:
        database.execute("SELECT setseed(0)")
        database.execute(ORDERS, {"rows": rows})
        with database.cursor().copy("COPY orders TO STDOUT (FORMAT csv, HEADER)") as copy:
            file.writelines(copy)


def _ingest(workspace: Workspace, *sources: Source) -> Measured:
    with transaction(workspace):
        pass  # creating the warehouse is no part of a load
    began, cpu_began = time.perf_counter(), time.process_time()
    report = ingest(workspace, Settings(timezone="Europe/Berlin", sources=list(sources)))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Measured(report, time.perf_counter() - began, time.process_time() - cpu_began, peak / 1e9)


def _apart(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def _row(figure: str, measured: str, target: str, is_met: bool) -> None:
    print(f"| {figure} | {measured} | {target} | {'met' if is_met else 'missed'} |", flush=True)


def _new_workspace(folder: Path) -> Workspace:
    workspace = Workspace(Path(tempfile.mkdtemp(dir=folder)))
    workspace.inbox.mkdir()
    return workspace


def _loads(folder: Path, name: str, is_export: bool) -> None:
    seconds = []
    for rows in (100_000, 1_000_000):
        workspace = _new_workspace(folder)
        _apart(write_log, workspace.inbox / "log.csv", rows, is_export)
        load = _apart(_ingest, workspace)
        if load.report.refusals or load.report.events < 0.9 * rows:
            raise RuntimeError(f"The log did not load: {load.report}")
        seconds.append(load.seconds)
    took = f"{load.seconds:.1f} s ({load.cpu_seconds:.1f} s of CPU)"
    _row(f"{name}: a million rows", took, "15 s", load.seconds <= 15)
    _row(f"{name}: peak memory", f"{load.peak_gb:.2f} GB", "2 GB", load.peak_gb <= 2)
    _row(
        f"{name}: against 100,000 rows",
        f"{seconds[1] / seconds[0]:.1f} times",
        "12",
        seconds[1] <= 12 * seconds[0],
    )
    night = _apart(_ingest, workspace)
    _row(f"{name}: a night with no new file", f"{night.seconds:.2f} s", "1 s", night.seconds < 1)


def compare_with_postgres(folder: Path, rows: int = 1_000_000, repeats: int = 3) -> None:
    """The same rows under the same mapping. Each time is the least of several, taken in turns."""
    export = folder / "orders.csv"
    columns = Columns(id="wonum", changed_at="changed")
    query = Source(name="cmms", database="BENCHMARK_URL", query="SELECT * FROM orders", columns=columns)
    sources = {"csv": Source(files="*", columns=columns), "query": query}
    seconds: dict[str, list[float]] = {name: [] for name in sources}
    with postgres() as url:
        os.environ["BENCHMARK_URL"] = url
        write_orders(url, export, rows)
        for _, (name, source) in product(range(repeats), sources.items()):
            workspace = _new_workspace(folder)
            if source.files:
                (workspace.inbox / export.name).hardlink_to(export)
            load = _apart(_ingest, workspace, source)
            if load.report.refusals or load.report.events < 0.9 * rows:
                raise RuntimeError(f"The orders did not load: {load.report}")
            seconds[name].append(load.seconds)
        nights = {"with changed_at": _apart(_ingest, workspace, query)}
        whole = query.model_copy(update={"columns": Columns(id="wonum")})
        _apart(_ingest, workspace := _new_workspace(folder), whole)
        nights["without changed_at"] = _apart(_ingest, workspace, whole)
    from_csv, from_query = (min(each) for each in seconds.values())
    took = f"{from_query:.1f} s, {load.peak_gb:.2f} GB"
    _row(f"PostgreSQL: {rows:,} rows", took, f"as CSV, {from_csv:.1f} s", from_query <= from_csv)
    for name, night in nights.items():
        is_met = night.seconds < 2 and night.report.lines == ("1 source unchanged.",)
        _row(f"PostgreSQL: a night with no change, {name}", f"{night.seconds:.2f} s", "2 s", is_met)


def main() -> None:
    print("| Figure | Measured | Target | |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        _loads(Path(folder), "Plain log", is_export=False)
        _loads(Path(folder), "Work-order export", is_export=True)
        compare_with_postgres(Path(folder))
        workspace = _new_workspace(Path(folder))
        write_oversized(workspace.inbox)
        refusal = _apart(_ingest, workspace)
        is_refused = len(refusal.report.refusals) == 4 and not refusal.report.events
        measured = f"{refusal.seconds:.1f} s, {refusal.peak_gb:.2f} GB"
        is_quick = refusal.seconds < 10 and refusal.peak_gb < 0.5
        _row("Four files past a limit are refused", measured, "10 s, 0.5 GB", is_refused and is_quick)


if __name__ == "__main__":
    main()
