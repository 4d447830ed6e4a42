"""Step: search each group's thresholds, and list its jobs at their best moments."""

import difflib
import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ...models.history.in_service import Unconfirmed, logged_dates, unconfirmed_assets
from ...models.policy.planning import plan_class
from ...models.repair.modes import steady_modes
from ...report.wording.model_notices import model_notices
from ...report.wording.plan_notices import plan_notices, unconfirmed_notices
from ...settings.notices import Notice, counted
from ...settings.plant import same_name
from ...warehouse import results
from ...warehouse.asset_facts import own_downtime_rates, registered_without_date
from ...warehouse.database import transaction
from ...warehouse.loading import stored_notices
from ...warehouse.tables.plans import group_plans
from ...warehouse.tables.reuse import planned_jobs
from ..condition.limits import unread_limits
from ..histories import Plant
from ..rates import Rates
from ..shared.group import Group, GroupKey
from ..shared.lifecycle import write_notices, write_plan_notices
from ..shared.model_store import Models
from ..shared.price_book import PriceBook
from ..shared.pricing import price_jobs
from ..shared.step import FanOut, Run
from .cases import Member, class_cases
from .job_rows import job_rows
from .rows import PLAN_TABLES, Planned, plan_rows


@dataclass(frozen=True)
class Plans:
    """`groups` are those planned in this run. `prices` has every group's book, planned or not."""

    groups: list[Planned]
    prices: dict[GroupKey, PriceBook]

    @property
    def remark(self) -> str:
        return counted(len(self.groups), "group")


def plan_maintenance(run: Run, plant: Plant, models: Models, rates: Rates, fan_out: FanOut) -> Plans:
    with transaction(run.workspace) as connection:
        own_rates, undated = own_downtime_rates(connection), registered_without_date(connection)
        unused = [*_unused_settings(run, plant.groups), *unread_limits(run.settings, plant)]
        write_notices(connection, run.run_id, [*stored_notices(connection), *unused])
    unconfirmed = _unconfirmed(run, plant, undated)
    ready, prices, notices = [], {}, []
    for group in (group for group in plant.groups if run.covers(group.asset_class)):
        with run.faults.guard(group.asset_class):
            fit = models.fits.get(group.key)
            steady = steady_modes(fit.assessment.mode_wear) if fit else ()
            book = prices[group.key] = price_jobs(group, run.settings.currency, steady, own_rates)
            if run.is_due(group.asset_class) and group.is_active.any():
                notices += group.own(_model_notices(group, models, book))
            if group.key in rates.groups:
                is_known = np.array([lot not in unconfirmed[group.asset_class] for lot in group.active_lots])
                ready.append(Member(group, rates.groups[group.key], book, is_known))
    planned = _search(run, ready, own_rates, fan_out)
    _write(run, planned, unconfirmed, notices)
    return Plans([each for each in planned if run.covers(each.group.asset_class)], prices)


def _unconfirmed(run: Run, plant: Plant, undated: set[str]) -> dict[str, Unconfirmed]:
    """For each class that is due."""
    events, found = plant.events[["asset_class", "asset", "kind", "date"]], {}
    newest = logged_dates(events, run.now_clock).max()
    for name, rows in events.groupby("asset_class", observed=True).indices.items():
        if run.is_due(str(name)):
            with run.faults.guard(str(name)):
                found[str(name)] = unconfirmed_assets(events.iloc[rows], undated, newest)
    return found


def _model_notices(group: Group, models: Models, prices: PriceBook) -> list[Notice]:
    fit, posterior = models.fits.get(group.key), models.posteriors.get(group.key)
    if fit is None:
        return [
            Notice("warning", "no_model", "No schedule: it is newer than the models. Run the train stage.")
        ]
    monitor = models.monitors.get(group.key)
    if monitor and monitor.follows_limits:  # the model of the log then decides nothing
        return list(prices.notices)
    weaknesses = model_notices(
        group.settings, group.histories, fit.assessment, posterior, prices.plans_mediums
    )
    return [*prices.notices, *weaknesses]


def _search(run: Run, ready: list[Member], own_rates: Mapping[str, float], fan_out: FanOut) -> list[Planned]:
    """A class is planned as a whole, since its components may share their stops."""
    with transaction(run.workspace) as connection:
        before = results.rows_of(connection, group_plans, run.previous_plan).query("has_preventive_repairs")
    were_planned = set(zip(before["asset_class"], before["component"], strict=True))
    classes = {name: list(own) for name, own in itertools.groupby(ready, lambda each: each.group.asset_class)}
    cases = {}
    for name, members in classes.items():
        with run.faults.guard(name):
            cases[name] = list(class_cases(run, members, own_rates, were_planned))
    outcomes = run.faults.map(fan_out, plan_class, list(cases.values()), list(cases))
    return [
        Planned(member.group, member.rates, member.prices, case, plan, run.settings.currency)
        for name, plans in zip(cases, outcomes, strict=True)
        if plans
        for member, case, plan in zip(classes[name], cases[name], plans, strict=True)
    ]


def _write(
    run: Run, planned: list[Planned], unconfirmed: Mapping[str, Unconfirmed], notices: list[Notice]
) -> None:
    rows = []
    for each in planned:
        with run.faults.guard(each.group.asset_class):
            rows.append(plan_rows(each) | {planned_jobs: job_rows(each)})
            notices += each.group.own(plan_notices(each.case, each.plan, each.verdict))
            own, is_felt = unconfirmed[each.group.asset_class], bool(each.plan.is_withheld.any())
            notices += each.group.own(
                unconfirmed_notices(each.group.active_lots, own, is_felt, run.settings.zone)
            )
    with transaction(run.workspace) as connection:
        for table in (*PLAN_TABLES, planned_jobs):
            results.write(connection, table, run.run_id, (each[table] for each in rows))
        write_plan_notices(connection, run.run_id, notices)


def _unused_settings(run: Run, groups: list[Group]) -> Iterator[Notice]:
    """Warn of settings that match nothing: a misspelt name would silently get the plant's costs."""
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
