"""A draft of the programme, from the routine work that the log shows."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from ..review.cycles import LAPSE
from .names import purpose_by_name
from .records import Routine
from .rounds import round_days_of

FEWEST_GAPS, RECENT_GAPS = 2, 6
_TASK_OF_A_UNIT = ["asset", "component", "asset_class", "task"]


def infer_programme(
    work: pd.DataFrame, today: int, meter_paces: Mapping[tuple[str, str], float]
) -> Iterator[Routine]:
    """A unit's interval for a task is the median of its last gaps. A task that has lapsed is left out.

    `work` is in the order of its days. The units of meter logs, in `meter_paces`, get intervals in hours.
    """
    units = work.groupby(_TASK_OF_A_UNIT, sort=False).ngroup().to_numpy()
    tasks = work.groupby(["asset_class", "task"]).ngroup().to_numpy()
    # Numbers alone, since sorting the names with them takes most of the time.
    logged = pd.DataFrame(
        {"unit": units, "task": tasks, "day": work["day"].to_numpy(), "row": range(len(work))}
    )
    logged = logged.drop_duplicates(["unit", "day"], keep="last")
    logged = logged.sort_values("unit", kind="stable", ignore_index=True)
    gaps, within = logged.groupby("unit")["day"].diff().to_numpy(float), np.zeros(len(logged))
    for rows in logged.groupby("task").indices.values():
        within[rows] = round_days_of(gaps[rows][~np.isnan(gaps[rows])])
    starts = logged.loc[~(gaps <= within), ["unit", "day"]]
    between = starts.assign(days=starts.groupby("unit")["day"].diff()).dropna()
    recent = between.groupby("unit").tail(RECENT_GAPS).groupby("unit")["days"].agg(["median", "size"])
    last = logged.drop_duplicates("unit", keep="last").join(recent, on="unit")
    last = last[(last["size"] >= FEWEST_GAPS) & (today - last["day"] <= LAPSE * last["median"])]
    last = last.sort_values(["task", "unit"])
    lasting = (
        work[[*_TASK_OF_A_UNIT, "kind"]].iloc[last["row"].to_numpy()].assign(median=last["median"].to_numpy())
    )
    for asset, component, asset_class, task, kind, interval in lasting.to_numpy(object).tolist():
        pace = meter_paces.get((asset, component))
        yield Routine(
            asset,
            component,
            asset_class,
            task,
            kind,
            origin="inferred",
            every_days=None if pace else round(interval),
            every_hours=round(interval * pace) if pace else None,
            purpose=purpose_by_name(task),
        )
