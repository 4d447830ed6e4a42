"""Step: assess the condition of each group that has readings, by the cheapest of its rivals."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...models.condition.assessment import Assessed, ReadGroup, assess_readings
from ...models.condition.lives import Lives
from ...models.condition.model import Evidence
from ...models.condition.screening import FEWEST_FAILURES
from ...models.condition.watching import Monitor
from ...models.repair.modes import steady_modes
from ...report.wording.condition import Findings, alarm_words, check_words, group_notices
from ...settings.notices import counted
from ...warehouse import results
from ...warehouse.asset_facts import own_downtime_rates
from ...warehouse.database import transaction
from ..histories import Plant
from ..shared.group import Group
from ..shared.lifecycle import write_notices, write_plan_notices
from ..shared.model_store import Models
from ..shared.pricing import price_jobs
from ..shared.step import FanOut, Run
from .limits import limits_of
from .readings import GroupReadings, group_readings, unmatched
from .rows import CONDITION_TABLES, condition_rows
from .store import network_evidence, own_hazard


def read_condition(run: Run, plant: Plant, models: Models, may_train: bool, fan_out: FanOut) -> Models:
    """Groups are done one at a time, as their readings may be large. A group's networks train in parallel."""
    if (series := plant.reading_series) is None:
        return models
    with transaction(run.workspace) as connection:
        own_rates = own_downtime_rates(connection)
    monitors, tables, notices = {}, [], []
    is_switched_off = run.settings.forecast.network == "never"  # then only limits apply
    for group in plant.groups:
        is_handbook = group.settings.model.shape is not None
        if not (group.key in models.posteriors and run.is_due(group.asset_class)):
            continue
        if (is_handbook or is_switched_off) and not group.settings.limits:
            continue
        with run.faults.guard(group.asset_class):
            if (readings := group_readings(run, plant, series, group)) is None:
                continue
            evidence = None
            if not (is_handbook or is_switched_off):
                evidence = network_evidence(run, group, models, readings, may_train, fan_out)
            assessed = assess_readings(_read_group(run, group, models, readings, evidence, own_rates))
            reason, stale = check_words(_findings(evidence, assessed, is_handbook)), []
            if monitor := assessed.monitor:
                monitors[group.key], stale = monitor, _stale_assets(group, readings.lives, monitor)
            unusable = evidence.unusable if evidence and not group.settings.limits else {}
            notices += [*readings.notices, *group.own(group_notices(reason, unusable, stale, bool(monitor)))]
            tables.append(condition_rows(group, len(readings.lives.signals), evidence, assessed, reason))
    with transaction(run.workspace) as connection:
        for table in CONDITION_TABLES:
            results.write(connection, table, run.run_id, (each[table] for each in tables if table in each))
        write_notices(connection, run.run_id, unmatched(plant, series))
        write_plan_notices(connection, run.run_id, notices)
    return replace(models, monitors=monitors, remark=f"readings used for {counted(len(monitors), 'group')}")


def _read_group(
    run: Run,
    group: Group,
    models: Models,
    readings: GroupReadings,
    evidence: Evidence | None,
    own_rates: Mapping[str, float],
) -> ReadGroup:
    settings, steady = group.settings, steady_modes(models.fits[group.key].assessment.mode_wear)
    costs = price_jobs(group, run.settings.currency, steady, own_rates).costs
    return ReadGroup(
        histories=group.histories,
        lives=readings.lives,
        is_active=group.is_active,
        limits=limits_of(settings, readings.lives.signals),
        failure_cost=costs.failure,
        repair_cost=costs.major,
        review_hours=settings.review_hours,
        day_hours=settings.hours_per_day,
        operating=readings.operating,
        unusable=list(evidence.unusable) if evidence else [],
        network=(evidence.model, own_hazard(group, models)) if evidence and evidence.model else None,
        may_tune_alarms=evidence is not None,
        may_learn=settings.model.shape is None,
        seed=run.settings.seed,
        rest_hours=readings.rest_hours,
    )


def _findings(evidence: Evidence | None, assessed: Assessed, is_handbook: bool) -> Findings:
    alarm, limits = assessed.alarm_level, assessed.monitor and assessed.monitor.limits
    return Findings(
        winner=assessed.winner,
        network=evidence.verdict if evidence else "handbook" if is_handbook else "off",
        shares=evidence.model.signal_shares if evidence and evidence.model else {},
        costs={str(name): cost for name, cost in assessed.contest.costs.items()},
        failures=assessed.failures,
        fewest=FEWEST_FAILURES,
        limits=list(dict.fromkeys(each.limit.signal for each in limits.forecasts)) if limits else [],
        alarm=alarm_words(alarm.signal, alarm.value, alarm.is_high) if alarm else "",
    )


def _stale_assets(group: Group, lives: Lives, monitor: Monitor) -> list[str]:
    """Assets that had readings but have no fresh ones, except those repaired too recently to have any."""
    histories, was_read = group.histories, np.unique(lives.unit)
    gaps = np.diff(lives.age_hours)[np.diff(lives.life_of_row) == 0]
    is_overdue = histories.hours[histories.last_runs] > (np.quantile(gaps, 0.9) if len(gaps) else 0.0)
    stale = np.setdiff1d(was_read[(group.is_active & is_overdue)[was_read]], monitor.fresh)
    return list(group.units["asset"].iloc[stale])
