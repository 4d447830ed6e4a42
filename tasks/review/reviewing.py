"""Step: review the assets, the failure modes and the routine work, look ahead, and rank what to do."""

from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from ...models.review.expectation import GroupExpectation
from ...settings.notices import Notice, counted
from ...warehouse import results
from ...warehouse.database import transaction
from ...warehouse.kept_rows import show_outlook
from ...warehouse.ranking import rank_recommendations
from ...warehouse.tables import review as tables
from ...warehouse.tables.plans import group_plans, policy_comparison
from ...warehouse.tables.reuse import stored_forecasts, stored_outlook
from ..histories import Plant
from ..schedule.scheduling import Schedule
from ..shared.group import Group, GroupKey
from ..shared.lifecycle import write_notices
from ..shared.model_store import Models, read_arrays
from ..shared.step import FanOut, Run
from ..thresholds.planning import Plans
from .ledger import open_ledger
from .modes import review_modes
from .outlook import outlook_months, outlook_rows, review_spares
from .performance import Performance
from .routines import review_tasks
from .work_orders import WorkOrders
from .worth import stakes_of


@dataclass(frozen=True)
class Review:
    rows: dict[results.Table, pd.DataFrame]
    notices: list[Notice]
    recommendations: int = 0

    @property
    def remark(self) -> str:
        return counted(self.recommendations, "recommendation")


def review_plant(
    run: Run, plant: Plant, models: Models, plans: Plans, schedule: Schedule, fan_out: FanOut
) -> Review:
    with transaction(run.workspace) as connection:
        totals, policies = (
            results.rows_of(connection, each, run.run_id) for each in (group_plans, policy_comparison)
        )
        stored = read_arrays(connection, stored_forecasts.c.expectation, run.run_id)
    expectations = {key: GroupExpectation(*arrays) for key, arrays in stored.items()}
    groups = [group for group in plant.groups if run.covers(group.asset_class)]
    work = WorkOrders(schedule.jobs, totals, policies)
    review = run.faults.together(
        partial(_review, run, plant, models, plans, expectations, work, fan_out),
        groups,
        [group.asset_class for group in groups],
    )
    with transaction(run.workspace) as connection:
        for table, rows in review.rows.items():
            results.write(connection, table, run.run_id, [rows])
        show_outlook(connection, run.run_id, outlook_months(run))
        ranked = rank_recommendations(connection, run.run_id)
        write_notices(connection, run.run_id, review.notices)
    return replace(review, recommendations=ranked)


def _review(
    run: Run,
    plant: Plant,
    models: Models,
    plans: Plans,
    expectations: dict[GroupKey, GroupExpectation],
    work: WorkOrders,
    fan_out: FanOut,
    groups: list[Group],
) -> Review:
    """The tests run across the plant, to control the false discovery rate, so every class takes part.

    Routine tasks, spares and the outlook are only for the classes that are due.
    """
    if not groups:
        return Review({}, [])
    planned, keys = {each.group.key: each for each in plans.groups}, [group.key for group in groups]
    ledger = open_ledger(groups, expectations, plant.events, run.now_clock)
    prices = plans.prices
    stakes = stakes_of(ledger, prices)
    stake_of = dict(zip(keys, stakes, strict=True))
    foreseeable = [
        planned[key]
        for key in keys
        if key in planned and key[0] not in run.kept_reviews and not planned[key].rates.checked.is_withheld
    ]

    performance = Performance.of(ledger, run.settings.zone)
    wear = {key: fit.assessment.mode_wear for key, fit in models.fits.items()}
    modes, on_modes = review_modes(ledger, stakes, wear)
    with_repairs = {key for key, each in planned.items() if each.plan.has_repairs}
    tasks, on_tasks = review_tasks(ledger, run.kept_reviews, prices, stakes, with_repairs, fan_out)
    spares, on_spares = review_spares(run, foreseeable, work.jobs, fan_out)
    advice = [*work.advice(stake_of), *performance.advice(prices), *on_modes, *on_tasks, *on_spares]
    rows = {
        tables.asset_performance: performance.unit_rows(),
        tables.group_performance: performance.group_rows(),
        tables.failure_modes: modes,
        tables.task_reviews: tasks,
        stored_outlook: outlook_rows(run, foreseeable, stake_of, fan_out),
        tables.spare_stock: spares,
        tables.recommendations: pd.DataFrame([vars(each) for each in advice]),
    }
    return Review(rows, list(performance.silence_notices()))
