"""The public logs, each planned as of three earlier dates, against what they showed then and afterwards.

The yardsticks are counted here, from the events alone.
"""

import shutil
import tempfile
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.reporting import print_table
from tests.support.data import SHARED_DATA, shared_file
from tests.support.public_mappings import GPU_REGISTER, GPU_REGISTER_MAPPING, MAPPINGS
from tests.support.workspaces import make_workspace, query, run

LOGS = {
    "Excavators": "excavators.csv",
    "Chillers": "chillers/work_orders.csv",
    "GPU servers": "gpu_fault_trace.json",
    "LANL": "lanl_failures.csv",
}
# Each cut lies after this share of the log's failures.
CUTS = (0.6, 0.75, 0.9)
HALF_YEAR_HOURS, WINDOW_HOURS = 4383.0, 720.0
# The rival counts the group's mean as so many half-years of a unit's own record. The best one is reported.
SHRINKINGS = (0.25, 1.0, 4.0)
FAILURES = "SELECT asset, epoch(occurred_at) / 3600 AS clock FROM events WHERE kind = 'failure'"
# The GPU trace counts days from one first day for all servers, so any date for it gives a calendar log.
DATED = """
    SELECT asset, kind, downtime_hours,
        strftime(TIMESTAMP '2024-01-01' + to_seconds(3600 * hours), '%Y-%m-%d %H:%M:%S') AS time
    FROM (SELECT asset, kind, meter_hours AS hours, downtime_hours FROM events WHERE kind = 'failure'
        UNION ALL SELECT DISTINCT asset, 'start', 0, NULL FROM events)
"""


def cuts_of(name: str, settings: str = "") -> Iterator[dict[str, float]]:
    with tempfile.TemporaryDirectory() as folder:
        is_gpu = "gpu" in name
        mapping = settings + MAPPINGS[name] + (GPU_REGISTER_MAPPING if is_gpu else "")
        workspace = make_workspace(Path(folder), {"gpu_servers.csv": GPU_REGISTER} if is_gpu else {}, mapping)
        shutil.copy(shared_file(name), workspace.inbox)
        run(workspace, changes=['forecast.network="never"'])
        if is_gpu:
            workspace = make_workspace(
                Path(folder) / "dated", query(workspace, DATED).to_csv(index=False), settings
            )
            run(workspace, changes=['forecast.network="never"'])
        failures = query(workspace, FAILURES)
        # The latest first, so that no run can use an earlier one's models.
        for cut in failures.clock.quantile(CUTS[::-1]):
            run(workspace, as_of=datetime.fromtimestamp(cut * 3600, UTC))
            modelled = query(workspace, "SELECT sum(modelled_failures_per_year) FROM group_plans").iloc[0, 0]
            yield {"modelled": modelled, **judged(query(workspace, "FROM failure_forecasts"), failures, cut)}


def judged(units: pd.DataFrame, failures: pd.DataFrame, cut: float) -> dict[str, float]:
    past = failures[failures.clock.between(cut - HALF_YEAR_HOURS, cut, inclusive="right")]
    has_failed = units.asset.isin(
        failures.asset[failures.clock.between(cut, cut + WINDOW_HOURS, inclusive="right")]
    )
    counts, watched = (
        units.asset.map(past.asset.value_counts()).fillna(0),
        np.minimum(units.age_hours, HALF_YEAR_HOURS),
    )
    mean = counts.groupby(units.asset_class).transform("sum") / (
        watched.groupby(units.asset_class).transform("sum") + 1
    )
    rivals = [
        (counts + mean * weight * HALF_YEAR_HOURS) / (watched + weight * HALF_YEAR_HOURS)
        for weight in SHRINKINGS
    ]
    return {
        "observed": 2 * len(past),
        "brier": float(((units.probability_30d - has_failed) ** 2).mean()),
        **{
            f"rival {place}": float(((-np.expm1(-rate * WINDOW_HOURS) - has_failed) ** 2).mean())
            for place, rate in enumerate(rivals)
        },
    }


def summary_of(name: str, settings: str = "") -> tuple[list[float], float, float]:
    """Modelled over observed failures at each cut, the Brier score, and the best rival's."""
    cuts = pd.DataFrame(cuts_of(name, settings))
    return (
        (cuts.modelled / cuts.observed).tolist()[::-1],
        cuts.brier.mean(),
        cuts.filter(like="rival").mean().min(),
    )


def rows() -> Iterator[list[object]]:
    for title, name in LOGS.items():
        ratios, brier, rival = summary_of(name)
        yield [title, ", ".join(f"{ratio:.2f}" for ratio in ratios), f"{brier:.4f}", f"{rival:.4f}"]


def main() -> None:
    if not SHARED_DATA.exists():
        print("Skipped: the public data sets are not in ../shared/data.")
        return
    headers = ["Log", "Modelled failures over the last half-year's", "Brier score", "Of the recent rate"]
    print_table("Public logs at three cuts", headers, rows())


if __name__ == "__main__":
    main()
