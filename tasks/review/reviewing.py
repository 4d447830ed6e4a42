"""Step: review the assets, the failure modes and the routine work, look ahead, and rank what to do."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from ...models.review.attribution import Attribution
from ...models.review.expectation import GroupExpectation
from ...models.week.names import WEAR, purpose_by_name
from ...report.wording import review as words
from ...settings.notices import Notice, counted
from ...warehouse import results
from ...warehouse.database import transaction
from ...warehouse.kept_rows import show_outlook
from ...warehouse.ranking import rank_recommendations
from ...warehouse.review_inputs import failed_parts, names_of_assets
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
from .causes import Causes
from .ledger import GROUP, open_ledger
from .modes import review_modes
from .outlook import outlook_months, outlook_rows, review_spares
from .performance import Performance
from .problems import Problems
from .routines import Routines
from .savings import left_by_plans, left_by_savings
from .subjects import Subjects
from .work_orders import WorkOrders
from .worth import Advice, Losses


@dataclass(frozen=True)
class Review:
    rows: dict[results.Table, pd.DataFrame]
    notices: list[Notice]
    recommendations: int = 0

    @property
    def remark(self) -> str:
        return counted(self.recommendations, "recommendation")


@dataclass(frozen=True)
class _Stored:
    """What the review reads from the warehouse. `tasks` and `advice` are the rows kept from the last run."""

    expectations: dict[GroupKey, GroupExpectation]
    work: WorkOrders
    tasks: pd.DataFrame
    advice: pd.DataFrame
    names: dict[str, str]
    parts: pd.DataFrame


def review_plant(
    run: Run, plant: Plant, models: Models, plans: Plans, schedule: Schedule, fan_out: FanOut
) -> Review:
    with transaction(run.workspace) as connection:
        totals, policies, tasks, advice = (
            results.rows_of(connection, each, run.run_id)
            for each in (group_plans, policy_comparison, tables.task_reviews, tables.recommendations)
        )
        arrays = read_arrays(connection, stored_forecasts.c.expectation, run.run_id)
        stored = _Stored(
            {key: GroupExpectation(*each) for key, each in arrays.items()},
            WorkOrders(schedule.jobs, totals, policies),
            tasks,
            advice,
            names_of_assets(connection),
            failed_parts(connection),
        )
    groups = [group for group in plant.groups if run.covers(group.asset_class)]
    review = run.faults.together(
        partial(_review, run, plant, models, plans, stored, fan_out),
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
    stored: _Stored,
    fan_out: FanOut,
    groups: list[Group],
) -> Review:
    """The tests run across the plant, to control the false discovery rate, so every class takes part.

    Routine tasks, spares and the outlook are only for the classes that are due.
    """
    if not groups:
        return Review({}, [])
    planned, keys = {each.group.key: each for each in plans.groups}, [group.key for group in groups]
    ledger, work = open_ledger(groups, stored.expectations, plant.events, run.now_clock), stored.work
    price_of = {key: plans.prices[key].failure for key in keys}
    foreseeable = [
        planned[key]
        for key in keys
        if key in planned and key[0] not in run.kept_reviews and not planned[key].rates.checked.is_withheld
    ]
    losses, subjects = Losses.of(ledger, plans.prices), Subjects(ledger, stored.names)

    # Savings claim their share of the failures first, and problems share out what those leave.
    after_plans = left_by_plans(ledger, work.prevented_shares())
    with_repairs = {key for key, each in planned.items() if each.plan.has_repairs}
    routines = Routines(ledger, plans.prices, losses, subjects, after_plans, with_repairs)
    tasks, on_tasks = routines.review(run.kept_reviews, fan_out)
    unclaimed = Attribution(left_by_savings(ledger, after_plans, _shortened(stored, tasks, on_tasks)))
    performance = Performance.of(ledger, run.settings.zone)
    wear = {key: fit.assessment.mode_wear for key, fit in models.fits.items()}
    modes, leading = review_modes(ledger, losses, [price.unit for price in price_of.values()], wear)
    causes = Causes.of(ledger, stored.parts)
    problems = Problems(performance, losses, causes, subjects, unclaimed, run.settings.currency)
    spares, on_spares = review_spares(run, foreseeable, work.jobs, fan_out)
    advice = [*work.advice(price_of), *problems.advice(leading), *on_tasks, *on_spares, *_missing_log(plant)]
    rows = {
        tables.asset_performance: performance.unit_rows(),
        tables.group_performance: performance.group_rows(),
        tables.failure_modes: modes,
        tables.task_reviews: tasks,
        stored_outlook: outlook_rows(run, foreseeable, price_of, fan_out),
        tables.spare_stock: spares,
        tables.recommendations: pd.DataFrame([vars(each) for each in dict.fromkeys(advice)]),
    }
    return Review(rows, list(performance.silence_notices()))


def _shortened(stored: _Stored, tasks: pd.DataFrame, advice: Sequence[Advice]) -> pd.DataFrame:
    """The rows of the tasks that it is advised to shorten, tonight or by advice that is kept."""
    kept = stored.advice.loc[stored.advice["kind"] == "shorten", [*GROUP, "subject"]]
    advised = set(kept.itertuples(index=False, name=None)) | {
        (each.asset_class, each.component, each.subject)
        for each in advice
        if each.kind == "shorten" and purpose_by_name(each.subject or "") == WEAR
    }
    if not advised:
        return pd.DataFrame()
    rows = pd.concat([each for each in (stored.tasks, tasks) if len(each)])
    return rows[pd.MultiIndex.from_frame(rows[[*GROUP, "task"]]).isin(advised)]


def _missing_log(plant: Plant) -> Iterator[Advice]:
    """Without a failure on file or a handbook's model, nothing can be judged."""
    if not any(group.histories.failures or group.settings.model.shape for group in plant.groups):
        yield Advice("question", "all", "", *words.NO_FAILURES, subject="failures")
