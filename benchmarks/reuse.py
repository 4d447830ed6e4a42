"""Replayed nights of a simulated plant, with reuse, each beside a run from nothing on the same files.

python -m benchmarks.reuse [--nights 30] [--classes 12] [--seed 0]

Each night brings its new rows, of which a fifth come up to ten days late. Every third night an old date is
corrected, and every seventh a class's price changes. The results agree where a group has the same verdict,
and a job has the same id and action and a best moment within a day or 2% of its interval, whichever is
longer. No job is frozen, since a run from nothing has none to keep.
"""

import argparse
import random
import shutil
import tempfile
from collections import Counter
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.fleets import AS_OF, SETTINGS, write_fleet
from benchmarks.reporting import print_table, verdict
from wearplan.flows.pipeline import Request, run_pipeline
from wearplan.flows.runtime.runners import Runner
from wearplan.settings.workspace import Workspace
from wearplan.warehouse.database import transaction
from wearplan.warehouse.published import open_published

ASSETS_OF_A_CLASS, EVENTS_OF_A_CLASS = 6, 84
LATE_SHARE, MOST_LATE_DAYS = 0.2, 10
LEAST_DAYS, SHARE_OF_INTERVAL = 1.0, 0.02
HORIZON_DAYS = 182.5
UNIT = ["asset", "component"]
# The network corrects only the forecast of the next failure, and no verdict or job.
PLANT = '[calendar]\nfrozen_days = 0\n[forecast]\nnetwork = "never"\n'
JOBS = """
    SELECT job_id, asset, component, asset_class, action,
        greatest(epoch(best_at) - (SELECT epoch(max(as_of)) FROM runs), 0) / 86400 AS days, virtual_age_hours
    FROM maintenance_schedule JOIN failure_forecasts USING (asset, component, asset_class)
    WHERE action <> 'minor' ORDER BY asset, sequence
"""


def inputs_by_night(
    folder: Path, nights: int, classes: int, seed: int
) -> Iterator[tuple[datetime, str, str]]:
    """Each night's now, log and settings."""
    rng = random.Random(seed)
    write_fleet(folder, ASSETS_OF_A_CLASS * classes, classes, EVENTS_OF_A_CLASS * classes, nights, seed)
    files = (folder / "inbox" / "simulated.csv", folder / "later.csv")
    log = pd.concat([pd.read_csv(path, parse_dates=["time"]) for path in files], ignore_index=True)
    delays = [rng.uniform(0, MOST_LATE_DAYS) * (rng.random() < LATE_SHARE) for _ in log.index]
    logged_at, prices = pd.to_datetime(log["time"]) + pd.to_timedelta(delays, "D"), {}
    for night in range(nights + 1):
        now = AS_OF + timedelta(days=night)
        if night % 3 == 2:
            is_old = (log["kind"] == "failure") & (logged_at < now)
            log.loc[rng.choice(list(log.index[is_old])), "time"] -= timedelta(days=rng.randint(1, 9))
        if night % 7 == 4:
            prices[rng.choice(sorted(set(log["asset_class"])))] = rng.randint(1500, 6000)
        own = (f'[classes."{name}".costs.major]\nmaterials = {price}\n' for name, price in prices.items())
        yield now, log[logged_at <= now].to_csv(index=False), SETTINGS + PLANT + "".join(own)


def run_night(workspace: Workspace, now: datetime, log: str, settings: str) -> dict[str, pd.DataFrame]:
    workspace.inbox.mkdir(parents=True, exist_ok=True)
    (workspace.inbox / "log.csv").write_text(log)
    workspace.settings_file.write_text(settings)
    run_pipeline(Request(workspace, as_of=now), Runner())
    with open_published(workspace) as published:
        names = ("group_plans", "failure_forecasts")
        return {"jobs": published.frame(JOBS), **{name: published.table(name) for name in names}}


def planned_classes(workspace: Workspace) -> int:
    """Those that the last run planned anew, and so stamped."""
    sql = """
        SELECT count(*) FROM (
            SELECT asset_class, stamp FROM plan_stamps WHERE run_id = (SELECT max(run_id) FROM runs)
            EXCEPT SELECT asset_class, stamp FROM plan_stamps WHERE run_id < (SELECT max(run_id) FROM runs))
    """
    with transaction(workspace) as connection:
        return int(connection.exec_driver_sql(sql).scalar_one())


def compared_jobs(reused: pd.DataFrame, fresh: pd.DataFrame) -> pd.DataFrame:
    """`error` is in tolerances. A job that only one side lists must lie that close to the horizon's end."""
    jobs = pd.concat([_with_intervals(fresh), _with_intervals(reused)]).drop_duplicates("job_id")
    jobs = jobs.set_index("job_id")
    own, other = (each.set_index("job_id").reindex(jobs.index) for each in (reused, fresh))
    days = (own["days"].fillna(HORIZON_DAYS) - other["days"].fillna(HORIZON_DAYS)).abs()
    # A unit's third job lies three intervals on, and is judged by the one that leads up to it.
    error = days / np.maximum(SHARE_OF_INTERVAL * jobs["interval_days"], LEAST_DAYS)
    is_other_work = own["action"].notna() & other["action"].notna() & (own["action"] != other["action"])
    return jobs.assign(error=error.mask(is_other_work, np.inf))


def _with_intervals(jobs: pd.DataFrame) -> pd.DataFrame:
    """The time since the job before; for a unit's first, its virtual age by then."""
    first = jobs["days"] + jobs["virtual_age_hours"] / 24
    return jobs.assign(interval_days=jobs.groupby(UNIT)["days"].diff().fillna(first))


def errors_by_chance(yesterday: pd.DataFrame, today: pd.DataFrame, changed: set[str]) -> list[float]:
    """Between two runs from nothing, a night apart, on the units for which nothing happened or fell due."""
    waiting = set(yesterday["asset"][yesterday["days"] < 1])
    earlier, later = (
        jobs[~jobs["asset_class"].isin(changed) & ~jobs["asset"].isin(waiting)] for jobs in (yesterday, today)
    )
    return compared_jobs(earlier.assign(days=earlier["days"] - 1), later)["error"].tolist()


def rows(folder: Path, nights: int, classes: int, seed: int) -> Iterator[list[object]]:
    nightly, counts, errors, chances = Workspace.at(folder / "nightly"), Counter[str](), [], []
    costs, by_chance, unlike = [], [], Counter[str]()
    for night, given in enumerate(inputs_by_night(folder / "source", nights, classes, seed)):
        reused = run_night(nightly, *given)
        if not night:
            before, earlier_jobs = given, reused["jobs"]
            continue
        shutil.rmtree(folder / "fresh", ignore_errors=True)
        fresh = run_night(Workspace.at(folder / "fresh"), *given)
        verdicts, forecasts = (
            reused[name].merge(fresh[name], on=key, how="outer")
            for name, key in (("group_plans", ["asset_class", "component"]), ("failure_forecasts", UNIT))
        )
        counts.update(
            planned=planned_classes(nightly),
            verdicts=len(verdicts),
            alike=int((verdicts["verdict_x"] == verdicts["verdict_y"]).sum()),
        )
        others = verdicts[verdicts["verdict_x"] != verdicts["verdict_y"]]
        unlike.update(others["asset_class"] + ": " + others["verdict_x"] + " for " + others["verdict_y"])
        errors += compared_jobs(reused["jobs"], fresh["jobs"])["error"].tolist()
        chances += (forecasts["probability_30d_x"] - forecasts["probability_30d_y"]).abs().tolist()
        costs += (verdicts["cost_per_year_x"] / verdicts["cost_per_year_y"] - 1).abs().dropna().tolist()
        if given[2] == before[2]:
            changed = {
                line.split(",")[1] for line in set(given[1].splitlines()) ^ set(before[1].splitlines())
            }
            by_chance += errors_by_chance(earlier_jobs, fresh["jobs"], changed)
        before, earlier_jobs = given, fresh["jobs"]
    close = sum(error <= 1 for error in errors)
    yield ["Classes planned anew", f"{counts['planned']:,} of {nights * classes:,}", ""]
    is_met = counts["alike"] == counts["verdicts"]
    yield ["The same verdict", f"{counts['alike']:,} of {counts['verdicts']:,}", verdict(is_met)]
    yield from ([f"Reused in {difference}", nights_off, ""] for difference, nights_off in unlike.items())
    yield [
        "The same job, within the tolerance",
        f"{close:,} of {len(errors):,}",
        verdict(close == len(errors)),
    ]
    alike = sum(error <= 1 for error in by_chance)
    yield [
        "The same between two runs from nothing, a quiet night apart",
        f"{alike:,} of {len(by_chance):,}",
        "",
    ]
    for name, values in (
        ("A yearly cost's relative difference", costs),
        ("A job's difference, in tolerances", errors),
        ("A 30-day chance's difference", chances),
    ):
        median, high, largest = np.quantile(values or [0], [0.5, 0.99, 1], method="lower")
        yield [name, f"median {median:.2g}, 99th percentile {high:.2g}, largest {largest:.2g}", ""]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("nights", 30), ("classes", 12), ("seed", 0)):
        parser.add_argument(f"--{name}", type=int, default=default)
    given = parser.parse_args()
    title = f"{given.nights} nights of {given.classes} simulated classes, against runs from nothing"
    with tempfile.TemporaryDirectory() as folder:
        print_table(title, ["Measure", "Result", ""], rows(Path(folder), **vars(given)))


if __name__ == "__main__":
    main()
