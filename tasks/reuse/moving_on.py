"""Step: give the classes that are not due their previous rows, with ages and chances brought to now.

Their jobs are dated by the schedule step and their records are reviewed with the rest of the plant.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...models.forecast.month_ahead import WINDOW_DAYS
from ...models.forecast.surviving import HazardTable
from ...warehouse import results
from ...warehouse.database import Connection, transaction
from ...warehouse.kept_rows import keep_advice, keep_rate_curves, repeat_notices
from ...warehouse.tables import drivers, fits, plans, readings, reuse, review
from ..histories import Plant
from ..rates import QUANTILE_COLUMNS
from ..shared.group import Group
from ..shared.model_store import read_arrays
from ..shared.step import Run

_UNCHANGED_TABLES = (
    fits.rate_models,
    fits.forecast_checks,
    plans.thresholds,
    plans.group_plans,
    plans.policy_comparison,
    plans.cost_curves,
    plans.horizon_options,
    plans.job_costs,
    readings.condition_checks,
    readings.limit_forecasts,
    readings.signal_changes,
    readings.signal_traces,
    drivers.rate_drivers,
    reuse.plan_stamps,
    reuse.plan_notices,
    reuse.planned_jobs,
    reuse.stored_forecasts,
)
_REVIEW_TABLES = (review.task_reviews, review.spare_stock, reuse.stored_outlook)
# The other kinds of advice come from the schedule, or from tests across the whole plant.
_UNCHANGED_ADVICE = ("shorten", "stretch", "spares")


def keep_standing_plans(run: Run, plant: Plant) -> str:
    if not (run.kept_reviews and (source := run.previous_plan)):
        return "none"
    with transaction(run.workspace) as connection:
        results.discard_classes(connection, [drivers.rate_drivers], run.run_id, run.kept)
        results.keep_classes(connection, _UNCHANGED_TABLES, source, run.run_id, run.kept, has_failed=False)
        repeat_notices(connection, run.run_id)
        results.keep_classes(
            connection, _REVIEW_TABLES, source, run.run_id, run.kept_reviews, has_failed=False
        )
        keep_advice(connection, source, run.run_id, run.kept_reviews, _UNCHANGED_ADVICE)
        groups = [group for group in plant.groups if group.asset_class in run.kept]
        _move_forecasts_on(connection, run, groups, source)
        keep_rate_curves(connection, source, run.run_id)
    return f"{len(run.kept):,} of {len(plant.classes):,}"


def _move_forecasts_on(connection: Connection, run: Run, groups: Sequence[Group], source: int) -> None:
    stored = read_arrays(connection, reuse.stored_forecasts.c.next_failure, run.run_id)
    if not (groups := [group for group in groups if group.key in stored]):
        return
    table = HazardTable(*map(np.concatenate, zip(*(stored[group.key] for group in groups), strict=True)))
    ages = np.concatenate([group.active_ages for group in groups])
    day_hours = np.concatenate([group.use.hours_per_day(WINDOW_DAYS) for group in groups])
    forecast, rates = table.forecast_at(ages, day_hours)
    units = [(asset, group.component) for group in groups for asset in group.active_assets.tolist()]
    rows = pd.DataFrame(units, columns=["asset", "component"]).merge(
        results.rows_of(connection, plans.failure_forecasts, source), how="left"
    )
    elapsed = ages - rows["age_hours"]
    moved = rows.assign(
        **dict(zip(QUANTILE_COLUMNS, forecast.quantile_hours, strict=True)),
        probability_30d=forecast.probability,
        failure_rate=rates,
        age_hours=ages,
        virtual_age_hours=rows["virtual_age_hours"] + elapsed,
    )
    results.write(connection, plans.failure_forecasts, run.run_id, [moved.where(elapsed > 0, rows, axis=0)])
