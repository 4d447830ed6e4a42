"""A draft of the programme, from the routine work that the log shows."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from ..review.cycles import LAPSE
from .names import purpose_by_name
from .records import Routine
from .rounds import round_days_of

FEWEST_GAPS, RECENT_GAPS = 2, 6


def infer_programme(
    work: pd.DataFrame, today: int, meter_paces: Mapping[tuple[str, str], float]
) -> Iterator[Routine]:
    """A unit's interval for a task is the median of its last gaps. A task that has lapsed is left out.

    `work` is in the order of its days. The units of meter logs, in `meter_paces`, get intervals in hours.
    """
    assets, components, kinds, all_days = (
        work[name].to_numpy() for name in ("asset", "component", "kind", "day")
    )
    for rows in work.groupby(["asset_class", "task"]).indices.values():
        asset_class, task = work["asset_class"].iloc[rows[0]], work["task"].iloc[rows[0]]
        units: dict[tuple[str, str], list[int]] = {}
        for row in map(int, rows):
            units.setdefault((assets[row], components[row]), []).append(row)
        days = {unit: np.unique(all_days[own]) for unit, own in units.items()}
        within = round_days_of(np.concatenate([np.diff(each) for each in days.values()]))
        for unit, own_days in days.items():
            starts = own_days[np.diff(own_days, prepend=-np.inf) > within]
            if len(starts) <= FEWEST_GAPS:
                continue
            interval = float(np.median(np.diff(starts)[-RECENT_GAPS:]))
            if today - own_days[-1] <= LAPSE * interval:
                pace = meter_paces.get(unit)
                yield Routine(
                    *unit,
                    asset_class=asset_class,
                    task=task,
                    kind=kinds[units[unit][-1]],
                    origin="inferred",
                    every_days=None if pace else round(interval),
                    every_hours=round(interval * pace) if pace else None,
                    purpose=purpose_by_name(task),
                )
