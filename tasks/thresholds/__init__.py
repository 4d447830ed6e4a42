"""Step: search each group's thresholds, and write the schedule."""

import difflib
import itertools
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, time

import numpy as np
import pandas as pd

from ...models.arrays import Floats
from ...models.history.runs import MAJOR, MEDIUM
from ...models.policy.case import GroupCase, PolicyOptions, Practice
from ...models.policy.planning import plan_class
from ...models.repair.fitting import RepairFit
from ...models.repair.model import UnitStates
from ...models.repair.replay import unit_states
from ...settings.notices import Notice, counted
from ...settings.plant import same_name
from ...warehouse import results
from ...warehouse.database import transaction
from ...warehouse.loading import stored_notices
from ...warehouse.run_log import earlier_runs
from ...warehouse.tables.fits import forecast_checks
from ...warehouse.tables.plans import failure_forecasts
from ..schedule import write_schedule
from ..shared.fleet import Group, fleet_of
from ..shared.guard import Fault, Guarded
from ..shared.lifecycle import write_notices
from ..shared.model_store import StoredFit, read_fits, read_rules
from ..shared.step import FanOut, Run
from .model_notices import model_notices
from .pricing import Prices, price_jobs
from .rows import PLAN_TABLES, Planned, plan_notices, plan_rows, search_key

# Dates end with the year 9999.
MOST_DAYS = 7000 * 365


def plan_maintenance(run: Run, fan_out: FanOut) -> str:
    everyone = fleet_of(run).groups
    groups = [group for group in everyone if run.covers(group.asset_class)]
    with transaction(run.workspace) as connection:
        previous = next(iter(earlier_runs(connection, run.now, run.meter_hours, planned_only=True)), None)
        fits, known_rules = read_fits(connection, run.run_id), read_rules(connection, previous)
        forecasts = results.rows_of(connection, failure_forecasts, run.run_id)
        notices = [*stored_notices(connection), *_unused_settings(run, everyone)]
    multipliers = forecasts.set_index(["asset_class", "component", "asset"])["rate_multiplier"].sort_index()
    ready: list[tuple[Group, RepairFit, Prices]] = []
    for group in (group for group in groups if group.is_active.any()):
        prices, fit = price_jobs(group, run.settings.currency), fits.get(group.key)
        notices += _group_notices(group, fit, prices)
        if fit and fit.assessment.repair:
            ready.append((group, fit.assessment.repair, prices))

    classes = [list(members) for _, members in itertools.groupby(ready, lambda member: member[0].asset_class)]
    cases = [
        [
            replace(case, known_rules=known_rules.get(search_key(case)))
            for case in _cases(run, members, multipliers)
        ]
        for members in classes
    ]
    planned: list[Planned] = []
    for members, class_cases, plans in zip(classes, cases, fan_out(Guarded(plan_class), cases), strict=True):
        if isinstance(plans, Fault):
            message = f"No schedule: the search failed ({plans.cause}). Check this class's costs and model."
            notices.append(Notice("warning", "plan_failed", message, members[0][0].asset_class))
        else:
            planned += [
                Planned(*member, case, plan)
                for member, case, plan in zip(members, class_cases, plans, strict=True)
            ]

    rows = [plan_rows(each) for each in planned]
    with transaction(run.workspace) as connection:
        for table in PLAN_TABLES:
            results.write(connection, table, run.run_id, (each[table] for each in rows))
        if run.classes and previous:
            tables = [*PLAN_TABLES, failure_forecasts, forecast_checks]
            results.carry_over(
                connection, tables, previous, run.run_id, {group.asset_class for group in groups}
            )
            message = (
                f"Only {', '.join(run.classes)} was planned anew. Other classes keep their rows from run "
                f"{previous}."
            )
            notices.append(Notice("info", "some_classes", message))
        jobs, schedule_notices = write_schedule(connection, run, groups, planned, previous)
        notices += [*itertools.chain.from_iterable(map(plan_notices, planned)), *schedule_notices]
        write_notices(connection, run.run_id, notices)
    return counted(jobs, "row")


def _group_notices(group: Group, fit: StoredFit | None, prices: Prices) -> list[Notice]:
    if fit is None:
        return [
            group.notice(
                "warning", "no_model", "No schedule: it is newer than the models. Run the train stage."
            )
        ]
    return [*prices.notices, *model_notices(group, fit.assessment, "medium" in prices.jobs)]


def _cases(
    run: Run, members: list[tuple[Group, RepairFit, Prices]], multipliers: pd.Series
) -> list[GroupCase]:
    machines = pd.Index(pd.concat([group.active_assets for group, _, _ in members]).unique())
    cases = []
    for group, repair, prices in members:
        histories, assets, policy = (
            repair.observed_part(group.histories),
            group.active_assets,
            group.settings.policy,
        )
        states = UnitStates(
            **{
                name: values[group.is_active]
                for name, values in vars(unit_states(repair.model, histories)).items()
            }
        )
        states = replace(states, multiplier=multipliers.loc[group.key].loc[assets].to_numpy())
        limits = policy.model_dump(exclude={"end_hours", "end_date", "needs_shutdown"})
        span = float((histories.observed_hours + np.nan_to_num(histories.entry_hours)).mean())
        cases.append(
            GroupCase(
                model=repair.model,
                draws=repair.draws,
                is_wearing=repair.wear.is_rising,
                states=states,
                assets=machines.get_indexer(pd.Index(assets)).astype(np.int64),
                life_hours=_life_hours(run, group, states),
                costs=prices.costs,
                options=PolicyOptions(
                    **limits,
                    horizon_hours=min(run.settings.horizon_hours, MOST_DAYS * group.settings.hours_per_day),
                    seed=run.settings.seed,
                ),
                practice=Practice(
                    float(histories.hours.sum()), histories.count(MEDIUM), histories.count(MAJOR), span
                ),
            )
        )
    return cases


def _life_hours(run: Run, group: Group, states: UnitStates) -> Floats:
    policy = group.settings.policy
    if policy.end_date:
        days = (
            datetime.combine(policy.end_date, time(), run.settings.zone) - run.now
        ).total_seconds() / 86400
        return np.full(len(states.total_hours), max(days * group.settings.hours_per_day, 0))
    return np.maximum((policy.end_hours or np.inf) - states.total_hours, 0)


def _unused_settings(run: Run, groups: list[Group]) -> Iterator[Notice]:
    """A misspelt class or component would otherwise get the plant's costs in silence."""
    classes = sorted({group.asset_class for group in groups})
    for name in run.settings.classes:
        components = [group.component for group in groups if same_name(group.asset_class, name)]
        unused = (
            [(name, classes)]
            if not components
            else [(part, components) for part in run.settings.components_of(name)]
        )
        for key, known in unused:
            if not any(same_name(key, each) for each in known):
                hint = "".join(
                    f" Did you mean {each}?" for each in difflib.get_close_matches(key, known, n=1)
                )
                yield Notice(
                    "warning", "unused_settings", f"The settings for {key} match nothing in the log.{hint}"
                )
