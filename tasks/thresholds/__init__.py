"""Step: search each group's thresholds, and list its jobs at their best moments."""

import difflib
import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, time

import numpy as np
import pandas as pd

from ...models.arrays import Floats
from ...models.policy.case import GroupCase, PolicyOptions
from ...models.policy.other_modes import with_cost_of_other_modes
from ...models.policy.planning import plan_class
from ...models.repair.model import UnitStates
from ...models.repair.modes import steady_modes
from ...report.wording.model_notices import model_notices
from ...report.wording.plan_notices import plan_notices
from ...settings.notices import Notice, counted
from ...settings.plant import same_name
from ...warehouse import results
from ...warehouse.database import transaction
from ...warehouse.loading import stored_notices
from ...warehouse.tables.plans import group_plans
from ..histories import Plant
from ..rates import GroupRates, Rates
from ..shared.group import Group, GroupKey
from ..shared.lifecycle import write_notices
from ..shared.model_store import Models, read_rules
from ..shared.step import FanOut, Run
from .condition import condition_rows, with_condition
from .pricing import Prices, price_jobs
from .rows import PLAN_TABLES, Planned, plan_rows, search_key

# Dates end with the year 9999.
MOST_DAYS = 7000 * 365

Member = tuple[Group, GroupRates, Prices]


@dataclass(frozen=True)
class Plans:
    groups: list[Planned]

    @property
    def remark(self) -> str:
        return counted(len(self.groups), "group")


def plan_maintenance(run: Run, plant: Plant, models: Models, rates: Rates, fan_out: FanOut) -> Plans:
    groups = [group for group in plant.groups if run.covers(group.asset_class)]
    ready, notices = [], list(_unused_settings(run, plant.groups))
    for group in (group for group in groups if group.is_active.any()):
        with run.faults.guard(group.asset_class):
            fit = models.fits.get(group.key)
            prices = price_jobs(
                group, run.settings.currency, steady_modes(fit.assessment.mode_wear) if fit else ()
            )
            notices += group.own(_model_notices(group, models, prices))
            if group.key in rates.groups:
                ready.append((group, rates.groups[group.key], prices))
    planned = []
    for by_age in _search(run, ready, fan_out):
        with run.faults.guard(by_age.group.asset_class):
            planned.append(with_condition(by_age))
    _write(run, planned, notices)
    return Plans([each for each in planned if run.covers(each.group.asset_class)])


def _model_notices(group: Group, models: Models, prices: Prices) -> list[Notice]:
    fit, posterior = models.fits.get(group.key), models.posteriors.get(group.key)
    if fit is None:
        return [
            Notice("warning", "no_model", "No schedule: it is newer than the models. Run the train stage.")
        ]
    weaknesses = model_notices(
        group.settings, group.histories, fit.assessment, posterior, "medium" in prices.jobs
    )
    return [*prices.notices, *weaknesses]


def _search(run: Run, ready: list[Member], fan_out: FanOut) -> list[Planned]:
    """A class is planned as a whole, since its components may share their stops."""
    with transaction(run.workspace) as connection:
        known_rules = read_rules(connection, run.previous_plan)
        before = results.rows_of(connection, group_plans, run.previous_plan).query("has_preventive_repairs")
    were_planned = set(zip(before["asset_class"], before["component"], strict=True))
    classes = {
        name: list(members) for name, members in itertools.groupby(ready, lambda each: each[0].asset_class)
    }
    cases = {}
    for name, members in classes.items():
        with run.faults.guard(name):
            fresh = _cases(run, members, were_planned)
            cases[name] = [replace(case, known_rules=known_rules.get(search_key(case))) for case in fresh]
    outcomes = run.faults.map(fan_out, plan_class, list(cases.values()), list(cases))
    return [
        Planned(*member, case, with_cost_of_other_modes(case, plan, member[2].by_mode[1]))
        for name, plans in zip(cases, outcomes, strict=True)
        if plans
        for member, case, plan in zip(classes[name], cases[name], plans, strict=True)
    ]


def _write(run: Run, planned: list[Planned], notices: list[Notice]) -> None:
    rows = []
    for each in planned:
        with run.faults.guard(each.group.asset_class):
            rows.append(condition_rows(each, plan_rows(each)))
            notices += each.group.own(plan_notices(each.case, each.plan, each.verdict))
    with transaction(run.workspace) as connection:
        for table in PLAN_TABLES:
            results.write(connection, table, run.run_id, (each[table] for each in rows))
        write_notices(connection, run.run_id, [*stored_notices(connection), *notices])


def _cases(run: Run, members: list[Member], were_planned: set[GroupKey]) -> Iterator[GroupCase]:
    machines = pd.Index(pd.concat([group.active_assets for group, _, _ in members]).unique())
    for group, rates, prices in members:
        checked, posterior = rates.checked, rates.checked.posterior
        limits = group.settings.policy.model_dump(
            exclude={"end_hours", "end_date", "needs_shutdown", "review_hours"}
        )
        horizon_hours = min(run.settings.horizon_hours, MOST_DAYS * group.settings.hours_per_day)
        yield GroupCase(
            model=posterior.model,
            draws=posterior.draws,
            is_wearing=posterior.model.shape > 1 and not checked.is_too_short,
            states=checked.states,
            prediction=checked.prediction,
            assets=machines.get_indexer(pd.Index(group.active_assets)).astype(np.int64),
            life_hours=_life_hours(run, group, checked.states),
            costs=prices.costs,
            options=PolicyOptions(**limits, horizon_hours=horizon_hours, seed=run.settings.seed),
            practice=checked.practice,
            yearly=None if rates.source == "handbook" else checked.yearly,
            median_hours=rates.forecast.quantile_hours[1],
            lists_failures=not checked.is_too_short,
            was_planned=group.key in were_planned,
        )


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
